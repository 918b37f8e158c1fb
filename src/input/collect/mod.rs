//! One thread's records in the making. Every format ends here, so all follow the same rules.

mod cache;
mod long;
mod name_table;
mod output;
mod plain;
mod resolver;
mod waiting;
mod window;

use std::borrow::Cow;

use self::cache::{BLANK, DROPPED, FIRST_ID, Key, NameCode};
use self::long::LongRowWriter;
pub use self::long::{LongRows, PARTITIONS};
pub use self::name_table::NameTable;
pub(crate) use self::output::Sink;
use self::output::{OrderedOutput, TaskPlace};
use self::resolver::{PLACEHOLDER, Resolver};
use self::waiting::WaitingRows;
use self::window::WindowNames;
use super::counts::{Example, RowCounts};
use super::fault::{Parsed, RowError, bad};
use super::names::lenient;
use super::report::SkipReason;
use super::settings::ReadSettings;
use crate::error::{advice, shown};
use crate::records::{Block, EntityId};
use crate::runtime::{Job, KIB};
use crate::{Mention, ReadProblem, Remedy, Result};

const MAX_KEY_BYTES: usize = 1024;
/// A task that goes on for long sends its records whenever they take this much.
const FULL_BLOCK_BYTES: usize = 512 * KIB;

/// The names of one row.
pub trait RowNames {
    fn for_each(&self, each: &mut impl FnMut(&[u8]) -> Parsed) -> Parsed;
}

/// What a row says beside its names. The texts are trimmed, and empty if it has none.
pub struct RowFields<'a> {
    /// The key, or the id of the record if the row is only a part of it.
    pub id: &'a [u8],
    pub long: bool,
    pub date: &'a [u8],
    /// Why it gives no record, if that is known.
    pub void: Option<SkipReason>,
}

/// What the collectors of all threads share.
pub struct Collection<'a> {
    pub settings: &'a ReadSettings<'a>,
    pub name_table: NameTable,
    pub long_rows: LongRows,
    pub output: OrderedOutput<'a>,
}

impl<'a> Collection<'a> {
    pub fn new(job: &Job, settings: &'a ReadSettings, sink: Sink<'a>) -> Result<Self> {
        let (name_table, long_rows) = (NameTable::new(job)?, LongRows::new(job)?);
        Ok(Self { settings, name_table, long_rows, output: OrderedOutput::new(sink, job.threads()) })
    }
}

/// An id's or a code's bit in a record's filter. Only one whose bit is set already can be a repeat.
///
/// In a long record all are set, but searching it costs far less than counting its pairs.
#[inline(always)]
fn filter_bit(number: u32) -> u64 {
    1 << (number % 64)
}

pub struct Collector<'a> {
    pub settings: &'a ReadSettings<'a>,
    pub resolver: Resolver<'a>,
    pub long_rows: LongRowWriter<'a>,
    output: &'a OrderedOutput<'a>,
    place: TaskPlace,
    block: Block,
    pub counts: RowCounts,
    /// The place of the present row, in whatever unit the caller counts.
    pub at: u64,
    /// Where the present record starts in `block.ids`.
    start: usize,
    /// Whether it has lost a name to the pattern or the exclusions.
    dropped: bool,
    filter: u64,
    window: Option<Box<WindowNames>>,
    waiting: Option<Box<WaitingRows>>,
}

impl<'a> Collector<'a> {
    pub fn new(all: &'a Collection, cache_bytes: usize) -> Result<Self> {
        Ok(Self {
            settings: all.settings,
            resolver: Resolver::new(&all.settings.rules, &all.name_table, cache_bytes)?,
            long_rows: LongRowWriter::new(&all.long_rows),
            output: &all.output,
            place: TaskPlace::default(),
            block: Block::default(),
            counts: RowCounts::default(),
            at: 0,
            start: 0,
            dropped: false,
            filter: 0,
            window: None,
            waiting: None,
        })
    }

    /// Runs one task, and hands in its records and counts.
    pub fn task(&mut self, task: u64, work: impl FnOnce(&mut Self) -> Result<()>) {
        self.place = TaskPlace { task, sent: 0 };
        let result = work(self);
        self.output.deliver(self.place, result, std::mem::take(&mut self.counts), &mut self.block);
    }

    /// Call it between records.
    #[inline]
    pub fn send_if_full(&mut self) -> Result<()> {
        let full = output::bytes_of(&self.block) >= FULL_BLOCK_BYTES;
        if full { self.output.send(&mut self.place, &mut self.block) } else { Ok(()) }
    }

    /// Reads one row with `parse`. If that fails, the row leaves nothing behind, and is counted if it may be skipped.
    #[inline]
    pub fn attempt(&mut self, at: u64, parse: impl FnOnce(&mut Self) -> Parsed) -> Parsed {
        self.start_row(at);
        let Err(fault) = parse(self) else { return Ok(()) };
        self.block.ids.truncate(self.start);
        self.take_waiting()?;
        match *fault {
            RowError::Bad(reason, problem) if self.settings.options.skip_bad_records => {
                self.counts.skip(reason);
                self.counts
                    .examples
                    .bad_record
                    .get_or_insert_with(|| Example { at, text: problem.to_string() });
                Ok(())
            }
            _ => Err(fault),
        }
    }

    #[inline]
    fn start_row(&mut self, at: u64) {
        (self.at, self.start, self.dropped, self.filter) = (at, self.block.ids.len(), false, 0);
    }

    fn code(&mut self, name: &[u8]) -> Parsed<NameCode> {
        let key = Key::of(name);
        match self.resolver.cache.get(key) {
            Some(code) => Ok(code),
            None => {
                let code = self.resolver.miss(name, key, self.at, &mut self.counts.examples)?;
                self.counts.placeholders += u64::from(code == PLACEHOLDER);
                Ok(if code == PLACEHOLDER { DROPPED } else { code })
            }
        }
    }

    /// Adds a name to the present record.
    #[inline]
    pub fn name(&mut self, name: &[u8]) -> Parsed {
        match self.code(name)? {
            BLANK => Ok(()),
            DROPPED => {
                self.dropped = true;
                Ok(())
            }
            code => self.id(code - FIRST_ID),
        }
    }

    fn id(&mut self, id: EntityId) -> Parsed {
        let record = &self.block.ids[self.start..];
        if self.filter & filter_bit(id) != 0 && record.contains(&id) {
            return Ok(());
        }
        let most = self.settings.rules.max_record_size;
        if record.len() == most {
            return too_large("the record".into(), most);
        }
        self.filter |= filter_bit(id);
        self.block.ids.push(id);
        Ok(())
    }

    /// Ends a record that has no key. A blank line is not worth counting.
    pub fn end_line(&mut self) {
        if self.block.ids.len() > self.start || self.dropped {
            self.end(None);
        }
    }

    /// Ends the present record. With a key and no names, it removes the earlier record of that key.
    pub fn end(&mut self, key: Option<&[u8]>) {
        let size = self.block.ids.len() - self.start;
        if size > 0 {
            self.counts.records += 1;
        } else {
            self.counts.skip(SkipReason::NoEntities);
        }
        self.push(size, key);
    }

    fn push(&mut self, size: usize, key: Option<&[u8]>) {
        if let Some(key) = key {
            self.block.keys.extend_from_slice(key);
            self.block.keys.push(0);
        }
        if size > 0 || key.is_some() {
            self.block.sizes.push(size as u32);
        }
    }

    /// Takes a row that has columns.
    #[inline(always)]
    pub fn row(
        &mut self,
        RowFields { id: key, long, date, void }: RowFields,
        names: &impl RowNames,
    ) -> Parsed {
        let keyed = self.settings.rules.is_keyed();
        // A row with nothing to add can only remove, for which it needs a key, and a date if dates matter.
        if let Some(reason) = void
            && (!keyed || key.is_empty() || self.settings.dates.is_some() && date.is_empty())
        {
            self.counts.skip(reason);
            return Ok(());
        }
        if let Some(dates) = &self.settings.dates
            && !dates.holds(date)?
        {
            self.counts.skip(SkipReason::OutsideDates);
            return Ok(());
        }
        let key = (keyed || long).then(|| checked_key(key, long)).transpose()?;
        let key = key.as_deref();
        match (void, key) {
            (Some(reason), Some(key)) if long => {
                self.counts.skip(reason);
                Ok(self.long_rows.push(key, Some(BLANK))?)
            }
            (None, Some(key)) if long => self.long_row(key, names),
            (Some(reason), _) => {
                self.take_waiting()?;
                self.counts.skip(reason);
                self.push(0, key);
                Ok(())
            }
            (None, _) => {
                let waiting = self.waiting.get_or_insert_with(WaitingRows::new);
                if waiting.push(self.at, key, names) {
                    return if waiting.is_full() { self.take_waiting() } else { Ok(()) };
                }
                self.take_waiting()?;
                names.for_each(&mut |name| self.name(name)).map(|()| self.end(key))
            }
        }
    }

    /// A bad name spoils its whole record, as it would in any other format.
    fn long_row(&mut self, record: &[u8], names: &impl RowNames) -> Parsed {
        self.counts.long_rows += 1;
        let result = names.for_each(&mut |name| {
            let code = self.code(name)?;
            Ok(self.long_rows.push(record, Some(code))?)
        });
        if result.is_err() {
            self.long_rows.push(record, None)?;
        }
        result
    }

    /// Makes the records of a partition of the long rows, in about `memory` bytes.
    pub fn join(&mut self, rows: &LongRows, partition: usize, memory: usize) -> Parsed {
        let most = self.settings.rules.max_record_size;
        rows.join(partition, memory, most, |record, codes| {
            let key = self.settings.rules.is_keyed().then_some(record);
            self.attempt(0, |out| {
                let mut ids =
                    codes.iter().filter_map(|&row| (row as NameCode).checked_sub(FIRST_ID)).peekable();
                if ids.peek().is_none() {
                    out.push(0, key);
                } else if ids.try_for_each(|id| out.id(id)).is_ok() {
                    out.end(key);
                } else {
                    return too_large(format!("the record {}", shown(record)), most);
                }
                Ok(())
            })?;
            Ok(self.send_if_full()?)
        })
    }
}

#[cold]
fn too_large(record: String, most: usize) -> Parsed {
    bad(
        SkipReason::RecordTooLarge,
        ReadProblem::over_limit(record, most, "entities", advice!("raise {}", max_record_size)),
    )
}

/// The key as UTF-8.
#[inline]
pub fn checked_key(key: &[u8], long: bool) -> Parsed<Cow<'_, [u8]>> {
    let (kind, setting) = if long { ("record id", "record_column") } else { ("key", "key") };
    if key.is_empty() {
        return bad(SkipReason::BadKey, ReadProblem::MissingValue { kind, setting });
    }
    if key.len() > MAX_KEY_BYTES || key.contains(&0) {
        let remedy = Remedy::new("check {}", [Mention::setting(setting)]);
        return bad(
            SkipReason::BadKey,
            ReadProblem::invalid(kind, key, "is over 1,024 bytes or holds a zero byte", remedy),
        );
    }
    // pandas writes every id as a float once one is missing.
    let whole =
        key.strip_suffix(b".0").filter(|id| !long && !id.is_empty() && id.iter().all(u8::is_ascii_digit));
    let key = whole.unwrap_or(key);
    Ok(if key.is_ascii() { key.into() } else { lenient(key).into_owned().into_bytes().into() })
}
