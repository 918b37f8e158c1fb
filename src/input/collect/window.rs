//! The names of many rows, looked up together.
//!
//! One at a time, each look-up would wait for memory. A window of lines goes through short loops instead: find where
//! names end, prefetch their cache lines, look them up, and make records. No branch depends on where a name or a
//! record ends.

use std::hint::{cold_path, select_unpredictable};

use super::cache::{CacheLines, DROPPED, FIRST_ID, KEY_BYTES, Key, NameCode};
use super::{Collector, filter_bit};
use crate::input::report::SkipReason;
use crate::input::text::simd::{self, Positions, WINDOW};
use crate::runtime::cache::for_each_loaded;

/// A window, and room to load a key at its last byte.
pub(super) type Text = [u8; WINDOW + KEY_BYTES];

/// The names of one window.
pub struct WindowNames {
    pub(super) delimiter: u8,
    ends: Positions,
    /// The byte at each end.
    end_bytes: [u8; WINDOW],
    keys: [Key; WINDOW],
    places: [u32; WINDOW],
    codes: [NameCode; WINDOW],
    /// A number that rises from each line to the next.
    line_marks: [u32; WINDOW],
    /// The last name of each line.
    last_names: Positions,
    sizes: [u32; WINDOW],
}

impl WindowNames {
    pub(super) fn new() -> Box<Self> {
        Box::new(Self {
            delimiter: 0,
            ends: [0; _],
            end_bytes: [0; _],
            keys: [Key::default(); _],
            places: [0; _],
            codes: [0; _],
            line_marks: [0; _],
            last_names: [0; _],
            sizes: [0; _],
        })
    }

    /// Takes the first `len` bytes, a multiple of [`simd::STEP`]. Returns the number of names in whole lines.
    #[inline(always)]
    pub(super) fn make_keys(&mut self, text: &Text, len: usize, cache: CacheLines) -> usize {
        let Self { delimiter, ends, end_bytes, keys, places, line_marks, .. } = self;
        let found = simd::name_ends(&text[..len], *delimiter, ends).min(WINDOW);
        let (mut start, mut mark, delimiter) = (0, 0, u32::from(*delimiter));
        for at in 0..found {
            let end = usize::from(ends[at]) % WINDOW;
            let key = Key::within(text, start % WINDOW, end);
            (keys[at], places[at]) = (key, cache.place(key));
            cache.prefetch(places[at]);
            (end_bytes[at], line_marks[at]) = (text[end], mark);
            mark += u32::from(text[end]) ^ delimiter;
            start = end + 1;
        }
        self.in_whole_lines(found)
    }

    /// How many of the first `names` belong to lines that end among them.
    pub(super) fn in_whole_lines(&self, names: usize) -> usize {
        self.end_bytes[..names].iter().rposition(|&byte| byte != self.delimiter).map_or(0, |last| last + 1)
    }

    /// Where the name after the first `names` starts.
    pub(super) fn start_after(&self, names: usize) -> usize {
        self.ends[..names].last().map_or(0, |&end| usize::from(end) + 1)
    }

    /// Fills in the sizes as if every name stayed, and returns the number of lines.
    #[inline(always)]
    fn measure_lines(&mut self, names: usize) -> usize {
        let padded = names.next_multiple_of(simd::STEP);
        self.end_bytes[names..padded].fill(self.delimiter);
        let lines = simd::name_ends(&self.end_bytes[..padded], b'\n', &mut self.last_names);
        self.sizes[0] = u32::from(self.last_names[0]) + 1;
        for (size, last) in self.sizes[1..].iter_mut().zip(self.last_names[..lines].windows(2)) {
            *size = u32::from(last[1] - last[0]);
        }
        lines
    }

    /// Whether every name is an entity, and none is twice in its line. It may say no by mistake.
    #[inline(always)]
    fn all_stay(&mut self, names: usize, longest_line: usize) -> bool {
        let (marked, mut stay) = (&mut self.line_marks[..names], true);
        for (mark, &code) in marked.iter_mut().zip(&self.codes) {
            *mark = *mark << 20 ^ code;
            stay &= code >= FIRST_ID;
        }
        let differ_at =
            |gap: usize| marked.iter().zip(&marked[gap..]).fold(true, |all, (x, y)| all & (x != y));
        stay && (1..longest_line).all(differ_at)
    }

    /// Keeps only the codes of entities, once a line, and only the sizes of the lines that have any.
    ///
    /// Returns the numbers of codes, of lines, and of lines that had nothing but dropped names.
    #[inline(never)]
    fn drop_others(&mut self, names: usize) -> (usize, usize, u64) {
        let Self { delimiter, end_bytes, codes, sizes, .. } = self;
        let mut placed = [(0, false); WINDOW];
        for (placed, (&code, byte)) in placed[..names].iter_mut().zip(codes.iter().zip(&*end_bytes)) {
            *placed = (code, byte != delimiter);
        }
        let (mut start, mut kept, mut lines, mut emptied, mut filter, mut dropped) = (0, 0, 0, 0, 0, false);
        for_each_loaded::<4, _>(
            &placed[..names],
            #[inline(always)]
            |_, (code, ends_line)| {
                let (bit, mut is_new) = (filter_bit(code), code >= FIRST_ID);
                if filter & bit != 0 {
                    cold_path();
                    is_new = is_new && !codes[start..kept].contains(&code);
                }
                codes[kept % WINDOW] = code;
                kept += usize::from(is_new);
                dropped |= code == DROPPED;
                sizes[lines % WINDOW] = (kept - start) as u32;
                lines += usize::from(ends_line & (kept > start));
                emptied += u64::from(ends_line & (kept == start) & dropped);
                dropped &= !ends_line;
                start = select_unpredictable(ends_line, kept, start);
                filter = select_unpredictable(ends_line, 0, filter | bit);
            },
        );
        (kept, lines, emptied)
    }
}

impl Collector<'_> {
    /// Fills in the codes, and returns how many names come before the first that is not for this path.
    #[inline(always)]
    pub(super) fn look_up(&mut self, text: &Text, names: usize, window: &mut WindowNames) -> usize {
        let mut at = 0;
        loop {
            let WindowNames { keys, places, codes, .. } = window;
            at += self.resolver.cache.lines().fronts(&keys[at..names], &places[at..], &mut codes[at..]);
            if at >= names {
                return names;
            }
            let key = window.keys[at];
            let name = || &text[window.start_after(at)..usize::from(window.ends[at])];
            let code = self.resolver.cache.get(key).or_else(|| self.resolver.plain_miss(name(), key));
            let Some(code) = code else { return at };
            window.codes[at] = code;
            at += 1;
        }
    }

    /// Returns false, and takes nothing, if a record is too large, or if a line gives none and `rows` says how many must.
    #[inline(always)]
    pub(super) fn make_records(
        &mut self,
        names: usize,
        rows: Option<usize>,
        window: &mut WindowNames,
    ) -> bool {
        let largest = |sizes: &[u32]| sizes.iter().fold(0, |most, &size| size.max(most)) as usize;
        let lines = window.measure_lines(names);
        let all_stay = window.all_stay(names, largest(&window.sizes[..lines]));
        let (ids, records, emptied) = if all_stay { (names, lines, 0) } else { window.drop_others(names) };
        if largest(&window.sizes[..records]) > self.settings.rules.max_record_size
            || rows.is_some_and(|rows| rows != records)
        {
            return false;
        }
        self.block.ids.extend(window.codes[..ids].iter().map(|code| code - FIRST_ID));
        self.block.sizes.extend_from_slice(&window.sizes[..records]);
        self.counts.records += records as u64;
        self.counts.skipped[SkipReason::NoEntities as usize] += emptied;
        true
    }
}
