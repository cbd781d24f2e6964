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

use std::ops::Range;

use panther_formats::sample::Sample;
use rayon::prelude::*;

use super::batch::PathBatch;
use super::generator::Generator;
use super::path_set::{Members, PathSet};
use super::ranges::{SweptRanges, hub_of};
use super::shares::HeldShares;
use super::subgraph::Subgraph;
use super::walkers::{self, Cohort, Piece, Walker};
use crate::error::Result;
use crate::graph::Graph;
use crate::kernels::scatter;
use crate::runtime::{Buffer, Job, spans};

/// A range of the graph, or a cohort that is being sorted, stays in the processor's caches at this size.
const CACHED_BYTES: usize = 8 << 20;
/// A walker of a cohort that is being sorted has a lane and a vertex in a thread's buffers.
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
    /// The wanted paths, until they are listed in `lanes`.
    members: Option<Members>,
    lanes: &'a mut [u32],
    walkers: &'a mut [Walker],
    /// For each step, where the walkers stood, in the order of `lanes`.
    trail: &'a mut [u32],
    /// Where each range's walkers end.
    ends: Vec<u32>,
}

impl HeldWalks {
    /// The walkers of one round, if `memory` is for all that these walks hold.
    pub fn round(job: &Job, memory: usize, sample: &Sample) -> usize {
        let lane_and_trail = size_of::<u32>() * sample.path_len();
        (HeldShares::of(memory, job.budget.threads, CACHED_BYTES).walkers
            / (size_of::<Walker>() + lane_and_trail))
            .max(1)
    }

    pub fn new(job: &Job, graph: &Graph, sample: &Sample, memory: usize) -> Result<Self> {
        let threads = job.budget.threads;
        let shares = HeldShares::of(memory, threads, CACHED_BYTES);
        let ranges = SweptRanges::new(graph, (shares.ranges / threads) as u64)?;
        let cohort = (shares.sorting / threads / SORTING_BYTES).max(1);
        Ok(Self {
            sample: *sample,
            shares,
            ranges,
            cohort,
            round: Self::round(job, memory, sample),
        })
    }

    pub fn scan<Done: Send>(
        &self,
        (job, graph): (&Job, &Graph),
        (paths, wanted): (Range<u64>, Option<&PathSet>),
        batch: usize,
        work: impl Fn(PathBatch) -> Result<Done> + Sync,
        mut emit: impl FnMut(Done) -> Result<()>,
    ) -> Result<()> {
        let graph =
            &Graph::from_file(graph.file.reopen_within(job.budget, self.shares.map as u64)?)?;
        let (steps, generator) = (self.sample.steps as usize, Generator::new(self.sample.seed));
        let most = self.round.min(spans::len(&paths));
        let piece_bytes = size_of::<u32>() + size_of::<Piece>();
        let cohort_bytes = self.ranges.len() * piece_bytes + self.cohort / 8;
        let most_cohorts = (self.shares.pieces / cohort_bytes).max(4);
        let (mut all_lanes, mut all_walkers) = (Buffer::new(most)?, Buffer::new(most)?);
        let mut all_trails = Buffer::new(most * steps)?;
        let mut cohorts = spans::pieces(paths, self.cohort.min(most)).peekable();
        while cohorts.peek().is_some() {
            let (mut lanes, mut walkers) = (&mut all_lanes[..], &mut all_walkers[..]);
            let (mut trails, mut round) = (&mut all_trails[..], Vec::new());
            while let Some(paths) = cohorts
                .next_if(|paths| spans::len(paths) <= walkers.len() && round.len() < most_cohorts)
            {
                let members = PathSet::members(wanted, &paths)?;
                let (len, cohort) = (members.len(), Cohort { graph, generator, paths });
                if let Some(lanes) = lanes.split_off_mut(..len)
                    && let Some(walkers) = walkers.split_off_mut(..len)
                    && let Some(trail) = trails.split_off_mut(..len * steps)
                    && len > 0
                {
                    round.push(Held {
                        cohort,
                        members: Some(members),
                        lanes,
                        walkers,
                        trail,
                        ends: Vec::new(),
                    });
                }
            }
            self.walk(job, graph, &mut round)?;
            let batches = round.iter().flat_map(|held| {
                spans::pieces(0..held.lanes.len() as u64, batch).map(move |part| Ok((held, part)))
            });
            let gather = |paths: &mut (Vec<u32>, Vec<u64>), (held, part): (&Held, Range<u64>)| {
                let part = part.start as usize..part.end as usize;
                let columns = held.trail.chunks(held.lanes.len()).map(|all| &all[part.clone()]);
                held.cohort.gather(held.lanes[part.clone()].iter().copied(), columns, paths);
                work(PathBatch { ids: &paths.1, vertices: &mut paths.0 })
            };
            job.pipeline(batches, gather, &mut emit)?;
        }
        Ok(())
    }

    fn walk(&self, job: &Job, graph: &Graph, round: &mut [Held]) -> Result<()> {
        for step in 0..=self.sample.steps {
            if step > 0 {
                self.sweep(job, graph, round, step)?;
            }
            let regroup = |by_lane: &mut Vec<u32>, held: &mut Held| {
                self.regroup(held, step as usize, by_lane);
                Ok(())
            };
            job.pipeline(round.iter_mut().map(Ok), regroup, Ok)?;
        }
        Ok(())
    }

    /// Records where the walkers stand after `step`, and sorts them by range for the next.
    fn regroup(&self, held: &mut Held, step: usize, by_lane: &mut Vec<u32>) {
        let Held { cohort, members, lanes, walkers, trail, ends } = held;
        // The first step's column holds the starts until that step is taken.
        let column = &mut trail[step.saturating_sub(1) * lanes.len()..][..lanes.len()];
        if let Some(members) = members.take() {
            members.list(lanes);
            cohort.starts(lanes.iter().copied(), column);
        } else if lanes.len() == cohort.len() {
            walkers::unsort(walkers, column);
        } else {
            by_lane.resize(cohort.len(), 0);
            walkers::unsort(walkers, by_lane);
            column.iter_mut().zip(&**lanes).for_each(|(at, &lane)| *at = by_lane[lane as usize]);
        }
        if step < self.sample.steps as usize {
            *ends = vec![0; self.ranges.len()];
            let range = |vertex| self.ranges.map.find(vertex);
            walkers::sort(column, |position| lanes[position], range, ends, walkers);
        }
    }

    fn sweep(&self, job: &Job, graph: &Graph, round: &mut [Held], step: u32) -> Result<()> {
        let mut by_range: Vec<Vec<Piece>> =
            (0..self.ranges.len()).map(|_| Vec::with_capacity(round.len())).collect();
        for Held { cohort, walkers, ends, .. } in round {
            let mut rest = &mut walkers[..];
            for (number, pieces) in by_range.iter_mut().enumerate() {
                let piece = rest.split_off_mut(..scatter::bucket(ends, number).len());
                pieces.extend(
                    piece
                        .filter(|piece| !piece.is_empty())
                        .map(|piece| (cohort.paths.start, piece)),
                );
            }
        }
        let ranges = self.ranges.extents.iter().zip(by_range).filter(|range| !range.1.is_empty());
        // The bridge hands out the ranges in order, so the file is read from front to back.
        job.install(|| {
            ranges.par_bridge().try_for_each(|(extents, mut pieces)| {
                extents.iter().try_for_each(|extent| {
                    let subgraph = Subgraph::mapped(job, graph, extent.clone())?;
                    let draws = (Generator::new(self.sample.seed), step);
                    walkers::advance((&subgraph, hub_of(extents)), draws, &mut pieces)
                })
            })
        })
    }
}
