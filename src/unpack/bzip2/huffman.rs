//! One of a block's Huffman codes.

use super::bits::Bits;

pub(super) const MAX_SYMBOLS: usize = 258;
const MAX_LENGTH: usize = 20;
/// Codes up to this long take one look-up. Six such tables must stay in the first-level cache.
const FAST_BITS: usize = 10;
const LENGTH_BITS: u32 = 5;

pub(super) struct HuffmanCode {
    /// A symbol above its length, or 0 for a longer code.
    fast: [u16; 1 << FAST_BITS],
    /// For each length, the first code past those of that length, padded to `MAX_LENGTH` bits.
    limits: [u32; MAX_LENGTH + 1],
    /// For each length, the number of shorter codes.
    shorter: [u16; MAX_LENGTH + 1],
    /// In the order of their codes.
    symbols: [u16; MAX_SYMBOLS],
}

impl HuffmanCode {
    /// Reads the lengths of `count` symbols, each as steps up or down from the last.
    pub(super) fn read(bits: &mut Bits, count: usize) -> Option<Self> {
        let (mut lengths, mut length) = ([0; MAX_SYMBOLS], bits.take(5) as usize);
        for slot in &mut lengths[..count] {
            loop {
                if !(1..=MAX_LENGTH).contains(&length) {
                    return None;
                } else if bits.take(1) == 0 {
                    break;
                }
                length = if bits.take(1) == 0 { length + 1 } else { length - 1 };
            }
            *slot = length as u8;
        }
        Some(Self::new(&lengths[..count]))
    }

    /// Like bzip2 itself, this takes lengths that leave codes unused or ask for too many.
    fn new(lengths: &[u8]) -> Self {
        let mut code = Self { fast: [0; _], limits: [0; _], shorter: [0; _], symbols: [0; _] };
        let (mut next, mut rank) = (0, 0);
        for length in 1..=MAX_LENGTH {
            code.shorter[length] = rank;
            for symbol in
                (0..lengths.len() as u16).filter(|&at| usize::from(lengths[usize::from(at)]) == length)
            {
                let codes = next..next + (1 << (MAX_LENGTH - length));
                let slots = codes.start >> (MAX_LENGTH - FAST_BITS)..codes.end >> (MAX_LENGTH - FAST_BITS);
                if let Some(slots) = code.fast.get_mut(slots).filter(|_| length <= FAST_BITS) {
                    slots.fill(symbol << LENGTH_BITS | length as u16);
                }
                code.symbols[usize::from(rank)] = symbol;
                (next, rank) = (codes.end, rank + 1);
            }
            code.limits[length] = next as u32;
        }
        code
    }

    /// The symbol at the top of `word`, and its length.
    #[inline(always)]
    pub(super) fn decode(&self, word: u64) -> Option<(usize, usize)> {
        match usize::from(self.fast[(word >> (64 - FAST_BITS)) as usize]) {
            0 => self.decode_long((word >> (64 - MAX_LENGTH)) as u32),
            entry => Some((entry >> LENGTH_BITS, entry & ((1 << LENGTH_BITS) - 1))),
        }
    }

    #[cold]
    fn decode_long(&self, code: u32) -> Option<(usize, usize)> {
        let length = (FAST_BITS + 1..=MAX_LENGTH).find(|&length| code < self.limits[length])?;
        let among_equals = (code - self.limits[length - 1]) >> (MAX_LENGTH - length);
        Some((self.symbols[usize::from(self.shorter[length]) + among_equals as usize].into(), length))
    }
}
