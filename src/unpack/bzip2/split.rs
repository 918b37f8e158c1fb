//! Cuts packed bytes wherever the mark of a block occurs, at any bit. A mark can also occur by chance
//! inside a block, so a cut is only a guess.

use super::bits::Bits;
use super::{BLOCK_MARK, MARK_BITS};
use crate::Result;
use crate::runtime::KIB;
use crate::unpack::feed::Feed;

/// More than a block of noise packs to. Data with no marks is cut here.
pub(super) const MAX_CANDIDATE: usize = 1000 * KIB;
const READ_BYTES: usize = 16 * KIB;
/// No block is shorter, so a candidate always holds its own mark and checksum.
const MIN_CANDIDATE: usize = 12;
/// A mark fills five whole bytes, so one of the pairs of bytes this far apart lies inside it.
const STRIDE: usize = 4;

/// A bit for each pair of bytes that can be seen inside a mark.
static INSIDE_MARK: [u64; 1 << 10] = {
    let (mut set, mut shift) = ([0; 1 << 10], 0);
    while shift <= MARK_BITS - 16 {
        let pair = (BLOCK_MARK >> shift) as u16 as usize;
        set[pair / 64] |= 1 << (pair % 64);
        shift += 1;
    }
    set
};

/// The first bit of a mark that starts in or after byte `from`.
fn find_mark(bytes: &[u8], from: usize) -> Option<usize> {
    let (groups, _) = bytes.get(from..)?.as_chunks::<STRIDE>();
    groups.iter().enumerate().find_map(|(group, &[high, low, ..])| {
        let pair = usize::from(u16::from_be_bytes([high, low]));
        if INSIDE_MARK[pair / 64] >> (pair % 64) & 1 == 0 {
            return None;
        }
        let at = from + group * STRIDE;
        (8 * at.saturating_sub(STRIDE).max(from)..=8 * at)
            .find(|&bit| Bits::new(bytes, bit).take(MARK_BITS) == BLOCK_MARK)
    })
}

pub(super) struct MarkSplitter {
    feed: Feed,
    /// What was read past the last cut, from the byte that holds it.
    carried: Vec<u8>,
    /// The last cut, in bits from the start of the input.
    cut: u64,
}

impl MarkSplitter {
    pub(super) fn new(feed: Feed) -> Self {
        Self { cut: 8 * feed.offset(), feed, carried: Vec::new() }
    }

    /// Puts the next candidate in `bytes`, and gives the bit at which it starts. A byte that a cut goes
    /// through is in both candidates.
    pub(super) fn next(&mut self, bytes: &mut Vec<u8>) -> Result<Option<u64>> {
        bytes.clear();
        bytes.reserve_exact(MAX_CANDIDATE + READ_BYTES);
        bytes.append(&mut self.carried);
        // The first candidate is a stream's header, which a mark follows at once.
        let mut from = if bytes.is_empty() { 1 } else { MIN_CANDIDATE };
        let end = loop {
            if let Some(bit) = find_mark(bytes, from) {
                break bit;
            }
            from = from.max(bytes.len().saturating_sub(3 * STRIDE));
            let more = self.feed.peek(1)?;
            if more.is_empty() || bytes.len() >= MAX_CANDIDATE {
                break 8 * bytes.len();
            }
            let len = more.len().min(READ_BYTES);
            bytes.extend_from_slice(&more[..len]);
            self.feed.consume(len);
        };
        self.carried.extend_from_slice(&bytes[end / 8..]);
        bytes.truncate(end.div_ceil(8));
        let start = self.cut;
        self.cut = start / 8 * 8 + end as u64;
        Ok((end > 0).then_some(start))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_a_mark_at_every_bit() {
        for bit in 8..72 {
            let mut bytes = (u128::from(BLOCK_MARK) << (128 - MARK_BITS - bit)).to_be_bytes().to_vec();
            bytes.extend([0; 8]);
            assert_eq!(find_mark(&bytes, 1), Some(bit));
            assert_eq!(find_mark(&bytes, bit / 8 + 1), None);
        }
    }
}
