//! Why a pair scored as it did.

use std::cmp::Reverse;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use roaring::RoaringBitmap;

use crate::Result;
use crate::index::{Index, RecordReader, Side, VectorState};
use crate::measure::{Measure, ScoredPair, Scorer};
use crate::records::EntityId;
use crate::runtime::{Reservation, Unit, parallel};

const WHAT: &str = "the common neighbours of this pair";

/// Everything behind the scores of one pair.
#[derive(Debug)]
#[non_exhaustive]
pub struct Explanation {
    /// The two entities, by their names in the index.
    pub names: [String; 2],
    /// Every symbol of the formulas, by the names in `docs/analysis.md`.
    pub terms: Vec<(&'static str, f64)>,
    /// Every measure. [`Measure::W2v`] is among them if the index has vectors that are up to date.
    pub scores: Vec<(Measure, f64)>,
    /// The other entities in the records that hold both, each with the records that hold all three, most first.
    pub thirds: Vec<(String, u64)>,
    /// The common neighbours that are in no record with both: those that the ego network removes.
    pub indirect: Vec<String>,
    _memory: Reservation,
}

impl Index {
    /// Why two different entities score as they do, whether or not they share a record. It lists at most
    /// `most` thirds, and as many indirect neighbours. A temporary index needs [`Needs::EXPLAIN`](crate::build::Needs::EXPLAIN).
    pub fn explain(&self, a: &str, b: &str, most: usize) -> Result<Explanation> {
        let (a, b) = (self.entity(a)?, self.entity(b)?);
        let measures = if cfg!(feature = "word2vec") && self.vector_state() == VectorState::Current {
            Measure::ALL.to_vec()
        } else {
            Measure::untrained()
        };
        let (terms, scores) = Scorer::new(self, &measures)?.pair(a, b, |pair| {
            (terms(self, pair), measures.iter().map(|&measure| (measure, pair.score(measure))).collect())
        })?;
        let common = {
            let mut rows = self.rows(Side::Both)?;
            rows.neighbours(a)? & rows.neighbours(b)?
        };
        let mut memory = self.job().reserve(common.len() as usize * 32, WHAT)?;
        let counted = common.iter().zip(count_with_both(self, [a, b], &common)?);
        let (mut thirds, indirect): (Vec<_>, Vec<_>) = counted.partition(|&(_, count)| count > 0);
        thirds.sort_unstable_by_key(|&(id, count)| (Reverse(count), id));
        let namer = self.namer(thirds.len().min(most) + indirect.len().min(most))?;
        let mut name = |id| {
            let name = namer(id)?.into_owned();
            memory.resize(memory.bytes() + name.len() + 64, WHAT).map(|()| name)
        };
        Ok(Explanation {
            names: [name(a)?, name(b)?],
            terms: terms?,
            scores,
            thirds: thirds
                .iter()
                .take(most)
                .map(|&(id, count)| Ok((name(id)?, count)))
                .collect::<Result<_>>()?,
            indirect: indirect.iter().take(most).map(|&(id, _)| name(id)).collect::<Result<_>>()?,
            _memory: memory,
        })
    }
}

fn terms(index: &Index, pair: ScoredPair) -> Result<Vec<(&'static str, f64)>> {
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
        phase.advance(block.sizes.len() as u64)
    };
    parallel::for_each(job.threads(), blocks, || index.records(), scan, |_| Ok(()))?;
    Ok(counts.into_iter().map(AtomicU64::into_inner).collect())
}
