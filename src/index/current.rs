//! Which entities and records the batches hold, once keys and the least frequency are applied.

use super::folder::Draft;
use super::frequencies::Figures;
use super::keys;
use super::manifest::Batch;
use super::records::{BatchBlocks, Records};
use super::row_set::RowSet;
use super::vocabulary::Vocabulary;
use crate::Result;
use crate::count::Tuning;
use crate::input::Remembered;
use crate::records::Names;

pub(super) struct Current {
    pub(super) vocabulary: Vocabulary,
    pub(super) replaced: Option<RowSet>,
}

pub(super) fn find_current(
    draft: &Draft,
    batches: &[Batch],
    reading: &Remembered,
    tuning: Tuning,
    report: &mut super::ChangeReport,
) -> Result<Current> {
    let Draft { job, folder, .. } = draft;
    let read = |batch: &Batch| Vocabulary::read(job, &folder.open_briefly(&batch.vocabulary)?);
    let mut current =
        Current { vocabulary: Vocabulary::merge_all(job, batches.iter().map(read))?, replaced: None };
    if reading.is_keyed() {
        let blocks = BatchBlocks::new(batches, |_, _| true);
        let records = Records { job, folder, blocks: &blocks, names: &Names::default(), skipped: None };
        let mut replaced = RowSet::new(job, blocks.rows(), false)?;
        keys::mark_replaced(records, None, tuning.limits, &mut replaced)?;
        report.records_replaced = Some(replaced.len());
        if replaced.len() > 0 {
            current.replaced = Some(replaced);
            current.count_frequencies(draft, batches)?;
            current.vocabulary = current.vocabulary.at_least(job, 1)?;
        }
    }
    let rare =
        current.vocabulary.frequencies.iter().filter(|&&records| records < reading.min_frequency()).count();
    if rare > 0 {
        report.entities_below_min_frequency = rare as u64;
        current.vocabulary = current.vocabulary.at_least(job, reading.min_frequency())?;
        current.count_frequencies(draft, batches)?;
    }
    Ok(current)
}

impl Current {
    /// Counts the frequencies and sizes again, from the records as they now read.
    fn count_frequencies(&mut self, draft: &Draft, batches: &[Batch]) -> Result<()> {
        let (Draft { job, folder, .. }, Self { vocabulary, replaced }) = (draft, self);
        let blocks = BatchBlocks::new(batches, |_, _| true);
        let records =
            Records { job, folder, blocks: &blocks, names: &vocabulary.names, skipped: replaced.as_ref() };
        let figures = Figures::of(job, &records)?;
        let counted = figures.frequencies.iter().copied().chain(std::iter::repeat(0));
        vocabulary.frequencies.iter_mut().zip(counted).for_each(|(frequency, counted)| *frequency = counted);
        vocabulary.sizes = figures.sizes;
        Ok(())
    }
}
