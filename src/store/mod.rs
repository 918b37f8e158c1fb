//! The container that every file of an index shares: numbered blocks, each with a checksum.

mod column;
mod file;
mod pack;
pub(crate) mod varint;
mod writer;

pub(crate) use column::{read_column, write_column};
pub(crate) use file::BlockFile;
pub(crate) use pack::{Packer, Unpacker, is_zstd_out_of_memory};
pub(crate) use writer::BlockWriter;

/// The index format that this release writes, and the newest that it reads.
pub(crate) const FORMAT_VERSION: u32 = 1;

const MAGIC: [u8; 8] = *b"\x89egosim\n";
const HEADER_BYTES: usize = 12;
const FOOTER_BYTES: usize = 16;
const INFO_BYTES: usize = 32;

/// A block's line in the table at the end of its file.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BlockInfo {
    /// Blocks are numbered in the order of their keys.
    pub(crate) key: u64,
    offset: u64,
    checksum: u64,
    len: u32,
    /// How many records, pairs or names the block holds.
    pub(crate) items: u32,
}

/// The key of the `page`th block of one of a file's sections.
pub(crate) fn key(section: u32, page: usize) -> u64 {
    u64::from(section) << 32 | page as u64
}

fn checksum(bytes: &[u8]) -> u64 {
    twox_hash::XxHash3_64::oneshot(bytes)
}
