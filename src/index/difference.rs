//! The records that an update brings and takes away, and the entities that it leaves.

use std::collections::HashMap;
use std::ops::Range;

use super::current::Current;
use super::folder::Draft;
use super::frequencies::Figures;
use super::keys::{self, KeyFilter};
use super::manifest::{Batch, Counts};
use super::records::{BatchBlocks, Records};
use super::row_set::RowSet;
use super::vocabulary::{Renumbering, Vocabulary, add_into};
use crate::Result;
use crate::count::Tuning;
use crate::records::Names;
use crate::runtime::Reservation;

/// An index before an update.
#[derive(Clone, Copy)]
pub(super) struct EarlierIndex<'a> {
    pub(super) counts: &'a Counts,
    pub(super) batches: &'a [Batch],
}

pub(super) struct Difference {
    pub(super) added: ChosenRows,
    pub(super) removed: ChosenRows,
    /// The records of both, by size.
    pub(super) sizes: Vec<u64>,
    /// The entities of before and after together, if some are gone. The difference is counted under their ids.
    pub(super) all_names: Option<(Names, Reservation)>,
    pub(super) earlier_to_all: Renumbering,
    pub(super) all_to_remaining: Renumbering,
}

/// Some rows of some batches.
pub(super) struct ChosenRows {
    blocks: BatchBlocks,
    skipped: Option<RowSet>,
}

impl ChosenRows {
    pub(super) fn records<'a>(&'a self, draft: &'a Draft, names: &'a Names) -> Records<'a> {
        let Draft { job, folder, .. } = draft;
        Records { job, folder, blocks: &self.blocks, names, skipped: self.skipped.as_ref() }
    }
}

/// Each batch's rows, and where they start among the `others`, if it is one of those too.
pub(super) fn matched(batches: &[Batch], others: &[Batch]) -> Vec<(Range<u64>, Option<u64>)> {
    let rows = |batches: &[Batch]| -> Vec<Range<u64>> {
        let range = |next: &mut u64, batch: &Batch| Some(std::mem::replace(next, *next + batch.rows)..*next);
        batches.iter().scan(0, range).collect()
    };
    let starts: HashMap<_, _> =
        others.iter().zip(rows(others)).map(|(batch, rows)| (&batch.records.name, rows.start)).collect();
    let start = |batch: &Batch| starts.get(&batch.records.name).copied();
    rows(batches).into_iter().zip(batches.iter().map(start)).collect()
}

/// The whole batches that are not among the `others`.
fn batches_only_in(batches: &[Batch], others: &[Batch]) -> ChosenRows {
    let matched = matched(batches, others);
    ChosenRows { blocks: BatchBlocks::new(batches, |number, _| matched[number].1.is_none()), skipped: None }
}

/// Batches, and their rows that are replaced.
type Keyed<'a> = (&'a [Batch], &'a RowSet);

/// The rows that are live here, and not live there.
fn rows_only_in(
    draft: &Draft,
    (batches, replaced): Keyed,
    (others, replaced_there): Keyed,
) -> Result<ChosenRows> {
    let mut skipped = RowSet::new(&draft.job, batches.iter().map(|batch| batch.rows).sum(), true)?;
    let mut wanted = vec![false; batches.len()];
    for ((rows, there), wanted) in matched(batches, others).into_iter().zip(&mut wanted) {
        let take = |row| {
            skipped.set(row, false);
            *wanted = true;
        };
        match there {
            None => replaced.among(rows, false).for_each(take),
            Some(start) => (replaced_there.among(start..start + (rows.end - rows.start), true))
                .map(|row| row - start + rows.start)
                .filter(|&row| !replaced.contains(row))
                .for_each(take),
        }
    }
    Ok(ChosenRows { blocks: BatchBlocks::new(batches, |number, _| wanted[number]), skipped: Some(skipped) })
}

/// The rows of `batches` that are replaced. Only those with a key of a batch that comes or goes can have changed.
fn replaced_now(
    draft: &Draft,
    batches: &[Batch],
    (earlier, replaced_earlier): Keyed,
    tuning: Tuning,
) -> Result<RowSet> {
    let all = ChosenRows { blocks: BatchBlocks::new(batches, |_, _| true), skipped: None };
    let mut replaced = RowSet::new(&draft.job, all.blocks.rows(), false)?;
    for (rows, now) in matched(earlier, batches) {
        if let Some(start) = now {
            replaced_earlier
                .among(rows.clone(), true)
                .for_each(|row| replaced.set(row - rows.start + start, true));
        }
    }
    let (changed, no_names) =
        ([batches_only_in(batches, earlier), batches_only_in(earlier, batches)], Names::default());
    let filter =
        KeyFilter::of(&draft.job, changed.each_ref().map(|changed| changed.records(draft, &no_names)))?;
    keys::mark_replaced(all.records(draft, &no_names), Some(&filter), tuning.limits, &mut replaced)?;
    Ok(replaced)
}

impl Difference {
    /// Also gives what `batches` hold, without reading all their records.
    pub(super) fn between(
        draft: &Draft,
        earlier: EarlierIndex,
        batches: &[Batch],
        is_keyed: bool,
        tuning: Tuning,
    ) -> Result<(Current, Self)> {
        let Draft { job, folder, .. } = draft;
        let (added, removed, replaced) = if is_keyed {
            let before = match &earlier.counts.replaced {
                Some(file) => RowSet::read(job, &folder.open(file)?)?,
                None => RowSet::new(job, 0, false)?,
            };
            let before = (earlier.batches, &before);
            let replaced = replaced_now(draft, batches, before, tuning)?;
            let added = rows_only_in(draft, (batches, &replaced), before)?;
            let removed = rows_only_in(draft, before, (batches, &replaced))?;
            (added, removed, Some(replaced).filter(|replaced| replaced.len() > 0))
        } else {
            (batches_only_in(batches, earlier.batches), batches_only_in(earlier.batches, batches), None)
        };

        let names_of = |batch: &Batch| {
            let mut vocabulary = Vocabulary::read(job, &folder.open_briefly(&batch.vocabulary)?)?;
            vocabulary.frequencies.fill(0);
            vocabulary.sizes.clear();
            Ok(vocabulary)
        };
        let before = Vocabulary::read(job, &folder.open(&earlier.counts.entities)?)?;
        let mut all = Vocabulary::merge(
            job,
            &before,
            &Vocabulary::merge_all(job, added.blocks.batches().map(names_of))?,
        )?;
        let earlier_to_all = Renumbering::new(job, &before.names, &all.names)?;
        drop(before);

        let mut sizes = Vec::new();
        for (selection, sign) in [(&added, 1), (&removed, u64::MAX)] {
            let figures = Figures::of(job, &selection.records(draft, &all.names))?;
            add_into(&mut sizes, &figures.sizes);
            all.sizes.resize(all.sizes.len().max(sizes.len()), 0);
            for (sums, more) in [(&mut all.frequencies, figures.frequencies), (&mut all.sizes, figures.sizes)]
            {
                sums.iter_mut()
                    .zip(more)
                    .for_each(|(sum, more)| *sum = sum.wrapping_add(more.wrapping_mul(sign)));
            }
        }
        while all.sizes.pop_if(|records| *records == 0).is_some() {}

        let remaining = all.frequencies.contains(&0).then(|| all.at_least(job, 1)).transpose()?;
        let all_to_remaining = Renumbering::new(job, &all.names, &remaining.as_ref().unwrap_or(&all).names)?;
        let (vocabulary, all_names) = match remaining {
            Some(remaining) => (remaining, Some(all.into_names()?)),
            None => (all, None),
        };
        let difference = Self { added, removed, sizes, all_names, earlier_to_all, all_to_remaining };
        Ok((Current { vocabulary, replaced }, difference))
    }
}
