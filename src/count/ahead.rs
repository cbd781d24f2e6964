//! Loads that overlap with counting.

use std::slice;

use crate::runtime::system::{CACHE_LINE, prefetch, prefetch_span};

/// Records that will soon be read. A burst of prefetches stalls the processor, so a loop that has
/// other work starts one now and then.
#[derive(Clone, Default)]
pub(crate) struct Ahead<'a> {
    records: &'a [u8],
    stride: usize,
    straddles: bool,
    positions: slice::Iter<'a, u32>,
}

impl<'a> Ahead<'a> {
    pub fn new(records: &'a [u8], stride: usize, positions: &'a [u32]) -> Self {
        let straddles = !CACHE_LINE.is_multiple_of(stride);
        Self { records, stride, straddles, positions: positions.iter() }
    }

    /// Starts to load the next record, if there is one.
    #[inline(always)]
    pub fn load_one(&mut self) {
        if let Some(&position) = self.positions.next() {
            let start = position as usize * self.stride;
            if self.straddles {
                prefetch_span(self.records, start, self.stride);
            } else {
                prefetch(self.records, start);
            }
        }
    }

    #[inline(always)]
    pub fn load_rest(mut self) {
        (0..self.positions.len()).for_each(|_| self.load_one());
    }
}
