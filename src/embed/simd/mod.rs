//! Arithmetic on one cache line of floats, in the widest instructions that the processor has.
//!
//! Threads train the same vectors without locks, and an update lost now and then does no harm. A
//! [`Line`] is made of atomics so that this is no data race. The compiler does not vectorise atomics,
//! so the vector loads and stores are written in assembly, where they act as relaxed accesses.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod x86;

use std::array;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::runtime::Instructions;

pub(super) const LANES: usize = 16;

#[derive(Default)]
#[repr(C, align(64))]
pub(super) struct Line([AtomicU32; LANES]);

impl Line {
    #[inline(always)]
    pub(super) fn get(&self) -> [f32; LANES] {
        array::from_fn(|lane| f32::from_bits(self.0[lane].load(Relaxed)))
    }

    #[inline(always)]
    pub(super) fn set(&self, values: [f32; LANES]) {
        self.0.iter().zip(values).for_each(|(cell, value)| cell.store(value.to_bits(), Relaxed));
    }
}

/// A set of instructions. Holding a value proves that the processor has it.
pub(super) trait Simd: Copy {
    type Floats: Copy;
    fn splat(self, value: f32) -> Self::Floats;
    fn load(self, line: &Line) -> Self::Floats;
    fn store(self, line: &Line, values: Self::Floats);
    /// `a * b + c`
    fn mul_add(self, a: Self::Floats, b: Self::Floats, c: Self::Floats) -> Self::Floats;
    fn sum(self, values: Self::Floats) -> f32;

    /// Starts fetching a line that is about to be written.
    #[inline(always)]
    fn prefetch(self, line: &Line) {
        crate::runtime::prefetch(line);
    }
}

/// Work to compile for each set of instructions. `run` and all that it calls must be inlined.
pub(super) trait Vectorised: Sized {
    fn run<S: Simd>(self, simd: S);

    fn run_with(self, instructions: Instructions) {
        #[cfg(target_arch = "x86_64")]
        if let Some(simd) = x86::Avx512::among(instructions) {
            // SAFETY: `simd` proves AVX-512.
            return unsafe { simd.run(self) };
        } else if let Some(simd) = x86::Avx2::among(instructions) {
            // SAFETY: `simd` proves AVX2 and FMA.
            return unsafe { simd.run(self) };
        }
        let _ = instructions;
        self.run(Portable);
    }
}

#[derive(Clone, Copy)]
struct Portable;

impl Simd for Portable {
    type Floats = [f32; LANES];

    #[inline(always)]
    fn splat(self, value: f32) -> Self::Floats {
        [value; LANES]
    }

    #[inline(always)]
    fn load(self, line: &Line) -> Self::Floats {
        line.get()
    }

    #[inline(always)]
    fn store(self, line: &Line, values: Self::Floats) {
        line.set(values);
    }

    #[inline(always)]
    fn mul_add(self, a: Self::Floats, b: Self::Floats, c: Self::Floats) -> Self::Floats {
        array::from_fn(|lane| a[lane] * b[lane] + c[lane])
    }

    #[inline(always)]
    fn sum(self, values: Self::Floats) -> f32 {
        let [a, b, c, d]: [f32; 4] =
            array::from_fn(|at| (values[at] + values[at + 4]) + (values[at + 8] + values[at + 12]));
        (a + c) + (b + d)
    }
}
