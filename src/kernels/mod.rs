//! The tightest loops of the build in vector instructions, chosen at run time. Results never differ.
//!
//! A vector loop does as much as it can, and says how far it came. The plain loop does the rest,
//! which on other processors is everything.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
pub(crate) mod scatter;
mod select;
mod sort;
mod unpack;

use std::sync::LazyLock;

pub(crate) use select::{Pick, SLACK, select, select_above, select_above_wide};
pub(crate) use sort::{sort_falling, sort_falling_wide};
pub(crate) use unpack::Unpacker;

/// Instructions that the processor is known to have: only [`Level::all`] makes these.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Level {
    Plain,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

impl Level {
    /// Those of this processor, narrowest first. Each includes the ones before it.
    fn all() -> impl Iterator<Item = Self> {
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
    fn best() -> Self {
        static BEST: LazyLock<Level> =
            LazyLock::new(|| Level::all().last().unwrap_or(Level::Plain));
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

#[cfg(test)]
fn noise(len: u64) -> impl Iterator<Item = u64> {
    (1..=len).map(|i| i.wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(23))
}
