//! What some JSON values have in common: the members of their objects and the items of their lists, at every depth.

use super::json::{JsonScanner, Quoted};
use super::spells_missing;
use crate::input::names::{lenient, same_name};
use crate::input::text::trim;

const MAX_DEPTH: usize = 10;
const MAX_MEMBERS: usize = 1000;
/// Members that are nested deeper than a page's records are no longer noted once there are this many.
const MAX_NODES: usize = 10_000;

#[derive(Default)]
pub struct Outline<'a> {
    pub members: Vec<(Quoted<'a>, Outline<'a>)>,
    pub items: Option<Box<Outline<'a>>>,
    /// Whether any is a string, a number or a boolean.
    pub has_scalars: bool,
}

impl<'a> Outline<'a> {
    /// Of all values in a text, which may be cut anywhere. Also gives their number.
    pub fn of(text: &'a [u8]) -> (Self, usize) {
        let (mut outline, mut values, mut nodes, mut rest) = (Self::default(), 0, 0, trim(text));
        while !rest.is_empty() {
            let mut scanner = JsonScanner::new(rest);
            let whole = outline.add(&mut scanner, 0, &mut nodes).is_some();
            rest = scanner.rest();
            if !whole {
                // What is left of a document is indented, and the next of some lines is not.
                rest = &rest[memchr::memmem::find(rest, b"\n{").unwrap_or(rest.len())..];
            }
            (rest, values) = (trim(rest), values + 1);
        }
        (outline, values)
    }

    fn add(&mut self, scanner: &mut JsonScanner<'a>, depth: usize, nodes: &mut usize) -> Option<()> {
        match scanner.rest().first()? {
            b'[' if depth < MAX_DEPTH => {
                let items = self.items.get_or_insert_default();
                scanner.items(|scanner| items.add(scanner, depth + 1, nodes))
            }
            b'{' if depth < MAX_DEPTH => {
                // Most objects have their members in one order.
                let mut next = 0;
                scanner.members(|name, scanner| {
                    let is_it = |(known, _): &(Quoted, Self)| known.raw == name.raw;
                    let guess = self.members.get(next).is_some_and(is_it).then_some(next);
                    let at =
                        guess.or_else(|| self.members.iter().position(is_it)).unwrap_or(self.members.len());
                    if at == self.members.len() {
                        if at == MAX_MEMBERS || *nodes > MAX_NODES * if depth < 2 { 2 } else { 1 } {
                            return scanner.value().map(drop);
                        }
                        self.members.push((name, Self::default()));
                        *nodes += 1;
                    }
                    next = at + 1;
                    self.members[at].1.add(scanner, depth + 1, nodes)
                })
            }
            _ => scanner.value().map(|value| self.has_scalars |= !spells_missing(value)),
        }
    }

    pub fn names(&self) -> impl Iterator<Item = String> {
        self.members.iter().map(|(name, _)| lenient(&name.text().unwrap_or_default()).into_owned())
    }

    pub fn member(&self, name: &str) -> Option<&(Quoted<'a>, Self)> {
        self.members.iter().find(|(known, _)| same_name(&known.text().unwrap_or_default(), name.as_bytes()))
    }

    /// The outline of its items, if it is a list of objects or of lists.
    pub fn nested_items(&self) -> Option<&Self> {
        let is_nested =
            |items: &&Self| !items.has_scalars && (!items.members.is_empty() || items.items.is_some());
        self.items.as_deref().filter(is_nested)
    }

    /// The paths to its texts and numbers, through any lists. Of an object that has many members, only its own.
    pub fn paths(&self, path: &str) -> Vec<String> {
        let mut paths = self.items.as_ref().map(|items| items.paths(path)).unwrap_or_default();
        if path.is_empty() || self.members.len() <= 100 {
            for (name, (_, member)) in self.names().zip(&self.members) {
                paths.extend(member.paths(&if path.is_empty() { name } else { format!("{path}.{name}") }));
            }
        }
        paths.extend((paths.is_empty() && !path.is_empty()).then(|| path.to_owned()));
        paths
    }
}
