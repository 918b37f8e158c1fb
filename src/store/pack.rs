//! Blocks that may be compressed. Their last byte says whether they are.

use zstd::bulk::Compressor;
use zstd::zstd_safe::{self, CParameter, DCtx};

use super::{BlockFile, BlockWriter};
use crate::Result;
use crate::error::IoContext;
use crate::runtime::out_of_memory;

const PLAIN: u8 = 0;
const ZSTD: u8 = 1;

/// One thread's means of writing such blocks.
pub(crate) struct Packer<'a> {
    writer: &'a BlockWriter,
    compressor: Option<Compressor<'static>>,
    packed: Vec<u8>,
}

impl<'a> Packer<'a> {
    /// Compresses, unless the file is temporary: the page cache is quicker than zstd.
    pub(crate) fn new(writer: &'a BlockWriter) -> Result<Self> {
        if writer.is_temporary() {
            return Ok(Self::plain(writer));
        }
        // Nearly all of the gain is from entropy coding, so little time goes on finding matches.
        let compressor = Compressor::new(1).and_then(|mut compressor| {
            compressor.set_parameter(CParameter::MinMatch(7))?;
            compressor.set_parameter(CParameter::HashLog(10))?;
            Ok(compressor)
        });
        Ok(Self { compressor: Some(compressor.at("start", "zstd")?), ..Self::plain(writer) })
    }

    pub(crate) fn plain(writer: &'a BlockWriter) -> Self {
        Self { writer, compressor: None, packed: Vec::new() }
    }

    /// Writes `bytes` as a block, and empties it.
    pub(crate) fn put(&mut self, key: u64, items: usize, bytes: &mut Vec<u8>) -> Result<()> {
        if let Some(compressor) = &mut self.compressor {
            self.packed.clear();
            self.packed.reserve(zstd_safe::compress_bound(bytes.len()) + 1);
            compressor.compress_to_buffer(bytes, &mut self.packed).at("run", "zstd")?;
            self.packed.push(ZSTD);
            self.writer.put_keyed(key, items, &self.packed)?;
        } else {
            bytes.push(PLAIN);
            self.writer.put_keyed(key, items, bytes)?;
        }
        bytes.clear();
        Ok(())
    }
}

/// One thread's means of reading what a [`Packer`] wrote.
#[derive(Default)]
pub(crate) struct Unpacker {
    decompressor: Option<DCtx<'static>>,
    packed: Vec<u8>,
}

impl Unpacker {
    /// Replaces the content of `bytes` with block `number`.
    pub(crate) fn read(&mut self, file: &BlockFile, number: usize, bytes: &mut Vec<u8>) -> Result<()> {
        file.read(number, bytes)?;
        match bytes.pop() {
            Some(PLAIN) => Ok(()),
            Some(ZSTD) => self.decompress(file, bytes),
            _ => Err(file.malformed()),
        }
    }

    fn decompress(&mut self, file: &BlockFile, bytes: &mut Vec<u8>) -> Result<()> {
        let no_memory = || out_of_memory("unpacking a block of the index");
        self.packed.clone_from(bytes);
        let len = zstd_safe::get_frame_content_size(&self.packed).ok().flatten();
        let len = len.and_then(|len| u32::try_from(len).ok()).ok_or_else(|| file.malformed())?;
        bytes.clear();
        bytes.try_reserve_exact(len as usize).map_err(|_| no_memory())?;
        self.decompressor = self.decompressor.take().or_else(DCtx::try_create);
        match self.decompressor.as_mut().ok_or_else(no_memory)?.decompress(bytes, &self.packed) {
            Ok(_) => Ok(()),
            Err(code) if is_zstd_out_of_memory(code) => Err(no_memory()),
            Err(_) => Err(file.malformed()),
        }
    }
}

pub(crate) fn is_zstd_out_of_memory(code: zstd_safe::ErrorCode) -> bool {
    code.wrapping_neg() == zstd_safe::zstd_sys::ZSTD_ErrorCode::ZSTD_error_memory_allocation as usize
}
