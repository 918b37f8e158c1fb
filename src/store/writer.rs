//! Writing a block file from many threads.

use std::sync::Mutex;

use super::{BlockFile, BlockInfo, FOOTER_BYTES, FORMAT_VERSION, INFO_BYTES, MAGIC, checksum};
use crate::runtime::disk::DiskFile;
use crate::runtime::{Job, lock, unlocked};
use crate::{EngineProblem, Error, Result};

#[derive(Debug)]
pub(crate) struct BlockWriter {
    file: DiskFile,
    entries: Mutex<Vec<BlockInfo>>,
    /// The job whose spilled bytes this file adds to, if it is temporary.
    temporary: Option<Job>,
}

impl BlockWriter {
    pub(crate) fn new(file: DiskFile) -> Result<Self> {
        file.append(&[&MAGIC[..], &FORMAT_VERSION.to_le_bytes()].concat())?;
        Ok(Self { file, entries: Mutex::default(), temporary: None })
    }

    /// A file that goes when its last reader does.
    pub(crate) fn temporary(job: &Job) -> Result<Self> {
        Ok(Self { temporary: Some(job.clone()), ..Self::new(job.temp_file()?)? })
    }

    pub(crate) fn is_temporary(&self) -> bool {
        self.temporary.is_some()
    }

    /// Writes block `number`, from any thread and in any order.
    pub(crate) fn put(&self, number: usize, bytes: &[u8]) -> Result<()> {
        self.put_keyed(number as u64, 0, bytes)
    }

    /// Writes a block whose number will be the rank of its key. Equal keys keep their order.
    pub(crate) fn put_keyed(&self, key: u64, items: usize, bytes: &[u8]) -> Result<()> {
        let (Ok(len), Ok(items)) = (u32::try_from(bytes.len()), u32::try_from(items)) else {
            return Err(Error::refused(EngineProblem::BlockTooLarge { file: self.file.path().to_owned() }));
        };
        let (offset, checksum) = (self.file.append(bytes)?, checksum(bytes));
        lock(&self.entries).push(BlockInfo { key, offset, checksum, len, items });
        if let Some(job) = &self.temporary {
            job.add_spilled(len.into());
        }
        Ok(())
    }

    /// Writes the table and opens the file for reading. It is safe from a power cut after [`BlockFile::sync`].
    pub(crate) fn finish(self) -> Result<BlockFile> {
        let mut entries = unlocked(self.entries);
        entries.sort_unstable_by_key(|entry| (entry.key, entry.offset));
        let mut table = Vec::with_capacity(entries.len() * INFO_BYTES + FOOTER_BYTES);
        for entry in &entries {
            let sizes = u64::from(entry.items) << 32 | u64::from(entry.len);
            table.extend(
                [entry.key, entry.offset, entry.checksum, sizes].map(u64::to_le_bytes).as_flattened(),
            );
        }
        table.extend((entries.len() as u64).to_le_bytes());
        let seal = checksum(&table);
        table.extend(seal.to_le_bytes());
        self.file.append(&table)?;
        self.file.start_sync();
        Ok(BlockFile::from_parts(self.file, entries, seal))
    }
}
