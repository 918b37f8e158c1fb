//! Hints to the processor's cache.
#![allow(unsafe_code)]

use bytemuck::Pod;

const LINE: usize = 64;
/// A larger table would not stay in a core's own cache anyway.
const MOST_WARMED: usize = 512 << 10;

/// Starts loading what `address` points to. It never faults, and does nothing where it is missing.
#[inline(always)]
pub(crate) fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has this instruction, and it is only a hint, for any address.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: the same holds on AArch64.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
    }
    let _ = address;
}

/// Visits `items` and their places, loading `N` items ahead of their visits.
///
/// Many hosts forbid a load to pass a store whose address is not yet known. A loop that stores wherever
/// each item says would then wait out one load for each item.
#[inline(always)]
pub(crate) fn for_each_loaded<const N: usize, T: Copy>(items: &[T], mut visit: impl FnMut(usize, T)) {
    let (groups, rest) = items.as_chunks::<N>();
    for (number, &group) in groups.iter().enumerate() {
        for (at, item) in group.into_iter().enumerate() {
            visit(number * N + at, item);
        }
    }
    (groups.len() * N..).zip(rest).for_each(|(at, &item)| visit(at, item));
}

/// Reads a table in order, ahead of `lookups` at random, if that is worth it. Reading in order costs a
/// tenth of what missing the cache on each line does.
pub(crate) fn warm<T: Pod>(table: &[T], lookups: usize) {
    let bytes: &[u8] = bytemuck::cast_slice(table);
    if bytes.len() <= MOST_WARMED.min(lookups * LINE / 2) {
        std::hint::black_box(bytes.iter().step_by(LINE).fold(0, |bits, byte| bits | byte));
    }
}
