//! The rows that suggestions are made from. Most queries lead to the same few, so they are kept.

use std::hint::select_unpredictable;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, PoisonError, RwLock};

use foldhash::HashMap;

use crate::Result;
use crate::index::{Index, RowReader, UpTo};
use crate::records::EntityId;
use crate::runtime::Reservation;

/// Each entity is taken to have this many records more, which hold others at chance. One shared record
/// then says little.
const PRIOR_RECORDS: f32 = 10.0;
const BYTES_PER_ROW: usize = 256;
/// The entities that are handled together.
pub(super) const CHUNK: usize = 32;

pub(super) struct Neighbours {
    /// Rising. `None` if they are so many that the other two have a place for every entity.
    pub(super) ids: Option<Vec<EntityId>>,
    pub(super) counts: Vec<u32>,
    /// The logarithm of each one's smoothed lift, less what an entity that was never met has.
    pub(super) lifts: Vec<f32>,
}

impl Neighbours {
    fn is_dense(degree: usize, entities: usize) -> bool {
        4 * degree >= entities
    }

    fn bytes(degree: usize, entities: usize) -> usize {
        BYTES_PER_ROW + if Self::is_dense(degree, entities) { 8 * entities } else { 12 * degree }
    }

    /// Fills `counts` with the count of each of `others`. Their binary searches take each step together, so
    /// that they wait for memory at the same time.
    pub(super) fn counts_of(&self, others: &[EntityId], counts: &mut Vec<u32>) {
        counts.clear();
        let Some(ids) = &self.ids else {
            return counts.extend(others.iter().map(|&id| self.counts[id as usize]));
        };
        let places = counts;
        places.resize(others.len(), 0);
        let mut left = ids.len() as u32;
        while left > 1 {
            let half = left / 2;
            for (place, &id) in places.iter_mut().zip(others) {
                *place += select_unpredictable(ids[(*place + half) as usize] <= id, half, 0);
            }
            left -= half;
        }
        for (place, id) in places.iter_mut().zip(others) {
            let at = *place as usize;
            *place = self.counts.get(at).map_or(0, |&count| select_unpredictable(ids[at] == *id, count, 0));
        }
    }
}

/// Keeps the rows that are asked for first, for all threads.
pub(super) struct NeighbourCache<'a> {
    pub(super) frequencies: &'a [u64],
    pub(super) degrees: &'a [u32],
    records: f32,
    kept: RwLock<(HashMap<EntityId, Arc<Neighbours>>, Reservation)>,
    /// The bytes that further rows may take.
    room: AtomicUsize,
}

impl<'a> NeighbourCache<'a> {
    pub(super) fn new(index: &'a Index) -> Result<Self> {
        Ok(Self {
            frequencies: index.frequencies()?,
            degrees: index.degrees()?,
            records: index.totals().records as f32,
            kept: RwLock::new((HashMap::default(), index.job().reserve(0, "")?)),
            room: AtomicUsize::new(0),
        })
    }

    pub(super) fn largest_row_bytes(&self) -> usize {
        self.degrees.iter().max().map_or(0, |&degree| Neighbours::bytes(degree as usize, self.degrees.len()))
    }

    /// Lets it grow by `bytes`, less half of what it has, so that it never takes all of what was free.
    pub(super) fn allow(&self, bytes: usize) {
        let taken = self.kept.read().unwrap_or_else(PoisonError::into_inner).1.bytes();
        self.room.store(bytes.saturating_sub(taken / 2), Relaxed);
    }

    pub(super) fn get(&self, rows: &mut RowReader, id: EntityId) -> Result<Arc<Neighbours>> {
        if let Some(kept) = self.kept.read().unwrap_or_else(PoisonError::into_inner).0.get(&id) {
            return Ok(Arc::clone(kept));
        }
        let row = rows.read(id, UpTo::Counts)?;
        let lift = |(&id, &count): (&EntityId, &u64)| {
            (1.0 + count as f32 * self.records / (PRIOR_RECORDS * self.frequencies[id as usize] as f32)).ln()
        };
        let cells = row
            .ids
            .iter()
            .zip(&row.counts)
            .map(|cell| (u32::try_from(*cell.1).unwrap_or(u32::MAX), lift(cell)));
        let (degree, entities) = (row.ids.len(), self.degrees.len());
        let neighbours = Arc::new(if Neighbours::is_dense(degree, entities) {
            let (mut counts, mut lifts) = (vec![0; entities], vec![0.0; entities]);
            row.ids
                .iter()
                .zip(cells)
                .for_each(|(&id, cell)| (counts[id as usize], lifts[id as usize]) = cell);
            Neighbours { ids: None, counts, lifts }
        } else {
            let (counts, lifts) = cells.unzip();
            Neighbours { ids: Some(row.ids.clone()), counts, lifts }
        });
        let bytes = Neighbours::bytes(degree, entities);
        if self.room.fetch_update(Relaxed, Relaxed, |room| room.checked_sub(bytes)).is_ok() {
            let (kept, memory) = &mut *self.kept.write().unwrap_or_else(PoisonError::into_inner);
            if memory.resize(memory.bytes() + bytes, "").is_ok() {
                kept.insert(id, Arc::clone(&neighbours));
            }
        }
        Ok(neighbours)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_each_count_in_a_row_of_any_length() {
        let (others, mut found) = (Vec::from_iter((0..24).rev()), Vec::new());
        for degree in 0..11 {
            let ids = Vec::from_iter((0..degree).map(|at| 2 * at + 1));
            let counts = ids.iter().map(|id| 10 * id).collect();
            let expected = Vec::from_iter(others.iter().map(|id| if ids.contains(id) { 10 * id } else { 0 }));
            Neighbours { ids: Some(ids), counts, lifts: Vec::new() }.counts_of(&others, &mut found);
            assert_eq!(found, expected, "{degree} neighbours");
        }
    }
}
