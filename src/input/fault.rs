//! What can be wrong with one row, and whether reading can go on without it.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use super::report::SkipReason;
use crate::{Error, Place, ReadProblem};

/// The caller adds the input and the place.
#[derive(Debug)]
pub enum RowError {
    /// The row may be skipped and counted.
    Bad(SkipReason, ReadProblem),
    /// Skipping would lose more than the one row.
    Fatal(ReadProblem),
    /// The row is not the cause.
    Failed(Error),
}

pub type Parsed<T = ()> = Result<T, Box<RowError>>;

#[cold]
pub fn bad<T>(reason: SkipReason, problem: ReadProblem) -> Parsed<T> {
    Err(Box::new(RowError::Bad(reason, problem)))
}

#[cold]
pub fn fatal<T>(problem: ReadProblem) -> Parsed<T> {
    Err(Box::new(RowError::Fatal(problem)))
}

#[cold]
pub fn malformed<T>(text: &[u8], expected: &'static str) -> Parsed<T> {
    bad(SkipReason::Malformed, ReadProblem::malformed(text, expected))
}

impl From<Error> for Box<RowError> {
    fn from(error: Error) -> Self {
        Self::new(RowError::Failed(error))
    }
}

impl RowError {
    pub fn into_error(self, input: &str, place: Option<Place>) -> Error {
        match self {
            Self::Bad(_, cause) => {
                Error::input_at(input, place, ReadProblem::BadRecord { cause: cause.into() })
            }
            Self::Fatal(problem) => Error::input_at(input, place, problem),
            Self::Failed(error) => error,
        }
    }
}

/// `None` if `call` panics, in which case nothing is printed. Any other panic is shown as before.
pub fn without_panic<T>(call: impl FnOnce() -> T) -> Option<T> {
    thread_local!(static EXPECTED: Cell<bool> = const { Cell::new(false) });
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let show = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !EXPECTED.get() {
                show(info);
            }
        }));
    });
    EXPECTED.set(true);
    let result = panic::catch_unwind(AssertUnwindSafe(call));
    EXPECTED.set(false);
    result.ok()
}
