//! The loops for x86-64 processors with AVX2.

mod eights;
mod gaps;
mod owners;
mod pack;
mod repeats;
mod rows;
mod select;
mod sort;
mod unpack;
mod vectors;

pub(super) use eights::can_pack;
pub(super) use gaps::append_postings;
pub(super) use owners::count_at_owners;
pub(super) use pack::{BYTES, Fields, pack};
pub(super) use repeats::blank_repeats;
pub(super) use rows::append_row;
pub(super) use select::select;
pub(super) use sort::sort_falling;
pub(super) use unpack::{Shuffles, scan, unpack, unpack_run, unpack_wanted};

pub(super) fn available() -> bool {
    is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("fma")
        && is_x86_feature_detected!("lzcnt")
        && is_x86_feature_detected!("popcnt")
}

#[target_feature(enable = "avx2,bmi1,bmi2,fma,lzcnt,popcnt")]
pub(super) fn run<R>(work: impl FnOnce() -> R) -> R {
    work()
}
