//! The sizes of the partition, and the scratch space and passes that follow from them.

use std::collections::BTreeSet;
use std::ops::Range;

use super::records::RecordLayout;
use super::shares::ScanShares;

/// Buckets are written and read in *segments*, whose size lies in this range where memory allows.
const SEGMENT: Range<usize> = 128 << 10..4 << 20;

/// A range is planned to fill this much of its room. The rest is for the error of the estimate.
fn with_margin(room: u64) -> u64 {
    (room * 15 / 16).max(1)
}

/// The records that `memory` can count at once.
pub(crate) fn capacity(layout: &RecordLayout, memory: usize) -> u64 {
    // A count must fit in a 64-bit word beside its vertex.
    (ScanShares::of(memory).records / layout.stride).clamp(1, i32::MAX as usize) as u64
}

/// The visits that a range is planned to have. Each brings at most one record, so those fit.
pub(super) fn planned_visits(layout: &RecordLayout, memory: usize) -> u64 {
    with_margin(capacity(layout, memory))
}

/// The buckets that one pass can fill, each through a buffer of its own.
pub(super) fn most_buckets(memory: usize) -> usize {
    (ScanShares::of(memory).records / SEGMENT.start).clamp(3, 4096)
}

/// The size of a segment, and so of each buffer, when a pass fills so many `buckets`.
pub(super) fn segment_bytes(buckets: usize, memory: usize) -> usize {
    let bytes = (ScanShares::of(memory).records / buckets).clamp(16, SEGMENT.end);
    if bytes >= SEGMENT.start { bytes / SEGMENT.start * SEGMENT.start } else { bytes }
}

/// The bytes of all buckets, where the vertices at hand have a `share` of all visits.
pub(crate) fn scratch_needed(
    layout: &RecordLayout,
    paths: u64,
    (visits_per_path, some_paths): (f64, &[Vec<u32>]),
    share: f64,
    memory: usize,
) -> u64 {
    let visits = paths as f64 * visits_per_path * share;
    let ranges = (visits / planned_visits(layout, memory) as f64).ceil();
    if paths <= capacity(layout, memory) || ranges <= 1.0 {
        return 0;
    }
    // A path that visits one range twice is copied to it once.
    let copies = ranges * (1.0 - (1.0 - share / ranges).powf(visits_per_path));
    let seen = ranges_per_path(some_paths, (ranges / share) as usize).map(|seen| seen * share);
    (paths as f64 * seen.map_or(copies, |seen| seen.min(copies)) * layout.stride as f64) as u64
}

/// How many of so many ranges of equal load a path visits, if the paths are enough to tell. That
/// is fewer than by chance where neighbours have close numbers.
fn ranges_per_path(paths: &[Vec<u32>], ranges: usize) -> Option<f64> {
    const PATHS_PER_RANGE: usize = 4;
    if ranges > paths.len() / PATHS_PER_RANGE {
        return None;
    }
    let mut visits = paths.concat();
    visits.sort_unstable();
    let range =
        |vertex: &u32| visits.partition_point(|other| other < vertex) * ranges / visits.len();
    let visited = |path: &Vec<u32>| path.iter().map(range).collect::<BTreeSet<_>>().len();
    Some(paths.iter().map(visited).sum::<usize>() as f64 / paths.len() as f64)
}

/// The passes that buckets of so many bytes take, and the bytes of one pass.
pub(crate) fn passes(needed: u64, scratch: u64, memory: usize) -> (u64, u64) {
    let range_bytes = with_margin(ScanShares::of(memory).records as u64);
    let ranges = (scratch / range_bytes).min(most_buckets(memory) as u64);
    match ranges {
        0 | 1 => (needed.div_ceil(range_bytes).max(1), 0),
        _ => (needed.div_ceil(ranges * range_bytes).max(1), needed.min(ranges * range_bytes)),
    }
}
