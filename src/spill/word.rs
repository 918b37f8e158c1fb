//! The two widths of word.

use std::fmt::Debug;
use std::ops::{BitAnd, BitOr, BitXor, Shl, Shr, Sub};

use rkyv::api::high::{HighSerializer, HighValidator};
use rkyv::bytecheck::CheckBytes;
use rkyv::rancor::Error;
use rkyv::ser::allocator::ArenaHandle;
use rkyv::util::AlignedVec;

pub(crate) trait Word:
    bytemuck::Pod
    + rkyv::Archive<Archived: Copy + Into<Self> + for<'a> CheckBytes<HighValidator<'a, Error>>>
    + for<'a, 'b> rkyv::Serialize<HighSerializer<&'a mut AlignedVec, ArenaHandle<'b>, Error>>
    + Ord
    + Debug
    + Send
    + Sync
    + From<u64>
    + Sub<Output = Self>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
    + Shl<u32, Output = Self>
    + Shr<u32, Output = Self>
{
    const BITS: u32;
    const ZERO: Self;

    /// The low 64 bits.
    fn low(self) -> u64;
    /// All bits, squeezed into 64 for hashing.
    fn squeezed(self) -> u64;
    fn wrapping_add(self, other: Self) -> Self;
    /// The bits up to the highest that is set.
    fn width(self) -> u32;

    /// `bits` low ones, fewer than 64.
    #[inline]
    fn mask(bits: u32) -> Self {
        Self::from((1 << bits) - 1)
    }

    /// The `bits` bits from bit `shift` up, at most 32.
    #[inline]
    fn field(self, shift: u32, bits: u32) -> u32 {
        ((self >> shift).low() & ((1 << bits) - 1)) as u32
    }
}

macro_rules! word {
    ($type:ty, $squeeze:expr) => {
        impl Word for $type {
            const BITS: u32 = <$type>::BITS;
            const ZERO: Self = 0;

            #[inline]
            fn low(self) -> u64 {
                self as u64
            }

            #[inline]
            fn squeezed(self) -> u64 {
                $squeeze(self)
            }

            #[inline]
            fn wrapping_add(self, other: Self) -> Self {
                <$type>::wrapping_add(self, other)
            }

            #[inline]
            fn width(self) -> u32 {
                <$type>::BITS - self.leading_zeros()
            }
        }
    };
}

word!(u64, std::convert::identity);
word!(u128, |word: u128| word as u64 ^ ((word >> 64) as u64).wrapping_mul(0xff51_afd7_ed55_8ccd));
