//! Which entities and records the batches hold, once keys and the least frequency are applied.

use super::census::Figures;
use super::folder::Draft;
use super::keys;
use super::manifest::Batch;
use super::records::{BatchBlocks, Records};
use super::row_set::RowSet;
use super::vocabulary::Vocabulary;
use crate::Result;
use crate::count::Tuning;
use crate::input::Remembered;
use crate::records::Names;

pub(super) struct Survey {
    pub(super) vocabulary: Vocabulary,
    pub(super) replaced: Option<RowSet>,
}

pub(super) fn survey(
    draft: &Draft,
    batches: &[Batch],
    reading: &Remembered,
    tuning: Tuning,
    report: &mut super::ChangeReport,
) -> Result<Survey> {
    let Draft { job, folder, .. } = draft;
    let read = |batch: &Batch| Vocabulary::read(job, &folder.open_briefly(&batch.vocabulary)?);
    let mut survey =
        Survey { vocabulary: Vocabulary::merge_all(job, batches.iter().map(read))?, replaced: None };
    if reading.is_keyed() {
        let blocks = BatchBlocks::new(batches, |_, _| true);
        let records = Records { job, folder, blocks: &blocks, names: &Names::default(), skipped: None };
        let mut replaced = RowSet::new(job, blocks.rows(), false)?;
        keys::mark_replaced(records, None, tuning.limits, &mut replaced)?;
        report.records_replaced = Some(replaced.len());
        if replaced.len() > 0 {
            survey.replaced = Some(replaced);
            survey.take_census(draft, batches)?;
            survey.vocabulary = survey.vocabulary.at_least(job, 1)?;
        }
    }
    let rare =
        survey.vocabulary.frequencies.iter().filter(|&&records| records < reading.min_frequency()).count();
    if rare > 0 {
        report.entities_below_min_frequency = rare as u64;
        survey.vocabulary = survey.vocabulary.at_least(job, reading.min_frequency())?;
        survey.take_census(draft, batches)?;
    }
    Ok(survey)
}

impl Survey {
    /// Counts the frequencies and sizes again, from the records as they now read.
    fn take_census(&mut self, draft: &Draft, batches: &[Batch]) -> Result<()> {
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
