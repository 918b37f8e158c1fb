//! Takes the place of the reader in a build without workbooks.

use crate::runtime::Job;
use crate::unpack::Content;
use crate::{Error, Result};

pub enum Workbook {}

impl Workbook {
    pub fn open(_: &Job, _: &str, _: std::fs::File, _: u64, _: u64) -> Result<Self> {
        Err(Error::feature_off("excel"))
    }

    pub fn sheets(&self, _: Option<&str>, _: Option<&str>) -> Result<Vec<String>> {
        match *self {}
    }

    pub fn as_csv(&mut self, _: &str) -> Result<Content> {
        match *self {}
    }
}
