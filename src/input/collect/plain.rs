//! The fast path for lines with no quotes.
//!
//! It works a window at a time: find where names end, prefetch their cache lines, look them up, and make
//! records. No branch depends on where a name or a record ends. Whatever is wrong or unusual is left to the
//! general path, a line at a time.

use std::hint::{cold_path, select_unpredictable};

use memchr::memrchr2;

use super::cache::{DROPPED, FIRST_ID, Key, NameCode};
use super::{Collector, filter_bit};
use crate::input::report::SkipReason;
use crate::input::text::simd::{self, Positions, WINDOW};
use crate::runtime::cache::for_each_loaded;

/// The names that end in one window.
pub struct WindowNames {
    ends: Positions,
    keys: [Key; WINDOW],
    places: [u32; WINDOW],
    codes: [NameCode; WINDOW],
    /// Each code, and whether its name ends a line.
    placed: [(NameCode, bool); WINDOW],
    /// The codes that stay.
    ids: [NameCode; WINDOW],
    /// Where the lines start and end in `ids`, and their sizes. The last line is unfinished.
    marks: [u32; WINDOW + 2],
    sizes: [u32; WINDOW + 1],
}

struct TextWindow<'a> {
    text: &'a [u8; WINDOW],
    delimiter: u8,
}

impl TextWindow<'_> {
    #[inline(always)]
    fn ends_line(&self, end: u16) -> bool {
        self.text[usize::from(end) % WINDOW] != self.delimiter
    }
}

/// The unfinished line.
#[derive(Default)]
struct OpenLine {
    size: usize,
    filter: u64,
    dropped: bool,
}

impl Collector<'_> {
    /// Reads whole lines from `from` on, and returns where it stopped: near the end, or at a line that it cannot read.
    pub fn plain_lines(&mut self, text: &[u8], from: usize, delimiter: u8) -> usize {
        if text.len() < from + WINDOW {
            return from;
        }
        let mut batch = self.batch.take().unwrap_or_else(|| {
            let (keys, zeros) = ([Key::default(); WINDOW], [0; WINDOW]);
            Box::new(WindowNames {
                ends: [0; _],
                keys,
                places: zeros,
                codes: zeros,
                placed: [(0, false); _],
                ids: zeros,
                marks: [0; _],
                sizes: [0; _],
            })
        });
        let (mut line, mut name_start) = (OpenLine::default(), from);
        for (window, base) in text[from..].as_chunks::<WINDOW>().0.iter().zip((from..).step_by(WINDOW)) {
            let found = simd::name_ends(window, delimiter, &mut batch.ends).min(WINDOW);
            let known = self.look_up(text, name_start, base, found, &mut batch);
            if !self.make_records(&TextWindow { text: window, delimiter }, known, &mut batch, &mut line) {
                break;
            }
            name_start = batch.ends[..known].last().map_or(name_start, |&end| base + usize::from(end) + 1);
            if known < found {
                break;
            }
        }
        self.block.ids.truncate(self.block.ids.len() - line.size);
        self.batch = Some(batch);
        memrchr2(b'\n', b'\r', &text[from..name_start]).map_or(from, |end| from + end + 1)
    }

    /// Fills in the codes, and returns how many names come before the first that is not for this path.
    #[inline(never)]
    fn look_up(
        &mut self,
        text: &[u8],
        first_start: usize,
        base: usize,
        found: usize,
        batch: &mut WindowNames,
    ) -> usize {
        let WindowNames { ends, keys, places, codes, .. } = batch;
        let (ends, keys, places, codes) =
            (&ends[..found], &mut keys[..found], &mut places[..found], &mut codes[..found]);
        let (mut start, lines) = (first_start, self.resolver.cache.lines());
        for at in 0..found {
            let end = base + usize::from(ends[at]);
            let key = Key::within(text, start, end);
            (keys[at], places[at]) = (key, lines.place(key));
            lines.prefetch(places[at]);
            start = end + 1;
        }
        let mut at = 0;
        loop {
            let lines = self.resolver.cache.lines();
            while at < found
                && let Some(code) = lines.front(keys[at], places[at])
            {
                codes[at] = code;
                at += 1;
            }
            if at >= found {
                return found;
            }
            let code = self.resolver.cache.get(keys[at]).or_else(|| {
                let start =
                    at.checked_sub(1).map_or(first_start, |before| base + usize::from(ends[before]) + 1);
                self.resolver.plain_miss(&text[start..base + usize::from(ends[at])], keys[at])
            });
            let Some(code) = code else { return at };
            codes[at] = code;
            at += 1;
        }
    }

    /// Returns false, and takes nothing, if a record is too large.
    fn make_records(
        &mut self,
        window: &TextWindow,
        names: usize,
        batch: &mut WindowNames,
        line: &mut OpenLine,
    ) -> bool {
        let (id_count, lines, filter) = drop_repeats(window, names, batch, line, &self.block.ids);
        let WindowNames { ends, codes, ids, marks, sizes, .. } = batch;
        marks[0] = (line.size as u32).wrapping_neg();
        marks[lines + 1] = id_count as u32;
        let mut most = 0;
        for ((size, start), end) in sizes.iter_mut().zip(&marks[..=lines]).zip(&marks[1..]) {
            *size = end.wrapping_sub(*start);
            most = most.max(*size);
        }
        if most as usize > self.settings.rules.max_record_size {
            return false;
        }
        let mut dropped = line.dropped;
        if dropped || codes[..names].iter().fold(false, |any, &code| any | (code == DROPPED)) {
            let mut number = 0;
            for (&end, &code) in ends[..names].iter().zip(&codes[..]) {
                dropped |= code == DROPPED;
                if window.ends_line(end) {
                    self.counts.skipped[SkipReason::NoEntities as usize] +=
                        u64::from(dropped && sizes[number] == 0);
                    (dropped, number) = (false, number + 1);
                }
            }
        }
        *line = OpenLine { size: sizes[lines] as usize, filter, dropped };
        let mut records = lines;
        if sizes[..lines].iter().fold(false, |any, &size| any | (size == 0)) {
            // CRLF reads as a line end and a blank line.
            records = 0;
            for at in 0..lines {
                sizes[records] = sizes[at];
                records += usize::from(sizes[at] > 0);
            }
        }
        self.block.ids.extend(ids[..id_count].iter().map(|code| code - FIRST_ID));
        self.block.sizes.extend_from_slice(&sizes[..records]);
        self.counts.records += records as u64;
        true
    }
}

/// Copies the codes of entities to `batch.ids`, once a line, and marks where each line ends in them.
///
/// Returns the number of codes, the number of lines that ended, and the filter of the last.
#[inline(never)]
fn drop_repeats(
    window: &TextWindow,
    names: usize,
    batch: &mut WindowNames,
    line: &OpenLine,
    earlier: &[u32],
) -> (usize, usize, u64) {
    let (mut count, mut lines, mut filter) = (0, 0, line.filter);
    let WindowNames { ends, codes, placed, ids, marks, .. } = batch;
    let placed = &mut placed[..names];
    for (placed, (&code, &end)) in placed.iter_mut().zip(codes.iter().zip(&*ends)) {
        *placed = (code, window.ends_line(end));
    }
    for_each_loaded::<4, _>(
        placed,
        #[inline(always)]
        |_, (code, ends_line)| {
            let (bit, mut is_new) = (filter_bit(code), code >= FIRST_ID);
            if filter & bit != 0 {
                cold_path();
                is_new = is_new && !is_repeat(code, &ids[..count], marks[1..=lines].last(), line, earlier);
            }
            ids[count % WINDOW] = code;
            count += usize::from(is_new);
            marks[1 + lines % WINDOW] = count as u32;
            lines += usize::from(ends_line);
            filter = select_unpredictable(ends_line, 0, filter | bit);
        },
    );
    (count, lines, filter)
}

/// `start` is where the line starts in `codes`. If it began in an earlier window, its first ids end `earlier`.
#[inline(never)]
fn is_repeat(
    code: NameCode,
    codes: &[NameCode],
    start: Option<&u32>,
    line: &OpenLine,
    earlier: &[u32],
) -> bool {
    match start {
        Some(&start) => codes[start as usize..].contains(&code),
        None => codes.contains(&code) || earlier[earlier.len() - line.size..].contains(&(code - FIRST_ID)),
    }
}
