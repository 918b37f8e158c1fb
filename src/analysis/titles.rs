//! What to show for entities whose names are ids.

use super::List;
use super::list::{Cells, Finder};
use crate::index::Index;
use crate::records::{EntityId, Names};
use crate::runtime::Reservation;
use crate::{Note, Problem, Result};

const WHAT: &str = "the titles";
const NO_TITLE: EntityId = EntityId::MAX;

pub(crate) struct Titles {
    texts: Names,
    /// Each entity's place among the texts.
    places: Vec<EntityId>,
    _memory: Reservation,
}

impl Titles {
    /// Takes a name and its title from the first two columns. A header is a row whose name is no entity.
    pub(crate) fn read(index: &Index, list: &List, notes: &mut Vec<Note>) -> Result<Self> {
        let (finder, names) = (Finder::new(index)?, index.names()?);
        let mut memory = index.job().reserve(names.len() * size_of::<EntityId>(), WHAT)?;
        let (mut texts, mut places, mut width) = (Names::default(), vec![NO_TITLE; names.len()], None);
        list.read(index.job(), Cells::NameAndText, |row| {
            // A title with an unquoted separator in it would be cut short in silence.
            let (expected, found) = (*width.get_or_insert(row.cells.len()), row.cells.len());
            if expected < 2 {
                return Err(row.refuse_columns("a name and its title"));
            } else if found > expected {
                return Err(row.refuse(Problem::UnevenColumns { expected, found }));
            }
            let Some((name, title)) = row.cell(0).zip(row.cell(1)) else { return Ok(()) };
            let Some(id) = finder.peek(name) else { return Ok(()) };
            // Several names may be read as one entity. Its own has the last word.
            if places[id as usize] == NO_TITLE || names.get(id) == name {
                memory.resize(memory.bytes() + 2 * Names::bytes_for(1, title.len()), WHAT)?;
                places[id as usize] = texts.push(&title.replace(char::is_control, " "));
            }
            Ok(())
        })?;
        let untitled = places.iter().filter(|&&place| place == NO_TITLE).count();
        if untitled > 0 {
            notes.push(
                format!("{}: no title for {untitled} of the {} entities", list.name(), names.len()).into(),
            );
        }
        Ok(Self { texts, places, _memory: memory })
    }

    pub(crate) fn get(&self, id: EntityId) -> Option<&str> {
        Some(self.places[id as usize]).filter(|&place| place != NO_TITLE).map(|place| self.texts.get(place))
    }
}
