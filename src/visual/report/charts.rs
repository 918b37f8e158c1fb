//! The numbers behind the page's charts: those of `compare` and `eval`.

use serde_json::{Value, json};

use super::writer::Page;
use crate::analysis::compare::{self, FlipOptions, Histogram};
use crate::analysis::eval::{Evaluate, GroundTruth};
use crate::index::Index;
use crate::measure::{Measure, Sweep};
use crate::{Note, Result};

/// How far down the rankings the overlap and precision curves go.
const DEEPEST: usize = 10_000;

/// `rows` is a sweep over all rows, by `measures` and [`compare::LINK_MEASURES`].
pub(super) fn comparisons(page: &mut Page, rows: &Sweep, measures: &[Measure]) -> Result<Value> {
    let pairs = rows.pairs_once(measures);
    let (pearson, overlap) =
        (compare::pearson(&pairs)?, compare::overlap(&pairs, &compare::overlap_steps(DEEPEST))?);
    let (ratios, flips) = (compare::ratio(&pairs)?, compare::flips(rows, &FlipOptions::default())?);
    let mut extremes = Vec::new();
    for flip in &flips.extremes {
        let mut mention = |name| page.index.entity(name).and_then(|id| page.mention(id).map(|()| id));
        let [x, i, j] = &flip.names;
        extremes.push((mention(x)?, mention(i)?, mention(j)?, flip.r1, flip.r2));
    }

    let bins = |histogram: &Histogram| {
        Vec::from_iter(histogram.bins().iter().map(|bin| (bin.from, bin.to, bin.cases)))
    };
    let overlap = overlap
        .iter()
        .map(|curve| json!({"measures": curve.measures.map(Measure::name), "points": curve.points}));
    Ok(json!({
        "pearson": pearson,
        "overlap": Vec::from_iter(overlap),
        "ratio": {"bins": bins(&ratios.histogram), "noCommon": ratios.no_common},
        "flips": {
            "cases": flips.cases,
            "noCommon": flips.no_common,
            "flipped": flips.flipped,
            "quotients": bins(&flips.quotients),
            "differences": bins(&flips.differences),
            "extremes": extremes,
        },
    }))
}

pub(super) fn quality(
    index: &Index,
    measures: &[Measure],
    truth: &GroundTruth,
    notes: &mut Vec<Note>,
) -> Result<Value> {
    let cutoffs = std::iter::successors(Some(1), |k| Some(k + 1 + k / 8)).take_while(|&k| k < DEEPEST);
    let mut cutoffs = Vec::from_iter(cutoffs.chain(compare::overlap_steps(DEEPEST)));
    cutoffs.sort_unstable();
    cutoffs.dedup();

    let evaluation = index.evaluate(&Evaluate::new(measures, truth.clone()).at(&cutoffs))?;
    notes.extend_from_slice(&evaluation.remarks.notes);
    let candidates = evaluation.positives + evaluation.negatives;
    let round = |share: f64| (share * 1e4).round() / 1e4;
    let measures = evaluation.measures.iter().map(|quality| {
        let precision = quality.precision.iter().filter(|point| point.0 as u64 <= candidates);
        json!({
            "name": quality.measure.name(),
            "auc": quality.auc,
            "map": quality.map,
            "roc": Vec::from_iter(quality.roc.iter().map(|point| point.map(round))),
            "precision": Vec::from_iter(precision.map(|&(k, share)| (k, round(share)))),
        })
    });
    Ok(json!({
        "positives": evaluation.positives,
        "negatives": evaluation.negatives,
        "notes": Vec::from_iter(evaluation.remarks.notes.iter().map(ToString::to_string)),
        "measures": Vec::from_iter(measures),
    }))
}
