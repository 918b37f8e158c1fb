//! The AVX-512 and AVX2 twins of the portable arithmetic.

use std::arch::asm;
use std::arch::x86_64::*;

use super::{Line, Simd, Vectorised};
use crate::runtime::Instructions;

/// A plain prefetch shares the line with other cores, and the write would have to ask them again.
#[inline(always)]
fn prefetch_for_writing(line: &Line) {
    // SAFETY: it is only a hint, which every processor with AVX2 follows or ignores.
    unsafe { asm!("prefetchw [{}]", in(reg) line, options(readonly, nostack, preserves_flags)) }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Avx512(());

impl Avx512 {
    pub(super) fn among(instructions: Instructions) -> Option<Self> {
        instructions.has_avx512().then_some(Self(()))
    }

    #[target_feature(enable = "avx512f")]
    pub(super) fn run(self, work: impl Vectorised) {
        work.run(self);
    }
}

#[inline]
#[target_feature(enable = "avx512f")]
fn load_512(line: &Line) -> __m512 {
    let values;
    // SAFETY: it reads the 64 aligned bytes of `line`, each of whose lanes is an atomic.
    unsafe {
        asm!("vmovaps {}, [{}]", out(zmm_reg) values, in(reg) line, options(readonly, nostack, preserves_flags));
    }
    values
}

#[inline]
#[target_feature(enable = "avx512f")]
fn store_512(line: &Line, values: __m512) {
    // SAFETY: it writes the 64 aligned bytes of `line`, each of whose lanes is an atomic.
    unsafe { asm!("vmovaps [{}], {}", in(reg) line, in(zmm_reg) values, options(nostack, preserves_flags)) }
}

impl Simd for Avx512 {
    type Floats = __m512;

    #[inline(always)]
    fn prefetch(self, line: &Line) {
        prefetch_for_writing(line);
    }

    #[inline(always)]
    fn splat(self, value: f32) -> __m512 {
        // SAFETY: `self` proves AVX-512.
        unsafe { _mm512_set1_ps(value) }
    }

    #[inline(always)]
    fn load(self, line: &Line) -> __m512 {
        // SAFETY: `self` proves AVX-512.
        unsafe { load_512(line) }
    }

    #[inline(always)]
    fn store(self, line: &Line, values: __m512) {
        // SAFETY: `self` proves AVX-512.
        unsafe { store_512(line, values) }
    }

    #[inline(always)]
    fn mul_add(self, a: __m512, b: __m512, c: __m512) -> __m512 {
        // SAFETY: `self` proves AVX-512.
        unsafe { _mm512_fmadd_ps(a, b, c) }
    }

    #[inline(always)]
    fn sum(self, values: __m512) -> f32 {
        // SAFETY: `self` proves AVX-512.
        unsafe { _mm512_reduce_add_ps(values) }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Avx2(());

impl Avx2 {
    pub(super) fn among(instructions: Instructions) -> Option<Self> {
        instructions.has_avx2().then_some(Self(()))
    }

    #[target_feature(enable = "avx2,fma")]
    pub(super) fn run(self, work: impl Vectorised) {
        work.run(self);
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn load_256(line: &Line) -> [__m256; 2] {
    let (low, high);
    // SAFETY: it reads the 64 aligned bytes of `line`, each of whose lanes is an atomic.
    unsafe {
        asm!("vmovaps {1}, [{0}]", "vmovaps {2}, [{0} + 32]", in(reg) line, out(ymm_reg) low, out(ymm_reg) high,
            options(readonly, nostack, preserves_flags));
    }
    [low, high]
}

#[inline]
#[target_feature(enable = "avx2")]
fn store_256(line: &Line, [low, high]: [__m256; 2]) {
    // SAFETY: it writes the 64 aligned bytes of `line`, each of whose lanes is an atomic.
    unsafe {
        asm!("vmovaps [{0}], {1}", "vmovaps [{0} + 32], {2}", in(reg) line, in(ymm_reg) low, in(ymm_reg) high,
            options(nostack, preserves_flags));
    }
}

impl Simd for Avx2 {
    type Floats = [__m256; 2];

    #[inline(always)]
    fn prefetch(self, line: &Line) {
        prefetch_for_writing(line);
    }

    #[inline(always)]
    fn splat(self, value: f32) -> Self::Floats {
        // SAFETY: `self` proves AVX2.
        [unsafe { _mm256_set1_ps(value) }; 2]
    }

    #[inline(always)]
    fn load(self, line: &Line) -> Self::Floats {
        // SAFETY: `self` proves AVX2.
        unsafe { load_256(line) }
    }

    #[inline(always)]
    fn store(self, line: &Line, values: Self::Floats) {
        // SAFETY: `self` proves AVX2.
        unsafe { store_256(line, values) }
    }

    #[inline(always)]
    fn mul_add(self, a: Self::Floats, b: Self::Floats, c: Self::Floats) -> Self::Floats {
        // SAFETY: `self` proves FMA.
        unsafe { [_mm256_fmadd_ps(a[0], b[0], c[0]), _mm256_fmadd_ps(a[1], b[1], c[1])] }
    }

    #[inline(always)]
    fn sum(self, [low, high]: Self::Floats) -> f32 {
        // SAFETY: `self` proves AVX2.
        unsafe {
            let eight = _mm256_add_ps(low, high);
            let four = _mm_add_ps(_mm256_castps256_ps128(eight), _mm256_extractf128_ps(eight, 1));
            let two = _mm_add_ps(four, _mm_movehl_ps(four, four));
            _mm_cvtss_f32(_mm_add_ss(two, _mm_movehdup_ps(two)))
        }
    }
}
