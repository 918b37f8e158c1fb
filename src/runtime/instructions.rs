//! The vector instructions that this processor has. Users do not build for their own processor, so
//! the choice is made here, at run time.
#![allow(unsafe_code)]

use std::sync::LazyLock;

/// A set of instructions. Only [`Instructions::available`] makes one, so the processor has them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Instructions(Level);

/// Each holds those before it.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
enum Level {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
    #[cfg(target_arch = "x86_64")]
    Avx512Popcount,
}

impl Instructions {
    /// From the portable ones to the best.
    pub(crate) fn available() -> impl Iterator<Item = Self> {
        #[cfg(target_arch = "x86_64")]
        let more = {
            use std::is_x86_feature_detected as has;
            let levels = [
                (Level::Avx2, has!("avx2") && has!("fma") && has!("popcnt") && has!("bmi1") && has!("bmi2")),
                (Level::Avx512, has!("avx512f")),
                (Level::Avx512Popcount, has!("avx512vpopcntdq")),
            ];
            levels.into_iter().map_while(|(level, found)| found.then_some(level))
        };
        #[cfg(not(target_arch = "x86_64"))]
        let more = [];
        std::iter::once(Level::Portable).chain(more).map(Self)
    }

    #[inline]
    pub(crate) fn best() -> Self {
        static BEST: LazyLock<Option<Instructions>> = LazyLock::new(|| Instructions::available().last());
        BEST.unwrap_or(Self(Level::Portable))
    }

    /// AVX2, FMA, POPCNT, BMI1 and BMI2.
    #[cfg(target_arch = "x86_64")]
    pub(crate) fn has_avx2(self) -> bool {
        self.0 >= Level::Avx2
    }

    /// AVX-512F.
    #[cfg(target_arch = "x86_64")]
    pub(crate) fn has_avx512(self) -> bool {
        self.0 >= Level::Avx512
    }

    /// Runs portable code as compiled for these instructions.
    ///
    /// Only what is inlined gains, so mark `work` and all that it calls `#[inline(always)]`.
    #[inline]
    pub(crate) fn run<R>(self, work: impl FnOnce() -> R) -> R {
        match self.0 {
            Level::Portable => work(),
            // SAFETY: `available` found every feature that the function enables.
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 | Level::Avx512 => unsafe { with_avx2(work) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Level::Avx512Popcount => unsafe { with_avx512(work) },
        }
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,popcnt,bmi1,bmi2")]
fn with_avx2<R>(work: impl FnOnce() -> R) -> R {
    work()
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,popcnt,bmi1,bmi2,avx512f,avx512vpopcntdq")]
fn with_avx512<R>(work: impl FnOnce() -> R) -> R {
    work()
}
