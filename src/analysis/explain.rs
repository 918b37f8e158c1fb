//! Why a pair scored as it did.

use std::cmp::Reverse;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use roaring::RoaringBitmap;

use crate::index::{Index, RecordReader, Side};
use crate::measure::{Measure, Pair, Scorer};
use crate::records::EntityId;
use crate::runtime::{Reservation, Unit, parallel};
use crate::{Error, Result};

pub(crate) struct Explanation {
    /// Every symbol of the formulas. The names are public, as columns are.
    pub(crate) terms: Vec<(&'static str, f64)>,
    /// `w2v` is among them if the index has vectors that are up to date.
    pub(crate) scores: Vec<(Measure, f64)>,
    /// With the number of records that hold all three, most first.
    pub(crate) thirds: Vec<(EntityId, u64)>,
    /// The common neighbours that are in no record with both: those that the ego network removes.
    pub(crate) indirect: Vec<EntityId>,
    _memory: Reservation,
}

pub(crate) fn explain(index: &Index, a: EntityId, b: EntityId) -> Result<Explanation> {
    let measures = match index.vectors() {
        Ok(_) => Measure::ALL.to_vec(),
        Err(Error::Refused(..)) => Measure::untrained(),
        Err(error) => return Err(error),
    };
    let (terms, scores) = Scorer::new(index, &measures)?.pair(a, b, |pair| {
        (terms(index, pair), measures.iter().map(|&measure| (measure, pair.score(measure))).collect())
    })?;
    let common = {
        let mut rows = index.rows(Side::Both)?;
        rows.neighbours(a)? & rows.neighbours(b)?
    };
    let _memory = index.job().reserve(common.len() as usize * 32, "the common neighbours of this pair")?;
    let counted = common.iter().zip(count_with_both(index, [a, b], &common)?);
    let (mut thirds, mut indirect) = (Vec::new(), Vec::new());
    counted.for_each(|(id, count)| if count > 0 { thirds.push((id, count)) } else { indirect.push(id) });
    thirds.sort_unstable_by_key(|&(id, count)| (Reverse(count), id));
    Ok(Explanation { terms: terms?, scores, thirds, indirect, _memory })
}

fn terms(index: &Index, pair: Pair) -> Result<Vec<(&'static str, f64)>> {
    let (a, b, totals) = (pair.entity() as usize, pair.partner() as usize, index.totals());
    let (frequencies, degrees) = (index.frequencies()?, index.degrees()?);
    let (strengths, damped) = (index.strengths()?, index.damped_strengths()?);
    let ([coupling_a, coupling_b], [direct, shared]) = (pair.couplings(), pair.blend_parts());
    Ok(vec![
        ("records", totals.records as f64),
        ("entities", totals.entities as f64),
        ("frequency_a", frequencies[a] as f64),
        ("frequency_b", frequencies[b] as f64),
        ("degree_a", degrees[a].into()),
        ("degree_b", degrees[b].into()),
        ("strength_a", strengths[a] as f64),
        ("strength_b", strengths[b] as f64),
        ("damped_strength_a", damped[a]),
        ("damped_strength_b", damped[b]),
        ("damped_thirds", pair.damped_thirds()),
        ("coupling_a", coupling_a),
        ("coupling_b", coupling_b),
        ("expected_count", pair.expected_count()),
        ("blend_direct", direct),
        ("blend_shared", shared),
        ("blend_confidence", pair.blend_confidence()),
    ])
}

/// For each of `others`, the records that hold it and both of the pair. The index keeps no triples,
/// so this reads the records.
fn count_with_both(index: &Index, [a, b]: [EntityId; 2], others: &RoaringBitmap) -> Result<Vec<u64>> {
    let (job, blocks) = (index.job(), if others.is_empty() { 0 } else { index.record_blocks()? });
    let others: Vec<EntityId> = others.iter().collect();
    let counts: Vec<AtomicU64> = others.iter().map(|_| AtomicU64::new(0)).collect();
    let phase = job.phase("scan", Some(index.totals().records), Unit::Of("records"));
    let scan = |reader: &mut RecordReader, number| {
        let block = reader.read(number)?;
        for id in block.records().filter(|record| record.contains(&a) && record.contains(&b)).flatten() {
            if let Ok(at) = others.binary_search(id) {
                counts[at].fetch_add(1, Relaxed);
            }
        }
        phase.advance(block.sizes.len() as u64);
        Ok(())
    };
    parallel::for_each(job.threads(), blocks, || index.records(), scan, |_| Ok(()))?;
    Ok(counts.into_iter().map(AtomicU64::into_inner).collect())
}
