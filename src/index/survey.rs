//! Which entities and records the batches hold, once keys and the least frequency are applied.

use super::census::Census;
use super::folder::Draft;
use super::keys::Replaced;
use super::manifest::Batch;
use super::records::{BatchBlocks, Records};
use super::vocabulary::Vocabulary;
use crate::Result;
use crate::count::{self, Tuning};
use crate::input::Remembered;
use crate::records::Names;
use crate::runtime::Unit;

pub(super) struct Survey {
    pub(super) vocabulary: Vocabulary,
    pub(super) replaced: Option<Replaced>,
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
        let records = Records { job, folder, blocks: &blocks, names: &Names::default(), replaced: None };
        let replaced = Replaced::find(records, batches.iter().map(|batch| batch.rows).sum(), tuning.limits)?;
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
            Records { job, folder, blocks: &blocks, names: &vocabulary.names, replaced: replaced.as_ref() };
        let (census, phase) = (Census::new(job)?, job.phase("census", None, Unit::Of("records")));
        let merge = |local| {
            census.merge(local);
            Ok(())
        };
        count::scan(
            job,
            &records,
            &phase,
            || census.local(),
            |local, block| census.count(local, block),
            merge,
        )?;
        let figures = census.finish();
        let counted = figures.frequencies.iter().copied().chain(std::iter::repeat(0));
        vocabulary.frequencies.iter_mut().zip(counted).for_each(|(frequency, counted)| *frequency = counted);
        vocabulary.sizes = figures.sizes;
        Ok(())
    }
}
