//! Counts records that are in memory, by scattering their visits to tiles.
//!
//! Sorting visits straight by vertex would miss the cache on every write. So it takes two steps. The
//! first, here, scatters them to a few thousand *tiles*, each a few hundred vertices wide. The second,
//! in `tile`, sorts one tile within the cache.
//!
//! A thread scatters a *stripe* of the records into that stripe's own space, which an exact histogram
//! has sized. The invariant is that a tile's visits, taken stripe by stripe, are in path order.
//!
//! ```text
//!              tile 0     tile 1    tile 2
//! stripe 0   | 0:a 1:b  | 0:k     | 1:x 2:z |      a thread fills a row, and then
//! stripe 1   | 3:a      | 3:m 4:k | 4:x     |      a thread counts a column
//! ```
//!
//! The visits of all tiles would be larger than the records. So the records are scanned several times,
//! each time for one *group* of consecutive tiles.

use std::iter::repeat_n;
use std::ops::Range;

use crossbeam::queue::SegQueue;
use rayon::prelude::*;

use super::histogram::{self, Bins, VertexRange};
use super::hub::count_hub;
use super::records::{CACHED_RECORDS, PLACE_BITS, RecordLayout};
use super::row_writer::RowWriter;
use super::shares::CountShares;
use super::source::PathSource;
use super::tile::{Tile, TileCounter, VisitCode};
use crate::error::Result;
use crate::kernels::{self, scatter};
use crate::runtime::{Buffer, Job, Race};

/// A tile of this cost is counted in the second-level cache.
const CACHED_TILE: u64 = 1 << 20;
/// The copies of a heavier tile would leave the caches.
const MOST_COPIED: u64 = 4 << 20;
/// So many such tiles for each thread keep it at work while another counts a heavy one.
const TILES_IN_FLIGHT: u64 = 32;
/// Scattering to more tiles at once would overflow the caches.
const MOST_TILES: usize = 4096;
/// A scan leaves no more bits for a vertex of a group.
const WIDEST_GROUP: u32 = 1 << (u32::BITS - PLACE_BITS);
/// A group of tiles may have this many bytes of visits, however few the records are.
const LEAST_GROUP_BYTES: usize = 32 << 20;
/// A stripe of fewer records than this leaves 12 bits of a visit for its vertex.
const STRIPE_RECORDS: usize = 1 << 20;
/// Threads differ in speed, so there are more stripes than threads, and each takes one at a time.
const STRIPES_PER_THREAD: usize = 4;
/// The memory for one bin in each stripe. The sums and the ranges take as much as four stripes.
const BIN_BYTES: usize = 16;
/// The least number of bins stay in the first-level cache. There are more only where a bin would have
/// more records or vertices than these, since tiles are made of whole bins.
const BINS: Range<usize> = 1 << 13..1 << 15;
const RECORDS_PER_BIN: usize = 2048;
const VERTICES_PER_BIN: usize = 512;

/// Records in memory, with each stripe of them and its histogram.
struct Stripes<'a> {
    layout: RecordLayout,
    records: &'a [u8],
    bins: Bins,
    code: VisitCode,
    stripes: Vec<(Range<usize>, Vec<u32>)>,
}

/// One stripe's visits to a group, by tile.
struct Scattered<'a> {
    first_record: u32,
    visits: &'a [u32],
    ends: Vec<u32>,
}

impl<'a> Stripes<'a> {
    /// The histograms may take so much `memory`.
    fn measure(
        job: &Job,
        layout: RecordLayout,
        records: &'a [u8],
        vertices: &Range<u32>,
        memory: usize,
    ) -> Self {
        let (len, threads) = (records.len() / layout.stride, job.budget.threads);
        let count = if threads > 1 { STRIPES_PER_THREAD * threads } else { 1 };
        let count = count.max(len.div_ceil(STRIPE_RECORDS - 1));
        let wanted = (len / RECORDS_PER_BIN).max(vertices.len() / VERTICES_PER_BIN);
        let fitting = memory / BIN_BYTES / (count + 4);
        let bins = Bins::new(vertices.clone(), wanted.clamp(BINS.start, BINS.end).min(fitting));
        let measure = |number: usize| {
            let stripe = len * number / count..len * (number + 1) / count;
            let mut visits = vec![0; bins.len()];
            let shift = bins.shift();
            layout.for_visits((records, stripe.clone()), (vertices, 0), |_, found| {
                scatter::count(found, move |vertex| (vertex >> shift) as usize, &mut visits);
            });
            (stripe, visits)
        };
        let stripes =
            job.install(|| (0..count).into_par_iter().with_max_len(1).map(measure).collect());
        Self { layout, records, bins, code: VisitCode::new(len.div_ceil(count)), stripes }
    }

    /// The visits to each bin.
    fn visits(&self) -> Vec<u64> {
        let of_bin = |bin: usize| self.stripes.iter().map(|stripe| u64::from(stripe.1[bin])).sum();
        (0..self.bins.len()).map(of_bin).collect()
    }

    fn scatter<'b>(
        &self,
        job: &Job,
        group: &[VertexRange],
        mut room: &'b mut [u32],
    ) -> Vec<Scattered<'b>> {
        // The bins are counted from the group's first.
        let numbered = group.iter().zip(0u16..);
        let tile_of_bin: Vec<u16> =
            numbered.flat_map(|(tile, number)| repeat_n(number, tile.bins.len())).collect();
        let (code, tile_of_bin, shift) = (self.code, &tile_of_bin[..], self.bins.shift());
        let spaces = self.stripes.iter().filter_map(|(stripe, visits)| {
            let size = |tile: &VertexRange| visits[tile.bins.clone()].iter().sum();
            let mut ends: Vec<u32> = group.iter().map(size).collect();
            let scattered = room.split_off_mut(..scatter::counts_to_starts(&mut ends))?;
            Some((stripe.clone(), ends, scattered))
        });
        let (spaces, vertices) = (spaces.collect::<Vec<_>>(), histogram::vertices_of(group));
        let scatter = |(stripe, mut ends, scattered): (Range<usize>, Vec<u32>, &'b mut [u32])| {
            let (first_record, lowest, mut placed) =
                (stripe.start as u32, vertices.start, Vec::new());
            let wanted = (&vertices, PLACE_BITS);
            self.layout.for_visits((self.records, stripe), wanted, |first, found| {
                let first = first as u32 - first_record;
                let with_bin = move |key: &u32| {
                    let (vertex, record) = (key >> PLACE_BITS, first + key % (1 << PLACE_BITS));
                    [vertex >> shift, code.visit(record, lowest + vertex)]
                };
                placed.clear();
                kernels::widest(
                    #[inline(always)]
                    || placed.extend(found.iter().map(with_bin)),
                );
                place_by_bin(&placed, tile_of_bin, &mut ends, scattered);
            });
            Scattered { first_record, visits: scattered, ends }
        };
        job.install(|| spaces.into_par_iter().with_max_len(1).map(scatter).collect())
    }
}

/// Puts each visit, which comes after its bin, at the cursor of that bin's tile.
#[inline(never)]
fn place_by_bin(visits: &[[u32; 2]], tile_of_bin: &[u16], cursors: &mut [u32], out: &mut [u32]) {
    let tile = move |[bin, _]: [u32; 2]| tile_of_bin[bin as usize].into();
    scatter::place(visits, tile, |_, [_, visit]| visit, cursors, out);
}

impl Scattered<'_> {
    fn tile(&self, number: usize) -> (u32, &[u32]) {
        (self.first_record, &self.visits[scatter::bucket(&self.ends, number)])
    }
}

/// Counts one lot of records after another, and keeps its buffers between them.
pub(super) struct RecordCounter<'a> {
    job: &'a Job,
    layout: RecordLayout,
    /// What it may use beside the records.
    memory: usize,
    /// For the visits of a group.
    room: Option<Buffer<u32>>,
    /// One for each thread that has been at work.
    idle: SegQueue<TileCounter>,
    /// Tells whether to copy the records of a tile.
    copying: Race,
}

impl<'a> RecordCounter<'a> {
    pub fn new(job: &'a Job, layout: RecordLayout, memory: usize) -> Self {
        Self { job, layout, memory, room: None, idle: SegQueue::new(), copying: Race::default() }
    }

    /// Writes the rows and postings of `vertices`.
    pub fn count(
        &mut self,
        writer: &mut RowWriter,
        records: &[u8],
        vertices: Range<u32>,
    ) -> Result<()> {
        let Self { job, layout, memory, .. } = *self;
        let (threads, shares) = (job.budget.threads, CountShares::of(memory));
        let stripes = Stripes::measure(job, layout, records, &vertices, shares.histograms);

        let spec = writer.spec(shares.counters / threads);
        // Another scan of the records costs less than fresh pages for all of their visits.
        let group_bytes = shares.visits.min((records.len() / 2).max(LEAST_GROUP_BYTES));
        let most_visits = (group_bytes / size_of::<u32>()).min(u32::MAX as usize) as u64;
        // Each thread keeps the buffers of its largest tile, and the last tile drawn may exceed the room.
        let most_cost = (shares.tiles / 2 / (threads + 1)) as u64;
        // Those buffers are a third of its cost, so there is room for copies.
        let copies = TileCounter::can_copy(&layout) && records.len() > CACHED_RECORDS;
        let most_copied = if copies { MOST_COPIED.min(most_cost / 2) } else { 0 };
        let in_flight =
            (shares.tiles as u64 / 2).min(TILES_IN_FLIGHT * CACHED_TILE * threads as u64);
        let fits = |range: &VertexRange, cost| {
            Tile::cost(&spec, &layout, range) <= cost
                && range.vertices.len() <= stripes.code.most_vertices().min(WIDEST_GROUP as usize)
                && range.visits <= most_visits
        };
        let tiles =
            stripes.bins.join(&stripes.visits(), |range| fits(range, most_cost.min(CACHED_TILE)));

        let mut tiles = &tiles[..];
        while let Some(first) = tiles.first() {
            let group = histogram::take_group(&mut tiles, |tile, count, visits| {
                fits(tile, most_cost)
                    && count <= MOST_TILES
                    && visits <= most_visits
                    && tile.vertices.end - first.vertices.start <= WIDEST_GROUP
            });
            if group.is_empty() {
                self.count_heavy(writer, records, first.vertices.clone())?;
                tiles = &tiles[1..];
                continue;
            }
            let room = self.room.take().filter(|room| room.len() as u64 >= most_visits);
            // Only the pages that are used take memory.
            let larger =
                || Buffer::new((shares.visits / size_of::<u32>()).min(2 * most_visits as usize));
            let room = self.room.insert(room.map_or_else(larger, Ok)?);
            let (scattered, idle) = (stripes.scatter(job, group, room), &self.idle);
            let count = |(): &mut (), (number, range): (usize, &VertexRange)| {
                let visits = scattered.iter().map(|stripe| stripe.tile(number)).collect();
                let tile = Tile { vertices: range.vertices.clone(), code: stripes.code, visits };
                let mut counter = idle.pop().unwrap_or_default();
                let mut count = |copied| counter.count(&spec, (&layout, records), &tile, copied);
                let rows = match range.visits * (layout.stride as u64) < most_copied {
                    true => self.copying.run(range.visits, count),
                    false => count(false),
                };
                idle.push(counter);
                rows
            };
            let cost = |(_, range): &(usize, &VertexRange)| Tile::cost(&spec, &layout, range);
            let tiles = group.iter().enumerate().map(Ok);
            job.pipeline_within((in_flight, cost), tiles, count, |rows| writer.write(&rows))?;
        }
        Ok(())
    }

    /// One bin is too heavy for a tile, so it gets finer bins of its own. A hub gets all memory.
    fn count_heavy(
        &mut self,
        writer: &mut RowWriter,
        records: &[u8],
        bin: Range<u32>,
    ) -> Result<()> {
        if bin.len() > 1 {
            return self.count(writer, records, bin);
        }
        let Self { job, layout, memory, .. } = *self;
        *self = Self::new(job, layout, memory);
        count_hub(job, layout, writer, &PathSource::Memory(records), bin.start, memory)
    }
}
