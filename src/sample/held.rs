//! Walks on a large graph by sweeps, with the walkers held in memory.
//!
//! A step to a random page of a large graph waits several times as long for the page's address as for
//! its bytes, and far longer if the page is on disk. So as many walkers as fit take each step together,
//! as one *round*. They are sorted by range of vertices, and a thread moves all those of one range,
//! straight from the map. Only the ranges at hand are resident.
//!
//! A round is sorted cohort by cohort, each within the cache, so a range's walkers are one piece of
//! each cohort. `sweep` draws that picture. The cost beyond the steps is one pass over the graph for
//! each step of each round, which is little for as long as the graph is only a few times the memory.
//!
//! Sorting notes each walker's place in the column of the trail that the step will fill. The way back
//! into path order is then one read for each walker:
//!
//! ```text
//! column 1       8    1    5        where the walkers stand after step 1, in path order
//! walkers        1:1  2:5  0:8      lane:vertex, sorted by range
//! column 2       2    0    1        their places
//! walkers        1:4  2:9  0:2      after the sweep
//! column 2       2    4    9
//! ```

use std::ops::Range;

use panther_formats::sample::Sample;
use rayon::prelude::*;

use super::batch::PathBatch;
use super::generator::Generator;
use super::path_set::{Members, PathSet};
use super::ranges::{SweptRanges, hub_of};
use super::shares::HeldShares;
use super::subgraph::{Lanes, Subgraph};
use super::walkers::{self, Cohort, Piece, Walker};
use crate::error::Result;
use crate::graph::Graph;
use crate::kernels::scatter;
use crate::runtime::{Buffer, Job, spans};

/// A range of the graph stays in the processor's caches at this size.
const CACHED_BYTES: usize = 8 << 20;
/// A cohort of this many paths is sorted in the second-level cache.
const CACHED_COHORT: usize = 1 << 15;
/// A cohort is larger if it would have fewer paths than this for each range.
const PATHS_PER_PIECE: usize = 256;
/// So many sweeps repay reading the graph from the disk once more.
const MANY_SWEEPS: u64 = 64;
/// A walker of a cohort that is being sorted has a lane and a range in a thread's buffers.
const SORTING_BYTES: usize = 8;

pub(super) struct HeldWalks {
    sample: Sample,
    shares: HeldShares,
    ranges: SweptRanges,
    /// The paths of one cohort.
    cohort: usize,
    /// The most walkers in one round.
    round: usize,
}

/// The wanted paths of one cohort, in the memory of a round.
struct Held<'a> {
    cohort: Cohort<'a>,
    /// The wanted paths, until they have walkers.
    members: Option<Members>,
    walkers: &'a mut [Walker],
    /// A column for each step, in path order: where the walkers stood after it, or until that is
    /// recorded, their places among the `walkers`. The last column always holds places.
    trail: &'a mut [u32],
    /// Where each range's walkers end.
    ends: Vec<u32>,
}

/// One thread's buffers, with a number for each of some walkers in path order.
#[derive(Default)]
struct Buffers {
    lanes: Vec<u32>,
    numbers: Vec<u32>,
    paths: PathBatch,
}

impl HeldWalks {
    /// The walkers of one round, if `memory` is for all that these walks hold.
    pub fn round(job: &Job, memory: usize, sample: &Sample) -> usize {
        let trail = size_of::<u32>() * sample.steps as usize;
        let shares = HeldShares::of(memory, job.budget.threads, CACHED_BYTES);
        (shares.walkers / (size_of::<Walker>() + trail)).max(1)
    }

    pub fn new(job: &Job, graph: &Graph, sample: &Sample, memory: usize) -> Result<Self> {
        let threads = job.budget.threads;
        let shares = HeldShares::of(memory, threads, CACHED_BYTES);
        let ranges = SweptRanges::new(graph, (shares.ranges / threads) as u64)?;
        let fitting = (shares.sorting / threads / SORTING_BYTES).max(1);
        let cohort = fitting.min(CACHED_COHORT.max(ranges.len() * PATHS_PER_PIECE));
        let round = Self::round(job, memory, sample);
        if sample.paths / round as u64 * u64::from(sample.steps) >= MANY_SWEEPS {
            graph.file.forget_cached_pages();
        }
        Ok(Self { sample: *sample, shares, ranges, cohort, round })
    }

    pub fn scan<Done: Send>(
        &self,
        (job, graph): (&Job, &Graph),
        (paths, wanted): (Range<u64>, Option<&PathSet>),
        batch: usize,
        work: impl Fn(&mut PathBatch) -> Result<Done> + Sync,
        mut emit: impl FnMut(Done) -> Result<()>,
    ) -> Result<()> {
        let graph =
            &Graph::from_file(graph.file.reopen_for_sweeps(job.budget, self.shares.map as u64)?)?;
        let (steps, generator) = (self.sample.steps as usize, Generator::new(self.sample.seed));
        let most = self.round.min(spans::len(&paths));
        let pieces = job.budget.threads * size_of::<Piece>();
        let cohort_bytes = self.ranges.len() * size_of::<u32>() + pieces + self.cohort / 8;
        let most_cohorts = (self.shares.pieces / (size_of::<Held>() + cohort_bytes)).max(4);
        let (mut all_walkers, mut all_trails) = (Buffer::new(most)?, Buffer::new(most * steps)?);
        let mut cohorts = spans::pieces(paths, self.cohort.min(most)).peekable();
        while cohorts.peek().is_some() {
            let (mut walkers, mut trails) = (&mut all_walkers[..], &mut all_trails[..]);
            let mut round = Vec::new();
            while let Some(paths) = cohorts
                .next_if(|paths| spans::len(paths) <= walkers.len() && round.len() < most_cohorts)
            {
                let members = PathSet::members(wanted, &paths)?;
                let (len, cohort) = (members.len(), Cohort { graph, generator, paths });
                if let Some(walkers) = walkers.split_off_mut(..len)
                    && let Some(trail) = trails.split_off_mut(..len * steps)
                    && len > 0
                {
                    let (members, ends) = (Some(members), vec![0; self.ranges.len()]);
                    round.push(Held { cohort, members, walkers, trail, ends });
                }
            }
            for step in 0..self.sample.steps {
                let regroup = |buffers: &mut Buffers, held: &mut Held| {
                    self.regroup(held, step as usize, buffers);
                };
                job.check_cancelled()?;
                job.install(|| {
                    round.iter_mut().par_bridge().for_each_init(Buffers::default, regroup);
                });
                self.sweep(job, graph, &mut round, step + 1)?;
            }
            let batches = round.iter().flat_map(|held| {
                let parts = spans::pieces(0..held.walkers.len() as u64, batch);
                parts.map(move |part| Ok((held, part.start as usize..part.end as usize)))
            });
            let gather = |buffers: &mut Buffers, (held, part): (&Held, Range<usize>)| {
                work(held.paths(part, buffers))
            };
            job.pipeline(batches, gather, &mut emit)?;
        }
        Ok(())
    }

    /// Records where the walkers stand after `step`, and sorts them by range for the next.
    fn regroup(&self, held: &mut Held, step: usize, Buffers { lanes, numbers, .. }: &mut Buffers) {
        let Held { cohort, members, walkers, trail, ends } = held;
        let len = walkers.len();
        lanes.resize(len, 0);
        numbers.resize(len, 0);
        let (done, later) = trail.split_at_mut(step * len);
        let vertices = match members.take() {
            Some(members) => {
                members.list(lanes);
                cohort.starts(lanes.iter().copied(), numbers);
                &numbers[..]
            }
            None => {
                let column = &mut done[(step - 1) * len..];
                walkers::find(walkers, column, lanes);
                column
            }
        };
        // Each walker's range gives way to its place.
        let places = &mut later[..len];
        self.ranges.map.find_all(vertices, places);
        ends.fill(0);
        scatter::count(places, |range| range as usize, ends);
        scatter::counts_to_starts(ends);
        walkers::place((lanes, vertices), places, ends, walkers);
    }

    fn sweep(&self, job: &Job, graph: &Graph, round: &mut [Held], step: u32) -> Result<()> {
        let mut left: Vec<(Piece, &[u32])> = (round.iter_mut())
            .map(|held| ((held.cohort.paths.start, &mut *held.walkers), &held.ends[..]))
            .collect();
        let ranges = self.ranges.extents.iter().enumerate().filter_map(|(number, extents)| {
            let pieces = left.iter_mut().filter_map(|((first, walkers), ends)| {
                let piece = walkers.split_off_mut(..scatter::bucket(ends, number).len())?;
                (!piece.is_empty()).then_some((*first, piece))
            });
            Some((extents, pieces.collect::<Vec<Piece>>())).filter(|range| !range.1.is_empty())
        });
        let draws = (Generator::new(self.sample.seed), step);
        // The bridge hands out the ranges in order, so the file is read from front to back.
        job.install(|| {
            ranges.par_bridge().try_for_each_init(Lanes::default, |lanes, (extents, mut pieces)| {
                extents.iter().try_for_each(|extent| {
                    let subgraph = Subgraph::mapped(job, graph, extent.clone())?;
                    walkers::advance((&subgraph, hub_of(extents)), draws, &mut pieces, lanes)
                })
            })
        })
    }
}

impl Held<'_> {
    /// Some of the paths, once their last step is taken.
    fn paths<'b>(&self, part: Range<usize>, buffers: &'b mut Buffers) -> &'b mut PathBatch {
        let Buffers { lanes, numbers: last, paths } = buffers;
        let (earlier, places) = self.trail.split_at(self.trail.len() - self.walkers.len());
        lanes.resize(part.len(), 0);
        last.clear();
        last.extend_from_slice(&places[part.clone()]);
        walkers::find(self.walkers, last, lanes);
        let earlier = earlier.chunks(self.walkers.len()).map(|column| &column[part.clone()]);
        self.cohort.gather(lanes, &earlier.chain([&last[..]]).collect::<Vec<_>>(), paths);
        paths
    }
}
