//! From bytes to rows: a file for each syntax. A syntax gives the values of the chosen columns, and knows
//! nothing of how they make records.

#[cfg(feature = "arrow")]
pub mod arrow;
pub mod csv;
pub mod jsonl;
pub mod lines;
#[cfg_attr(not(feature = "parquet"), path = "parquet/off.rs")]
pub mod parquet;
pub mod posts;

use super::counts::RowCounts;
use super::fault::Parsed;
use super::shapes::{ColumnChoice, Preview, RecordShape, RowSink, RowTarget, ValueSample};
use super::text::Boundary;
use crate::ReadProblem;

pub trait Syntax: Sync {
    fn division(&self) -> Division<'_>;

    /// Gives `out` the rows of one part. Their places are offsets in its text, or else numbers of rows.
    fn read(&self, part: InputPart, out: &mut RowSink) -> Parsed;

    /// Whether a missing value is told from a text. If not, detection looks for its spellings.
    fn has_nulls(&self) -> bool {
        true
    }

    /// Refuses an input that has ended too soon.
    fn check_end(&self, _counts: &RowCounts) -> Result<(), ReadProblem> {
        Ok(())
    }
}

/// How an input falls into parts that threads can read at once.
#[derive(Clone, Copy)]
pub enum Division<'a> {
    /// Any run of whole rows is a part.
    Text(Boundary),
    /// The file says what its parts are. Reading one takes up to `memory` bytes.
    Groups { groups: &'a [RowGroup], memory: usize },
}

pub struct RowGroup {
    pub rows: u64,
    /// Where the chosen columns start and end in the file.
    pub ranges: Vec<(u64, u64)>,
}

/// A part, as its [`Division`] has them.
#[derive(Clone, Copy)]
pub struct InputPart<'a> {
    pub text: &'a [u8],
    pub group: usize,
}

impl<'a> InputPart<'a> {
    pub fn text(text: &'a [u8]) -> Self {
        Self { text, group: 0 }
    }

    pub fn group(group: usize) -> Self {
        Self { text: &[], group }
    }
}

/// The values of some parts, up to a sample's size. Also gives the number of parts that filled it, if any did.
pub fn sample<'a, 'p>(
    syntax: &dyn Syntax,
    choice: &'a ColumnChoice,
    parts: impl IntoIterator<Item = InputPart<'p>>,
) -> (ValueSample<'a>, Option<usize>) {
    let mut sample = ValueSample::new(choice);
    let last = parts.into_iter().position(|part| {
        // A fault is met again when the input is read.
        syntax.read(part, &mut RowSink::new(choice, RowTarget::Sample(&mut sample))).is_err()
            || sample.is_full()
    });
    (sample, last.map(|last| last + 1))
}

/// The first rows of some parts, as this shape would read them.
pub fn preview<'p>(
    syntax: &dyn Syntax,
    shape: &RecordShape,
    parts: impl IntoIterator<Item = InputPart<'p>>,
) -> Preview {
    let mut preview = Preview::default();
    let mut out = RowSink::new(&shape.choice, RowTarget::Preview(shape, &mut preview));
    // It is full, or the fault is met again when the input is read.
    let _ = parts.into_iter().try_for_each(|part| syntax.read(part, &mut out));
    preview
}
