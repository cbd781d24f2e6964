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

const MIXED: u32 = 1 << 31;

/// Finds which of some consecutive ranges holds a vertex, in about one table look-up.
pub(crate) struct RangeMap {
    first: u32,
    shift: u32,
    /// For each group of `1 << shift` vertices, the range that holds its first, and [`MIXED`] unless
    /// that holds them all.
    hints: Vec<u32>,
    ends: Vec<u32>,
}

impl RangeMap {
    /// The ranges start at `first`, and each ends where the next begins.
    pub fn new(first: u32, ends: Vec<u32>) -> Self {
        let span = ends.last().map_or(0, |end| end - first);
        let shift = Self::group(span).ilog2();
        let range = |offset: u32| ends.partition_point(|&end| end <= first + offset) as u32;
        let hint = |offset: u32| match range(offset) {
            own if own == range((offset | !(u32::MAX << shift)).min(span - 1)) => own,
            own => own | MIXED,
        };
        let hints = (0..span).step_by(1 << shift).map(hint).collect();
        Self { first, shift, hints, ends }
    }

    /// The vertices in a group, among so many in all. Ranges that end where groups do are found quickest.
    pub fn group(span: u32) -> u32 {
        const GROUPS_WIDTH: u32 = 13;
        1 << bits::width_of(span.into()).saturating_sub(GROUPS_WIDTH)
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// The range of a vertex that lies in one of them.
    #[inline(always)]
    pub fn find(&self, vertex: u32) -> usize {
        let hint = self.hints[((vertex - self.first) >> self.shift) as usize];
        if hint < MIXED { hint as usize } else { self.search(vertex, (hint - MIXED) as usize) }
    }

    #[cold]
    fn search(&self, vertex: u32, from: usize) -> usize {
        from + self.ends[from..].iter().take_while(|&&end| end <= vertex).count()
    }

    /// Fills `ranges` with that of each vertex.
    #[inline(never)]
    pub fn find_all(&self, vertices: &[u32], ranges: &mut [u32]) {
        ranges.iter_mut().zip(vertices).for_each(|(out, &vertex)| *out = self.find(vertex) as u32);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_map_finds_what_a_search_of_the_ends_does() {
        let whole_groups = (1..=9).map(|n| n * 700 * RangeMap::group(100_000)).collect();
        let uneven = vec![78, 79, 80, 5000, 5001, 77_777, 100_003];
        for (first, ends) in [(0, vec![1]), (0, whole_groups), (77, uneven)] {
            let map = RangeMap::new(first, ends.clone());
            for vertex in first..ends[ends.len() - 1] {
                assert_eq!(map.find(vertex), ends.partition_point(|&end| end <= vertex));
            }
        }
    }
}
