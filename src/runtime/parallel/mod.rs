//! Numbered tasks spread over threads. The first failure stops the rest, and nothing waits for ever.
//!
//! Whatever must keep its order goes through [`InOrder`].

mod in_order;
mod pool;

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread::{self, Scope, ScopedJoinHandle};

use crossbeam_channel::bounded;
pub(crate) use in_order::{InOrder, Stop};
pub(crate) use pool::Pool;

use crate::Result;

/// Hands out each task number once.
#[derive(Default)]
struct Tasks {
    next: AtomicUsize,
    stop: Stop,
}

impl Tasks {
    fn take(&self, tasks: usize) -> Option<usize> {
        Some(self.next.fetch_add(1, Relaxed)).filter(|&task| task < tasks && !self.stop.is_set())
    }

    /// Runs one thread's work. If it fails or panics, no more tasks are handed out.
    fn guard<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        self.stop.guard(work).inspect_err(|_| self.stop.set())
    }
}

/// Runs `work` on this many threads, or on as many as the system allows.
fn spawn_up_to<'s, T: Send + 's>(
    scope: &'s Scope<'s, '_>,
    threads: usize,
    work: impl FnOnce() -> T + Clone + Send + 's,
) -> Vec<ScopedJoinHandle<'s, T>> {
    (0..threads).map_while(|_| thread::Builder::new().spawn_scoped(scope, work.clone()).ok()).collect()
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
    let queue = Tasks::default();
    let worker = || {
        queue.guard(|| {
            let mut state = start()?;
            while let Some(task) = queue.take(tasks) {
                work(&mut state, task)?;
            }
            finish(state)
        })
    };
    thread::scope(|scope| {
        let others = spawn_up_to(scope, threads.min(tasks).saturating_sub(1), worker);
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
    let (queue, (give_back, free)) = (Tasks::default(), bounded::<T>(buffers));
    let done = InOrder::new(buffers, &queue.stop);
    let worker = || {
        queue.guard(|| {
            let mut state = start()?;
            // The buffer comes first, so the task that the consumer waits for always has one.
            while let Ok(mut buffer) = free.recv()
                && let Some(task) = queue.take(tasks)
            {
                produce(&mut state, task, &mut buffer)?;
                done.put(task as u64, buffer, true);
            }
            Ok(())
        })
    };
    thread::scope(|scope| {
        let threads = threads.min(tasks);
        let workers = spawn_up_to(scope, if threads > 1 { threads } else { 0 }, worker);
        if workers.is_empty() {
            let (mut state, mut buffer) = (start()?, T::default());
            return (0..tasks).try_for_each(|task| {
                produce(&mut state, task, &mut buffer)?;
                consume(&mut buffer)
            });
        }
        (0..buffers).for_each(|_| drop(give_back.send(T::default())));
        let consumed = queue.guard(|| {
            // Dropping it, however this ends, releases the workers that wait for a buffer.
            let give_back = give_back;
            for mut buffer in (0..tasks).map_while(|_| done.take()) {
                consume(&mut buffer)?;
                drop(give_back.send(buffer));
            }
            Ok(())
        });
        workers.into_iter().map(join).fold(consumed, Result::and)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Error;

    fn fail_at(task: usize, bad: usize) -> Result<()> {
        if task == bad { Err(Error::damaged("task", task.to_string())) } else { Ok(()) }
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
            assert!(collect(threads, 77, 999).unwrap_err().to_string().starts_with("task is damaged: 77"));
            assert!(collect(threads, 999, 78).unwrap_err().to_string().starts_with("task is damaged: 78"));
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
        assert!(
            for_each(3, 700, || Ok(0), add, Ok).unwrap_err().to_string().starts_with("task is damaged: 600")
        );
    }
}
