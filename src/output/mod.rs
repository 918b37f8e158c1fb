//! Tables, in the formats that other tools read.
//!
//! Any thread encodes [`Rows`] into bytes. A [`Table`] puts those in order and hands them to a
//! layout, which writes to a [`Destination`]. Every boundary in a file (a compressed frame, a row
//! group) depends on the rows alone, so that no budget or thread count changes a byte.

mod aligned;
mod cell;
mod compress;
mod destination;
mod format;
#[cfg(feature = "parquet")]
mod parquet;
mod rows;
mod table;
#[cfg(feature = "arrow")]
mod temporary;
#[cfg(test)]
mod tests;

pub use aligned::four_digits;
pub(crate) use destination::Destination;
pub use destination::OutputFile;
pub use format::TableFormat;
pub(crate) use rows::Rows;
pub(crate) use table::{Table, Target};
#[cfg(feature = "arrow")]
pub(crate) use temporary::Slot;
#[cfg(feature = "arrow")]
pub use temporary::TemporaryTable;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Column {
    pub(crate) name: String,
    pub(crate) kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Text,
    Integer,
    Float,
}

impl Column {
    pub(crate) fn text(name: impl Into<String>) -> Self {
        Self { name: name.into(), kind: Kind::Text }
    }

    pub(crate) fn integer(name: impl Into<String>) -> Self {
        Self { name: name.into(), kind: Kind::Integer }
    }

    pub(crate) fn float(name: impl Into<String>) -> Self {
        Self { name: name.into(), kind: Kind::Float }
    }
}
