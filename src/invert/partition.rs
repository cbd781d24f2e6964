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
//! freed before the next pass, and one is read while another is counted. With room for fewer than two,
//! each range is read straight from the source.

use std::collections::VecDeque;
use std::ops::Range;

use super::histogram::{self, Bins, VertexRange};
use super::hub::count_hub;
use super::in_memory::RecordCounter;
use super::kept::KeptRecords;
use super::loaded::count_loaded;
use super::pass::{self, Destinations};
use super::plan::{Memory, capacity, noted_passes, planned_visits, segments};
use super::records::{RecordLayout, UnpackedPaths};
use super::row_writer::RowWriter;
use super::shares::ScanShares;
use super::source::PathSource;
use crate::error::Result;
use crate::kernels::scatter;
use crate::runtime::{Buffer, Job, Stage};
use crate::sample::{PathSet, PathSetWriter};
use crate::storage::{Bucket, fill_buckets};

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

    /// As [`invert`](Self::invert), from records that already take a part of the `memory`.
    pub fn invert_kept(
        &mut self,
        kept: &KeptRecords,
        vertices: Range<u32>,
        memory: usize,
    ) -> Result<()> {
        self.job.stage(Stage::Count, Some(self.total));
        let left = memory.saturating_sub(kept.all().len());
        RecordCounter::new(self.job, self.layout, left).count(&mut self.rows, kept.all(), vertices)
    }

    /// Inverts a range whose source does not fit in memory, by narrower ranges.
    fn split(
        &mut self,
        source: &PathSource,
        vertices: Range<u32>,
        memory: usize,
        scratch: u64,
    ) -> Result<()> {
        let (layout, planned) = (self.layout, planned_visits(&self.layout, memory));
        let most_bins = (ScanShares::of(memory).histogram / BIN_BYTES).min(MOST_BINS);
        let bins = Bins::new(vertices.clone(), most_bins);
        let visits = self.estimate_visits(source, &vertices, &bins, memory)?;
        let all: u64 = visits.iter().sum();
        if all <= planned {
            drop(visits);
            if self.load_and_count(source, vertices.clone(), all, memory)? {
                return Ok(());
            }
            // The estimate was too low, and would be again, so the range is simply halved.
            let middle = vertices.start + vertices.len() as u32 / 2;
            self.invert(source, vertices.start..middle, memory, scratch)?;
            return self.invert(source, middle..vertices.end, memory, scratch);
        }
        let for_range = Memory { scanning: memory, released: source.released() }.for_range(scratch);
        let most = planned_visits(&layout, for_range);
        let ranges = bins.join(&visits, |range| range.visits <= most);
        drop(visits);
        let fewest_passes = pass::divide(&layout, &ranges, memory, scratch).len();
        let (noted, note_bytes) =
            match source.can_skip() && (2..ranges.len()).contains(&fewest_passes) {
                true => noted_passes(source.len(&layout), fewest_passes as u64, scratch),
                false => (0, 0),
            };
        let passes = pass::divide(&layout, &ranges, memory, scratch - note_bytes);
        self.run_passes(source, &passes, noted as usize, memory, scratch - note_bytes)
    }

    /// A pass whose paths are not known notes those of up to `noted` later ones.
    fn run_passes(
        &mut self,
        source: &PathSource,
        mut passes: &[&[VertexRange]],
        noted: usize,
        memory: usize,
        scratch: u64,
    ) -> Result<()> {
        let mut sets = VecDeque::new();
        while let Some(&ranges) = passes.split_off_first() {
            let wanted = sets.pop_front();
            let narrowed = wanted.as_ref().and_then(|wanted| source.narrowed(wanted));
            let source = narrowed.as_ref().unwrap_or(source);
            // One range gains nothing from a copy on disk, unless it then has more memory.
            let fits = |visits: u64, memory| visits <= planned_visits(&self.layout, memory);
            let more = Memory { scanning: memory, released: source.released() }.for_range(scratch);
            if let [VertexRange { vertices, visits, .. }] = ranges
                && (fits(*visits, memory) || !fits(*visits, more))
            {
                if !fits(*visits, memory)
                    || !self.load_and_count(source, vertices.clone(), *visits, memory)?
                {
                    self.invert(source, vertices.clone(), memory, scratch)?;
                }
                continue;
            }
            debug_assert!(
                ranges.windows(2).all(|two| two[0].vertices.end == two[1].vertices.start)
            );
            let later = &passes[..if wanted.is_none() { noted.min(passes.len()) } else { 0 }];
            let (buckets, later) = self.distribute(source, ranges, later, memory)?;
            sets.extend(later);
            self.count_buckets(ranges, buckets, memory + source.released(), scratch)?;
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
        source.scan(
            self.job,
            &self.layout,
            count,
            memory,
            |paths| (paths.ids.last().copied(), work(paths)),
            |(last, result)| {
                if let Some(last) = last.filter(|_| whole) {
                    self.job.advance(last + 1)?;
                }
                emit(result)
            },
        )?;
        if whole {
            self.job.stage(Stage::Count, Some(self.total));
        }
        self.job.trim_heap();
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
        let room = capacity(&layout, memory).min(len).min(expected.saturating_mul(2) + 1024);
        let (records, filled) =
            self.load(source, &vertices, room as usize * layout.stride, memory)?;
        let Some(records) = records.get(..filled) else { return Ok(false) };
        let left = memory.saturating_sub(filled);
        RecordCounter::new(self.job, layout, left).count(&mut self.rows, records, vertices)?;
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

    /// Copies each path once into the bucket of each of the `ranges` that it touches. Also gives
    /// the paths that each of some `later` passes will want.
    fn distribute(
        &self,
        source: &PathSource,
        ranges: &[VertexRange],
        later: &[&[VertexRange]],
        memory: usize,
    ) -> Result<(Vec<Bucket>, Vec<PathSet>)> {
        let (layout, len) = (self.layout, source.len(&self.layout));
        let now = Destinations::new(ranges.iter().map(|range| range.vertices.clone()));
        let to_note = Destinations::new(later.iter().map(|pass| histogram::vertices_of(pass)));
        let work = |paths: &UnpackedPaths| (now.pack(&layout, paths), to_note.mark(&layout, paths));
        let mut sets = PathSetWriter::new(self.job, later.len())?;
        let buckets =
            fill_buckets(self.job, ranges.len(), segments(ranges.len(), memory), |buckets| {
                self.scan(source, len, memory, work, |((packed, ends), marks)| {
                    sets.write(&marks)?;
                    (0..ends.len()).try_for_each(|range| {
                        let records = scatter::bucket(&ends, range);
                        buckets.write(
                            range,
                            &packed[records.start * layout.stride..records.end * layout.stride],
                        )
                    })
                })
            })?;
        Ok((buckets, sets.finish(len)?))
    }

    /// Inverts each range from its bucket.
    fn count_buckets(
        &mut self,
        ranges: &[VertexRange],
        buckets: Vec<Bucket>,
        memory: usize,
        scratch: u64,
    ) -> Result<()> {
        let room = capacity(&self.layout, memory) * self.layout.stride as u64;
        let scratch = scratch.saturating_sub(buckets.iter().map(Bucket::len).sum());
        let mut buckets = ranges.iter().map(|range| range.vertices.clone()).zip(buckets).peekable();
        loop {
            let fitting = std::iter::from_fn(|| buckets.next_if(|next| next.1.len() <= room));
            let fitting: Vec<_> = fitting.collect();
            count_loaded(self.job, self.layout, &mut self.rows, &fitting, memory)?;
            let Some((vertices, bucket)) = buckets.next() else { return Ok(()) };
            self.invert(&PathSource::Bucket(bucket), vertices, memory, scratch)?;
        }
    }
}
