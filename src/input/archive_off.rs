//! Takes the place of the reader of zip and tar in a build without them.

use super::rewrite::sheet::Workbook;
use super::settings::ReadSettings;
use super::text::Sampled;
use crate::runtime::Job;
use crate::unpack::{Stream, Wrapper};
use crate::{Error, Note, Result};

pub struct ArchiveLimits;

impl ArchiveLimits {
    pub fn new(_: Option<u64>) -> Self {
        Self
    }
}

pub enum ArchiveContent {
    Workbook(Box<Workbook>),
    Files(Option<Note>),
}

pub fn read(
    _: (&Job, &ReadSettings),
    _: &str,
    _: (Wrapper, Sampled),
    _: &mut ArchiveLimits,
    _: impl FnMut(&str, Stream, f64, &mut ArchiveLimits) -> Result<bool>,
) -> Result<ArchiveContent> {
    Err(Error::feature_off("archives"))
}
