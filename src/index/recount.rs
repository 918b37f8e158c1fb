//! Batches to counts: the stages of [`crate::count`] in order, each writing its file.

use super::current::{Current, find_current};
use super::difference::{Difference, EarlierIndex, matched};
use super::folder::Draft;
use super::manifest::{Batch, Counts, Totals, fingerprint};
use super::records::{BatchBlocks, Records};
use super::vocabulary::{SIZES, Vocabulary, add_into};
use super::{ChangeReport, Needs, pair_files, patch, stages};
use crate::count::grid::Grid;
use crate::count::large::{self, LargeRecords};
use crate::count::settle::Tallies;
use crate::count::tally::Stored;
use crate::count::{self, Numbering, Tuning};
use crate::error::IndexProblem;
use crate::input::Remembered;
use crate::spill::{Runs, Word};
use crate::store::{BlockFile, Packer, read_column};
use crate::{Error, Result};

/// How the counts of some batches are made.
#[derive(Clone, Copy)]
pub(super) enum Strategy<'a> {
    /// Count every batch.
    CountAll,
    /// Count only the records that come or go, and merge those into the earlier counts.
    Merge(EarlierIndex<'a>),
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

impl Recount<'_> {
    /// The one decision on how an update is carried out. `None` says that the earlier counts still hold.
    pub(super) fn strategy<'c>(&self, earlier: EarlierIndex<'c>) -> Result<Option<Strategy<'c>>> {
        if fingerprint(self.batches) == earlier.counts.fingerprint {
            return Ok(None);
        }
        let (mut kept, mut dropped) = (0, 0);
        for (rows, now) in matched(earlier.batches, self.batches) {
            *if now.is_some() { &mut kept } else { &mut dropped } += rows.end - rows.start;
        }
        // Taking a record away costs about twice what counting it does.
        let is_quicker = 2 * dropped < kept;
        // An entity that reaches the least frequency, or falls below it, changes all the records that hold it.
        let others_hold = self.reading.min_frequency() <= 1;
        // With keys, a merge holds four bits for each row.
        let fits = !self.reading.is_keyed() || kept + dropped < self.draft.job.available() as u64 / 2;
        if !(is_quicker && others_hold && fits) {
            return Ok(Some(Strategy::CountAll));
        }
        // The stored tallies lack the largest records, and must not lack any that the new ones should hold.
        let read = |file| read_column::<u64>(&self.draft.folder.open_briefly(file)?, SIZES);
        let mut sizes = read(&earlier.counts.entities)?;
        for (batch, (_, before)) in self.batches.iter().zip(matched(self.batches, earlier.batches)) {
            if before.is_none() {
                add_into(&mut sizes, &read(&batch.vocabulary)?);
            }
        }
        let has_all = earlier.counts.large_above >= self.large_above(&sizes);
        Ok(Some(if has_all { Strategy::Merge(earlier) } else { Strategy::CountAll }))
    }

    fn large_above(&self, sizes: &[u64]) -> usize {
        self.tuning.large_above.unwrap_or_else(|| large::threshold(&self.draft.job, sizes))
    }

    /// Gives `report` the totals, and what was left out.
    pub(super) fn run(&self, strategy: Strategy, report: &mut ChangeReport) -> Result<Counts> {
        let job = &self.draft.job;
        let (current, difference) = if let Strategy::Merge(earlier) = strategy {
            let is_keyed = self.reading.is_keyed();
            let (current, difference) =
                Difference::between(self.draft, earlier, self.batches, is_keyed, self.tuning)?;
            report.records_replaced =
                is_keyed.then(|| current.replaced.as_ref().map_or(0, |rows| rows.len()));
            (current, Some(difference))
        } else {
            (find_current(self.draft, self.batches, self.reading, self.tuning, report)?, None)
        };
        let Vocabulary { names, sizes, .. } = &current.vocabulary;
        let mut counts = Counts {
            totals: Totals { records: sizes.iter().sum(), entities: names.len() as u64, ..Totals::default() },
            fingerprint: fingerprint(self.batches),
            large_above: if let Strategy::Merge(earlier) = strategy {
                earlier.counts.large_above
            } else {
                self.large_above(sizes)
            },
            // Left uncompressed, since `similar` reads a few pages and should take no time.
            entities: self
                .draft
                .write("entities", |file| current.vocabulary.write(&mut Packer::plain(file)))?
                .0,
            ..Counts::default()
        };
        if let Some(replaced) = &current.replaced {
            counts.replaced =
                Some(self.draft.write("replaced", |file| replaced.write(&mut Packer::new(file)?))?.0);
        }
        if let Strategy::TakeTallies(tallies) = strategy {
            stages::audit(job, tallies, &sizes[..sizes.len().min(counts.large_above + 1)])?;
        }
        let numbering = match &difference {
            Some(Difference { all_names, .. }) => {
                Numbering::new(job, all_names.as_ref().map_or(names, |all| &all.0), true)?.signed()
            }
            None => Numbering::new(job, names, self.needs.damped || !self.needs.thirds)?,
        };
        if numbering.is_narrow() && !self.tuning.wide {
            self.count::<u64>(strategy, current, difference, &numbering, &mut counts)?;
        } else {
            self.count::<u128>(strategy, current, difference, &numbering, &mut counts)?;
        }
        (report.totals, report.warnings) = (counts.totals, Vec::from_iter(job.warning()));
        Ok(counts)
    }

    fn count<W: Word>(
        &self,
        strategy: Strategy,
        current: Current,
        mut difference: Option<Difference>,
        numbering: &Numbering,
        counts: &mut Counts,
    ) -> Result<()> {
        let (Draft { job, folder, .. }, large_above, needs) = (self.draft, counts.large_above, self.needs);
        // A large record that comes or goes changes pairs that no tally tells of.
        let keeps_large =
            difference.as_ref().is_some_and(|difference| difference.sizes.len() <= large_above + 1);
        let patched = match strategy {
            Strategy::Merge(earlier) if keeps_large => Some(earlier.counts),
            _ => None,
        };

        let (entities, damped) = (current.vocabulary.names.len(), needs.rows && needs.damped);
        // Triples grow more slowly than records do, and a later entity has fewer entities above it.
        let load = |id: usize| {
            let root = (current.vocabulary.frequencies[id] as f64).sqrt();
            root * root.sqrt() * if patched.is_some() { 1.0 } else { 1.02 - id as f64 / entities as f64 }
        };
        let grid = Grid::<W>::new(job, numbering, entities, load, damped, self.tuning)?;
        let cells = if needs.thirds || needs.triples {
            let (fresh, large) =
                self.emit(current, difference.as_mut(), strategy, numbering, counts.large_above)?;
            self.release_records();
            let stored = match strategy {
                Strategy::CountAll => None,
                Strategy::Merge(EarlierIndex { counts, .. }) => {
                    let missing = || Error::refused(IndexProblem::NotCounted);
                    Some(folder.open(counts.tallies.as_ref().ok_or_else(missing)?)?)
                }
                Strategy::TakeTallies(tallies) => Some(tallies.clone()),
            };
            let renumber = difference.as_ref().and_then(|difference| difference.earlier_to_all.if_needed());
            let remaining =
                difference.as_ref().and_then(|difference| difference.all_to_remaining.if_needed());
            let stored = stored.as_ref().map(|file| Stored { file, renumber });
            let (tallies, cells) = self.draft.write_if(needs.triples, "tallies", |keep| {
                let tallies = Tallies { numbering, fresh, stored, remaining, keep };
                match patched {
                    _ if !needs.rows => tallies.store(job).map(|()| None),
                    Some(_) => tallies.settle_changes(job, &grid, &large).map(Some),
                    None => tallies.settle(job, &grid, &large).map(Some),
                }
            })?;
            counts.tallies = tallies;
            cells
        } else {
            Some(self.emit_pairs(current, &grid)?)
        };

        match (cells, patched.zip(difference)) {
            (None, _) => return Ok(()),
            (Some(changes), Some((earlier, Difference { earlier_to_all, all_to_remaining, .. }))) => {
                let ids_now = earlier_to_all.ids.iter().map(|&id| all_to_remaining.ids[id as usize]);
                return patch::write_patched(self.draft, earlier, ids_now, &grid, changes, counts);
            }
            (Some(cells), None) => pair_files::write_upper(self.draft, &grid, cells, counts)?,
        }
        drop(grid);
        if needs.both_sides {
            pair_files::write_lower::<W>(self.draft, numbering, damped, self.tuning, counts)?;
        }
        Ok(())
    }

    /// Frees a temporary index's records once they are counted, unless a query needs them.
    fn release_records(&self) {
        let Draft { job, folder, .. } = self.draft;
        if !self.needs.records {
            self.batches.iter().for_each(|batch| job.discard(folder.release(&batch.records)));
        }
    }

    fn emit_pairs<W: Word>(
        &self,
        Current { vocabulary, replaced }: Current,
        grid: &Grid<W>,
    ) -> Result<Runs<W>> {
        let (Draft { job, folder, .. }, blocks) = (self.draft, &BatchBlocks::new(self.batches, |_, _| true));
        let records = Records { job, folder, blocks, names: &vocabulary.names, skipped: replaced.as_ref() };
        count::emit_pairs(job, grid, &records, &vocabulary.sizes).inspect(|_| self.release_records())
    }

    /// Counts the small records that no stored tallies hold, and gathers all large ones.
    fn emit<W: Word>(
        &self,
        Current { vocabulary, replaced }: Current,
        difference: Option<&mut Difference>,
        strategy: Strategy,
        numbering: &Numbering,
        large_above: usize,
    ) -> Result<(Runs<W>, LargeRecords)> {
        let (Draft { job, folder, .. }, sizes) = (self.draft, vocabulary.sizes.clone());
        let (names, _memory) = vocabulary.into_names()?;
        let records = |blocks| Records { job, folder, blocks, names: &names, skipped: replaced.as_ref() };
        let with_large = BatchBlocks::new(self.batches, |_, batch| batch.longest > large_above);
        let large_sizes = if self.needs.rows { &sizes[..] } else { &[] };
        // Gathered first, so that a budget too small for them is refused before the long wait.
        let large = LargeRecords::gather(job, &records(&with_large), names.len(), large_sizes, large_above)?;
        let fresh = if let Some(Difference { added, removed, sizes, all_names, .. }) = difference {
            let all_names = all_names.take();
            let names = all_names.as_ref().map_or(&names, |all| &all.0);
            let (added, removed) = (added.records(self.draft, names), removed.records(self.draft, names));
            count::emit(job, numbering, &added, Some(&removed), sizes, large_above, self.tuning)?
        } else {
            let all = matches!(strategy, Strategy::CountAll);
            let (blocks, sizes) =
                (BatchBlocks::new(self.batches, |_, _| all), if all { &sizes[..] } else { &[] });
            count::emit(job, numbering, &records(&blocks), None, sizes, large_above, self.tuning)?
        };
        Ok((fresh, large))
    }
}
