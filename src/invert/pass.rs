//! One pass of the partition: which ranges it serves, and what it does with each batch of paths.
//!
//! Where paths are not stored, each pass draws them again, though most do not touch its ranges. So a
//! pass also *notes* which paths each of up to sixteen later passes will want, as a bit for each path
//! and pass. Those then draw no others, and together draw a path at most once for each of its vertices.
//!
//! ```text
//!                      passes    0..3    3..6    6..9
//! path 0:  1 2 7                 drawn           drawn      the first pass draws every path
//! path 1:  4 5 _                 drawn   drawn
//! ```

use std::hint::select_unpredictable;
use std::ops::Range;

use super::histogram::{self, VertexRange};
use super::plan::most_buckets;
use super::records::{RecordLayout, UnpackedPaths, Visit};
use crate::kernels::scatter;
use crate::runtime::spans::RangeMap;
use crate::sample::Marks;

/// Groups consecutive ranges into passes whose buckets fit in `scratch`. A pass has at least one.
pub(super) fn divide<'a>(
    layout: &RecordLayout,
    mut ranges: &'a [VertexRange],
    memory: usize,
    scratch: u64,
) -> Vec<&'a [VertexRange]> {
    // A little scratch space is left for padding in the buckets.
    let fits = |visits: u64| visits.saturating_mul(layout.stride as u64) <= scratch / 64 * 63;
    let fit = |_: &VertexRange, count, visits| {
        count == 1 || count <= most_buckets(memory) && fits(visits)
    };
    let passes = std::iter::repeat_with(|| histogram::take_group(&mut ranges, fit));
    passes.take_while(|pass| !pass.is_empty()).collect()
}

/// Some consecutive ranges of vertices.
pub(super) struct Destinations {
    vertices: Range<u32>,
    map: RangeMap,
}

impl Destinations {
    pub fn new(ranges: impl Iterator<Item = Range<u32>> + Clone) -> Self {
        let ends: Vec<u32> = ranges.clone().map(|range| range.end).collect();
        let start = ranges.map(|range| range.start).next().unwrap_or(0);
        Self { vertices: start..ends.last().copied().unwrap_or(0), map: RangeMap::new(start, ends) }
    }

    /// Which paths of a batch touch each range.
    pub fn mark(&self, layout: &RecordLayout, paths: &UnpackedPaths) -> Marks {
        let (first, span) = (self.vertices.start, self.vertices.len() as u32);
        // A vertex outside stands in as the first, and adds nothing.
        let add = |sets: u16, &vertex: &u32| {
            let inside = vertex.wrapping_sub(first) < span;
            sets | u16::from(inside) << self.map.find(select_unpredictable(inside, vertex, first))
        };
        let sets = paths.vertices.chunks_exact(layout.len).map(|path| path.iter().fold(0, add));
        Marks::new(if span > 0 { paths.ids } else { &[] }, sets)
    }

    /// The records of a batch for each range in turn, and the number of records up to each range's end.
    pub fn pack(&self, layout: &RecordLayout, paths: &UnpackedPaths) -> (Vec<u8>, Vec<u32>) {
        let Self { vertices, map } = self;
        let (mut visits, mut len) = (layout.visits(paths, vertices), 0);
        // For each range, the last path that came to it, and the paths so far.
        let (mut last, mut ends) = (vec![u32::MAX; map.len()], vec![0; map.len()]);
        // From here on, a visit names its range in place of its vertex, and a path has one for a range.
        for number in 0..visits.len() {
            let Visit { position, vertex } = visits[number];
            let range = map.find(vertex);
            let is_new = std::mem::replace(&mut last[range], position) != position;
            visits[len] = Visit { position, vertex: range as u32 };
            ends[range] += u32::from(is_new);
            len += usize::from(is_new);
        }
        let mut order = vec![0; scatter::counts_to_starts(&mut ends)];
        let range = |visit: Visit| visit.vertex as usize;
        scatter::place(&visits[..len], range, |_, visit| visit.position, &mut ends, &mut order);
        let mut packed = Vec::new();
        layout.append(paths, order.iter().map(|&position| position as usize), &mut packed);
        (packed, ends)
    }
}
