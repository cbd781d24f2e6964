//! The partition: a distribution sort of paths by range of vertices.
//!
//! A vertex's row needs all of its paths at once. If all paths fit in memory, they are counted there.
//! Otherwise the vertices are divided into ranges whose paths do fit, by a histogram of the first
//! paths' visits. Each path is copied into the *bucket* of every range that it touches:
//!
//! ```text
//!                      ranges    0..3      3..4      4..9
//! path 0:  1 2 7                 path 0              path 0      once in 0..3, for two visits
//! path 1:  3 8 _                           path 1    path 1
//! path 2:  0 3 5                 path 2    path 2    path 2
//! ```
//!
//! The invariant is that a source holds every path that touches its range, in order. A bucket is
//! therefore the same problem again, and one that is still too large is partitioned in turn, down to
//! a single hub, which is streamed. A wrong estimate thus costs time and never changes the result.
//!
//! A *pass* over the source fills as many buckets as the scratch space holds. They are counted and
//! freed before the next pass. With room for fewer than two, each range is read straight from the source.

use std::ops::Range;

use super::histogram::{self, Bins, VertexRange};
use super::hub::count_hub;
use super::in_memory::count_records;
use super::plan::{capacity, most_buckets, planned_visits, segment_bytes};
use super::records::{RecordLayout, UnpackedPaths, Visit};
use super::row_writer::RowWriter;
use super::shares::ScanShares;
use super::source::PathSource;
use crate::error::Result;
use crate::kernels::scatter;
use crate::runtime::spans::RangeMap;
use crate::runtime::{Buffer, Job, Stage, system};
use crate::storage::{Bucket, BucketWriter};

/// Paths are independent, so the first few million tell where all of them go.
const SAMPLED_VISITS: u64 = 24 << 20;
/// The memory for one bin of the histogram: its count, and a range if it becomes one.
const BIN_BYTES: usize = 64;
const MOST_BINS: usize = 1 << 16;

/// Turns paths into rows and postings.
pub(crate) struct Inverter<'a, 'b> {
    pub job: &'a Job,
    pub layout: RecordLayout,
    pub rows: RowWriter<'a, 'b>,
    /// The vertices of the whole build, for progress reports.
    pub total: u64,
}

impl Inverter<'_, '_> {
    /// Writes the rows and postings of `vertices`, from a source with all paths that touch them.
    /// It may use so many bytes of `memory`, and of `scratch` space for buckets.
    pub fn invert(
        &mut self,
        source: &PathSource,
        vertices: Range<u32>,
        memory: usize,
        scratch: u64,
    ) -> Result<()> {
        let len = source.len(&self.layout);
        if vertices.is_empty() {
            Ok(())
        } else if len <= capacity(&self.layout, memory) {
            self.load_and_count(source, vertices, len, memory).map(drop)
        } else if vertices.len() == 1 {
            count_hub(self.job, self.layout, &mut self.rows, source, vertices.start, memory)
        } else {
            self.split(source, vertices, memory, scratch)
        }
    }

    /// Inverts a range whose source does not fit in memory, by narrower ranges.
    fn split(
        &mut self,
        source: &PathSource,
        vertices: Range<u32>,
        memory: usize,
        scratch: u64,
    ) -> Result<()> {
        let (stride, planned) = (self.layout.stride as u64, planned_visits(&self.layout, memory));
        let most_bins = (ScanShares::of(memory).histogram / BIN_BYTES).min(MOST_BINS);
        let bins = Bins::new(vertices.clone(), most_bins);
        let visits = self.estimate_visits(source, &vertices, &bins, memory)?;
        let ranges = bins.join(&visits, |range| range.visits <= planned);
        drop(visits);
        if let [all] = &ranges[..] {
            if self.load_and_count(source, vertices.clone(), all.visits, memory)? {
                return Ok(());
            }
            // The estimate was too low, and would be again, so the range is simply halved.
            let middle = vertices.start + vertices.len() as u32 / 2;
            self.invert(source, vertices.start..middle, memory, scratch)?;
            return self.invert(source, middle..vertices.end, memory, scratch);
        }
        let mut ranges = &ranges[..];
        while !ranges.is_empty() {
            let mut rest = ranges;
            // The ranges of one pass. A little scratch space is left for padding in the buckets.
            let fit = |_: &VertexRange, count, visits: u64| {
                count <= most_buckets(memory) && visits.saturating_mul(stride) <= scratch / 64 * 63
            };
            let group = histogram::take_group(&mut rest, fit);
            if group.len() < 2 {
                // One range gains nothing from a copy on disk.
                let VertexRange { vertices, visits, .. } = ranges[0].clone();
                if visits > planned
                    || !self.load_and_count(source, vertices.clone(), visits, memory)?
                {
                    self.invert(source, vertices, memory, scratch)?;
                }
                ranges = &ranges[1..];
                continue;
            }
            debug_assert!(group.windows(2).all(|two| two[0].vertices.end == two[1].vertices.start));
            let buckets = self.distribute(source, group, memory)?;
            let left = scratch.saturating_sub(buckets.iter().map(Bucket::len).sum());
            for (range, bucket) in group.iter().zip(buckets) {
                self.invert(&PathSource::Bucket(bucket), range.vertices.clone(), memory, left)?;
            }
            ranges = rest;
        }
        Ok(())
    }

    /// Scans the first `count` paths of a source, as a stage of its own unless it is a bucket.
    fn scan<Done: Send>(
        &self,
        source: &PathSource,
        count: u64,
        memory: usize,
        work: impl Fn(&UnpackedPaths) -> Done + Sync,
        mut emit: impl FnMut(Done) -> Result<()>,
    ) -> Result<()> {
        let whole = matches!(source, PathSource::Drawn { .. } | PathSource::Stored { .. });
        if whole {
            self.job.stage(Stage::Partition, Some(count));
        }
        let mut done = 0;
        source.scan(
            self.job,
            &self.layout,
            count,
            memory,
            |paths| (paths.ids.len(), work(paths)),
            |(len, result)| {
                done += len as u64;
                if whole {
                    self.job.advance(done)?;
                }
                emit(result)
            },
        )?;
        if whole {
            self.job.stage(Stage::Count, Some(self.total));
        }
        system::trim_heap();
        Ok(())
    }

    /// The histogram of the source's visits to `vertices`, scaled up from its first paths.
    fn estimate_visits(
        &self,
        source: &PathSource,
        vertices: &Range<u32>,
        bins: &Bins,
        memory: usize,
    ) -> Result<Vec<u64>> {
        let (layout, len) = (self.layout, source.len(&self.layout));
        let sampled = len.min(SAMPLED_VISITS / layout.len as u64);
        let mut counts = vec![0u64; bins.len()];
        self.scan(
            source,
            sampled,
            memory,
            |batch| layout.visits(batch, vertices),
            |visits| {
                visits.iter().for_each(|visit| counts[bins.of(visit.vertex)] += 1);
                Ok(())
            },
        )?;
        let scaled =
            |count: u64| (u128::from(count) * u128::from(len) / u128::from(sampled)) as u64;
        Ok(counts.into_iter().map(scaled).collect())
    }

    /// Loads the paths that touch `vertices`, about `expected` of them, and counts them. Gives
    /// `false`, with nothing written, if they do not fit.
    fn load_and_count(
        &mut self,
        source: &PathSource,
        vertices: Range<u32>,
        expected: u64,
        memory: usize,
    ) -> Result<bool> {
        let (layout, len) = (self.layout, source.len(&self.layout));
        let (records, filled) = match source {
            PathSource::Bucket(bucket) if len <= capacity(&layout, memory) => {
                (bucket.read_all(self.job)?, bucket.len() as usize)
            }
            _ => {
                let room =
                    capacity(&layout, memory).min(len).min(expected.saturating_mul(2) + 1024);
                self.load(source, &vertices, room as usize * layout.stride, memory)?
            }
        };
        let Some(records) = records.get(..filled) else { return Ok(false) };
        let left = memory.saturating_sub(filled);
        count_records(self.job, layout, &mut self.rows, records, vertices, left)?;
        Ok(true)
    }

    /// Gives the records of the paths that touch `vertices` and their bytes. If those exceed
    /// `room`, the records are incomplete.
    fn load(
        &self,
        source: &PathSource,
        vertices: &Range<u32>,
        room: usize,
        memory: usize,
    ) -> Result<(Buffer<u8>, usize)> {
        let layout = self.layout;
        let select = |paths: &UnpackedPaths| {
            let mut packed = Vec::new();
            if layout.holds_all {
                layout.append(paths, 0..paths.ids.len(), &mut packed);
            } else {
                let mut visits = layout.visits(paths, vertices);
                visits.dedup_by_key(|visit| visit.position);
                layout.append(
                    paths,
                    visits.iter().map(|visit| visit.position as usize),
                    &mut packed,
                );
            }
            packed
        };
        let (mut records, mut filled) = (Buffer::new(room)?, 0);
        // All of the room is sure to be used only if every path is kept.
        if layout.holds_all {
            records.touch(self.job, room);
        }
        self.scan(source, source.len(&layout), memory, select, |packed| {
            if let Some(free) = records.get_mut(filled..filled + packed.len()) {
                free.copy_from_slice(&packed);
            }
            filled += packed.len();
            Ok(())
        })?;
        Ok((records, filled))
    }

    /// Copies each path once into the bucket of each of the `ranges` that it touches.
    fn distribute(
        &self,
        source: &PathSource,
        ranges: &[VertexRange],
        memory: usize,
    ) -> Result<Vec<Bucket>> {
        let (layout, vertices) = (self.layout, histogram::vertices_of(ranges));
        let map =
            RangeMap::new(vertices.start, ranges.iter().map(|range| range.vertices.end).collect());
        let sort_by_range = |paths: &UnpackedPaths| pack_by_range(&layout, paths, &vertices, &map);
        let segment = segment_bytes(ranges.len(), memory);
        let mut buckets = BucketWriter::new(self.job, ranges.len(), segment)?;
        self.scan(source, source.len(&layout), memory, sort_by_range, |(packed, ends)| {
            let mut start = 0;
            ends.iter().enumerate().try_for_each(|(range, &end)| {
                let end = end as usize * layout.stride;
                buckets.write(range, &packed[std::mem::replace(&mut start, end)..end])
            })
        })?;
        buckets.finish()
    }
}

/// The records of a batch for each range in turn, and the number of records up to each range's end.
fn pack_by_range(
    layout: &RecordLayout,
    paths: &UnpackedPaths,
    vertices: &Range<u32>,
    map: &RangeMap,
) -> (Vec<u8>, Vec<u32>) {
    // From here on, a visit names its range in place of its vertex.
    let mut visits = layout.visits(paths, vertices);
    visits.iter_mut().for_each(|visit| visit.vertex = map.find(visit.vertex) as u32);
    // A counting sort keeps the paths in order, so a path's visits to one range end up together.
    let (range, mut ends) = (|visit: Visit| visit.vertex as usize, vec![0; map.len()]);
    scatter::count(&visits, range, &mut ends);
    let mut order = vec![0; scatter::counts_to_starts(&mut ends)];
    scatter::place(&visits, range, |_, visit| visit.position, &mut ends, &mut order);
    let (mut distinct, mut start) = (Vec::with_capacity(order.len()), 0);
    for end in &mut ends {
        let positions = &order[std::mem::replace(&mut start, *end as usize)..*end as usize];
        distinct.extend(positions.chunk_by(|a, b| a == b).map(|same| same[0]));
        *end = distinct.len() as u32;
    }
    let mut packed = Vec::new();
    layout.append(paths, distinct.iter().map(|&position| position as usize), &mut packed);
    (packed, ends)
}
