//! Batches to counts: the stages of [`crate::count`] in order, each writing its file.

use super::folder::Draft;
use super::manifest::{Batch, Counts, Totals, fingerprint};
use super::records::{BatchBlocks, Records};
use super::survey::{Survey, survey};
use super::vocabulary::{NamePages, SIZES, Seeker, Vocabulary, WHAT};
use super::{ChangeReport, Needs, pair_files, stages};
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

/// How the counts of some batches are made.
#[derive(Clone, Copy)]
pub(super) enum Strategy<'a> {
    /// Count every batch.
    CountAll,
    /// Count the last batch, and merge it into these counts of the others.
    MergeLast(&'a Counts),
    /// Take these tallies of all batches, which other machines have counted.
    TakeTallies(&'a BlockFile),
}

pub(super) struct Recount<'a> {
    pub(super) draft: &'a Draft,
    pub(super) batches: &'a [Batch],
    pub(super) reading: &'a Remembered,
    pub(super) needs: Needs,
    pub(super) tuning: Tuning,
}

/// Tallies that need not be counted again.
struct KnownTallies {
    tallies: BlockFile,
    /// The batches that they cover.
    batches: usize,
    renumber: Option<(Vec<EntityId>, Reservation)>,
    /// The records of the other batches, by size.
    fresh_sizes: Vec<u64>,
}

impl Recount<'_> {
    /// The one decision on how an update is carried out. `None` says that the `old` counts still hold.
    pub(super) fn strategy<'c>(&self, old: &'c Counts) -> Result<Option<Strategy<'c>>> {
        if fingerprint(self.batches) == old.fingerprint {
            return Ok(None);
        }
        // With keys or a least frequency, a new batch changes how the old ones read.
        let old_ones_hold = !self.reading.is_keyed() && self.reading.min_frequency() <= 1;
        let appended = self.batches.split_last().filter(|(_, others)| fingerprint(others) == old.fingerprint);
        let Some((last, _)) = appended.filter(|_| old_ones_hold && old.tallies.is_some()) else {
            return Ok(Some(Strategy::CountAll));
        };
        // The old tallies lack the largest records, and must not lack any that the new ones should hold.
        let read = |file| read_column::<u64>(&self.draft.folder.open(file)?, SIZES);
        let (mut sizes, more) = (read(&old.entities)?, read(&last.vocabulary)?);
        sizes.resize(sizes.len().max(more.len()), 0);
        sizes.iter_mut().zip(more).for_each(|(records, more)| *records += more);
        Ok(Some(if old.large_above >= self.large_above(&sizes) {
            Strategy::MergeLast(old)
        } else {
            Strategy::CountAll
        }))
    }

    fn large_above(&self, sizes: &[u64]) -> usize {
        self.tuning.large_above.unwrap_or_else(|| large::threshold(&self.draft.job, sizes))
    }

    /// Gives `report` the totals, and what was left out.
    pub(super) fn run(&self, strategy: Strategy, report: &mut ChangeReport) -> Result<Counts> {
        let Draft { job, folder, .. } = self.draft;
        let survey = match (strategy, self.batches.last()) {
            (Strategy::MergeLast(earlier), Some(last)) => {
                let read = |file| Vocabulary::read(job, &folder.open(file)?);
                let vocabulary = Vocabulary::merge(job, &read(&earlier.entities)?, &read(&last.vocabulary)?)?;
                Survey { vocabulary, replaced: None }
            }
            _ => survey(self.draft, self.batches, self.reading, self.tuning, report)?,
        };
        let Vocabulary { names, sizes, .. } = &survey.vocabulary;
        let mut counts = Counts {
            totals: Totals { records: sizes.iter().sum(), entities: names.len() as u64, ..Totals::default() },
            fingerprint: fingerprint(self.batches),
            large_above: if let Strategy::MergeLast(earlier) = strategy {
                earlier.large_above
            } else {
                self.large_above(sizes)
            },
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
        let known = match strategy {
            Strategy::CountAll => None,
            Strategy::MergeLast(earlier) => self.known(earlier, names)?,
            Strategy::TakeTallies(tallies) => {
                stages::audit(job, tallies, &sizes[..sizes.len().min(counts.large_above + 1)])?;
                Some(KnownTallies {
                    tallies: tallies.clone(),
                    batches: self.batches.len(),
                    renumber: None,
                    fresh_sizes: Vec::new(),
                })
            }
        };
        let numbering = Numbering::new(job, names, self.needs.damped)?;
        if numbering.is_narrow() && !self.tuning.wide {
            self.count::<u64>(survey, &numbering, known, &mut counts)?;
        } else {
            self.count::<u128>(survey, &numbering, known, &mut counts)?;
        }
        (report.totals, report.warnings) = (counts.totals, Vec::from_iter(job.warning()));
        Ok(counts)
    }

    fn known(&self, earlier: &Counts, names: &Names) -> Result<Option<KnownTallies>> {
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
        Ok(Some(KnownTallies {
            tallies: folder.open(tallies)?,
            batches: covered.len(),
            renumber,
            fresh_sizes,
        }))
    }

    fn count<W: Word>(
        &self,
        survey: Survey,
        numbering: &Numbering,
        known: Option<KnownTallies>,
        counts: &mut Counts,
    ) -> Result<()> {
        let (Draft { job, folder, .. }, large_above) = (self.draft, counts.large_above);
        let Survey { vocabulary, replaced } = survey;
        let needs = self.needs;
        let (entities, sizes) = (vocabulary.names.len(), vocabulary.sizes.clone());
        // Triples grow more slowly than records do, and a later entity has fewer entities above it.
        let load = |id: usize| {
            let root = (vocabulary.frequencies[id] as f64).sqrt();
            root * root.sqrt() * (1.02 - id as f64 / entities as f64)
        };
        let damped = needs.rows && needs.damped;
        let grid = Grid::<W>::new(job, numbering, entities, load, damped, self.tuning)?;

        let (fresh, large) = {
            let (names, _memory) = vocabulary.into_names()?;
            let records =
                |blocks| Records { job, folder, blocks, names: &names, replaced: replaced.as_ref() };
            let (first, fresh_sizes) =
                known.as_ref().map_or((0, &sizes), |known| (known.batches, &known.fresh_sizes));
            let fresh = BatchBlocks::new(self.batches, |number, _| number >= first);
            let with_large = BatchBlocks::new(self.batches, |_, batch| batch.longest > large_above);
            let large_sizes = if needs.rows { &sizes[..] } else { &[] };
            // Gathered first, so that a budget too small for them is refused before the long wait.
            let large = LargeRecords::gather(job, &records(&with_large), entities, large_sizes, large_above)?;
            (count::emit(job, numbering, &records(&fresh), fresh_sizes, large_above, self.tuning)?, large)
        };
        drop(replaced);
        if !needs.records {
            self.batches.iter().for_each(|batch| job.discard(folder.release(&batch.records)));
        }

        let stored = known.as_ref().map(|known| Stored {
            file: &known.tallies,
            renumber: known.renumber.as_ref().map(|(ids, _)| ids.as_slice()),
        });
        let cells;
        (counts.tallies, cells) = self.draft.write_if(needs.triples, "tallies", |keep| {
            let tallies = Tallies { numbering, fresh, stored, keep };
            if needs.rows {
                tallies.settle(job, &grid, &large).map(Some)
            } else {
                tallies.store(job).map(|()| None)
            }
        })?;
        drop((large, known));

        if let Some(cells) = cells {
            pair_files::write_upper(self.draft, &grid, cells, counts)?;
        }
        drop(grid);
        if needs.both_sides {
            pair_files::write_lower::<W>(self.draft, numbering, damped, self.tuning, counts)?;
        }
        Ok(())
    }
}
