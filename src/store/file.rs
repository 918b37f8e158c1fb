//! Reading a block file. No byte is handed on before its checksum has passed.

use std::io::ErrorKind;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::{BlockInfo, FOOTER_BYTES, FORMAT_VERSION, HEADER_BYTES, INFO_BYTES, MAGIC, checksum, key};
use crate::runtime::disk::DiskFile;
use crate::{Error, Result};

/// Clones share the open file.
#[derive(Clone, Debug)]
pub(crate) struct BlockFile(Arc<Inner>);

#[derive(Debug)]
struct Inner {
    file: DiskFile,
    entries: Vec<BlockInfo>,
    seal: u64,
}

impl BlockFile {
    pub(super) fn from_parts(file: DiskFile, entries: Vec<BlockInfo>, seal: u64) -> Self {
        Self(Arc::new(Inner { file, entries, seal }))
    }

    pub(crate) fn open(path: &Path) -> Result<Self> {
        let file = DiskFile::open(path).map_err(|error| match error {
            Error::Io { source, .. } if source.kind() == ErrorKind::NotFound => {
                Error::damaged(path, "it is missing")
            }
            other => other,
        })?;
        let Some(room) = file.len().checked_sub((HEADER_BYTES + FOOTER_BYTES) as u64) else {
            return Err(Error::damaged(path, "it is cut short"));
        };
        check_header(&file)?;

        let mut footer = [[0; 8]; 2];
        file.read_at(file.len() - FOOTER_BYTES as u64, footer.as_flattened_mut())?;
        let [blocks, seal] = footer.map(u64::from_le_bytes);
        let bad_table = || Error::damaged(path, "it is cut short, or its table of blocks fails its checksum");
        if blocks > room / INFO_BYTES as u64 {
            return Err(bad_table());
        }
        let mut table = vec![0; blocks as usize * INFO_BYTES + 8];
        file.read_at(file.len() - 8 - table.len() as u64, &mut table)?;
        if checksum(&table) != seal {
            return Err(bad_table());
        }
        let entries: Vec<BlockInfo> = (table.as_chunks::<8>().0.as_chunks::<4>().0.iter())
            .map(|fields| {
                let [key, offset, checksum, sizes] = fields.map(u64::from_le_bytes);
                BlockInfo { key, offset, checksum, len: sizes as u32, items: (sizes >> 32) as u32 }
            })
            .collect();
        if entries.iter().map(|entry| u64::from(entry.len) + INFO_BYTES as u64).sum::<u64>() != room {
            return Err(Error::damaged(path, "its length is not that of its blocks"));
        }
        Ok(Self::from_parts(file, entries, seal))
    }

    /// The number of blocks.
    pub(crate) fn len(&self) -> usize {
        self.0.entries.len()
    }

    pub(crate) fn entries(&self) -> &[BlockInfo] {
        &self.0.entries
    }

    /// The numbers of the blocks of one section.
    pub(crate) fn section(&self, section: u32) -> Range<usize> {
        let start = |section| self.entries().partition_point(|entry| entry.key < key(section, 0));
        start(section)..start(section + 1)
    }

    /// The items in one section.
    pub(crate) fn items(&self, section: u32) -> usize {
        self.entries()[self.section(section)].iter().map(|entry| entry.items as usize).sum()
    }

    pub(crate) fn file(&self) -> &std::fs::File {
        self.0.file.file()
    }

    /// Waits until a file that was just written is on disk.
    pub(crate) fn sync(&self) -> Result<()> {
        self.0.file.sync()
    }

    /// The checksum of the table, and so of every block.
    pub(crate) fn seal(&self) -> u64 {
        self.0.seal
    }

    pub(crate) fn bytes(&self) -> u64 {
        self.0.file.len()
    }

    pub(crate) fn largest_block(&self) -> usize {
        self.entries().iter().map(|entry| entry.len as usize).max().unwrap_or(0)
    }

    /// Replaces the content of `bytes` with block `number`.
    pub(crate) fn read(&self, number: usize, bytes: &mut Vec<u8>) -> Result<()> {
        let entry = self.entries().get(number).ok_or_else(|| self.damaged("a block is missing"))?;
        bytes.reserve_exact((entry.len as usize).saturating_sub(bytes.len()));
        bytes.resize(entry.len as usize, 0);
        self.0.file.read_at(entry.offset, bytes)?;
        if checksum(bytes) != entry.checksum {
            return Err(self.damaged(format!("the block at offset {} fails its checksum", entry.offset)));
        }
        Ok(())
    }

    pub(crate) fn damaged(&self, cause: impl Into<String>) -> Error {
        Error::damaged(self.0.file.path(), cause)
    }

    /// The error for a block that passes its checksum and still makes no sense.
    pub(crate) fn malformed(&self) -> Error {
        self.damaged("a block does not hold what it should")
    }
}

fn check_header(file: &DiskFile) -> Result<()> {
    let mut header = [0; HEADER_BYTES];
    file.read_at(0, &mut header)?;
    let [magic @ .., a, b, c, d] = header;
    match u32::from_le_bytes([a, b, c, d]) {
        found if magic != MAGIC || found == 0 => {
            Err(Error::damaged(file.path(), "it does not start as a file of an index does"))
        }
        FORMAT_VERSION => Ok(()),
        found => Err(Error::NewerFormat { file: file.path().to_owned(), found, supported: FORMAT_VERSION }),
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;
    use crate::store::BlockWriter;

    fn read_all(path: &Path) -> Result<Vec<Vec<u8>>> {
        let file = BlockFile::open(path)?;
        let block = |number| {
            let mut bytes = Vec::new();
            file.read(number, &mut bytes).map(|()| bytes)
        };
        (0..file.len()).map(block).collect()
    }

    #[test]
    fn every_flipped_bit_and_every_cut_is_noticed() {
        let directory = tempfile::tempdir().unwrap();
        let path = directory.path().join("blocks");
        let writer = BlockWriter::new(DiskFile::create(&path).unwrap()).unwrap();
        writer.put(1, b"second").unwrap();
        writer.put(0, b"first").unwrap();
        writer.finish().unwrap();
        assert_eq!(read_all(&path).unwrap(), [&b"first"[..], b"second"]);

        let whole = fs::read(&path).unwrap();
        for bit in 0..whole.len() * 8 {
            let mut bytes = whole.clone();
            bytes[bit / 8] ^= 1 << (bit % 8);
            fs::write(&path, bytes).unwrap();
            assert!(read_all(&path).unwrap_err().to_string().contains("blocks"), "bit {bit}");
        }
        for len in 0..whole.len() {
            fs::write(&path, &whole[..len]).unwrap();
            assert!(matches!(read_all(&path), Err(Error::Damaged { .. })), "cut at {len}");
        }
    }
}
