//! One entry of a bibliography, written as a JSON object on the line where it started.

use super::Rewritten;
use crate::ReadProblem;
use crate::error::advice;
use crate::runtime::MIB;

/// A paper with 5,000 authors and their addresses takes about one.
const MAX_ENTRY_BYTES: usize = 4 * MIB;
const MAX_FIELDS: usize = 1000;

pub fn check_len(bytes: usize) -> Rewritten {
    let remedy = || advice!("look for an entry that is never ended");
    if bytes > MAX_ENTRY_BYTES {
        Err(ReadProblem::over_limit("the entry", MAX_ENTRY_BYTES, "bytes", remedy()))
    } else {
        Ok(())
    }
}

#[derive(Default)]
pub struct Entry {
    /// A field with several values has one on each line.
    fields: Vec<(Vec<u8>, Vec<u8>)>,
    /// The field that was last added to.
    last: usize,
    bytes: usize,
    line_ends_written: u64,
}

impl Entry {
    pub fn is_empty(&self) -> bool {
        self.fields.is_empty()
    }

    pub fn has(&self, field: &[u8]) -> bool {
        self.fields.iter().any(|known| known.0 == field)
    }

    pub fn last_field(&self) -> Option<&[u8]> {
        self.fields.get(self.last).map(|field| &field.0[..])
    }

    pub fn add(&mut self, field: &[u8], value: &[u8]) -> Rewritten {
        self.last = self.fields.iter().rposition(|known| known.0 == field).unwrap_or(self.fields.len());
        if self.last == MAX_FIELDS {
            return Err(ReadProblem::over_limit(
                "the entry",
                MAX_FIELDS,
                "fields",
                advice!("check {}", format),
            ));
        } else if self.last == self.fields.len() {
            self.fields.push((field.into(), Vec::new()));
        }
        self.go_on(b'\n', value)
    }

    /// Gives the entry the field `to`, if it has only `from`.
    pub fn copy(&mut self, from: &[u8], to: &[u8]) {
        let value = self.fields.iter().find(|known| known.0 == from).filter(|_| !self.has(to));
        self.fields.extend(value.map(|(_, value)| (to.into(), value.clone())));
    }

    /// Adds to the last field, after a line end or a space.
    pub fn go_on(&mut self, after: u8, more: &[u8]) -> Rewritten {
        if let Some((_, value)) = self.fields.get_mut(self.last) {
            value.extend((!value.is_empty()).then_some(after));
            value.extend_from_slice(more);
            self.bytes += more.len() + 1;
        }
        check_len(self.bytes)
    }

    /// In place of a `damaged` entry goes that text, which is no JSON and so makes a bad record.
    pub fn write(&mut self, line: u64, damaged: Option<&[u8]>, out: &mut Vec<u8>) {
        let blank = line.saturating_sub(self.line_ends_written + 1);
        out.resize(out.len() + blank as usize, b'\n');
        self.line_ends_written += blank + 1;
        if let Some(text) = damaged {
            out.extend(text.iter().take(100).take_while(|&&byte| byte >= b' '));
        } else {
            out.push(b'{');
            for (number, (field, value)) in self.fields.iter().enumerate() {
                out.extend((number > 0).then_some(b','));
                quote(field, out);
                out.push(b':');
                quote(value, out);
            }
            out.push(b'}');
        }
        out.push(b'\n');
        self.fields.clear();
        self.bytes = 0;
    }
}

/// Bytes that are not UTF-8 stay as they are, to be decoded as those of any name.
pub fn quote(text: &[u8], out: &mut Vec<u8>) {
    out.push(b'"');
    for run in text.split_inclusive(|byte| matches!(byte, b'"' | b'\\' | b'\n' | b'\r')) {
        match run {
            [plain @ .., byte @ (b'"' | b'\\' | b'\n' | b'\r')] => {
                out.extend_from_slice(plain);
                out.extend([b'\\', if *byte < b' ' { b'n' } else { *byte }]);
            }
            plain => out.extend_from_slice(plain),
        }
    }
    out.push(b'"');
}
