//! Finding the widest vector instructions that the processor has, and running code with them.
//!
//! `PANTHER_SIMD=avx2` or `none` in the environment allows no wider ones, to measure or test the others.

use std::sync::LazyLock;

#[cfg(target_arch = "x86_64")]
use super::{avx2, avx512};

/// Instructions that the processor is known to have: only [`Level::all`] makes these.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Level {
    Plain,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

impl Level {
    /// Those of this processor, narrowest first. Each includes the ones before it.
    pub fn all() -> impl Iterator<Item = Self> {
        let levels = [
            (Self::Plain, true),
            #[cfg(target_arch = "x86_64")]
            (Self::Avx2, avx2::available()),
            #[cfg(target_arch = "x86_64")]
            (Self::Avx512, avx512::available()),
        ];
        levels.into_iter().map_while(|(level, available)| available.then_some(level))
    }

    #[inline(always)]
    pub fn best() -> Self {
        static BEST: LazyLock<Level> = LazyLock::new(|| {
            let allowed = match std::env::var("PANTHER_SIMD").as_deref() {
                Ok("none") => 1,
                Ok("avx2") => 2,
                _ => usize::MAX,
            };
            Level::all().take(allowed).last().unwrap_or(Level::Plain)
        });
        *BEST
    }
}

/// Runs plain code that the compiler vectorises, compiled for the processor's widest vectors.
/// Only what is inlined into `work` gains, so mark it `#[inline(always)]`.
#[inline(always)]
pub(crate) fn widest<R>(work: impl FnOnce() -> R) -> R {
    match Level::best() {
        Level::Plain => work(),
        // SAFETY: the processor has the instructions.
        #[cfg(target_arch = "x86_64")]
        Level::Avx2 => unsafe { avx2::run(work) },
        // SAFETY: the processor has the instructions.
        #[cfg(target_arch = "x86_64")]
        Level::Avx512 => unsafe { avx512::run(work) },
    }
}
