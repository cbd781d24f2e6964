//! Consecutive ranges of numbers.

use std::ops::Range;

use panther_formats::bits;

use crate::error::Result;

/// Cuts `range` into pieces of `step`, the last of them perhaps shorter.
pub(crate) fn pieces(range: Range<u64>, step: usize) -> impl Iterator<Item = Range<u64>> + Clone {
    let step = step.max(1);
    range.clone().step_by(step).map(move |start| start..range.end.min(start + step as u64))
}

/// The length of a range whose contents fit in memory.
pub(crate) fn len(range: &Range<u64>) -> usize {
    (range.end - range.start) as usize
}

/// The first number in `range` that passes a test which all later ones pass too, or else its end.
pub(crate) fn first_where(
    mut range: Range<u64>,
    passes: impl Fn(u64) -> Result<bool>,
) -> Result<u64> {
    while !range.is_empty() {
        let middle = range.start + (range.end - range.start) / 2;
        if passes(middle)? { range.end = middle } else { range.start = middle + 1 }
    }
    Ok(range.start)
}

/// Finds which of some consecutive ranges holds a vertex, in about one table look-up.
pub(crate) struct RangeMap {
    first: u32,
    shift: u32,
    /// For each group of `1 << shift` vertices, the range that holds its first.
    hints: Vec<u32>,
    ends: Vec<u32>,
}

impl RangeMap {
    /// The ranges start at `first`, and each ends where the next begins.
    pub fn new(first: u32, ends: Vec<u32>) -> Self {
        let span = ends.last().map_or(0, |end| end - first);
        let groups_width = (bits::width_of(ends.len() as u64) + 6).min(14);
        let shift = bits::width_of(span.into()).saturating_sub(groups_width);
        let hints = (0..span)
            .step_by(1 << shift)
            .map(|offset| ends.partition_point(|&end| end <= first + offset) as u32)
            .collect();
        Self { first, shift, hints, ends }
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// The range of a vertex that lies in one of them.
    #[inline(always)]
    pub fn find(&self, vertex: u32) -> usize {
        let mut range = self.hints[((vertex - self.first) >> self.shift) as usize] as usize;
        // A group seldom has more than one end, so the loop is easy to predict.
        range += usize::from(vertex >= self.ends[range]);
        while vertex >= self.ends[range] {
            range += 1;
        }
        range
    }
}
