//! The fast path for lines with no quotes, which are a window as they stand.
//!
//! Whatever is wrong or unusual, a line longer than a window too, is left to the general path.

use super::Collector;
use super::window::WindowNames;
use crate::input::text::simd::WINDOW;

impl Collector<'_> {
    /// Reads whole lines from `from` on, and returns where it stopped: near the end, or at a line that it cannot read.
    pub fn plain_lines(&mut self, text: &[u8], mut from: usize, delimiter: u8) -> usize {
        let mut window = self.window.take().unwrap_or_else(WindowNames::new);
        window.delimiter = delimiter;
        while let Some(text) = text[from..].first_chunk() {
            let found = window.make_keys(text, WINDOW, self.resolver.cache.lines());
            let known = self.look_up(text, found, &mut window);
            let names = window.in_whole_lines(known);
            if names == 0 || !self.make_records(names, None, &mut window) {
                break;
            }
            from += window.start_after(names);
            if known < found {
                break;
            }
        }
        self.window = Some(window);
        from
    }
}
