//! The sizes of the partition, and the scratch space and passes that follow from them.

use std::collections::BTreeSet;
use std::ops::Range;

use super::records::RecordLayout;
use super::shares::ScanShares;
use crate::sample::{Marks, PathSet};

/// Buckets are written and read in *segments*, whose size lies in this range where memory allows.
const SEGMENT: Range<usize> = 128 << 10..4 << 20;

/// With this much memory, ranges are half as large, so that one is read while another is counted.
const READ_AHEAD_MEMORY: usize = 128 << 20;
/// One pass notes the paths of at most so many later ones, in at most one part in so many of the
/// scratch space.
const MOST_NOTED_PASSES: u64 = Marks::MOST_SETS as u64;
const NOTE_PARTS: u64 = 8;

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

/// The memory of a partition: what it has while it scans the paths, and what the sampler
/// gives back between scans, if it holds the walks that are under way in memory.
#[derive(Clone, Copy)]
pub(crate) struct Memory {
    pub scanning: usize,
    pub released: usize,
}

impl Memory {
    /// The memory for one range that goes through a bucket. With little `scratch` space, a range is
    /// such as can be loaded straight from the source.
    pub(super) fn for_range(self, scratch: u64) -> usize {
        match self.scanning + self.released {
            all if scratch < 2 * all as u64 => self.scanning,
            all if all >= READ_AHEAD_MEMORY => all / 2,
            all => all,
        }
    }
}

/// The buckets that one pass can fill, each through a buffer of its own.
pub(super) fn most_buckets(memory: usize) -> usize {
    (ScanShares::of(memory).records / SEGMENT.start).clamp(3, 4096)
}

/// The size of a segment, and so of each buffer, when a pass fills so many `buckets`. Also gives the
/// spare buffers, which hold segments that wait for the disk.
pub(super) fn segments(buckets: usize, memory: usize) -> (usize, usize) {
    let room = ScanShares::of(memory).records;
    if room / buckets < SEGMENT.start {
        return ((room / buckets).max(16), 0);
    }
    let bytes =
        (room / buckets / 2).clamp(SEGMENT.start, SEGMENT.end) / SEGMENT.start * SEGMENT.start;
    (bytes, room / bytes - buckets)
}

/// How many passes have their paths noted by one, and the scratch space that this takes. That space may
/// cost one more pass, so as many can come later as are planned without it: the `passes`.
pub(super) fn noted_passes(paths: u64, passes: u64, scratch: u64) -> (u64, u64) {
    let noted = (scratch / NOTE_PARTS / PathSet::bytes(paths)).min(passes).min(MOST_NOTED_PASSES);
    (noted, noted * PathSet::bytes(paths))
}

/// The buckets of a whole partition.
#[derive(Clone, Copy, Default)]
pub(crate) struct BucketSizes {
    pub bytes: u64,
    /// The bytes if each visit brought a record. Ranges and passes are planned by those.
    planned: u64,
}

/// The size of all buckets, where the vertices at hand have a `share` of all visits.
pub(crate) fn scratch_needed(
    layout: &RecordLayout,
    paths: u64,
    (visits_per_path, some_paths): (f64, &[Vec<u32>]),
    share: f64,
    memory: Memory,
) -> BucketSizes {
    let visits = paths as f64 * visits_per_path * share;
    if paths <= capacity(layout, memory.scanning)
        || visits <= planned_visits(layout, memory.scanning) as f64
    {
        return BucketSizes::default();
    }
    let ranges = (visits / planned_visits(layout, memory.for_range(u64::MAX)) as f64).ceil();
    // A path that visits one range twice is copied to it once.
    let copies = ranges * (1.0 - (1.0 - share / ranges).powf(visits_per_path));
    let seen = ranges_per_path(some_paths, (ranges / share) as usize).map(|seen| seen * share);
    let records = paths as f64 * seen.map_or(copies, |seen| seen.min(copies));
    let [bytes, planned] = [records, visits].map(|count| (count * layout.stride as f64) as u64);
    BucketSizes { bytes, planned }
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

/// The passes over the paths that a partition takes.
pub(crate) struct Passes {
    pub count: u64,
    /// The most scratch space in use.
    pub bytes: u64,
    /// The later passes whose paths one pass notes.
    noted: u64,
}

impl Passes {
    /// `skippable` is the number of paths, if a pass can skip some.
    pub fn new(sizes: BucketSizes, scratch: u64, memory: Memory, skippable: Option<u64>) -> Self {
        let range_bytes = with_margin(ScanShares::of(memory.for_range(scratch)).records as u64);
        let all = sizes.planned.div_ceil(range_bytes).max(1);
        let within = |scratch: u64| match (scratch / range_bytes)
            .min(most_buckets(memory.scanning) as u64)
        {
            0 | 1 => (all, 0),
            ranges => {
                let share = (ranges * range_bytes) as f64 / sizes.planned.max(1) as f64;
                (all.div_ceil(ranges), (sizes.bytes as f64 * share.min(1.0)) as u64)
            }
        };
        let (count, bytes) = within(scratch);
        let (noted, notes) = match skippable.filter(|_| count > 1 && bytes > 0) {
            Some(paths) => noted_passes(paths, count, scratch),
            None => (0, 0),
        };
        let (count, bytes) = within(scratch - notes);
        Self { count, bytes: bytes + notes, noted }
    }

    /// How many times over all passes together scan the paths, where the vertices at hand have a
    /// `share` of all visits.
    pub fn scans(&self, visits_per_path: f64, share: f64) -> f64 {
        let whole = self.count.div_ceil(self.noted + 1);
        let touching = 1.0 - (1.0 - share / self.count as f64).powf(visits_per_path);
        whole as f64 + (self.count - whole) as f64 * touching
    }
}
