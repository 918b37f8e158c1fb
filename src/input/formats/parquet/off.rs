//! Takes the place of the reader in a build without Parquet.

use super::Syntax;
use crate::input::shapes::{ColumnChoice, Header};
use crate::runtime::Job;
use crate::{Error, Result};

pub fn open(
    _: &Job,
    _: &str,
    _: (std::fs::File, u64),
    _: impl FnOnce(&Header) -> Result<ColumnChoice>,
) -> Result<(Box<dyn Syntax>, ColumnChoice)> {
    Err(Error::feature_off("parquet"))
}
