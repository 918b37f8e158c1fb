//! Numbered tasks spread over threads. The first failure stops the rest, and nothing waits for ever.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread::{self, ScopedJoinHandle};

use crossbeam_channel::bounded;

use crate::Result;

/// Hands out each task number once.
struct Queue {
    next: AtomicUsize,
    tasks: usize,
}

impl Queue {
    fn new(tasks: usize) -> Self {
        Self { next: AtomicUsize::new(0), tasks }
    }

    fn take(&self) -> Option<usize> {
        Some(self.next.fetch_add(1, Relaxed)).filter(|&task| task < self.tasks)
    }
}

/// Runs its closure however a worker ends: done, failed or panicking.
struct OnExit<F: FnMut()>(F);

impl<F: FnMut()> Drop for OnExit<F> {
    fn drop(&mut self) {
        (self.0)();
    }
}

fn join<T>(handle: ScopedJoinHandle<'_, T>) -> T {
    handle.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

/// Runs tasks `0..tasks` in any order, each thread with a state of its own, which `finish` closes
/// on that thread. Returns what `finish` gave.
pub(crate) fn for_each<S, R: Send>(
    threads: usize,
    tasks: usize,
    start: impl Fn() -> Result<S> + Sync,
    work: impl Fn(&mut S, usize) -> Result<()> + Sync,
    finish: impl Fn(S) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    let queue = Queue::new(tasks);
    let worker = || {
        let _stop_others = OnExit(|| queue.next.store(tasks, Relaxed));
        let mut state = start()?;
        while let Some(task) = queue.take() {
            work(&mut state, task)?;
        }
        finish(state)
    };
    thread::scope(|scope| {
        let others: Vec<_> = (1..threads.min(tasks)).map(|_| scope.spawn(worker)).collect();
        let own = worker();
        let others: Vec<_> = others.into_iter().map(join).collect();
        std::iter::once(own).chain(others).collect()
    })
}

/// Runs `produce` for tasks `0..tasks` on any thread, and `consume` on this one in task order.
///
/// At most `2 * threads` buffers `T` exist. They are reused, so `produce` must clear the one it gets.
pub(crate) fn ordered<S, T: Default + Send>(
    threads: usize,
    tasks: usize,
    start: impl Fn() -> Result<S> + Sync,
    produce: impl Fn(&mut S, usize, &mut T) -> Result<()> + Sync,
    consume: impl FnMut(&mut T) -> Result<()>,
) -> Result<()> {
    ordered_through(2 * threads, threads, tasks, start, produce, consume)
}

/// As [`ordered`], with this many buffers. More keep the threads busy while `consume` waits for a disk.
pub(crate) fn ordered_through<S, T: Default + Send>(
    buffers: usize,
    threads: usize,
    tasks: usize,
    start: impl Fn() -> Result<S> + Sync,
    produce: impl Fn(&mut S, usize, &mut T) -> Result<()> + Sync,
    mut consume: impl FnMut(&mut T) -> Result<()>,
) -> Result<()> {
    let threads = threads.min(tasks);
    if threads <= 1 {
        let (mut state, mut buffer) = (start()?, T::default());
        return (0..tasks).try_for_each(|task| {
            produce(&mut state, task, &mut buffer)?;
            consume(&mut buffer)
        });
    }
    let queue = Queue::new(tasks);
    thread::scope(|scope| {
        let (give_back, free) = bounded::<T>(buffers);
        // `None` says that a worker gave up. There is room for every message, so sending never blocks.
        let (deliver, done) = bounded::<Option<(usize, T)>>(buffers + threads);
        (0..buffers).for_each(|_| drop(give_back.send(T::default())));
        let workers: Vec<_> = (0..threads)
            .map(|_| {
                let (free, deliver, queue, start, produce) =
                    (free.clone(), deliver.clone(), &queue, &start, &produce);
                scope.spawn(move || {
                    let alarm = OnExit(|| drop(deliver.send(None)));
                    let mut state = start()?;
                    // The buffer comes first, so the task that the consumer waits for always has one.
                    while let Ok(mut buffer) = free.recv()
                        && let Some(task) = queue.take()
                    {
                        produce(&mut state, task, &mut buffer)?;
                        drop(deliver.send(Some((task, buffer))));
                    }
                    std::mem::forget(alarm);
                    Ok(())
                })
            })
            .collect();
        drop(deliver);
        let consumed = (|| {
            let (mut early, mut next) = (BTreeMap::new(), 0);
            while let Ok(Some((task, buffer))) = done.recv() {
                early.insert(task, buffer);
                while let Some(mut buffer) = early.remove(&next) {
                    consume(&mut buffer)?;
                    next += 1;
                    drop(give_back.send(buffer));
                }
            }
            Ok(())
        })();
        queue.next.store(tasks, Relaxed);
        drop(give_back);
        workers.into_iter().map(join).fold(consumed, Result::and)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Error;

    fn fail_at(task: usize, bad: usize) -> Result<()> {
        if task == bad { Err(Error::refused(format!("task {task}"))) } else { Ok(()) }
    }

    fn collect(threads: usize, bad_producer: usize, bad_consumer: usize) -> Result<Vec<usize>> {
        let mut seen = Vec::new();
        let produce = |(): &mut (), task, out: &mut usize| {
            *out = task;
            fail_at(task, bad_producer)
        };
        ordered(
            threads,
            500,
            || Ok(()),
            produce,
            |&mut task| {
                seen.push(task);
                fail_at(task, bad_consumer)
            },
        )?;
        Ok(seen)
    }

    #[test]
    fn ordered_keeps_the_order_and_reports_either_sides_failure() {
        for threads in [1, 2, 7] {
            assert_eq!(collect(threads, 999, 999).unwrap(), Vec::from_iter(0..500));
            assert_eq!(collect(threads, 77, 999).unwrap_err().to_string(), "task 77");
            assert_eq!(collect(threads, 999, 78).unwrap_err().to_string(), "task 78");
        }
    }

    #[test]
    fn a_panicking_worker_does_not_hang_the_rest() {
        let produce = |(): &mut (), task, (): &mut ()| if task == 9 { panic!("on purpose") } else { Ok(()) };
        assert!(std::panic::catch_unwind(|| ordered(3, 500, || Ok(()), produce, |()| Ok(()))).is_err());
    }

    #[test]
    fn for_each_runs_every_task_once() {
        let add = |sum: &mut usize, task| fail_at(task, 600).map(|()| *sum += task);
        assert_eq!(for_each(3, 500, || Ok(0), add, Ok).unwrap().iter().sum::<usize>(), 124_750);
        assert_eq!(for_each(3, 700, || Ok(0), add, Ok).unwrap_err().to_string(), "task 600");
    }
}
