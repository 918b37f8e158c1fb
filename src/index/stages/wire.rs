//! Frames, in which the stages get and give everything.
//!
//! A frame is a kind (1 byte), a section (1), its items (4) and its length (4), little-endian, and then
//! its bytes: JSON, or one block of a file, compressed with a checksum. A frame of kind `End` closes a
//! stream, so that a cut one is never taken for whole.

use std::io::{self, BufReader, BufWriter, Read, Write};

use serde::Serialize;
use serde::de::DeserializeOwned;
use zstd::bulk::{Compressor, Decompressor};
use zstd::zstd_safe::{self, CParameter};

use crate::error::IoContext;
use crate::runtime::{Job, KIB};
use crate::store::{self, BlockFile, BlockWriter};
use crate::{Error, Result};

const INPUT: &str = "the stage's input";
const OUTPUT: &str = "the stage's output";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum FrameKind {
    End = 0,
    Json = 1,
    Records = 2,
    /// The names in one part, or in all.
    Vocabulary = 3,
    /// The names that are counted.
    Entities = 4,
    /// Their section is their shard.
    Tallies = 5,
}

#[derive(Clone, Copy)]
struct FrameHeader {
    kind: u8,
    section: u8,
    items: u32,
    len: u32,
}

pub(crate) struct Wire<'a> {
    input: BufReader<&'a mut dyn Read>,
    output: BufWriter<&'a mut dyn Write>,
    next: Option<FrameHeader>,
    packed: Vec<u8>,
    block: Vec<u8>,
}

fn malformed(cause: impl ToString) -> Error {
    Error::input(INPUT, crate::error::IndexProblem::BadFrame { cause: cause.to_string() })
}

impl<'a> Wire<'a> {
    pub(crate) fn new(input: &'a mut dyn Read, output: &'a mut dyn Write) -> Self {
        let (input, output) =
            (BufReader::with_capacity(64 * KIB, input), BufWriter::with_capacity(64 * KIB, output));
        Self { input, output, next: None, packed: Vec::new(), block: Vec::new() }
    }

    /// The next `len` bytes. The buffer grows only as they arrive, whatever a header claims.
    fn fill(&mut self, len: u32) -> Result<()> {
        self.packed.clear();
        let read = self.input.by_ref().take(len.into()).read_to_end(&mut self.packed).at("read", INPUT)?;
        if read == len as usize { Ok(()) } else { Err(malformed("it is cut short")) }
    }

    fn peek(&mut self) -> Result<FrameHeader> {
        if let Some(header) = self.next {
            return Ok(header);
        }
        self.fill(10)?;
        let number = |at: usize| u32::from_le_bytes(std::array::from_fn(|byte| self.packed[at + byte]));
        let header =
            FrameHeader { kind: self.packed[0], section: self.packed[1], items: number(2), len: number(6) };
        Ok(*self.next.insert(header))
    }

    /// Reads the next frame into `packed`, if it is of this kind.
    fn take(&mut self, kind: FrameKind) -> Result<Option<FrameHeader>> {
        let header = self.peek()?;
        if header.kind != kind as u8 {
            return Ok(None);
        }
        self.next = None;
        self.fill(header.len).map(|()| Some(header))
    }

    pub(super) fn json_if_any<T: DeserializeOwned>(&mut self) -> Result<Option<T>> {
        self.take(FrameKind::Json)?
            .map(|_| serde_json::from_slice(&self.packed).map_err(malformed))
            .transpose()
    }

    pub(crate) fn json<T: DeserializeOwned>(&mut self) -> Result<T> {
        self.json_if_any()?.ok_or_else(|| malformed("a request is missing"))
    }

    /// Writes the frames of this kind that come next as blocks.
    pub(super) fn receive(&mut self, kind: FrameKind, writer: &BlockWriter) -> Result<()> {
        let mut decompressor = Decompressor::new().at("start", "zstd")?;
        while let Some(header) = self.take(kind)? {
            let len = zstd_safe::get_frame_content_size(&self.packed).ok().flatten().unwrap_or(0);
            self.block.clear();
            self.block.try_reserve(len as usize).map_err(malformed)?;
            decompressor.decompress_to_buffer(&self.packed, &mut self.block).map_err(malformed)?;
            writer.put_keyed(store::key(header.section.into(), 0), header.items as usize, &self.block)?;
        }
        Ok(())
    }

    pub(super) fn receive_file(&mut self, job: &Job, kind: FrameKind) -> Result<BlockFile> {
        let writer = BlockWriter::temporary(job)?;
        self.receive(kind, &writer)?;
        writer.finish()
    }

    pub(super) fn expect_end(&mut self) -> Result<()> {
        self.take(FrameKind::End)?.map(drop).ok_or_else(|| malformed("a frame is out of place"))
    }

    /// Sends `packed` as a frame.
    fn put(&mut self, kind: FrameKind, section: u8, items: u32) -> Result<()> {
        let len = u32::try_from(self.packed.len()).map_err(io::Error::other).at("write", OUTPUT)?;
        let parts = [&[kind as u8, section], &items.to_le_bytes()[..], &len.to_le_bytes(), &self.packed];
        parts.into_iter().try_for_each(|part| self.output.write_all(part)).at("write", OUTPUT)
    }

    pub(crate) fn send_json(&mut self, value: &impl Serialize) -> Result<()> {
        self.packed = serde_json::to_vec(value).map_err(io::Error::other).at("write", OUTPUT)?;
        self.put(FrameKind::Json, 0, 0)
    }

    pub(super) fn send(&mut self, kind: FrameKind, file: &BlockFile) -> Result<()> {
        let mut compressor = Compressor::new(1).at("start", "zstd")?;
        compressor.set_parameter(CParameter::ChecksumFlag(true)).at("start", "zstd")?;
        for (number, entry) in file.entries().iter().enumerate() {
            file.read(number, &mut self.block)?;
            self.packed.clear();
            self.packed.reserve(zstd_safe::compress_bound(self.block.len()));
            compressor.compress_to_buffer(&self.block, &mut self.packed).at("run", "zstd")?;
            // Records have no sections: their keys only give their order.
            let section = if kind == FrameKind::Records { 0 } else { (entry.key >> 32) as u8 };
            self.put(kind, section, entry.items)?;
        }
        Ok(())
    }

    pub(crate) fn finish(mut self) -> Result<()> {
        self.packed.clear();
        self.put(FrameKind::End, 0, 0)?;
        self.output.flush().at("write", OUTPUT)
    }
}
