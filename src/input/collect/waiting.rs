//! The fast path for rows with columns: their names wait, written as lines, until they fill a window.
//!
//! If anything in the window is wrong or unusual, its rows take the general path after all, in their order.
//! So whatever else makes a record or reports a fault first calls [`Collector::take_waiting`].

use super::window::{Text, WindowNames};
use super::{Collector, RowNames};
use crate::input::fault::Parsed;
use crate::input::text::simd::{STEP, WINDOW};

const DELIMITER: u8 = b'\t';

pub struct WaitingRows {
    text: Text,
    len: usize,
    /// Where each name ends in `text`.
    ends: Vec<u16>,
    /// Each row's place, and where its names end in `ends`.
    rows: Vec<(u64, usize)>,
    /// As in a block.
    keys: Vec<u8>,
}

impl WaitingRows {
    pub fn new() -> Box<Self> {
        Box::new(Self { text: [0; _], len: 0, ends: Vec::new(), rows: Vec::new(), keys: Vec::new() })
    }

    /// Whether the next row may well not fit.
    pub fn is_full(&self) -> bool {
        self.len > WINDOW * 3 / 4 || self.keys.len() > 4 * WINDOW
    }

    /// Returns false, and takes nothing, if the row has no names, has a fault or does not fit.
    #[inline]
    pub fn push(&mut self, at: u64, key: Option<&[u8]>, names: &impl RowNames) -> bool {
        let (mut len, Self { text, ends, .. }) = (self.len, &mut *self);
        let first_name = ends.len();
        let read = names.for_each(&mut |name| {
            let end = len + name.len();
            if end >= WINDOW {
                len = usize::MAX / 2;
            } else if !name.is_empty() {
                text[len..end].copy_from_slice(name);
                text[end] = DELIMITER;
                ends.push(end as u16);
                len = end + 1;
            }
            Ok(())
        });
        if read.is_err() || len > WINDOW || len == self.len {
            self.ends.truncate(first_name);
            return false;
        }
        (self.text[len - 1], self.len) = (b'\n', len);
        self.rows.push((at, self.ends.len()));
        if let Some(key) = key {
            self.keys.extend_from_slice(key);
            self.keys.push(0);
        }
        true
    }

    fn clear(&mut self) {
        self.len = 0;
        self.ends.clear();
        self.rows.clear();
        self.keys.clear();
    }
}

impl Collector<'_> {
    /// Makes the records of the waiting rows. If one of them fails, `at` becomes its place.
    pub fn take_waiting(&mut self) -> Parsed {
        let Some(mut waiting) = self.waiting.take_if(|waiting| waiting.len > 0) else { return Ok(()) };
        let at = self.at;
        let taken = if self.take_together(&mut waiting) { Ok(()) } else { self.take_singly(&waiting) };
        waiting.clear();
        self.waiting = Some(waiting);
        self.start_row(if taken.is_ok() { at } else { self.at });
        taken
    }

    /// Returns false if it has taken none.
    fn take_together(&mut self, waiting: &mut WaitingRows) -> bool {
        let WaitingRows { text, len, ends, rows, keys } = waiting;
        let (mut window, padded) =
            (self.window.take().unwrap_or_else(WindowNames::new), len.next_multiple_of(STEP));
        window.delimiter = DELIMITER;
        text[*len..padded].fill(0);
        // With a tab or a line end in a name, there would be more.
        let taken = window.make_keys(text, padded, self.resolver.cache.lines()) == ends.len()
            && self.look_up(text, ends.len(), &mut window) == ends.len()
            && self.make_records(ends.len(), Some(rows.len()), &mut window);
        self.window = Some(window);
        if taken {
            self.block.keys.extend_from_slice(keys);
        }
        taken
    }

    fn take_singly(&mut self, WaitingRows { text, ends, rows, keys, .. }: &WaitingRows) -> Parsed {
        let mut keys = keys.split_inclusive(|&byte| byte == 0).map(|key| &key[..key.len() - 1]);
        let start_of = |name: usize| ends[..name].last().map_or(0, |&end| usize::from(end) + 1);
        let mut first = 0;
        rows.iter().try_for_each(|&(at, next)| {
            let (mut names, key) = (std::mem::replace(&mut first, next)..next, keys.next());
            self.attempt(at, |out| {
                let read = names.try_for_each(|name| out.name(&text[start_of(name)..ends[name].into()]));
                read.map(|()| out.end(key))
            })
        })
    }
}
