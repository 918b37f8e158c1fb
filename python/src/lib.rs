//! The compiled half of the Python package: arguments in, a library call, an answer out.
//!
//! `egosim/_native.pyi` describes it, and the Python files beside that are the public interface.

mod changes;
mod errors;
mod ffi;
mod index;
mod pictures;
mod settings;
mod source;
mod table;
mod tables;
mod work;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        changes::{add, build, drop_batch, embed},
        index::Index,
        pictures::{Network, Report},
        source::{Column, list_column, name_column, peek},
        table::{Table, four_digits},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
