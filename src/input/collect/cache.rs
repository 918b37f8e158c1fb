//! One thread's table from the raw bytes of common names to their codes.
//!
//! Its size is fixed. A look-up reads one cache line, which holds three names. Hits move a name
//! towards the front, so that nearly every look-up ends at its first comparison.

use memmap2::MmapMut;
use twox_hash::XxHash3_128;

use crate::Result;
use crate::error::IoContext;
use crate::runtime::prefetch;

/// What a name came to: one of the two constants below, or an id plus `FIRST_ID`.
pub type NameCode = u32;
/// Nothing but white space.
pub const BLANK: NameCode = 0;
/// Excluded, or without a match for the pattern to extract.
pub const DROPPED: NameCode = 1;
pub const FIRST_ID: NameCode = 2;

const WAYS: usize = 3;
/// The longest name that a key spells out.
const INLINE: usize = KEY_BYTES - 1;
pub const KEY_BYTES: usize = size_of::<Key>();
/// One in so many hits behind the front moves the name forward.
const PROMOTE_EVERY: u8 = 8;

/// Up to 15 bytes of name, and its length plus one in the last byte. No key is all zeros.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Key(u64, u64);

/// For each length, the bits of the two words that belong to the name.
static MASKS: [[u64; 2]; INLINE + 1] = {
    let (mut masks, mut len) = ([[0; 2]; INLINE + 1], 0);
    while len <= INLINE {
        let mask = (1u128 << (8 * len)) - 1;
        masks[len] = [mask as u64, (mask >> 64) as u64];
        len += 1;
    }
    masks
};

impl Key {
    /// The key of `text[start..end]`. It is fastest when 16 bytes can be read from `start`.
    #[inline(always)]
    pub fn within(text: &[u8], start: usize, end: usize) -> Self {
        let len = end.wrapping_sub(start);
        if len <= INLINE
            && let Some(bytes) = text.get(start..start.wrapping_add(KEY_BYTES))
        {
            let word = |at: usize| u64::from_le_bytes(bytes.as_chunks().0[at]) & MASKS[len][at];
            return Self(word(0), word(1) | (len as u64 + 1) << 56);
        }
        std::hint::cold_path();
        Self::of(&text[start..end])
    }

    #[inline(never)]
    pub fn of(name: &[u8]) -> Self {
        let (len, tag) = (name.len(), (name.len() as u64 + 1) << 56);
        if len > INLINE {
            // A longer name is known by 120 bits of its hash.
            let hash = XxHash3_128::oneshot(name);
            Self(hash as u64, (hash >> 64) as u64 | 0xff << 56)
        } else if let (Some(&first), Some(&last)) = (name.first_chunk(), name.last_chunk()) {
            Self(u64::from_le_bytes(first), u64::from_le_bytes(last) >> 8 >> (8 * (INLINE - len)) | tag)
        } else if let (Some(&first), Some(&last)) = (name.first_chunk(), name.last_chunk()) {
            let [first, last] = [first, last].map(u32::from_le_bytes).map(u64::from);
            Self(first | last << (8 * (len - 4)), tag)
        } else {
            Self(name.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)), tag)
        }
    }
}

/// Three keys, and then their codes.
type CacheLine = [u64; 8];

fn key_at(line: &CacheLine, way: usize) -> Key {
    Key(line[2 * way], line[2 * way + 1])
}

fn code_at(line: &CacheLine, way: usize) -> NameCode {
    bytemuck::cast_ref::<CacheLine, [NameCode; 16]>(line)[4 * WAYS + way]
}

fn put(line: &mut CacheLine, way: usize, key: Key, code: NameCode) {
    (line[2 * way], line[2 * way + 1]) = (key.0, key.1);
    bytemuck::cast_mut::<CacheLine, [NameCode; 16]>(line)[4 * WAYS + way] = code;
}

pub struct Cache {
    /// A mapping is aligned, zeroed, and costs nothing until it is touched.
    memory: MmapMut,
    late_hits: u8,
}

/// The cache as the hot loops see it, with its address and length in registers.
#[derive(Clone, Copy)]
pub struct CacheLines<'a>(&'a [CacheLine]);

impl CacheLines<'_> {
    /// Where a key belongs.
    #[inline(always)]
    pub fn place(self, key: Key) -> u32 {
        let product = u128::from(key.0 ^ 0x243f_6a88_85a3_08d3) * u128::from(key.1 ^ 0x9e37_79b9_7f4a_7c15);
        let hash = (product >> 32) as u32 ^ (product >> 64) as u32;
        ((u64::from(hash) * self.0.len() as u64) >> 32) as u32
    }

    #[inline(always)]
    pub fn prefetch(self, place: u32) {
        prefetch(self.0.as_ptr().wrapping_add(place as usize));
    }

    /// The code, if the key is at the front of its line.
    #[inline(always)]
    pub fn front(self, key: Key, place: u32) -> Option<NameCode> {
        let line = self.0.get(place as usize)?;
        (key_at(line, 0) == key).then(|| code_at(line, 0))
    }
}

impl Cache {
    pub fn new(bytes: usize) -> Result<Self> {
        let memory = MmapMut::map_anon(bytes.next_multiple_of(size_of::<CacheLine>()))
            .at("allocate", "a table of names")?;
        Ok(Self { memory, late_hits: 0 })
    }

    pub fn clear(&mut self) -> Result<()> {
        Self::new(self.memory.len()).map(|empty| *self = empty)
    }

    /// Huge pages speed up look-ups, but cost a small input more than all its reading.
    pub fn expect_many(&self) {
        #[cfg(target_os = "linux")]
        let _ = self.memory.advise(memmap2::Advice::HugePage);
    }

    #[inline(always)]
    pub fn lines(&self) -> CacheLines<'_> {
        CacheLines(bytemuck::cast_slice(&self.memory))
    }

    fn line(&mut self, key: Key) -> &mut CacheLine {
        let place = self.lines().place(key);
        &mut bytemuck::cast_slice_mut(&mut self.memory)[place as usize]
    }

    #[inline]
    pub fn get(&mut self, key: Key) -> Option<NameCode> {
        let promotes = self.late_hits.is_multiple_of(PROMOTE_EVERY);
        let line = self.line(key);
        let way = (0..WAYS).find(|&way| key_at(line, way) == key)?;
        let code = code_at(line, way);
        if way > 0 {
            if promotes {
                put(line, way, key_at(line, way - 1), code_at(line, way - 1));
                put(line, way - 1, key, code);
            }
            self.late_hits = self.late_hits.wrapping_add(1);
        }
        Some(code)
    }

    /// A new name takes a free place, or else the last.
    pub fn insert(&mut self, key: Key, code: NameCode) {
        let line = self.line(key);
        let way = (0..WAYS).find(|&way| key_at(line, way) == Key::default()).unwrap_or(WAYS - 1);
        put(line, way, key, code);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_key_depends_on_the_name_and_on_nothing_after_it() {
        let text = [b"\0a\0\0".as_slice(), &Vec::from_iter(1..70)].concat();
        let keys: Vec<Key> = (0..60).map(|len| Key::within(&text, 0, len)).collect();
        for (len, key) in keys.iter().enumerate() {
            assert_eq!(*key, Key::of(&text[..len]));
            assert!(!keys[..len].contains(key) && *key != Key::default(), "{len}");
        }
    }

    #[test]
    fn a_common_name_comes_to_the_front_and_outlasts_rare_ones() {
        let mut cache = Cache::new(64).unwrap();
        let keys = ["one", "two", "three", "four"].map(|name| Key::of(name.as_bytes()));
        keys[..3].iter().zip(7..).for_each(|(&key, code)| cache.insert(key, code));
        (0..20).for_each(|_| assert_eq!(cache.get(keys[2]), Some(9)));
        assert_eq!(cache.lines().front(keys[2], 0), Some(9));
        cache.insert(keys[3], 10);
        assert_eq!(keys.map(|key| cache.get(key)), [Some(7), None, Some(9), Some(10)]);
    }
}
