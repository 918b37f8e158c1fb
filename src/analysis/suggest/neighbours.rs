//! The rows that suggestions are made from. Most queries lead to the same few, so they are kept.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, PoisonError, RwLock};

use foldhash::HashMap;

use crate::Result;
use crate::index::{Index, RowReader};
use crate::records::EntityId;
use crate::runtime::Reservation;

/// Each entity is taken to have this many records more, which hold others at chance. One shared record
/// then says little.
const PRIOR_RECORDS: f32 = 10.0;
const BYTES_PER_NEIGHBOUR: usize = 16;
const BYTES_PER_ROW: usize = 256;

pub(super) struct Neighbours {
    /// Rising.
    ids: Vec<EntityId>,
    counts: Vec<u64>,
    /// The logarithm of each one's smoothed lift, less what an entity that was never met has.
    lifts: Vec<f32>,
}

impl Neighbours {
    /// Each neighbour, with its lift and count.
    pub(super) fn evidence(&self) -> impl Iterator<Item = (EntityId, f32, u64)> {
        self.ids.iter().zip(&self.lifts).zip(&self.counts).map(|((&id, &lift), &count)| (id, lift, count))
    }

    pub(super) fn count(&self, id: EntityId) -> u64 {
        self.ids.binary_search(&id).map_or(0, |at| self.counts[at])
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
        self.degrees.iter().max().map_or(0, |&degree| degree as usize * BYTES_PER_NEIGHBOUR)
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
        let row = rows.row(id)?;
        let lift = |(&id, &count): (&EntityId, &u64)| {
            (1.0 + count as f32 * self.records / (PRIOR_RECORDS * self.frequencies[id as usize] as f32)).ln()
        };
        let lifts = row.ids.iter().zip(&row.counts).map(lift).collect();
        let neighbours = Arc::new(Neighbours { ids: row.ids.clone(), counts: row.counts.clone(), lifts });
        let bytes = BYTES_PER_ROW + row.ids.len() * BYTES_PER_NEIGHBOUR;
        if self.room.fetch_update(Relaxed, Relaxed, |room| room.checked_sub(bytes)).is_ok() {
            let (kept, memory) = &mut *self.kept.write().unwrap_or_else(PoisonError::into_inner);
            if memory.resize(memory.bytes() + bytes, "").is_ok() {
                kept.insert(id, Arc::clone(&neighbours));
            }
        }
        Ok(neighbours)
    }
}
