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
use crate::runtime::Instructions;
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
    /// Each code, and whether its name ends a line.
    ending: [(NameCode, bool); WINDOW],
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
            ending: [(0, false); _],
            line_marks: [0; _],
            last_names: [0; _],
            sizes: [0; _],
        })
    }

    /// Takes the first `len` bytes, a multiple of [`simd::STEP`]. Returns the number of names in whole lines.
    #[inline(never)]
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
    fn all_stay(&mut self, names: usize, lines: usize) -> bool {
        let (marked, mut stay) = (&mut self.line_marks[..names], true);
        for (mark, &code) in marked.iter_mut().zip(&self.codes) {
            *mark = *mark << 20 ^ code;
            stay &= code >= FIRST_ID;
        }
        let longest_line = self.sizes[..lines].iter().fold(0, |most, &size| size.max(most)) as usize;
        let differ_at =
            |gap: usize| marked.iter().zip(&marked[gap..]).fold(true, |all, (x, y)| all & (x != y));
        stay && (1..longest_line).all(differ_at)
    }

    /// Keeps only the codes of entities, once a line, and only the sizes of the lines that have any.
    ///
    /// Returns the numbers of codes, of lines, and of lines that had nothing but dropped names.
    #[inline(never)]
    fn drop_others(&mut self, names: usize, lines: usize) -> (usize, usize, u64) {
        let Self { delimiter, end_bytes, codes, ending, last_names, sizes, .. } = self;
        let ending = &mut ending[..names];
        for (ending, (&code, byte)) in ending.iter_mut().zip(codes.iter().zip(&*end_bytes)) {
            *ending = (code, byte != delimiter);
        }
        let any_dropped = codes[..names].iter().fold(false, |any, &code| any | (code == DROPPED));
        let mut starts = [0; WINDOW + 1];
        let kept = drop_repeats(ending, codes, &mut starts);
        let (mut records, mut emptied, mut first) = (0, 0, 0);
        for (bounds, &last) in starts[..=lines].windows(2).zip(&*last_names) {
            let (size, line) = (bounds[1] - bounds[0], first..=usize::from(last));
            sizes[records % WINDOW] = size.into();
            records += usize::from(size > 0);
            emptied +=
                u64::from(any_dropped && size == 0 && ending[line].iter().any(|name| name.0 == DROPPED));
            first = usize::from(last) + 1;
        }
        (kept, records, emptied)
    }
}

/// Copies the codes of entities to `codes`, once a line, notes where each line starts in them, and returns their number.
#[inline(never)]
fn drop_repeats(
    names: &[(NameCode, bool)],
    codes: &mut [NameCode; WINDOW],
    starts: &mut [u16; WINDOW + 1],
) -> usize {
    let (mut kept, mut line, mut filter) = (0, 0, 0);
    for_each_loaded::<4, _>(
        names,
        #[inline(always)]
        |_, (code, ends_line)| {
            let (bit, mut is_new) = (filter_bit(code), code >= FIRST_ID);
            if filter & bit != 0 {
                cold_path();
                is_new = is_new && !codes[starts[line].into()..kept].contains(&code);
            }
            codes[kept % WINDOW] = code;
            kept += usize::from(is_new);
            starts[1 + line % WINDOW] = kept as u16;
            line += usize::from(ends_line);
            filter = select_unpredictable(ends_line, 0, filter | bit);
        },
    );
    kept
}

impl Collector<'_> {
    /// Fills in the codes, and returns how many names come before the first that is not for this path.
    #[inline(never)]
    pub(super) fn look_up(&mut self, text: &Text, names: usize, window: &mut WindowNames) -> usize {
        let (names, mut at) = (names.min(WINDOW), 0);
        loop {
            let cache = self.resolver.cache.lines();
            while at < names
                && let Some(code) = cache.front(window.keys[at], window.places[at])
            {
                window.codes[at] = code;
                at += 1;
            }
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
    pub(super) fn make_records(
        &mut self,
        names: usize,
        rows: Option<usize>,
        window: &mut WindowNames,
    ) -> bool {
        let (lines, all_stay) = Instructions::best().run(
            #[inline(always)]
            || {
                let lines = window.measure_lines(names);
                (lines, window.all_stay(names, lines))
            },
        );
        let (ids, records, emptied) =
            if all_stay { (names, lines, 0) } else { window.drop_others(names, lines) };
        let most = self.settings.rules.max_record_size;
        if ids > most && window.sizes[..records].iter().any(|&size| size as usize > most)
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
