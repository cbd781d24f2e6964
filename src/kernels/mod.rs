//! The tightest loops: vector instructions chosen at run time, scattering and prefetching.
//!
//! A vector loop does as much as it can, and says how far it came. The plain loop does the rest,
//! which on other processors is everything. Results never differ, and each loop's tests compare
//! it with the obvious code at every level that the processor has.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod keys;
mod level;
mod prefetch;
pub(crate) mod scatter;
mod select;
mod sort;
mod unpack;

pub(crate) use keys::Pick;
pub(crate) use level::widest;
pub(crate) use prefetch::{CACHE_LINE, prefetch, prefetch_span};
pub(crate) use select::{SLACK, select, select_above, select_above_wide};
pub(crate) use sort::{sort_falling, sort_falling_wide};
pub(crate) use unpack::Unpacker;

#[cfg(test)]
fn noise(len: u64) -> impl Iterator<Item = u64> {
    (1..=len).map(|i| i.wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(23))
}
