//! Counts records that are in memory, for one window of vertices at a time.
//!
//! A window's visits are scattered into tiles that fit in cache, each a few hundred vertices
//! wide. Each thread scatters its own slice of the records, so that a tile's visits stay in path
//! order. The tiles are then counted in parallel.

use std::ops::Range;

use rayon::prelude::*;

use super::loads::{self, Bins, Cut};
use super::partition::Inverter;
use super::records::{Hit, HitFinder, RecordLayout};
use super::source::Source;
use super::tile::{Posting, Tile, TileCounter};
use crate::error::Result;
use crate::kernels::scatter;
use crate::runtime::{Buffer, Job};

/// A tile of this cost is counted in the second-level cache.
const CACHED_TILE: u64 = 1 << 20;
/// Scattering to more tiles at once would overflow the caches.
const MOST_TILES: usize = 4096;
const LEAST_WINDOW_BYTES: usize = 64 << 20;
/// This many records have too few visits to overflow 32-bit counters.
const NARROW_RECORDS: usize = 1 << 23;
const MOST_BINS: usize = 1 << 15;

/// Records in memory, with each thread's slice of them and how it loads the bins.
struct Slices<'a> {
    layout: RecordLayout,
    records: &'a [u8],
    bins: Bins,
    slices: Vec<(Range<usize>, Vec<u64>)>,
}

/// One slice's visits to a window, by tile.
struct Scattered<'a> {
    postings: &'a [Posting],
    ends: Vec<u32>,
}

impl<'a> Slices<'a> {
    fn measure(
        job: &Job,
        layout: RecordLayout,
        records: &'a [u8],
        vertices: &Range<u32>,
        bins: Bins,
    ) -> Self {
        let (len, threads) = (records.len() / layout.stride, job.budget.threads);
        let measure = |thread: usize| {
            let slice = len * thread / threads..len * (thread + 1) / threads;
            let (mut visits, mut counts) = (vec![0u64; bins.len()], vec![0; bins.len()]);
            let mut finder = HitFinder::default();
            for first in slice.clone().step_by(NARROW_RECORDS) {
                let part = first..slice.end.min(first + NARROW_RECORDS);
                layout.for_each_block(records, part, |_, block| {
                    scatter::count(finder.vertices(block, vertices), |v| bins.of(v), &mut counts);
                });
                for (visits, count) in visits.iter_mut().zip(&mut counts) {
                    *visits += u64::from(std::mem::take(count));
                }
            }
            (slice, visits)
        };
        let slices = job.install(|| (0..threads).into_par_iter().map(measure).collect());
        Self { layout, records, bins, slices }
    }

    /// The visits to each bin.
    fn visits(&self) -> Vec<u64> {
        let of_bin = |bin: usize| self.slices.iter().map(|(_, visits)| visits[bin]).sum();
        (0..self.bins.len()).map(of_bin).collect()
    }

    fn scatter<'b>(
        &self,
        job: &Job,
        window: &[Cut],
        mut room: &'b mut [Posting],
    ) -> Vec<Scattered<'b>> {
        let mut tile_of_bin = vec![0u16; self.bins.len()];
        for (tile, number) in window.iter().zip(0..) {
            tile_of_bin[tile.bins.clone()].fill(number);
        }
        let (bins, tile_of_bin) = (self.bins.clone(), &tile_of_bin[..]);
        let tile = move |hit: Hit| usize::from(tile_of_bin[bins.of(hit.vertex)]);
        let shares = self.slices.iter().filter_map(|(slice, visits)| {
            let size = |tile: &Cut| visits[tile.bins.clone()].iter().sum::<u64>() as u32;
            let mut ends: Vec<u32> = window.iter().map(size).collect();
            let postings = room.split_off_mut(..scatter::counts_to_starts(&mut ends))?;
            Some((slice.clone(), ends, postings))
        });
        let (shares, vertices) = (shares.collect::<Vec<_>>(), loads::vertices_of(window));
        let scatter = |(slice, mut ends, postings): (_, Vec<u32>, &'b mut [Posting])| {
            let mut finder = HitFinder::default();
            self.layout.for_each_block(self.records, slice, |first, block| {
                let hits = finder.hits(&self.layout, first, block, &vertices);
                scatter::place(hits, &tile, |_, hit| Posting::new(hit), &mut ends, postings);
            });
            Scattered { postings, ends }
        };
        job.install(|| shares.into_par_iter().map(scatter).collect())
    }
}

impl Scattered<'_> {
    fn tile(&self, number: usize) -> &[Posting] {
        &self.postings[scatter::bucket(&self.ends, number)]
    }
}

impl Inverter<'_, '_> {
    /// Writes the rows and postings of `vertices`, using `memory` beside the records: half for
    /// the scattered visits, a quarter for tiles in flight and an eighth for tallies.
    pub(crate) fn count_records(
        &mut self,
        records: &[u8],
        vertices: Range<u32>,
        memory: usize,
    ) -> Result<()> {
        let (job, layout, threads) = (self.job, self.layout, self.job.budget.threads);
        let bins = Bins::new(vertices.clone(), (memory / 256 / (threads + 2)).min(MOST_BINS));
        let slices = Slices::measure(job, layout, records, &vertices, bins);

        let spec = self.rows.spec(memory / 8 / threads);
        // Another scan of the records costs less than fresh pages for all of their visits.
        let window_bytes = (memory / 2).min((records.len() / 2).max(LEAST_WINDOW_BYTES));
        let most_visits = (window_bytes / size_of::<Posting>()).min(u32::MAX as usize) as u64;
        let most_cost = (memory / 4 / job.budget.in_flight()) as u64;
        let fits = |cut: &Cut, cost| {
            Tile::cost(&spec, &layout, cut) <= cost
                && cut.vertices.len() <= Posting::MOST_VERTICES
                && cut.visits <= most_visits
        };
        let tiles = slices.bins.cut(&slices.visits(), |cut| fits(cut, most_cost.min(CACHED_TILE)));

        let (mut tiles, mut room) = (&tiles[..], Buffer::new(most_visits as usize)?);
        while let Some(first) = tiles.first() {
            let window = loads::take_group(&mut tiles, |tile, count, visits| {
                fits(tile, most_cost) && count <= MOST_TILES && visits <= most_visits
            });
            if window.is_empty() {
                // One bin is too heavy for a tile, so it gets finer bins of its own, and all memory.
                room = Buffer::new(most_visits as usize)?;
                match first.vertices.len() {
                    1 => self.count_hub(&Source::Memory(records), first.vertices.start, memory)?,
                    _ => self.count_records(records, first.vertices.clone(), memory)?,
                }
                tiles = &tiles[1..];
                continue;
            }
            let scattered = slices.scatter(job, window, &mut room);
            let count = |counter: &mut TileCounter, (number, cut): (usize, &Cut)| {
                let parts = scattered.iter().map(|slice| slice.tile(number)).collect();
                counter.count(
                    &spec,
                    &layout,
                    records,
                    &Tile { vertices: cut.vertices.clone(), parts },
                )
            };
            job.pipeline(window.iter().enumerate().map(Ok), count, |rows| self.rows.write(&rows))?;
        }
        Ok(())
    }
}
