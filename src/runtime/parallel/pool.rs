//! Items handed to background threads one by one, and taken back in the same order.

use std::sync::Arc;
use std::thread::{self, JoinHandle};

use crossbeam_channel::{Sender, bounded};

use super::{InOrder, Stop};

/// Unlike [`super::ordered`], it can live inside a reader or a writer. Its owner takes an item back
/// before it adds one to a full pool.
pub(crate) struct Pool<T> {
    /// `None` once the threads are to end.
    queue: Option<Sender<(u64, T)>>,
    threads: Vec<JoinHandle<()>>,
    /// Works on the caller's thread, if there are no others.
    own_worker: Box<dyn FnMut(&mut T) + Send>,
    done: Arc<InOrder<T>>,
    pushed: u64,
}

impl<T: Send + 'static> Pool<T> {
    /// `start` makes each thread's worker.
    pub(crate) fn new<W: FnMut(&mut T) + Send + 'static>(workers: usize, start: impl Fn() -> W) -> Self {
        let (stop, (queue, items)) = (Stop::default(), bounded::<(u64, T)>(Self::capacity(workers)));
        let done = Arc::new(InOrder::new(usize::MAX, &stop));
        let spawn = |_| {
            let (items, done, stop, mut work) = (items.clone(), Arc::clone(&done), stop.clone(), start());
            let run = move || {
                for (number, mut item) in items {
                    stop.guard(|| work(&mut item));
                    done.put(number, item, true);
                }
            };
            thread::Builder::new().spawn(run).ok()
        };
        let threads = (0..if workers > 1 { workers } else { 0 }).map_while(spawn).collect();
        Self { queue: Some(queue), threads, own_worker: Box::new(start()), done, pushed: 0 }
    }

    /// The items that keep `workers` busy.
    pub(crate) fn capacity(workers: usize) -> usize {
        if workers <= 1 { 1 } else { workers + workers.div_ceil(2) }
    }

    pub(crate) fn is_full(&self) -> bool {
        self.pushed - self.done.turn() >= Self::capacity(self.threads.len()) as u64
    }

    pub(crate) fn push(&mut self, mut item: T) {
        if self.threads.is_empty() {
            (self.own_worker)(&mut item);
            self.done.put(self.pushed, item, true);
        } else if let Some(queue) = &self.queue {
            drop(queue.send((self.pushed, item)));
        }
        self.pushed += 1;
    }

    /// Waits for the oldest item. `None` if there is none.
    pub(crate) fn pop(&mut self) -> Option<T> {
        (self.done.turn() < self.pushed).then(|| self.done.take().expect("a worker has panicked"))
    }
}

impl<T> Drop for Pool<T> {
    /// The workers' memory is gone before the owner gives its reservation back.
    fn drop(&mut self) {
        self.queue = None;
        self.threads.drain(..).for_each(|thread| drop(thread.join()));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn items_come_back_in_order() {
        for workers in [1, 2, 5] {
            let mut pool = Pool::new(workers, || |item: &mut u32| *item *= 2);
            let mut doubled = Vec::new();
            for item in 0..100 {
                if pool.is_full() {
                    doubled.extend(pool.pop());
                }
                pool.push(item);
            }
            doubled.extend(std::iter::from_fn(|| pool.pop()));
            assert_eq!(doubled, Vec::from_iter((0..200).step_by(2)));
        }
    }

    #[test]
    #[should_panic(expected = "a worker has panicked")]
    fn a_panicking_worker_does_not_hang_the_owner() {
        let mut pool = Pool::new(2, || |(): &mut ()| panic!("on purpose"));
        pool.push(());
        pool.pop();
    }
}
