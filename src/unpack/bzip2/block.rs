//! One block: Huffman codes to move-to-front ranks to the last column of the sorted rotations.

use super::bits::Bits;
use super::huffman::HuffmanCode;
use super::unsort::{self, Unsorter};
use super::{BLOCK_MARK, MARK_BITS, MAX_BLOCK};

const SYMBOLS_PER_SELECTOR: usize = 50;
/// Runs are written this many bytes at a time, past their end.
const STORE: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum BlockFault {
    /// The block goes on past the bytes that were given.
    Short,
    Invalid(&'static str),
    /// No bzip2 since 1999 writes these.
    Randomised,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct BlockHeader {
    pub(super) crc: u32,
    /// The bit after the block.
    pub(super) end: usize,
}

#[derive(Default)]
pub(super) struct Decoder {
    selectors: Vec<u8>,
    codes: Vec<HuffmanCode>,
    /// The last column, and then the unsorter's scratch space.
    column: Vec<u8>,
    unsorter: Unsorter,
}

impl Decoder {
    pub(super) const MEMORY: usize = unsort::SCRATCH + Unsorter::MEMORY;

    /// Decodes the block that starts at bit `start` into `text`, with its runs not yet expanded.
    pub(super) fn decode(
        &mut self,
        bytes: &[u8],
        start: usize,
        text: &mut Vec<u8>,
    ) -> Result<BlockHeader, BlockFault> {
        if self.column.is_empty() {
            self.column = vec![0; unsort::SCRATCH];
        }
        let mut bits = Bits::new(bytes, start);
        let read = self.read(&mut bits);
        let (crc, origin, len, counts) = if bits.overran() { Err(BlockFault::Short) } else { read }?;
        self.unsorter.unsort(&mut self.column, len, &counts, origin, text);
        Ok(BlockHeader { crc, end: bits.position() })
    }

    fn read(&mut self, bits: &mut Bits) -> Result<(u32, usize, usize, [u32; 256]), BlockFault> {
        if bits.take(MARK_BITS) != BLOCK_MARK {
            return Err(BlockFault::Invalid("no block starts here"));
        }
        let (crc, randomised, origin) = (bits.take(32) as u32, bits.take(1) == 1, bits.take(24) as usize);
        let (alphabet, used) = read_alphabet(bits);
        self.read_codes(bits, used).ok_or(BlockFault::Invalid("invalid Huffman tables"))?;
        let (len, counts) =
            self.read_column(bits, alphabet, used).ok_or(BlockFault::Invalid("invalid codes"))?;
        match (randomised, origin < len) {
            (false, true) => Ok((crc, origin, len, counts)),
            (true, true) => Err(BlockFault::Randomised),
            (_, false) => Err(BlockFault::Invalid("a block starts past its end")),
        }
    }

    fn read_codes(&mut self, bits: &mut Bits, used: usize) -> Option<()> {
        let (codes, selectors) = (bits.take(3) as usize, bits.take(15));
        if used == 0 || !(2..=6).contains(&codes) {
            return None;
        }
        let mut recent = [0, 1, 2, 3, 4, 5];
        self.selectors.clear();
        for _ in 0..selectors {
            let rank = bits.peek().leading_ones() as usize;
            bits.skip(rank + 1);
            recent[..codes].get_mut(..=rank)?.rotate_right(1);
            self.selectors.push(recent[0]);
        }
        self.codes.clear();
        for _ in 0..codes {
            self.codes.push(HuffmanCode::read(bits, used + 2)?);
        }
        Some(())
    }

    /// Gives the column's length, and how often each byte is in it.
    fn read_column(
        &mut self,
        bits: &mut Bits,
        alphabet: [u8; 256],
        used: usize,
    ) -> Option<(usize, [u32; 256])> {
        let (mut recent, mut counts) = (Recent::new(alphabet), [0; 256]);
        let column = &mut self.column[..MAX_BLOCK + STORE];
        // Symbols 0 and 1 are the digits of a run's length, and `weight` is the next digit's place.
        let (mut len, mut weight) = (0, 1);
        for &selector in &self.selectors {
            let code = &self.codes[usize::from(selector)];
            for _ in 0..SYMBOLS_PER_SELECTOR {
                let (symbol, length) = code.decode(bits.peek()).or_else(|| {
                    // It may be the end of the bytes that makes the code invalid.
                    bits.skip(20);
                    None
                })?;
                bits.skip(length);
                if symbol > used {
                    return Some((len, counts));
                }
                // Runs and single bytes alternate at random, so one path without branches serves both.
                let is_run = symbol < 2;
                let repeats = std::hint::select_unpredictable(is_run, weight << (symbol & 1), 1);
                weight = std::hint::select_unpredictable(is_run, weight << 1, 1);
                let byte = recent.promote(symbol.saturating_sub(1));
                if len + repeats > MAX_BLOCK {
                    return None;
                }
                column[len..len + STORE].copy_from_slice(&[byte; STORE]);
                if repeats > STORE {
                    column[len + STORE..len + repeats].fill(byte);
                }
                len += repeats;
                counts[usize::from(byte)] += repeats as u32;
            }
        }
        None
    }
}

/// The bytes that occur in the block, and their number.
fn read_alphabet(bits: &mut Bits) -> ([u8; 256], usize) {
    let (mut alphabet, mut used, rows) = ([0; 256], 0, bits.take(16));
    for row in (0..16).filter(|row| rows >> (15 - row) & 1 == 1) {
        let present = bits.take(16);
        for column in (0..16).filter(|column| present >> (15 - column) & 1 == 1) {
            alphabet[used] = row * 16 + column;
            used += 1;
        }
    }
    (alphabet, used)
}

/// The move-to-front list. Nearly all ranks fall in its first 16 bytes, which stay in registers.
struct Recent {
    front: u128,
    all: [u8; 256],
}

impl Recent {
    /// For each rank, the bytes of `front` that move.
    const MOVED: [u128; 16] = {
        let (mut masks, mut rank) = ([0; 16], 0);
        while rank < 16 {
            masks[rank] = u128::MAX >> (8 * (15 - rank));
            rank += 1;
        }
        masks
    };

    fn new(all: [u8; 256]) -> Self {
        Self { front: u128::from_le_bytes(*all.first_chunk().expect("16 of 256")), all }
    }

    #[inline(always)]
    fn promote(&mut self, rank: usize) -> u8 {
        let (byte, moved) = match Self::MOVED.get(rank) {
            Some(&moved) => ((self.front >> (8 * rank)) as u8, moved),
            None => {
                let byte = self.all[rank];
                self.all.copy_within(16..rank, 17);
                self.all[16] = (self.front >> 120) as u8;
                (byte, u128::MAX)
            }
        };
        self.front = (self.front << 8 | u128::from(byte)) & moved | self.front & !moved;
        byte
    }
}
