//! The records of JSON documents, one a line. No record is held in memory, and only brackets and strings are
//! followed: each line is checked when it is read.

use super::entry::quote;
use super::{Rewrite, Rewritten};
use crate::ReadProblem;
use crate::error::{advice, shown};
use crate::input::text::BOM;

/// One step of the way from a document to its records.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum PathStep {
    /// The member of an object that has this name, as it is written.
    Member(Vec<u8>),
    EachMember,
    EachItem,
}

#[derive(Default)]
pub struct Documents {
    steps: Vec<PathStep>,
    /// What is written before and after each record.
    around: [Vec<u8>; 2],
    /// The brackets that are open. For each of the first that are on the way, whether its step has been taken.
    depth: usize,
    taken: Vec<bool>,
    /// The quote of the open string, and whether its last byte was a backslash.
    string: Option<u8>,
    escaped: bool,
    /// Whether a member's name comes next, and the last such name with its quotes.
    before_colon: bool,
    name: Vec<u8>,
    in_record: bool,
}

impl Documents {
    /// Each record is put back `within` objects with these members, so that a path from the top still finds its column.
    pub fn new(steps: Vec<PathStep>, within: &[Vec<u8>]) -> Self {
        let mut before = Vec::new();
        for name in within {
            before.push(b'{');
            quote(name, &mut before);
            before.push(b':');
        }
        let after = [&b"}".repeat(within.len())[..], b"\n"].concat();
        Self { steps, around: [before, after], ..Self::default() }
    }

    fn end_record(&mut self, out: &mut Vec<u8>) {
        if std::mem::take(&mut self.in_record) {
            out.extend_from_slice(&self.around[1]);
        }
    }

    /// Takes a byte that stands right within the last bracket of the way, outside strings and records.
    fn on_the_way(&mut self, byte: u8, out: &mut Vec<u8>) -> Rewritten {
        let step = self.depth.checked_sub(1).map(|last| &self.steps[last]);
        let is_chosen = match step {
            Some(PathStep::Member(name)) => self.name.get(1..self.name.len().saturating_sub(1)) == Some(name),
            _ => true,
        };
        match byte {
            b':' => self.before_colon = false,
            b',' => self.before_colon = step.is_some_and(|step| *step != PathStep::EachItem),
            b']' | b'}' => {
                if let (Some(false), Some(PathStep::Member(name))) = (self.taken.pop(), step) {
                    let found = format!("a page with no {}, unlike the first", shown(name));
                    return Err(ReadProblem::unsupported(found, advice!("fetch it again, or remove it")));
                }
            }
            _ if self.before_colon => self.name.clear(),
            _ if !is_chosen
                || byte.is_ascii_alphabetic() && self.depth > 0 && self.depth < self.steps.len() =>
            {
                // `null` stands for no records.
                self.taken.last_mut().into_iter().for_each(|taken| *taken |= is_chosen);
            }
            _ => {
                self.taken.last_mut().into_iter().for_each(|taken| *taken = true);
                match (self.steps.get(self.depth), byte) {
                    (None, _) if self.depth > 0 || b"[{".contains(&byte) => {
                        self.in_record = true;
                        out.extend_from_slice(&self.around[0]);
                    }
                    (Some(PathStep::EachItem), b'[') => self.taken.push(false),
                    (Some(PathStep::Member(_) | PathStep::EachMember), b'{') => {
                        self.taken.push(false);
                        self.before_colon = true;
                    }
                    _ => return Err(ReadProblem::damaged("the JSON does not go on as it began")),
                }
            }
        }
        Ok(())
    }
}

impl Rewrite for Documents {
    fn push(&mut self, mut piece: &[u8], _: u64, out: &mut Vec<u8>) -> Rewritten {
        while let [byte, ..] = *piece {
            let mut len = 1;
            if let Some(quote) = self.string {
                match byte {
                    b'\n' | b'\r' => return Err(ReadProblem::damaged("a string of the JSON is not closed")),
                    _ if std::mem::take(&mut self.escaped) => {}
                    b'\\' => self.escaped = true,
                    _ if byte == quote => self.string = None,
                    _ => {
                        len = memchr::memchr2(quote, b'\\', piece)
                            .unwrap_or(piece.trim_ascii_end().len())
                            .max(1)
                    }
                }
            } else if byte.is_ascii_whitespace() || self.depth == 0 && BOM.contains(&byte) {
                out.extend((self.in_record && out.last() != Some(&b' ')).then_some(b' '));
                piece = &piece[1..];
                continue;
            } else {
                if self.depth == self.taken.len() {
                    if b",]}".contains(&byte) {
                        self.end_record(out);
                    }
                    if !self.in_record {
                        self.on_the_way(byte, out)?;
                    }
                }
                match byte {
                    b'"' | b'\'' => self.string = Some(byte),
                    b'[' | b'{' => self.depth += 1,
                    b']' | b'}' if self.depth == 0 => {
                        return Err(ReadProblem::damaged("the JSON closes a bracket too many"));
                    }
                    b']' | b'}' => (self.depth, self.before_colon) = (self.depth - 1, false),
                    _ => {}
                }
            }
            if self.in_record {
                out.extend_from_slice(&piece[..len]);
                if self.depth == 0 {
                    self.end_record(out);
                }
            } else if self.before_colon && self.name.len() < 1024 {
                self.name.extend_from_slice(&piece[..len]);
            }
            piece = &piece[len..];
        }
        Ok(())
    }

    fn finish(&mut self, _: &mut Vec<u8>) -> Rewritten {
        if self.depth == 0 {
            Ok(())
        } else {
            Err(ReadProblem::damaged("the JSON ends before its brackets close, so it is cut"))
        }
    }
}
