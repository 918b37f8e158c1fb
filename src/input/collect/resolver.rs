//! From the bytes of a name to its number.

use std::borrow::Cow;

use super::cache::{BLANK, Cache, DROPPED, FIRST_ID, Key, NameCode};
use super::name_table::NameTable;
use crate::error::{advice, shown};
use crate::input::counts::{Example, Examples};
use crate::input::fault::{Parsed, bad};
use crate::input::names::{MAX_RAW_BYTES, Spelling, check, lenient, too_long};
use crate::input::remembered::Remembered;
use crate::input::report::SkipReason;
use crate::{ReadProblem, Result};

/// The code of a placeholder. The cache never holds it, so that each is counted.
pub const PLACEHOLDER: NameCode = NameCode::MAX - 1;

/// One thread's way to the shared table of names.
pub struct Resolver<'a> {
    pub cache: Cache,
    /// Whether a name that is not UTF-8 is read as Windows-1252.
    fall_back: bool,
    /// Whether the present input has had a name beyond ASCII that was UTF-8, and one that was not.
    has_met: [bool; 2],
    spelling: Spelling,
    rules: &'a Remembered,
    name_table: &'a NameTable,
}

impl<'a> Resolver<'a> {
    pub fn new(rules: &'a Remembered, name_table: &'a NameTable, cache_bytes: usize) -> Result<Self> {
        Ok(Self {
            cache: Cache::new(cache_bytes)?,
            fall_back: false,
            has_met: [false; 2],
            spelling: Spelling::default(),
            rules,
            name_table,
        })
    }

    pub fn start_input(&mut self, fall_back: bool, large: bool, spelling: &Spelling) -> Result<()> {
        self.fall_back = fall_back;
        // What such names mean, and what they show of the encoding, belongs to one input.
        if std::mem::take(&mut self.has_met) != [false; 2] || self.spelling != *spelling {
            self.spelling.clone_from(spelling);
            self.cache.clear()?;
        }
        if large {
            self.cache.expect_many();
        }
        Ok(())
    }

    /// As `miss`, for a caller that runs ahead of the records. It gets nothing for a bad name, or for the first
    /// that shows something of the encoding, since those must be met in order.
    pub fn plain_miss(&mut self, raw: &[u8], key: Key) -> Option<NameCode> {
        let is_evidence = !raw.is_ascii() && !self.has_met[usize::from(str::from_utf8(raw).is_err())];
        let code = if is_evidence { None } else { self.miss(raw, key, 0, &mut Examples::default()).ok() };
        code.filter(|&code| code != PLACEHOLDER)
    }

    /// Resolves a name that the cache lacks. `at` is its place, for `examples`.
    #[cold]
    pub fn miss(&mut self, raw: &[u8], key: Key, at: u64, examples: &mut Examples) -> Parsed<NameCode> {
        let raw = raw.trim_ascii();
        if raw.len() > MAX_RAW_BYTES {
            return too_long(raw);
        }
        let text = lenient(raw);
        let invalid = matches!(text, Cow::Owned(_));
        if invalid && (!self.fall_back || text.contains(|c| matches!(c, '\u{80}'..='\u{9f}'))) {
            let flaw = "is not valid text in this file's encoding";
            return bad(
                SkipReason::InvalidText,
                ReadProblem::invalid("name", raw, flaw, advice!("give {}", encoding)),
            );
        }
        let Some(name) = self.spelling.apply(&text) else { return Ok(PLACEHOLDER) };
        let name = self.rules.clean(name);
        check(&name)?;
        if !raw.is_ascii() && !std::mem::replace(&mut self.has_met[usize::from(invalid)], true) {
            let first = if invalid { &mut examples.fallback } else { &mut examples.utf8 };
            *first = Some(Example { at, text: shown(text.as_bytes()) });
        }
        let code = match self.rules.rewrite(&name) {
            Some(name) => self.name_table.id(name)? + FIRST_ID,
            None if name.is_empty() => BLANK,
            None => DROPPED,
        };
        self.cache.insert(key, code);
        Ok(code)
    }
}
