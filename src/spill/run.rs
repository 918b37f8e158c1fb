//! Sorted runs on disk: written as rkyv archives, a block at a time, and read in place through memory maps.
#![allow(unsafe_code)]

use std::io;
use std::marker::PhantomData;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use memmap2::{Mmap, MmapOptions};
use rkyv::rancor;
use rkyv::util::AlignedVec;

use super::Word;
use crate::Result;
use crate::error::IoContext;
use crate::runtime::Job;
use crate::runtime::disk::DiskFile;

/// Every block starts at a multiple of this, so its words can be read where they lie.
const ALIGN: usize = 16;
const MOST_FILES: usize = 16;

#[derive(rkyv::Archive, rkyv::Serialize)]
struct RunBlock<'a, W: Word> {
    #[rkyv(with = rkyv::with::AsVec)]
    words: &'a [W],
}

/// Where a block lies.
#[derive(Clone, Copy, Debug)]
pub(super) struct Extent {
    file: u8,
    offset: u64,
    bytes: u32,
    words: u32,
}

/// The blocks of one run, in order.
pub(super) type Run = Vec<Extent>;

pub(super) fn words_in(run: &[Extent]) -> usize {
    run.iter().map(|extent| extent.words as usize).sum()
}

/// The few temporary files that hold all runs of a sorter, so open files are never a limit.
#[derive(Debug)]
pub(super) struct RunFiles {
    job: Job,
    /// Taken in turn, since the system lets only one thread at a time write to a file.
    files: Vec<DiskFile>,
    turn: AtomicUsize,
    pub(super) block_words: usize,
}

impl Drop for RunFiles {
    fn drop(&mut self) {
        self.job.discard(std::mem::take(&mut self.files));
    }
}

impl RunFiles {
    pub(super) fn new(job: &Job, block_words: usize, expected_words: u64) -> Result<Self> {
        let files = if expected_words < 1 << 20 { 1 } else { (2 * job.threads() - 1).min(MOST_FILES) };
        let files = (0..files).map(|_| job.temp_file()).collect::<Result<_>>()?;
        Ok(Self { job: job.clone(), files, turn: AtomicUsize::new(0), block_words })
    }

    /// Writes sorted words as the next blocks of `run`.
    pub(super) fn extend<W: Word>(&self, run: &mut Run, words: &[W], archive: &mut AlignedVec) -> Result<()> {
        for words in words.chunks(self.block_words) {
            let turn = self.turn.fetch_add(1, Relaxed) % self.files.len();
            let file = &self.files[turn];
            archive.clear();
            let written =
                rkyv::api::high::to_bytes_in::<_, rancor::Error>(&RunBlock { words }, &mut *archive);
            let bytes = written.map_err(io::Error::other).at("write", file.path())?.len();
            archive.resize(bytes.next_multiple_of(ALIGN), 0);
            let offset = file.append(archive)?;
            self.job.add_spilled(archive.len() as u64);
            run.push(Extent { file: turn as u8, offset, bytes: bytes as u32, words: words.len() as u32 });
        }
        Ok(())
    }

    /// Maps one block. Its pages leave the process's memory when the map is dropped.
    pub(super) fn map<W: Word>(&self, extent: Extent) -> Result<Mapped<W>> {
        let file = &self.files[usize::from(extent.file)];
        let mut options = MmapOptions::new();
        options.offset(extent.offset).len(extent.bytes as usize).populate();
        // SAFETY: the file has no name, so no other process can change or cut it, and this one only
        // appends to it. The extent was written in full before it was handed out.
        let map = unsafe { options.map(file.file()) }.at("read", file.path())?;
        let checked = rkyv::access::<ArchivedRunBlock<W>, rancor::Error>(&map);
        checked.map_err(io::Error::other).at("read", file.path())?;
        Ok(Mapped { map, read: 0, word: PhantomData })
    }
}

/// A mapped block whose archive has been checked.
pub(super) struct Mapped<W> {
    map: Mmap,
    read: usize,
    word: PhantomData<W>,
}

impl<W: Word> Mapped<W> {
    /// The words that are still to be read.
    pub(super) fn words(&self) -> &[W::Archived] {
        // SAFETY: `RunFiles::map` checked these bytes as this type, and they never change.
        let block = unsafe { rkyv::access_unchecked::<ArchivedRunBlock<W>>(&self.map) };
        &block.words[self.read..]
    }

    pub(super) fn skip(&mut self, words: usize) {
        self.read += words;
    }
}
