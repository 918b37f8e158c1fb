//! Records and entity names in memory: what the readers give and the counters take.

mod names;

pub(crate) use names::Names;

/// An entity's number. In an index it is the rank of its name in bytewise order; in a batch it
/// is whatever the reader chose.
pub(crate) type EntityId = u32;

/// In a table from one numbering to another, an entity that the other lacks.
pub(crate) const LEFT_OUT: EntityId = EntityId::MAX;

/// Some records. No id repeats within a record.
///
/// Either every record has a key or none has. Only a record with a key may be empty: it removes
/// the earlier record of that key.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Block {
    /// How many of `ids` belong to each record.
    pub(crate) sizes: Vec<u32>,
    pub(crate) ids: Vec<EntityId>,
    /// Each record's key, followed by a zero byte.
    pub(crate) keys: Vec<u8>,
}

impl Block {
    pub(crate) fn clear(&mut self) {
        self.sizes.clear();
        self.ids.clear();
        self.keys.clear();
    }

    pub(crate) fn push(&mut self, record: &[EntityId]) {
        self.sizes.push(record.len() as u32);
        self.ids.extend_from_slice(record);
    }

    pub(crate) fn records(&self) -> impl ExactSizeIterator<Item = &[EntityId]> {
        let mut rest = self.ids.as_slice();
        self.sizes.iter().map(move |&size| {
            let record;
            (record, rest) = rest.split_at(size as usize);
            record
        })
    }
}
