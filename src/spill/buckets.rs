//! Items that wait in a temporary file, by bucket and unsorted.

use std::marker::PhantomData;
use std::sync::{Mutex, OnceLock};

use bytemuck::Pod;

use crate::Result;
use crate::runtime::disk::DiskFile;
use crate::runtime::{Job, Reservation, lock};

/// Any thread appends a chunk to a bucket, and chunks come back whole, in the order of appending.
/// The file is made by the first chunk.
#[derive(Debug)]
pub(crate) struct Buckets<T> {
    job: Job,
    what: &'static str,
    file: OnceLock<DiskFile>,
    chunks: Mutex<(Vec<Vec<Span>>, Reservation)>,
    item: PhantomData<T>,
}

#[derive(Clone, Copy, Debug)]
struct Span {
    offset: u64,
    items: usize,
}

impl<T: Pod> Buckets<T> {
    /// `what` completes "the budget is too small for".
    pub(crate) fn new(job: &Job, buckets: usize, what: &'static str) -> Result<Self> {
        let memory = job.reserve(buckets * size_of::<Vec<Span>>(), what)?;
        let chunks = Mutex::new((vec![Vec::new(); buckets], memory));
        Ok(Self { job: job.clone(), what, file: OnceLock::new(), chunks, item: PhantomData })
    }

    pub(crate) fn append(&self, bucket: usize, items: &[T]) -> Result<()> {
        self.append_many(items, [(bucket, items.len())])
    }

    /// Appends to several buckets in one write. `ends` has each bucket, and where in `items` its chunk ends.
    pub(crate) fn append_many(
        &self,
        items: &[T],
        ends: impl IntoIterator<Item = (usize, usize)>,
    ) -> Result<()> {
        let file = match self.file.get() {
            _ if items.is_empty() => return Ok(()),
            Some(file) => file,
            None => self.job.temp_file().map(|file| self.file.get_or_init(|| file))?,
        };
        let offset = file.append(bytemuck::cast_slice(items))?;
        self.job.add_spilled(size_of_val(items) as u64);
        let (buckets, memory) = &mut *lock(&self.chunks);
        let (mut start, mut bytes) = (0, memory.bytes());
        for (bucket, end) in ends {
            let chunks = &mut buckets[bucket];
            if end > start {
                bytes += size_of::<Span>();
                chunks
                    .push(Span { offset: offset + size_of_val(&items[..start]) as u64, items: end - start });
            }
            start = end;
        }
        memory.resize(bytes, self.what)
    }

    /// The items in a bucket.
    pub(crate) fn len(&self, bucket: usize) -> u64 {
        lock(&self.chunks).0[bucket].iter().map(|chunk| chunk.items as u64).sum()
    }

    /// Gives `each` the items of a bucket in `batch`: as many chunks at a time as fit in `limit` items, but
    /// one at least. `batch` keeps the last of them, and is empty if the bucket is.
    pub(crate) fn read<E: From<crate::Error>>(
        &self,
        bucket: usize,
        limit: usize,
        batch: &mut Vec<T>,
        mut each: impl FnMut(&mut [T]) -> Result<(), E>,
    ) -> Result<(), E> {
        batch.clear();
        let Some(file) = self.file.get() else { return Ok(()) };
        let chunks = lock(&self.chunks).0[bucket].clone();
        for Span { offset, items } in chunks {
            if !batch.is_empty() && batch.len() + items > limit {
                each(batch)?;
                batch.clear();
            }
            let start = batch.len();
            batch.resize(start + items, T::zeroed());
            file.read_at(offset, bytemuck::cast_slice_mut(&mut batch[start..]))?;
        }
        if batch.is_empty() { Ok(()) } else { each(batch) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn chunks_come_back_whole_and_in_order() {
        let job = Job::for_test(1);
        let buckets = Buckets::<u32>::new(&job, 3, "a test").unwrap();
        let batches = |bucket, limit| {
            let mut batches = Vec::new();
            let keep = |batch: &mut [u32]| -> Result<()> {
                batches.push(batch.to_vec());
                Ok(())
            };
            buckets.read(bucket, limit, &mut Vec::new(), keep).unwrap();
            batches
        };
        assert!(batches(0, 9).is_empty());
        buckets.append(2, &[1, 2]).unwrap();
        buckets.append_many(&[7, 3], [(0, 1), (1, 1), (2, 2)]).unwrap();
        buckets.append(2, &[4, 5]).unwrap();
        assert_eq!(([0, 1, 2].map(|bucket| buckets.len(bucket)), job.spilled()), ([1, 0, 5], 24));
        assert_eq!(batches(2, 0), [vec![1, 2], vec![3], vec![4, 5]]);
        assert_eq!(batches(2, 4), [vec![1, 2, 3], vec![4, 5]]);
        assert_eq!((batches(0, 9), batches(1, 9)), (vec![vec![7]], vec![]));
    }
}
