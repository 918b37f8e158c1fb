//! Taking a block's records size by size, each sorted, so that loops over them have no branch that depends on the data.

use crate::records::{Block, EntityId};
use crate::runtime::cache;

/// Records up to this size get code of their own.
const UNROLLED: usize = 6;

pub(super) trait RecordSink {
    /// `bytes` has the table's byte for each entity. Mark it `#[inline(always)]`.
    fn record(&mut self, sorted: &[EntityId], bytes: &[u8]);
}

pub(super) struct BySize<'a> {
    /// A byte for each entity, which its shards are made from.
    table: &'a [u8],
    largest: usize,
    /// Where the records of each size start among a block's ids; the last list is for all larger ones.
    starts: [Vec<(u32, u32)>; UNROLLED + 2],
}

impl<'a> BySize<'a> {
    /// It passes over records of one entity, and of more than `largest`.
    pub(super) fn new(table: &'a [u8], largest: usize) -> Self {
        Self { table, largest, starts: Default::default() }
    }

    pub(super) fn block(&mut self, block: &Block, sink: &mut impl RecordSink) {
        let mut start = 0;
        cache::warm(self.table, block.ids.len());
        // Short stretches keep the lists, and the ids that they point at, in the cache.
        for sizes in block.sizes.chunks(4096) {
            self.starts.iter_mut().for_each(Vec::clear);
            for &size in sizes {
                self.starts[(size as usize).min(UNROLLED + 1)].push((start, size));
                start += size;
            }
            self.unrolled::<2>(&block.ids, sink);
            self.unrolled::<3>(&block.ids, sink);
            self.unrolled::<4>(&block.ids, sink);
            self.unrolled::<5>(&block.ids, sink);
            self.unrolled::<UNROLLED>(&block.ids, sink);
            self.larger(&block.ids, sink);
        }
    }

    #[inline(never)]
    fn unrolled<const N: usize>(&self, ids: &[EntityId], sink: &mut impl RecordSink) {
        if N > self.largest {
            return;
        }
        for &(start, _) in &self.starts[N] {
            let mut record = [0; N];
            record.copy_from_slice(&ids[start as usize..][..N]);
            for i in 1..N {
                for j in (0..i).rev() {
                    (record[j], record[j + 1]) = (record[j].min(record[j + 1]), record[j].max(record[j + 1]));
                }
            }
            let mut bytes = [0; N];
            bytes.iter_mut().zip(record).for_each(|(byte, id)| *byte = self.table[id as usize]);
            sink.record(&record, &bytes);
        }
    }

    fn larger(&self, ids: &[EntityId], sink: &mut impl RecordSink) {
        let (mut record, mut bytes) = (Vec::new(), Vec::new());
        for &(start, size) in self.starts[UNROLLED + 1].iter().filter(|at| at.1 as usize <= self.largest) {
            ids[start as usize..][..size as usize].clone_into(&mut record);
            record.sort_unstable();
            bytes.clear();
            bytes.extend(record.iter().map(|&id| self.table[id as usize]));
            sink.record(&record, &bytes);
        }
    }
}
