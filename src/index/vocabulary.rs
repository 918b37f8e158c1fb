//! Sorted names with their frequencies, and the records by size: of one batch, or of the whole index.

use std::cmp::Ordering;

use crate::Result;
use crate::records::{EntityId, LEFT_OUT, Names};
use crate::runtime::{Job, Reservation};
use crate::store::{self, BlockFile, Packer, Unpacker, read_column, write_column};

/// The sections of its file.
const NAMES: u32 = 0;
pub(super) const FREQUENCIES: u32 = 1;
pub(super) const SIZES: u32 = 2;
/// Only in a batch: the id that each name has in its records.
pub(super) const BATCH_IDS: u32 = 3;

/// Few enough that looking up one name reads little.
const PAGE_NAMES: usize = 256;
pub(super) const WHAT: &str = "the table of entities";

pub(super) struct Vocabulary {
    pub(super) names: Names,
    pub(super) frequencies: Vec<u64>,
    /// The number of records of each size.
    pub(super) sizes: Vec<u64>,
    memory: Reservation,
}

impl Vocabulary {
    fn with_capacity(job: &Job, names: usize, text_bytes: usize, sizes: Vec<u64>) -> Result<Self> {
        let memory = job.reserve(Names::bytes_for(names, text_bytes) + 8 * names, WHAT)?;
        Ok(Self {
            names: Names::with_capacity(names, text_bytes),
            frequencies: Vec::with_capacity(names),
            sizes,
            memory,
        })
    }

    pub(super) fn empty(job: &Job) -> Result<Self> {
        Self::with_capacity(job, 0, 0, Vec::new())
    }

    pub(super) fn read(job: &Job, file: &BlockFile) -> Result<Self> {
        let (names, mut memory) = NamePages::new(file).load(job)?;
        memory.resize(memory.bytes() + 8 * names.len(), WHAT)?;
        let (frequencies, sizes) = (read_column(file, FREQUENCIES)?, read_column(file, SIZES)?);
        Ok(Self { names, frequencies, sizes, memory })
    }

    pub(super) fn write(&self, packer: &mut Packer) -> Result<()> {
        write(packer, self.names.iter(), self.frequencies.iter().copied(), &self.sizes)
    }

    /// The names of both, with their figures added up.
    pub(super) fn merge(job: &Job, left: &Self, right: &Self) -> Result<Self> {
        let (mut names, mut text_bytes) = (0, 0);
        join(left, right, |name, _| (names, text_bytes) = (names + 1, text_bytes + name.len()));
        let mut sizes = left.sizes.clone();
        add_into(&mut sizes, &right.sizes);
        let mut merged = Self::with_capacity(job, names, text_bytes, sizes)?;
        join(left, right, |name, frequency| merged.push(name, frequency));
        Ok(merged)
    }

    /// Merges many. Like sizes go together, so no name is copied more than a few times.
    pub(super) fn merge_all(job: &Job, all: impl Iterator<Item = Result<Self>>) -> Result<Self> {
        let mut stack: Vec<Self> = Vec::new();
        for next in all {
            let mut next = next?;
            while let Some(top) = stack.pop_if(|top| top.names.len() <= 2 * next.names.len()) {
                next = Self::merge(job, &top, &next)?;
            }
            stack.push(next);
        }
        let smallest = stack.pop().map_or_else(|| Self::empty(job), Ok)?;
        stack.into_iter().rev().try_fold(smallest, |merged, next| Self::merge(job, &next, &merged))
    }

    /// Without the names that fewer than `least` records hold.
    pub(super) fn at_least(&self, job: &Job, least: u64) -> Result<Self> {
        let kept = || self.names.iter().zip(&self.frequencies).filter(|entry| *entry.1 >= least);
        let text_bytes = kept().map(|(name, _)| name.len()).sum();
        let mut smaller = Self::with_capacity(job, kept().count(), text_bytes, self.sizes.clone())?;
        kept().for_each(|(name, &frequency)| smaller.push(name, frequency));
        Ok(smaller)
    }

    /// Frees the frequencies.
    pub(super) fn into_names(mut self) -> Result<(Names, Reservation)> {
        self.memory.resize(Names::bytes_for(self.names.len(), self.names.text_bytes()), WHAT)?;
        Ok((self.names, self.memory))
    }

    fn push(&mut self, name: &str, frequency: u64) {
        self.names.push(name);
        self.frequencies.push(frequency);
    }
}

pub(super) fn add_into(sums: &mut Vec<u64>, more: &[u64]) {
    sums.resize(sums.len().max(more.len()), 0);
    sums.iter_mut().zip(more).for_each(|(sum, more)| *sum += more);
}

fn join(left: &Vocabulary, right: &Vocabulary, mut visit: impl FnMut(&str, u64)) {
    let [mut left, mut right] = [left, right].map(|side| side.names.iter().zip(&side.frequencies).peekable());
    while let Some(name) = left.peek().into_iter().chain(right.peek()).map(|entry| entry.0).min() {
        let frequencies = [&mut left, &mut right].map(|side| side.next_if(|entry| entry.0 == name));
        visit(name, frequencies.into_iter().flatten().map(|entry| entry.1).sum());
    }
}

pub(super) fn write<'a>(
    packer: &mut Packer,
    names: impl Iterator<Item = &'a str>,
    frequencies: impl Iterator<Item = u64>,
    sizes: &[u64],
) -> Result<()> {
    let (mut names, mut bytes) = (names.peekable(), Vec::new());
    let mut page = 0;
    while names.peek().is_some() {
        for name in names.by_ref().take(PAGE_NAMES) {
            bytes.extend_from_slice(name.as_bytes());
            bytes.push(b'\n');
        }
        // A page's items are its bytes, so that a reader can size its table at once.
        packer.put(store::key(NAMES, page), bytes.len(), &mut bytes)?;
        page += 1;
    }
    write_column(packer, FREQUENCIES, frequencies)?;
    write_column(packer, SIZES, sizes.iter().copied())
}

/// The names in a file, a page at a time.
pub(super) struct NamePages<'a> {
    file: &'a BlockFile,
    unpacker: Unpacker,
    bytes: Vec<u8>,
}

impl<'a> NamePages<'a> {
    pub(super) fn new(file: &'a BlockFile) -> Self {
        Self { file, unpacker: Unpacker::default(), bytes: Vec::new() }
    }

    fn page(&mut self, page: usize) -> Result<impl Iterator<Item = &str>> {
        self.unpacker.read(self.file, page, &mut self.bytes)?;
        Ok(str::from_utf8(&self.bytes).map_err(|_| self.file.malformed())?.split_terminator('\n'))
    }

    pub(super) fn for_each(&mut self, mut visit: impl FnMut(&str)) -> Result<()> {
        self.file.section(NAMES).try_for_each(|page| self.page(page).map(|names| names.for_each(&mut visit)))
    }

    pub(super) fn load(&mut self, job: &Job) -> Result<(Names, Reservation)> {
        let count = self.file.items(FREQUENCIES);
        let text_bytes = self.file.items(NAMES).saturating_sub(count);
        let memory = job.reserve(Names::bytes_for(count, text_bytes), WHAT)?;
        let mut names = Names::with_capacity(count, text_bytes);
        self.for_each(|name| _ = names.push(name))?;
        if names.len() == count { Ok((names, memory)) } else { Err(self.file.malformed()) }
    }

    pub(super) fn name(&mut self, id: EntityId) -> Result<String> {
        let name = self.page(id as usize / PAGE_NAMES)?.nth(id as usize % PAGE_NAMES).map(str::to_owned);
        name.ok_or_else(|| self.file.malformed())
    }

    pub(super) fn find(&mut self, name: &str) -> Result<Option<EntityId>> {
        let mut pages = self.file.section(NAMES);
        while !pages.is_empty() {
            let middle = pages.start + pages.len() / 2;
            match self
                .page(middle)?
                .enumerate()
                .find(|entry| entry.1 >= name)
                .map(|(at, x)| (at, x.cmp(name)))
            {
                Some((at, Ordering::Equal)) => return Ok(Some((middle * PAGE_NAMES + at) as EntityId)),
                Some((0, _)) => pages.end = middle,
                Some(_) => break,
                None => pages.start = middle + 1,
            }
        }
        Ok(None)
    }
}

/// For each id of one numbering, the id in another, or [`LEFT_OUT`].
pub(super) struct Renumbering {
    pub(super) ids: Vec<EntityId>,
    _memory: Reservation,
}

impl Renumbering {
    pub(super) fn new(job: &Job, from: &Names, to: &Names) -> Result<Self> {
        let (_memory, mut seeker) = (job.reserve(from.len() * size_of::<EntityId>(), WHAT)?, Seeker::new(to));
        Ok(Self { ids: from.iter().map(|name| seeker.find(name).unwrap_or(LEFT_OUT)).collect(), _memory })
    }

    /// `None` if every id stays as it is.
    pub(super) fn if_needed(&self) -> Option<&[EntityId]> {
        (0..).zip(&self.ids).any(|(id, &now)| id != now).then_some(&self.ids)
    }
}

/// Finds rising names in a sorted list, at a cost that grows with the gap between them.
pub(super) struct Seeker<'a> {
    names: &'a Names,
    next: usize,
}

impl<'a> Seeker<'a> {
    pub(super) fn new(names: &'a Names) -> Self {
        Self { names, next: 0 }
    }

    pub(super) fn find(&mut self, name: &str) -> Option<EntityId> {
        let order = |at: usize| {
            if at < self.names.len() { self.names.get(at as EntityId).cmp(name) } else { Ordering::Greater }
        };
        let (mut step, mut growing) = (1, true);
        while step > 0 {
            let at = self.next + step - 1;
            match order(at) {
                Ordering::Equal => {
                    self.next = at + 1;
                    return Some(at as EntityId);
                }
                Ordering::Less => self.next = at + 1,
                Ordering::Greater => growing = false,
            }
            step = if growing { step * 2 } else { step / 2 };
        }
        None
    }
}
