//! The entities of an index, and the triples of them that share a record.

use std::cmp::Reverse;

use super::queries::visiting;
use super::{Best, Titles};
use crate::index::Index;
use crate::records::EntityId;
use crate::{Error, Result};

/// Which entities to list.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Entities {
    matching: Option<String>,
    top: Option<usize>,
}

impl Entities {
    /// All of them.
    pub fn new() -> Self {
        Self::default()
    }

    /// Keeps those whose name holds this text, in any case. In a table with titles, the title may hold it too.
    pub fn matching(self, text: &str) -> Self {
        Self { matching: Some(folded(text)), ..self }
    }

    /// Keeps this many.
    pub fn top(self, k: usize) -> Self {
        Self { top: Some(k), ..self }
    }

    pub(crate) fn run(
        &self,
        index: &Index,
        titles: Option<&Titles>,
        mut visit: impl FnMut(Entity) -> Result<()>,
    ) -> Result<()> {
        let (names, frequencies) = (index.names()?, index.frequencies()?);
        let (degrees, strengths) = (index.degrees()?, index.strengths()?);
        let mut commonest = Best::new(index.job(), self.top.unwrap_or(usize::MAX))?;
        for (id, name) in (0..).zip(names.iter()) {
            let mut texts = std::iter::once(name).chain(titles.and_then(|titles| titles.get(id)));
            if self.matching.as_ref().is_none_or(|wanted| texts.any(|text| folded(text).contains(wanted))) {
                commonest.offer((Reverse(frequencies[id as usize]), id))?;
            }
        }
        commonest.sorted().iter().try_for_each(|&(Reverse(frequency), id): &(_, EntityId)| {
            let (degree, strength) = (degrees[id as usize].into(), strengths[id as usize]);
            visit(Entity { name: names.get(id), frequency, degree, strength })
        })
    }
}

fn folded(text: &str) -> String {
    unicode_normalization::UnicodeNormalization::nfc(text).collect::<String>().to_lowercase()
}

/// An entity and its sizes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Entity<'a> {
    /// Its name.
    pub name: &'a str,
    /// The records that hold it.
    pub frequency: u64,
    /// The other entities that share a record with it.
    pub degree: u64,
    /// The sum of the records that it shares with each of those.
    pub strength: u64,
}

/// Three entities that share a record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Triple<'a> {
    /// In bytewise order.
    pub names: [&'a str; 3],
    /// The records that hold all three.
    pub count: u64,
}

impl Index {
    /// Gives `visit` these entities, commonest first and then in bytewise order, until it fails.
    pub fn visit_entities<E: From<Error>>(
        &self,
        entities: &Entities,
        mut visit: impl FnMut(Entity<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        visiting(|keep| entities.run(self, None, |entity| keep(visit(entity))))
    }

    /// Gives `visit` each triple that at least `min_count` records hold, in bytewise order, until it fails.
    pub fn visit_triples<E: From<Error>>(
        &self,
        min_count: u64,
        mut visit: impl FnMut(Triple<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let names = self.names()?;
        visiting(|keep| {
            self.triples(min_count, |triple| {
                let names = [triple.a, triple.b, triple.c].map(|id| names.get(id));
                keep(visit(Triple { names, count: triple.count }))
            })
        })
    }
}
