//! Counts records that are in memory, for one window of vertices at a time.
//!
//! A window's visits are scattered into tiles that fit in cache, each a few hundred vertices
//! wide. Each thread scatters its own slice of the records, so that a tile's visits stay in path
//! order. The tiles are then counted in parallel.

use std::ops::Range;

use rayon::prelude::*;

use super::invert::Inverter;
use super::loads::{self, Bins, Cut};
use super::records::Hit;
use super::source::Source;
use super::tile::{Posting, Tile, TileCounter};
use crate::Result;
use crate::runtime::Buffer;
use crate::{scatter, spans};

/// A tile of this cost is counted in the second-level cache.
const CACHED_TILE: u64 = 1 << 20;
/// Scattering to more tiles at once would overflow the caches.
const MOST_TILES: usize = 4096;
const MOST_BINS: usize = 1 << 15;

impl Inverter<'_, '_> {
    /// Writes the rows and postings of `vertices`, using `memory` beside the records.
    pub(super) fn count_records(
        &mut self,
        records: &[u8],
        vertices: Range<u32>,
        memory: usize,
    ) -> Result<()> {
        let (job, layout, threads) = (self.job, self.layout, self.job.budget.threads);
        let len = records.len() / layout.stride;
        let slices: Vec<_> = (0..threads)
            .map(|thread| len * thread / threads..len * (thread + 1) / threads)
            .collect();
        let bins = Bins::new(vertices.clone(), (memory / 256 / (threads + 2)).min(MOST_BINS));
        let histogram = |slice: &Range<usize>| {
            let (mut visits, mut counts) = (vec![0u64; bins.len()], vec![0; bins.len()]);
            // A part has too few visits to overflow the narrow counters.
            for part in spans::pieces(slice.start as u64..slice.end as u64, 1 << 23) {
                layout.for_each_hits(
                    records,
                    part.start as usize..part.end as usize,
                    &vertices,
                    |hits| {
                        scatter::count(hits, |hit| bins.of(hit.vertex), &mut counts);
                    },
                );
                visits
                    .iter_mut()
                    .zip(&mut counts)
                    .for_each(|(visits, count)| *visits += u64::from(std::mem::take(count)));
            }
            visits
        };
        let histograms: Vec<Vec<u64>> = job.install(|| slices.par_iter().map(histogram).collect());
        let visits: Vec<u64> =
            (0..bins.len()).map(|bin| histograms.iter().map(|counts| counts[bin]).sum()).collect();

        // Half for the scattered visits, a quarter for tiles in flight, an eighth for tallies.
        let spec = self.rows.spec(memory / 8 / threads);
        let most_visits = (memory / 2 / size_of::<Posting>()).min(u32::MAX as usize) as u64;
        let limit = (memory / 4 / job.budget.in_flight()) as u64;
        let cost = |cut: &Cut| Tile::cost(&spec, &layout, cut);
        let fits = |cut: &Cut, most| {
            cost(cut) <= most
                && cut.vertices.len() <= Posting::MOST_VERTICES
                && cut.visits <= most_visits
        };
        let tiles = bins.cut(&visits, |cut| fits(cut, limit.min(CACHED_TILE)));

        let mut tiles = &tiles[..];
        while let Some(first) = tiles.first() {
            let window = loads::take_group(&mut tiles, |tile, count, visits| {
                fits(tile, limit) && count <= MOST_TILES && visits <= most_visits
            });
            if window.is_empty() {
                // One bin is too heavy for a tile, so it gets finer bins of its own.
                match first.vertices.len() {
                    1 => self.count_hub(&Source::Memory(records), first.vertices.start, memory)?,
                    _ => self.count_records(records, first.vertices.clone(), memory)?,
                }
                tiles = &tiles[1..];
                continue;
            }
            let range = loads::vertices_of(window);
            let mut tile_of_bin = vec![0u16; bins.len()];
            window
                .iter()
                .zip(0..)
                .for_each(|(tile, number)| tile_of_bin[tile.bins.clone()].fill(number));
            let scatter_slice = |(slice, histogram): (&Range<usize>, &Vec<u64>)| {
                let mut cursors: Vec<u32> = window
                    .iter()
                    .map(|tile| histogram[tile.bins.clone()].iter().sum::<u64>() as u32)
                    .collect();
                let mut buffer = Buffer::<Posting>::new(scatter::counts_to_starts(&mut cursors))?;
                let (postings, tile) =
                    (&mut buffer[..], |hit: Hit| usize::from(tile_of_bin[bins.of(hit.vertex)]));
                layout.for_each_hits(records, slice.clone(), &range, |hits| {
                    scatter::place(hits, tile, Posting::new, &mut cursors, postings);
                });
                Ok((buffer, cursors))
            };
            let scattered: Vec<_> = job.install(|| {
                slices.par_iter().zip(&histograms).map(scatter_slice).collect::<Result<_>>()
            })?;
            let tasks = window.iter().enumerate().map(|(number, tile)| {
                let part = |(postings, ends): &'_ (Buffer<Posting>, Vec<u32>)| {
                    number.checked_sub(1).map_or(0, |before| ends[before] as usize)
                        ..(ends[number] as usize).min(postings.len())
                };
                Ok(Tile {
                    vertices: tile.vertices.clone(),
                    parts: scattered.iter().map(|s| &s.0[part(s)]).collect(),
                })
            });
            let count = |counter: &mut TileCounter, tile: Tile| {
                counter.count(&spec, &layout, records, &tile)
            };
            job.pipeline(tasks, count, |rows| self.rows.write(&rows))?;
        }
        Ok(())
    }
}
