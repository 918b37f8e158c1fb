//! Takes the place of the vectors in a build without word2vec.

use crate::records::EntityId;
use crate::{Error, Index, Result};

pub(crate) enum Vectors {}

impl Vectors {
    pub(crate) fn load(_: &Index) -> Result<Self> {
        Err(Error::feature_off("word2vec"))
    }

    pub(crate) fn cosine(&self, _: EntityId, _: EntityId) -> Result<f64> {
        match *self {}
    }
}
