//! How visits are spread over some vertices, and ranges of them that hubs do not skew.
//!
//! Ranges of equal width would differ wildly in work, since a hub has thousands of times the visits of
//! a leaf. So visits are counted in *bins* of equal width, and consecutive bins are joined for as long
//! as the result is light enough. A bin that is too heavy alone is left for the caller to divide.
//!
//! ```text
//! visits by bin    2  3  1  40  4  4  5        at most 10 in a range
//! ranges          [2  3  1][40][4  4][5]
//! ```

use std::ops::Range;

/// Groups of `1 << shift` consecutive vertices.
#[derive(Clone, Debug)]
pub(crate) struct Bins {
    vertices: Range<u32>,
    shift: u32,
}

/// Consecutive bins, with their vertices and the visits to them.
#[derive(Clone, Debug)]
pub(crate) struct VertexRange {
    pub bins: Range<usize>,
    pub vertices: Range<u32>,
    pub visits: u64,
}

impl Bins {
    /// At most `most` bins, and at least two if there are two vertices.
    pub fn new(vertices: Range<u32>, most: usize) -> Self {
        let shift = vertices.len().div_ceil(most.max(2)).next_power_of_two().ilog2();
        Self { vertices, shift }
    }

    pub fn len(&self) -> usize {
        self.vertices.len().div_ceil(1 << self.shift)
    }

    #[inline(always)]
    pub fn of(&self, vertex: u32) -> usize {
        ((vertex - self.vertices.start) >> self.shift) as usize
    }

    /// The bits of a vertex that tell it from the others of its bin.
    pub fn shift(&self) -> u32 {
        self.shift
    }

    fn vertices(&self, bins: &Range<usize>) -> Range<u32> {
        let bound =
            |bin: usize| self.vertices.start + (bin << self.shift).min(self.vertices.len()) as u32;
        bound(bins.start)..bound(bins.end)
    }

    /// Joins consecutive bins for as long as the result `fits`. A range that does not fit is one bin.
    pub fn join(&self, visits: &[u64], fits: impl Fn(&VertexRange) -> bool) -> Vec<VertexRange> {
        let mut ranges: Vec<VertexRange> = Vec::new();
        for (bin, &more) in visits.iter().enumerate() {
            let starting_at = |first: usize, before: u64| {
                let bins = first..bin + 1;
                VertexRange { vertices: self.vertices(&bins), bins, visits: before + more }
            };
            match ranges.last_mut().map(|last| (starting_at(last.bins.start, last.visits), last)) {
                Some((longer, last)) if fits(&longer) => *last = longer,
                _ => ranges.push(starting_at(bin, 0)),
            }
        }
        debug_assert_eq!(vertices_of(&ranges), self.vertices);
        ranges
    }
}

/// Takes off the front of `ranges` as many as `fit` together, given their number and their visits.
pub(crate) fn take_group<'a>(
    ranges: &mut &'a [VertexRange],
    fit: impl Fn(&VertexRange, usize, u64) -> bool,
) -> &'a [VertexRange] {
    let mut visits = 0;
    let fitting = ranges.iter().enumerate().take_while(|(position, range)| {
        visits += range.visits;
        fit(range, position + 1, visits)
    });
    let (group, rest) = ranges.split_at(fitting.count());
    *ranges = rest;
    group
}

/// The vertices of consecutive ranges, of which there is at least one.
pub(crate) fn vertices_of(ranges: &[VertexRange]) -> Range<u32> {
    ranges[0].vertices.start..ranges[ranges.len() - 1].vertices.end
}
