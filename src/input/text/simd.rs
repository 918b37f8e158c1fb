//! The vector instructions that split lines, and their portable twin.
#![allow(unsafe_code)]

/// The most bytes that one call of `name_ends` looks at.
pub const WINDOW: usize = 1024;
/// Their number is a multiple of this.
pub const STEP: usize = 64;
/// Room for a position for each byte, and for those that the vector code writes past the last.
pub type Positions = [u16; WINDOW + 16];

/// Finds each delimiter and line end in a window, and returns how many there are.
#[inline]
pub fn name_ends(text: &[u8], delimiter: u8, ends: &mut Positions) -> usize {
    #[cfg(target_arch = "x86_64")]
    if crate::runtime::Instructions::best().has_avx2() {
        // SAFETY: the processor has the features that the function asks for.
        return unsafe { name_ends_avx2(text, delimiter, ends) };
    }
    name_ends_portable(text, delimiter, ends)
}

fn name_ends_portable(text: &[u8], delimiter: u8, ends: &mut Positions) -> usize {
    let mut found = 0;
    for (at, &byte) in text.iter().enumerate() {
        ends[found % WINDOW] = at as u16;
        found += usize::from((byte == delimiter) | (byte == b'\n') | (byte == b'\r'));
    }
    found
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,bmi1,popcnt")]
fn name_ends_avx2(text: &[u8], delimiter: u8, ends: &mut Positions) -> usize {
    use std::arch::x86_64::*;
    let mask_of = |half: [u8; 32]| {
        let bytes: __m256i = bytemuck::cast(half);
        let is = |byte: u8| _mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(byte as i8));
        u64::from(_mm256_movemask_epi8(_mm256_or_si256(is(delimiter), _mm256_or_si256(is(b'\n'), is(b'\r'))))
            as u32)
    };
    let mut found = 0;
    for (number, &[low, high]) in text.as_chunks::<32>().0.as_chunks::<2>().0.iter().enumerate() {
        let mut mask = mask_of(low) | mask_of(high) << 32;
        let mut next = found;
        found += mask.count_ones() as usize;
        // Ten at a time, needed or not, since a branch for each would often be mispredicted.
        loop {
            for end in &mut ends[next..next + 10] {
                *end = (number * STEP) as u16 + mask.trailing_zeros() as u16;
                mask &= mask.wrapping_sub(1);
            }
            next += 10;
            if mask == 0 {
                break;
            }
        }
    }
    found
}

/// The first delimiter or line end among a few bytes.
#[inline(always)]
pub fn first_end(text: &[u8; 32], delimiter: u8) -> Option<usize> {
    // Whole arrays at a time, which compiles to the vector instructions that every processor has.
    let mut ends = [0u8; 32];
    for (end, &byte) in ends.iter_mut().zip(text) {
        *end = u8::from((byte == delimiter) | (byte == b'\n') | (byte == b'\r')).wrapping_neg();
    }
    let [low, high] = bytemuck::cast::<_, [[u8; 16]; 2]>(ends).map(u128::from_le_bytes);
    let bits = low.trailing_zeros() + std::hint::select_unpredictable(low == 0, high.trailing_zeros(), 0);
    Some(bits as usize / 8).filter(|&at| at < text.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_twins_find_the_ends_at_any_density() {
        let mut random = fastrand::Rng::with_seed(1);
        for others in 0..200 {
            let alphabet = [b",\n\r".as_slice(), &vec![0xac; others / 4]].concat();
            let text: [u8; WINDOW] = std::array::from_fn(|_| alphabet[random.usize(..alphabet.len())]);
            let expected: Vec<u16> = (0..WINDOW as u16).filter(|&at| text[usize::from(at)] != 0xac).collect();
            for twin in [name_ends, name_ends_portable] {
                let mut ends = [0; _];
                let found = twin(&text, b',', &mut ends);
                assert_eq!(ends[..found], expected);
            }
            let first = expected.first().map(|&at| usize::from(at)).filter(|&at| at < 32);
            assert_eq!(first_end(text.first_chunk().unwrap(), b','), first);
        }
    }
}
