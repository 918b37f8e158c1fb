//! The outermost coding of a block: four equal bytes are followed by a count of more.

use crate::runtime::Instructions;

const RUN: usize = 4;

/// Expands a text bit by bit, since one block can stand for 45 MB.
#[derive(Default)]
pub(super) struct Expander {
    at: usize,
    /// The bytes from `at` that stand for themselves.
    literal: usize,
    /// The copies of the last of them that follow, if a count does.
    copies: Option<usize>,
}

impl Expander {
    /// Gives 0 at the end of `text`.
    pub(super) fn fill(&mut self, text: &[u8], out: &mut [u8]) -> usize {
        let mut filled = 0;
        while filled < out.len() && self.at < text.len() {
            let room = &mut out[filled..];
            if self.literal > 0 {
                let len = self.literal.min(room.len());
                room[..len].copy_from_slice(&text[self.at..self.at + len]);
                (self.at, self.literal, filled) = (self.at + len, self.literal - len, filled + len);
            } else if let Some(copies) = self.copies {
                let len = copies.min(room.len());
                room[..len].fill(text[self.at - 1]);
                filled += len;
                self.copies = Some(copies - len).filter(|&left| left > 0);
                self.at += usize::from(self.copies.is_none());
            } else {
                let rest = &text[self.at..];
                self.literal = find_run(rest).map_or(rest.len(), |start| start + RUN);
                self.copies = rest.get(self.literal).map(|&count| count.into());
            }
        }
        filled
    }
}

/// Where the first four equal bytes start.
fn find_run(text: &[u8]) -> Option<usize> {
    const ONES: u64 = u64::MAX / 0xFF;
    let mut at = 0;
    while let Some(window) = text[at..].first_chunk::<{ 8 + RUN - 1 }>() {
        let word = |from: usize| u64::from_le_bytes(*window[from..].first_chunk().expect("eight bytes"));
        let differs = (word(0) ^ word(1)) | (word(0) ^ word(2)) | (word(0) ^ word(3));
        match differs.wrapping_sub(ONES) & !differs & (ONES << 7) {
            0 => at += 8,
            zeros => return Some(at + zeros.trailing_zeros() as usize / 8),
        }
    }
    text[at..].windows(RUN).position(|four| four == [four[0]; RUN]).map(|start| at + start)
}

/// The checksum of the expanded text. It is the usual CRC-32 with every bit in the opposite order.
pub(super) fn crc(text: &[u8]) -> u32 {
    let (mut expander, mut crc) = (Expander::default(), crc32fast::Hasher::new());
    let mut buffer = [0; 16 << 10];
    while let filled @ 1.. = expander.fill(text, &mut buffer) {
        let bytes = &mut buffer[..filled];
        Instructions::best().run(
            #[inline(always)]
            || bytes.iter_mut().for_each(|byte| *byte = byte.reverse_bits()),
        );
        crc.update(bytes);
    }
    crc.finalize().reverse_bits()
}
