//! Standard output, or a file that appears whole or not at all.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};

use super::compress::{Compression, Compressor};
use crate::Result;
use crate::error::IoContext;
use crate::runtime::{Job, StagedFile};

/// It is not buffered: write large pieces. Dropping it leaves no file behind.
pub(crate) struct Destination {
    job: Job,
    target: OutputFile,
    /// Made at the first write, so that it holds no memory while the table is worked out.
    compressor: Option<Compressor>,
}

/// Where a result will go: standard output, or a file that appears whole or not at all. Make it before any
/// long work, so that a bad path fails at once. Dropping it leaves no file behind.
#[derive(Debug)]
pub struct OutputFile {
    name: PathBuf,
    file: Option<StagedFile>,
    compression: Option<Compression>,
}

impl OutputFile {
    /// `-` is standard output. A name that ends in `.zst` or `.gz` compresses.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        Ok(match path.as_ref() {
            path if path == "-" => Self { name: "standard output".into(), file: None, compression: None },
            path => Self {
                compression: Compression::of(path)?,
                name: path.into(),
                file: Some(StagedFile::create(path)?),
            },
        })
    }

    pub(crate) fn is_terminal(&self) -> bool {
        self.file.is_none() && io::stdout().is_terminal()
    }

    fn put(&mut self, bytes: &[u8]) -> Result<()> {
        match &mut self.file {
            Some(file) => file.write_all(bytes),
            None => io::stdout().write_all(bytes),
        }
        .at("write", &self.name)
    }
}

impl Destination {
    pub(crate) fn new(job: &Job, target: OutputFile) -> Self {
        Self { job: job.clone(), target, compressor: None }
    }

    pub(super) fn name(&self) -> &Path {
        &self.target.name
    }

    /// Reserves the memory for compressing.
    pub(super) fn start(&mut self) -> Result<()> {
        if let Some(compression) = self.target.compression.take() {
            self.compressor = Some(Compressor::new(&self.job, compression, &self.target.name)?);
        }
        Ok(())
    }

    pub(crate) fn put(&mut self, bytes: &[u8]) -> Result<()> {
        self.start()?;
        match &mut self.compressor {
            Some(compressor) => compressor.put(bytes, &mut |packed| self.target.put(packed)),
            None => self.target.put(bytes),
        }
    }

    /// Writes all of a document through a buffer, and publishes it.
    pub(crate) fn write_whole(
        mut self,
        write: impl FnOnce(&mut BufWriter<&mut Self>) -> io::Result<()>,
    ) -> Result<()> {
        let name = self.target.name.clone();
        let mut out = BufWriter::with_capacity(1 << 16, &mut self);
        write(&mut out).and_then(|()| out.flush()).at("write", name)?;
        drop(out);
        self.finish()
    }

    /// Publishes the file.
    pub(crate) fn finish(mut self) -> Result<()> {
        self.start()?;
        if let Some(compressor) = self.compressor {
            compressor.finish(&mut |packed| self.target.put(packed))?;
        }
        match self.target.file {
            Some(file) => file.publish(),
            None => io::stdout().flush().at("write", &self.target.name),
        }
    }
}

impl Write for Destination {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.put(bytes).map(|()| bytes.len()).map_err(io::Error::other)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
