//! The external sort of paths by vertex range.
//!
//! Paths that fit in memory are counted there. Otherwise the vertices are cut into ranges by
//! load, and each pass copies the paths into the buckets of as many ranges as the scratch space
//! holds. A bucket that is still too large is treated in the same way, down to a single hub.

use std::ops::Range;

use super::loads::{self, Bins, Cut};
use super::records::{Hit, RecordLayout, Visits};
use super::rows::RowWriter;
use super::source::Source;
use crate::error::Result;
use crate::kernels::scatter;
use crate::runtime::spans::RangeMap;
use crate::runtime::{Buffer, Job, Stage, system};
use crate::storage::{Bucket, BucketWriter};

/// Paths are independent, so the first few million tell how all of them load the vertices.
const SAMPLED_VISITS: u64 = 24 << 20;
/// Buckets are written and read in segments of this size or more.
const SEGMENT: Range<usize> = 128 << 10..4 << 20;

pub(crate) struct Inverter<'a, 'b> {
    pub job: &'a Job,
    pub layout: RecordLayout,
    pub rows: RowWriter<'a, 'b>,
    /// The vertices of the whole build, for progress reports.
    pub total: u64,
}

/// The records that `memory` can count at once.
pub(crate) fn capacity(layout: &RecordLayout, memory: usize) -> u64 {
    // A count must fit in a narrow entry.
    (memory * 5 / 8 / layout.stride).clamp(1, i32::MAX as usize) as u64
}

/// The visits that a range is planned to have. The margin is for the error of the estimate.
fn planned_visits(layout: &RecordLayout, memory: usize) -> u64 {
    (capacity(layout, memory) * 15 / 16).max(1)
}

fn most_buckets(memory: usize) -> usize {
    (memory * 5 / 8 / SEGMENT.start).clamp(3, 4096)
}

/// The bytes of all buckets, where the vertices at hand have a `share` of all visits.
pub(crate) fn scratch_needed(
    layout: &RecordLayout,
    paths: u64,
    visits_per_path: f64,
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
    (paths as f64 * copies * layout.stride as f64) as u64
}

/// The passes that buckets of so many bytes take, and the bytes of one pass.
pub(crate) fn passes(needed: u64, scratch: u64, memory: usize) -> (u64, u64) {
    let range_bytes = (memory as u64 * 5 / 8 * 15 / 16).max(1);
    let ranges = (scratch / range_bytes).min(most_buckets(memory) as u64);
    match ranges {
        0 | 1 => (needed.div_ceil(range_bytes).max(1), 0),
        _ => (needed.div_ceil(ranges * range_bytes).max(1), needed.min(ranges * range_bytes)),
    }
}

impl Inverter<'_, '_> {
    /// Writes the rows and postings of `vertices`, from a source with all paths that touch them.
    pub fn invert(
        &mut self,
        source: &Source,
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
            self.count_hub(source, vertices.start, memory)
        } else {
            self.split(source, vertices, memory, scratch)
        }
    }

    fn split(
        &mut self,
        source: &Source,
        vertices: Range<u32>,
        memory: usize,
        scratch: u64,
    ) -> Result<()> {
        let (stride, planned) = (self.layout.stride as u64, planned_visits(&self.layout, memory));
        let bins = Bins::new(vertices.clone(), (memory / 512).min(1 << 16));
        let visits = self.estimate_loads(source, &vertices, &bins, memory)?;
        let cuts = bins.cut(&visits, |cut| cut.visits <= planned);
        drop(visits);
        if let [all] = &cuts[..] {
            if self.load_and_count(source, vertices.clone(), all.visits, memory)? {
                return Ok(());
            }
            // The estimate was too low.
            let middle = vertices.start + vertices.len() as u32 / 2;
            self.invert(source, vertices.start..middle, memory, scratch)?;
            return self.invert(source, middle..vertices.end, memory, scratch);
        }
        let mut cuts = &cuts[..];
        while !cuts.is_empty() {
            let mut rest = cuts;
            let fit = |_: &Cut, count, visits: u64| {
                count <= most_buckets(memory) && visits.saturating_mul(stride) <= scratch / 64 * 63
            };
            let group = loads::take_group(&mut rest, fit);
            if group.len() < 2 {
                // One range gains nothing from a copy on disk.
                let Cut { vertices, visits, .. } = cuts[0].clone();
                if visits > planned
                    || !self.load_and_count(source, vertices.clone(), visits, memory)?
                {
                    self.invert(source, vertices, memory, scratch)?;
                }
                cuts = &cuts[1..];
                continue;
            }
            let buckets = self.distribute(source, group, memory)?;
            let left = scratch.saturating_sub(buckets.iter().map(Bucket::len).sum());
            for (cut, bucket) in group.iter().zip(buckets) {
                self.invert(&Source::Bucket(bucket), cut.vertices.clone(), memory, left)?;
            }
            cuts = rest;
        }
        Ok(())
    }

    /// Scans the first `count` paths of a source, as a stage of its own if those are all paths.
    fn scan<Done: Send>(
        &self,
        source: &Source,
        count: u64,
        memory: usize,
        work: impl Fn(&Visits) -> Done + Sync,
        mut emit: impl FnMut(Done) -> Result<()>,
    ) -> Result<()> {
        let whole = matches!(source, Source::Drawn { .. } | Source::Stored { .. });
        if whole {
            self.job.stage(Stage::Partition, Some(count));
        }
        let mut done = 0;
        source.scan(
            self.job,
            &self.layout,
            count,
            memory,
            |visits| (visits.ids.len(), work(visits)),
            |(paths, result)| {
                done += paths as u64;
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

    fn estimate_loads(
        &self,
        source: &Source,
        vertices: &Range<u32>,
        bins: &Bins,
        memory: usize,
    ) -> Result<Vec<u64>> {
        let (layout, len) = (self.layout, source.len(&self.layout));
        let sampled = len.min(SAMPLED_VISITS / layout.len as u64);
        let mut visits = vec![0u64; bins.len()];
        self.scan(
            source,
            sampled,
            memory,
            |batch| layout.hits(batch, vertices),
            |hits| {
                hits.iter().for_each(|hit| visits[bins.of(hit.vertex)] += 1);
                Ok(())
            },
        )?;
        let scaled =
            |count: u64| (u128::from(count) * u128::from(len) / u128::from(sampled)) as u64;
        Ok(visits.into_iter().map(scaled).collect())
    }

    /// Loads the paths that touch `vertices`, about `expected` of them, and counts them. Gives
    /// `false`, with nothing written, if they do not fit.
    fn load_and_count(
        &mut self,
        source: &Source,
        vertices: Range<u32>,
        expected: u64,
        memory: usize,
    ) -> Result<bool> {
        let (layout, len) = (self.layout, source.len(&self.layout));
        let (records, filled) = match source {
            Source::Bucket(bucket) if len <= capacity(&layout, memory) => {
                (bucket.read_all(self.job)?, bucket.len() as usize)
            }
            _ => {
                let room =
                    capacity(&layout, memory).min(len).min(expected.saturating_mul(2) + 1024);
                self.load(source, &vertices, room as usize * layout.stride, memory)?
            }
        };
        let Some(records) = records.get(..filled) else { return Ok(false) };
        self.count_records(records, vertices, memory.saturating_sub(filled))?;
        Ok(true)
    }

    /// Gives the records of the paths that touch `vertices` and their bytes, which may exceed `room`.
    fn load(
        &self,
        source: &Source,
        vertices: &Range<u32>,
        room: usize,
        memory: usize,
    ) -> Result<(Buffer<u8>, usize)> {
        let layout = self.layout;
        let select = |visits: &Visits| {
            let mut packed = Vec::new();
            if layout.holds_all {
                layout.append(visits, 0..visits.ids.len(), &mut packed);
            } else {
                let mut hits = layout.hits(visits, vertices);
                hits.dedup_by_key(|hit| hit.position);
                layout.append(visits, hits.iter().map(|hit| hit.position as usize), &mut packed);
            }
            packed
        };
        let (mut records, mut filled) = (Buffer::new(room)?, 0);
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
    fn distribute(&self, source: &Source, ranges: &[Cut], memory: usize) -> Result<Vec<Bucket>> {
        let (layout, vertices) = (self.layout, loads::vertices_of(ranges));
        let map =
            RangeMap::new(vertices.start, ranges.iter().map(|range| range.vertices.end).collect());
        let sort_by_range = |visits: &Visits| {
            // From here on, a hit names its range in place of its vertex.
            let mut hits = layout.hits(visits, &vertices);
            hits.iter_mut().for_each(|hit| hit.vertex = map.find(hit.vertex) as u32);
            let (range, mut ends) = (|hit: Hit| hit.vertex as usize, vec![0; map.len()]);
            scatter::count(&hits, range, &mut ends);
            let mut order = vec![0; scatter::counts_to_starts(&mut ends)];
            scatter::place(&hits, range, |_, hit| hit.position, &mut ends, &mut order);
            let (mut distinct, mut start) = (Vec::with_capacity(order.len()), 0);
            for end in &mut ends {
                let positions = &order[std::mem::replace(&mut start, *end as usize)..*end as usize];
                distinct.extend(positions.chunk_by(|a, b| a == b).map(|same| same[0]));
                *end = distinct.len() as u32;
            }
            let mut packed = Vec::new();
            layout.append(visits, distinct.iter().map(|&position| position as usize), &mut packed);
            (packed, ends)
        };
        let segment = (memory * 5 / 8 / ranges.len()).clamp(16, SEGMENT.end);
        let segment = if segment >= SEGMENT.start {
            segment / SEGMENT.start * SEGMENT.start
        } else {
            segment
        };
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
