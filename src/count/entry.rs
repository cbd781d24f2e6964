//! A vertex and its count in one word.

use crate::kernels;

/// The count above the complement of the vertex. So a greater word is a better match, with ties
/// going to the lower vertex, and zero is no entry. `u64` serves counts below 2^31.
pub(crate) trait Entry: Copy + Ord + Default + Send {
    fn new(vertex: u32, count: u64) -> Self;
    fn vertex(self) -> u32;
    fn count(self) -> u64;

    /// Whether this is the entry of another vertex, and not zero.
    fn is_other_than(self, vertex: u32) -> bool;

    /// One more for `vertex`, whose entry this is unless it is zero.
    fn bumped(self, vertex: u32) -> Self;

    /// Copies the entries above `floor` to `out`, and gives their number.
    fn select_above(entries: &[Self], floor: Self, out: &mut [Self]) -> usize;

    /// Sorts the entries of distinct vertices, best first.
    fn sort_falling(entries: &mut [Self]);
}

macro_rules! entry {
    ($word:ty, $select:path, $sort:path) => {
        impl Entry for $word {
            #[inline(always)]
            fn select_above(entries: &[Self], floor: Self, out: &mut [Self]) -> usize {
                $select(entries, floor, out)
            }

            fn sort_falling(entries: &mut [Self]) {
                $sort(entries);
            }

            #[inline(always)]
            fn new(vertex: u32, count: u64) -> Self {
                Self::from(count) << 32 | Self::from(!vertex)
            }

            #[inline(always)]
            fn vertex(self) -> u32 {
                !(self as u32)
            }

            #[inline(always)]
            fn count(self) -> u64 {
                (self >> 32) as u64
            }

            #[inline(always)]
            fn is_other_than(self, vertex: u32) -> bool {
                // Negating sets the top bit of all but zero, so both tests become one.
                let differs = Self::from(self.vertex() ^ vertex).wrapping_neg();
                (differs & self.wrapping_neg()).leading_zeros() == 0
            }

            #[inline(always)]
            fn bumped(self, vertex: u32) -> Self {
                (self | Self::from(!vertex)) + (1 << 32)
            }
        }
    };
}

entry!(u64, kernels::select_above_wide, kernels::sort_falling_wide);
entry!(u128, kernels::select_above, kernels::sort_falling);
