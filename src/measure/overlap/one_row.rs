//! The profile of one entity against those of all its neighbours, each of whose rows is read once.

use std::ops::Range;

use super::results::Overlaps;
use super::{Overlap, WHAT};
use crate::Result;
use crate::index::{RowReader, Side, UpTo};
use crate::measure::scope::within;
use crate::measure::{Scorer, profile};
use crate::records::EntityId;
use crate::runtime::{MIB, Unit, parallel};

/// `tasks` are the sweep's.
pub(super) fn compute(scorer: &Scorer, entity: EntityId, tasks: &[Range<EntityId>]) -> Result<Overlaps> {
    let (index, job, entities) = (scorer.index(), scorer.index().job(), scorer.degrees.len());
    let max_degree = scorer.degrees.iter().max().map_or(0, |&degree| degree as usize);
    let _memory = job.reserve(4 * entities + (4 + 8 * job.threads()) * max_degree, WHAT)?;
    let mut own = vec![0; entities];
    let (neighbours, own_scale) = {
        let (mut rows, mut weights) = (index.rows(Side::Both)?, Vec::new());
        let row = rows.read(entity, UpTo::Counts)?;
        let scale = scorer.profiles.weigh(entity, row, &mut weights);
        row.ids
            .iter()
            .zip(weights)
            .for_each(|(&id, weight)| own[id as usize] = profile::fixed(weight, scale));
        (row.ids.clone(), scale)
    };

    let (overlaps, ranges) = (Overlaps::new(job, scorer.terms, tasks.len())?, index.row_ranges(Side::Both)?);
    let phase = job.phase("overlap", Some(neighbours.len() as u64), Unit::Of("pairs"));
    parallel::for_each(
        job.threads(),
        ranges.len(),
        || Ok((index.rows(Side::Both)?, Vec::new(), overlaps.writer(tasks, MIB / 4)?)),
        |(rows, weights, writer): &mut (RowReader, _, _), task| {
            let partners = within(&neighbours, &ranges[task], |&id| id);
            for &partner in partners {
                let row = rows.read(partner, UpTo::Counts)?;
                let scale = scorer.profiles.weigh(partner, row, weights);
                let product = |(&id, &weight): (&EntityId, &f64)| {
                    u64::from(own[id as usize]) * u64::from(profile::fixed(weight, scale))
                };
                let shared = profile::dot_product(row.ids.iter().zip(&*weights).map(product).sum());
                writer.push(
                    0,
                    entity,
                    partner,
                    &Overlap { shared, scales: own_scale + scale, ..Overlap::default() },
                )?;
            }
            phase.advance(partners.len() as u64)
        },
        |mut state| state.2.flush(),
    )?;
    Ok(overlaps)
}
