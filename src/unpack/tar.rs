//! The files of a tar archive, as they come in a stream.

use std::io::{self, Cursor, Read, Take};
use std::sync::{Arc, Mutex};

use super::feed::Origin;
use super::{Decode, Stream, Wrapper};
use crate::error::IoContext;
use crate::runtime::{Job, MIB, lock};
use crate::{Error, Result};

const BLOCK: u64 = 512;
/// The headers of one file, with its long name and attributes.
const MAX_HEADER_BYTES: u64 = MIB as u64;

pub(crate) struct TarFile {
    pub(crate) name: String,
    pub(crate) size: u64,
    /// `None` for a link or a sparse file. It must be done with before the next file is asked for.
    pub(crate) content: Option<Stream>,
}

#[derive(Clone)]
pub(crate) struct Tar {
    origin: Origin,
    /// Limited to what is left of the present file.
    stream: Arc<Mutex<Take<Stream>>>,
    /// Of the end of that file.
    offset: u64,
}

impl Tar {
    pub(crate) fn new(job: &Job, name: &str, stream: Stream) -> Self {
        let origin = Origin { job: job.clone(), name: name.into(), wrapper: Wrapper::Tar };
        Self { origin, stream: Arc::new(Mutex::new(stream.take(0))), offset: 0 }
    }

    /// Reads on past the mark of the end, since archives may have been joined, and a checksum may follow.
    pub(crate) fn next_file(&mut self) -> Result<Option<TarFile>> {
        let (name, shared, mut ended) = (&*self.origin.name, Arc::clone(&self.stream), false);
        let stream = &mut *lock(&shared);
        loop {
            let padding = self.offset.wrapping_neg() % BLOCK;
            stream.set_limit(stream.limit().saturating_add(padding));
            self.offset = self.offset.saturating_add(padding);
            while io::copy(&mut stream.take(MIB as u64), &mut io::sink()).at("read", name)? > 0 {
                self.origin.job.check_cancelled()?;
            }
            if stream.limit() > 0 {
                return Err(self.origin.cut(self.offset - stream.limit()));
            }
            let mut block = Vec::new();
            stream.set_limit(MAX_HEADER_BYTES);
            match stream.take(BLOCK).read_to_end(&mut block).at("read", name)? as u64 {
                0 if ended => return Ok(None),
                read @ ..BLOCK => return Err(self.origin.cut(self.offset + read)),
                _ => ended = block.iter().all(|&byte| byte == 0),
            }
            // The crate's files borrow their archive, so it is given one file's headers at a time.
            let mut headers = tar::Archive::new(Cursor::new(block).chain(&mut *stream));
            let first = headers.entries().and_then(|mut entries| entries.next().transpose());
            let first = first.at("read", name).map_err(|error| match error {
                Error::Io { source, .. } if source.raw_os_error().is_none() => {
                    self.origin.damaged(self.offset, "an invalid header")
                }
                other => other,
            })?;
            let found = first.map(|entry| {
                (
                    String::from_utf8_lossy(&entry.path_bytes()).into_owned(),
                    entry.size(),
                    entry.header().entry_type(),
                )
            });
            let size = found.as_ref().map_or(0, |found| found.1);
            self.offset = (self.offset + MAX_HEADER_BYTES - stream.limit()).saturating_add(size);
            stream.set_limit(size);
            match found {
                Some((_, _, kind)) if kind.is_dir() || kind.is_pax_global_extensions() => {}
                Some((name, size, kind)) => {
                    let content =
                        (kind.is_file() || kind.is_contiguous()).then(|| self.clone().into_stream());
                    return Ok(Some(TarFile { name, size, content }));
                }
                None => {}
            }
        }
    }
}

impl Decode for Tar {
    fn decode(&mut self, out: &mut [u8]) -> Result<usize> {
        let mut stream = lock(&self.stream);
        match stream.read(out).at("read", &*self.origin.name)? {
            0 if stream.limit() > 0 => Err(self.origin.cut(self.offset - stream.limit())),
            read => Ok(read),
        }
    }
}
