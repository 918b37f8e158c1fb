//! Takes the place of the reader of zip and tar in a build without them.

use super::rewrite::sheet::Workbook;
use super::settings::ReadSettings;
use super::text::Sampled;
use crate::runtime::Job;
use crate::unpack::{Stream, Wrapper};
use crate::{Error, Note, Result};

pub struct Limits;

impl Limits {
    pub fn new(_: Option<u64>) -> Self {
        Self
    }
}

pub enum Held {
    Workbook(Workbook),
    Files(Option<Note>),
}

pub fn read(
    _: (&Job, &ReadSettings),
    _: &str,
    _: (Wrapper, Sampled),
    _: &mut Limits,
    _: impl FnMut(&str, Stream, f64, &mut Limits) -> Result<bool>,
) -> Result<Held> {
    Err(Error::feature_off("archives"))
}
