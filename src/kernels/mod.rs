//! The tightest loops: vector instructions chosen at run time, scattering and prefetching.
//!
//! Each vector loop has a plain twin, which other processors run. Results never differ, but for the
//! rounding in `squares`. Tests compare each loop with the obvious code.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod columns;
mod gaps;
mod gather;
mod keys;
mod level;
mod owners;
mod pack;
mod prefetch;
mod repeats;
mod rows;
mod runs;
pub(crate) mod scatter;
mod select;
mod slot_hash;
mod sort;
mod squares;
mod unpack;

pub(crate) use columns::{blank_columns, pack_columns};
pub(crate) use gaps::append_postings;
pub(crate) use gather::gather;
pub(crate) use keys::Pick;
pub(crate) use level::widest;
pub(crate) use owners::count_at_owners;
pub(crate) use pack::Packer;
pub(crate) use prefetch::{
    BURST, CACHE_LINE, prefetch, prefetch_all, prefetch_span, touch, with_lag,
};
pub(crate) use repeats::blank_last_repeats;
pub(crate) use rows::RankList;
pub(crate) use runs::unpack_run;
pub(crate) use select::{SLACK, select};
pub(crate) use slot_hash::SlotHash;
pub(crate) use sort::{NETWORKED, sort_falling};
pub(crate) use squares::{SquareAdder, fused, within};
pub(crate) use unpack::Unpacker;

#[cfg(test)]
fn noise(len: u64) -> impl Iterator<Item = u64> {
    (1..=len).map(|i| i.wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(23))
}
