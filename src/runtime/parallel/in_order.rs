//! Puts what numbered tasks give, on any threads, back in the order of their numbers.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::runtime::lock;

/// A flag that ends all waiting. Clones share it.
#[derive(Clone, Default)]
pub(crate) struct Stop(Arc<AtomicBool>);

impl Stop {
    /// How long a thread waits before it looks at the flag again.
    pub(crate) const POLL: Duration = Duration::from_millis(20);

    pub(crate) fn set(&self) {
        self.0.store(true, Relaxed);
    }

    pub(crate) fn is_set(&self) -> bool {
        self.0.load(Relaxed)
    }

    /// Runs `work`, and sets the flag if it panics, so that no other thread waits for it.
    pub(crate) fn guard<T>(&self, work: impl FnOnce() -> T) -> T {
        std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)).unwrap_or_else(|panic| {
            self.set();
            std::panic::resume_unwind(panic)
        })
    }
}

/// A queue whose values come out in the order of their tasks, which count from 0.
///
/// A task that is ahead waits while `capacity` values are held. The task whose turn it is may hold
/// [`InOrder::EXTRA`] more, so any capacity is enough to finish, and a larger one only adds speed.
pub(crate) struct InOrder<T> {
    capacity: usize,
    stop: Stop,
    state: Mutex<State<T>>,
    changed: Condvar,
}

struct State<T> {
    turn: u64,
    /// The values of each task from `turn` on, and whether each is its task's last.
    tasks: VecDeque<VecDeque<(T, bool)>>,
    held: usize,
}

impl<T> State<T> {
    fn ready(&self) -> usize {
        self.tasks.front().map_or(0, VecDeque::len)
    }
}

impl<T> InOrder<T> {
    pub(crate) const EXTRA: usize = 2;

    pub(crate) fn new(capacity: usize, stop: &Stop) -> Self {
        let state = Mutex::new(State { turn: 0, tasks: VecDeque::new(), held: 0 });
        Self { capacity, stop: stop.clone(), state, changed: Condvar::new() }
    }

    /// The task whose value comes out next.
    pub(crate) fn turn(&self) -> u64 {
        lock(&self.state).turn
    }

    /// Adds a value of `task`, which ends with its `last`. False if all work stopped first.
    pub(crate) fn put(&self, task: u64, value: T, last: bool) -> bool {
        let has_room = |state: &State<T>| {
            state.held < self.capacity || task == state.turn && state.ready() < Self::EXTRA
        };
        let Some(mut state) = self.wait_until(has_room) else { return false };
        let at = (task - state.turn) as usize;
        if at >= state.tasks.len() {
            state.tasks.resize_with(at + 1, VecDeque::new);
        }
        state.tasks[at].push_back((value, last));
        state.held += 1;
        drop(state);
        self.changed.notify_all();
        true
    }

    /// Waits for the next value. `None` if all work stopped first.
    pub(crate) fn take(&self) -> Option<T> {
        self.pop(self.wait_until(|state| state.ready() > 0)?)
    }

    /// As [`InOrder::take`], but waits for a value of `task`. With this, each task can hand a
    /// value on to the next: it takes its own, and puts it back as that of `task + 1`.
    pub(crate) fn take_of(&self, task: u64) -> Option<T> {
        self.pop(self.wait_until(|state| state.turn == task && state.ready() > 0)?)
    }

    /// The next value, if it is there.
    pub(crate) fn try_take(&self) -> Option<T> {
        self.pop(lock(&self.state))
    }

    fn pop(&self, mut state: MutexGuard<'_, State<T>>) -> Option<T> {
        let (value, last) = state.tasks.front_mut()?.pop_front()?;
        state.held -= 1;
        if last {
            state.tasks.pop_front();
            state.turn += 1;
        }
        drop(state);
        self.changed.notify_all();
        Some(value)
    }

    fn wait_until(&self, ready: impl Fn(&State<T>) -> bool) -> Option<MutexGuard<'_, State<T>>> {
        let mut state = lock(&self.state);
        while !self.stop.is_set() {
            if ready(&state) {
                return Some(state);
            }
            state = self.changed.wait_timeout(state, Stop::POLL).unwrap_or_else(PoisonError::into_inner).0;
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runtime::parallel::for_each;

    fn on_threads(tasks: usize, work: impl Fn(u64) + Sync) {
        let work = |(): &mut (), task| {
            work(task as u64);
            Ok(())
        };
        for_each(5, tasks, || Ok(()), work, Ok).unwrap();
    }

    #[test]
    fn any_capacity_keeps_the_order_and_its_bound() {
        for capacity in [0, 1, 7, 1000] {
            let queue = InOrder::new(capacity, &Stop::default());
            let give = |task| (0..4).for_each(|part| assert!(queue.put(task, 4 * task + part, part == 3)));
            std::thread::scope(|scope| {
                scope.spawn(|| on_threads(100, give));
                for expected in 0..400 {
                    assert!(lock(&queue.state).held <= capacity + InOrder::<u64>::EXTRA);
                    assert_eq!(queue.take(), Some(expected));
                }
            });
            assert_eq!((queue.turn(), queue.try_take()), (100, None));
        }
    }

    #[test]
    fn tasks_hand_a_value_on_until_they_are_stopped() {
        let stop = Stop::default();
        let queue = InOrder::new(0, &stop);
        queue.put(0, Vec::new(), true);
        on_threads(100, |task| {
            let mut seen = queue.take_of(task).unwrap();
            seen.push(task);
            queue.put(task + 1, seen, true);
        });
        assert_eq!(queue.take(), Some(Vec::from_iter(0..100)));
        stop.set();
        assert!(queue.take().is_none() && !queue.put(500, Vec::new(), true));
    }
}
