//! Batches to counts: the stages of [`crate::count`] in order, each writing its file.

use super::folder::Draft;
use super::manifest::{Batch, Counts, Totals, fingerprint};
use super::records::{Records, Shelf};
use super::survey::{Survey, survey};
use super::vocabulary::{NamePages, SIZES, Seeker, Vocabulary, WHAT};
use super::{pair_files, stages};
use crate::Result;
use crate::count::grid::Grid;
use crate::count::large::{self, LargeRecords};
use crate::count::settle::Tallies;
use crate::count::tally::Stored;
use crate::count::{self, Numbering, Tuning};
use crate::input::Remembered;
use crate::records::{EntityId, Names};
use crate::runtime::Reservation;
use crate::spill::Word;
use crate::store::{BlockFile, Packer, read_column};

/// What a command needs of an index that is counted on the fly. A stored index has it all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Needs {
    /// Rows with the neighbours below an entity too.
    pub(crate) both_sides: bool,
    /// The damped counts of thirds.
    pub(crate) damped: bool,
}

impl Needs {
    pub(crate) const ALL: Self = Self { both_sides: true, damped: true };
}

/// The files to make.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Scope {
    Rows(Needs),
    /// Rows alone: the records go as soon as they are counted.
    Pairs(Needs),
    Tallies,
    Everything,
}

impl Scope {
    /// `None` if there are to be no rows.
    fn needs(self) -> Option<Needs> {
        match self {
            Self::Rows(needs) | Self::Pairs(needs) => Some(needs),
            Self::Tallies => None,
            Self::Everything => Some(Needs::ALL),
        }
    }
}

pub(super) struct Recount<'a> {
    pub(super) draft: &'a Draft,
    pub(super) batches: &'a [Batch],
    pub(super) reading: &'a Remembered,
    /// The counts of all batches but the last, if there are such.
    pub(super) earlier: Option<&'a Counts>,
    /// The tallies of all batches, if other machines have counted them.
    pub(super) counted: Option<&'a BlockFile>,
    pub(super) scope: Scope,
    pub(super) tuning: Tuning,
}

/// Tallies that need not be counted again.
struct Head {
    tallies: BlockFile,
    /// The batches that they cover.
    batches: usize,
    renumber: Option<(Vec<EntityId>, Reservation)>,
    /// The records of the other batches, by size.
    fresh_sizes: Vec<u64>,
}

impl Recount<'_> {
    pub(super) fn run(&self) -> Result<Counts> {
        let Draft { job, folder, .. } = self.draft;
        // With keys or a least frequency, a new batch changes how the old ones read.
        let earlier = self.earlier.filter(|_| !self.reading.is_keyed() && self.reading.min_frequency() <= 1);
        let survey = match (earlier, self.batches.last()) {
            (Some(earlier), Some(last)) => {
                let read = |file| Vocabulary::read(job, &folder.open(file)?);
                let vocabulary = Vocabulary::merge(job, &read(&earlier.entities)?, &read(&last.vocabulary)?)?;
                Survey { vocabulary, replaced: None }
            }
            _ => survey(self.draft, self.batches, self.reading, self.tuning)?,
        };
        let Vocabulary { names, sizes, .. } = &survey.vocabulary;
        let mut counts = Counts {
            totals: Totals { records: sizes.iter().sum(), entities: names.len() as u64, ..Totals::default() },
            fingerprint: fingerprint(self.batches),
            long_above: self.tuning.large_above.unwrap_or_else(|| large::threshold(job, sizes)),
            // Left uncompressed, since `similar` reads a few pages and should take no time.
            entities: self
                .draft
                .write("entities", |file| survey.vocabulary.write(&mut Packer::plain(file)))?
                .0,
            ..Counts::default()
        };
        if let Some(replaced) = &survey.replaced {
            counts.replaced =
                Some(self.draft.write("replaced", |file| replaced.write(&mut Packer::new(file)?))?.0);
        }
        let mut head = None;
        if let Some(earlier) = earlier.filter(|earlier| earlier.long_above >= counts.long_above) {
            counts.long_above = earlier.long_above;
            head = self.head(earlier, names)?;
        }
        if let Some(tallies) = self.counted.cloned() {
            stages::audit(job, &tallies, &sizes[..sizes.len().min(counts.long_above + 1)])?;
            head =
                Some(Head { tallies, batches: self.batches.len(), renumber: None, fresh_sizes: Vec::new() });
        }
        let numbering = Numbering::new(job, names, self.scope.needs().is_none_or(|needs| needs.damped))?;
        if numbering.is_narrow() && !self.tuning.wide {
            self.count::<u64>(survey, &numbering, head, &mut counts)?;
        } else {
            self.count::<u128>(survey, &numbering, head, &mut counts)?;
        }
        Ok(counts)
    }

    fn head(&self, earlier: &Counts, names: &Names) -> Result<Option<Head>> {
        let Draft { job, folder, .. } = self.draft;
        let (Some(tallies), [covered @ .., last]) = (&earlier.tallies, self.batches) else { return Ok(None) };
        let mut renumber = None;
        if earlier.totals.entities != names.len() as u64 {
            let memory = job.reserve(4 * earlier.totals.entities as usize, WHAT)?;
            let (mut ids, mut seeker) = (Vec::with_capacity(memory.bytes() / 4), Seeker::new(names));
            NamePages::new(&folder.open(&earlier.entities)?)
                .for_each(|name| ids.extend(seeker.find(name)))?;
            renumber = Some((ids, memory));
        }
        let fresh_sizes = read_column(&folder.open(&last.vocabulary)?, SIZES)?;
        Ok(Some(Head { tallies: folder.open(tallies)?, batches: covered.len(), renumber, fresh_sizes }))
    }

    fn count<W: Word>(
        &self,
        survey: Survey,
        numbering: &Numbering,
        head: Option<Head>,
        counts: &mut Counts,
    ) -> Result<()> {
        let (Draft { job, folder, .. }, long_above) = (self.draft, counts.long_above);
        let Survey { vocabulary, replaced } = survey;
        let (needs, keep_tallies) =
            (self.scope.needs(), matches!(self.scope, Scope::Tallies | Scope::Everything));
        let (entities, sizes) = (vocabulary.names.len(), vocabulary.sizes.clone());
        // Triples grow more slowly than records do, and a later entity has fewer entities above it.
        let load = |id: usize| {
            let root = (vocabulary.frequencies[id] as f64).sqrt();
            root * root.sqrt() * (1.02 - id as f64 / entities as f64)
        };
        let damped = needs.is_some_and(|needs| needs.damped);
        let grid = Grid::<W>::new(job, numbering, entities, load, damped, self.tuning)?;

        let (fresh, long) = {
            let (names, _memory) = vocabulary.into_names()?;
            let records = |shelf| Records { job, folder, shelf, names: &names, replaced: replaced.as_ref() };
            let (first, fresh_sizes) =
                head.as_ref().map_or((0, &sizes), |head| (head.batches, &head.fresh_sizes));
            let fresh = Shelf::new(self.batches, |number, _| number >= first);
            let with_long = Shelf::new(self.batches, |_, batch| batch.longest > long_above);
            let long_sizes = if needs.is_some() { &sizes[..] } else { &[] };
            // Gathered first, so that a budget too small for them is refused before the long wait.
            let long = LargeRecords::gather(job, &records(&with_long), entities, long_sizes, long_above)?;
            (count::emit(job, numbering, &records(&fresh), fresh_sizes, long_above, self.tuning)?, long)
        };
        drop(replaced);
        if let Scope::Pairs(_) = self.scope {
            self.batches.iter().for_each(|batch| job.discard(folder.release(&batch.records)));
        }

        let stored = head.as_ref().map(|head| Stored {
            file: &head.tallies,
            renumber: head.renumber.as_ref().map(|(ids, _)| ids.as_slice()),
        });
        let cells;
        (counts.tallies, cells) = self.draft.write_if(keep_tallies, "tallies", |keep| {
            let tallies = Tallies { numbering, fresh, stored, keep };
            if needs.is_some() {
                tallies.settle(job, &grid, &long).map(Some)
            } else {
                tallies.store(job).map(|()| None)
            }
        })?;
        drop((long, head));

        if let Some(cells) = cells {
            pair_files::write_upper(self.draft, &grid, cells, counts)?;
        }
        drop(grid);
        if needs.is_some_and(|needs| needs.both_sides) {
            pair_files::write_lower::<W>(self.draft, numbering, damped, self.tuning, counts)?;
        }
        Ok(())
    }
}
