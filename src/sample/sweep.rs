//! Walks on a graph that is many times larger than memory: one sweep of the graph for each step.
//!
//! Following a walk would read the disk at random. So the graph comes to the walkers: it is divided
//! into ranges of vertices that fit in memory, and a *sweep* loads each range in turn and moves all
//! walkers that stand in it. T sweeps finish every path.
//!
//! The walkers are on disk too, in *cohorts* that can each be sorted in memory. The invariant is that
//! before a sweep, each cohort is sorted by range, so a range's walkers are one piece of each cohort.
//!
//! ```text
//!              range A    range B   range C
//! cohort 0   | w2 w0    | w3      | w1       |      a sweep goes down each column, and
//! cohort 1   | w5       | w4 w7   | w6       |      regrouping goes along each row
//! ```
//!
//! After a sweep, each cohort is *regrouped*: it adds where its walkers now stand to its *trail*, in
//! path order, and is sorted again. The trails are the paths. Where scratch space is short, the paths
//! are drawn in several *rounds*, each with T sweeps of its own.

use std::ops::Range;
use std::sync::Arc;

use panther_formats::sample::Sample;
use zerocopy::IntoBytes;

use super::batch::PathBatch;
use super::generator::Generator;
use super::ranges::{SweptRanges, hub_of};
use super::shares::SweepShares;
use super::subgraph::{Lanes, LoadedSubgraph};
use super::walkers::{self, Cohort, Walker};
use crate::error::Result;
use crate::graph::Graph;
use crate::kernels::scatter;
use crate::runtime::{Buffer, Job, spans};
use crate::storage::DiskFile;

/// Moving fewer bytes of one cohort at once, on average, would be I/O at random.
const LEAST_PIECE: u64 = 32 << 10;
/// A cohort of this many walkers can be sorted in cache.
const CACHED_COHORT: usize = 1 << 20;

const WALKER_BYTES: u64 = size_of::<Walker>() as u64;

pub(super) struct Sweeper {
    sample: Sample,
    ranges: SweptRanges,
    /// The walkers of one cohort.
    cohort: usize,
    /// The walkers that share sweeps.
    round: usize,
    /// Each holds a cohort.
    threads: usize,
}

/// The scratch files of the walkers of some consecutive paths.
struct Round {
    paths: Range<u64>,
    walkers: Arc<DiskFile>,
    /// For each cohort, for each step, where its walkers stood.
    trail: Arc<DiskFile>,
}

/// A thread's buffers for one cohort.
#[derive(Default)]
struct Buffers {
    walkers: Vec<Walker>,
    vertices: Vec<u32>,
}

impl Sweeper {
    pub fn scratch_per_path(sample: &Sample) -> u64 {
        WALKER_BYTES + 4 * u64::from(sample.steps)
    }

    /// The memory that each walker of a cohort takes, while it is sorted or while it is scanned.
    fn memory_per_walker(threads: usize, sample: &Sample) -> usize {
        (threads * 16).max(5 * sample.steps as usize)
    }

    /// The budget below which the cohorts would be cut too finely by the ranges.
    pub fn least_memory(graph_bytes: u64, threads: usize, sample: &Sample) -> u64 {
        // By the shares of a memory m, a cohort has m / 2w walkers of w bytes, and a graph of g
        // bytes has 10 g / 3m ranges. The walkers of one cohort in one range must fill a piece.
        let per_walker = Self::memory_per_walker(threads, sample) as u128;
        (u128::from(graph_bytes) * u128::from(LEAST_PIECE / WALKER_BYTES) * per_walker * 20 / 3)
            .isqrt() as u64
    }

    pub fn new(
        job: &Job,
        graph: &Graph,
        sample: &Sample,
        threads: usize,
        scratch: u64,
    ) -> Result<Self> {
        let shares = SweepShares::of(job.budget.memory);
        let ranges = SweptRanges::new(graph, shares.subgraph as u64)?;
        let fitting = shares.total / Self::memory_per_walker(threads, sample);
        let by_scratch = (scratch / Self::scratch_per_path(sample)).clamp(1, 1 << 40) as usize;
        let cohort =
            fitting.min(CACHED_COHORT.max(ranges.len() << 15)).min(by_scratch).clamp(1, 1 << 30);
        let most_cohorts = (shares.bounds / (4 * ranges.len() + 32)).max(4);
        let round = by_scratch.min(cohort.saturating_mul(most_cohorts));
        Ok(Self { sample: *sample, ranges, cohort, round, threads })
    }

    pub fn scan<Done: Send>(
        &self,
        job: &Job,
        graph: &Graph,
        paths: Range<u64>,
        batch: usize,
        work: impl Fn(&mut PathBatch) -> Result<Done> + Sync,
        mut emit: impl FnMut(Done) -> Result<()>,
    ) -> Result<()> {
        let steps = self.sample.steps as usize;
        for paths in spans::pieces(paths, self.round) {
            let round =
                Round { paths, walkers: DiskFile::scratch(job)?, trail: DiskFile::scratch(job)? };
            let mut bounds = self.regroup(job, graph, &round, 0)?;
            for step in 1..=self.sample.steps {
                self.sweep(job, graph, &round, &bounds, step)?;
                bounds = self.regroup(job, graph, &round, step)?;
            }
            drop(round.walkers);
            job.trim_heap();
            let mut buffer = Buffer::<u32>::new(self.cohort * steps)?;
            for cohort in self.cohorts(graph, &round.paths) {
                let trail = &mut buffer[..cohort.len() * steps];
                let before = cohort.paths.start - round.paths.start;
                round.trail.read_at(before * 4 * steps as u64, trail.as_mut_bytes())?;
                let gather = |paths: &mut PathBatch, lanes: Range<u64>| {
                    let columns =
                        trail.chunks(cohort.len()).map(|all| &all[lanes.start as usize..]);
                    let lanes: Vec<u32> = (lanes.start as u32..lanes.end as u32).collect();
                    cohort.gather(&lanes, &columns.collect::<Vec<_>>(), paths);
                    work(paths)
                };
                let batches = spans::pieces(0..cohort.len() as u64, batch).map(Ok);
                job.pipeline(batches, gather, &mut emit)?;
            }
        }
        Ok(())
    }

    fn cohorts<'a>(
        &self,
        graph: &'a Graph,
        paths: &Range<u64>,
    ) -> impl Iterator<Item = Cohort<'a>> + use<'a> {
        let generator = Generator::new(self.sample.seed);
        spans::pieces(paths.clone(), self.cohort).map(move |paths| Cohort {
            graph,
            generator,
            paths,
        })
    }

    /// Records where the walkers stand after `step`, and sorts each cohort by range for the next.
    /// Gives, for each cohort, where each range's walkers end.
    fn regroup(&self, job: &Job, graph: &Graph, round: &Round, step: u32) -> Result<Vec<Vec<u32>>> {
        let regroup_cohort = |Buffers { walkers, vertices }: &mut Buffers, cohort: Cohort| {
            let (before, len) = (cohort.paths.start - round.paths.start, cohort.len());
            walkers.resize(len, Walker::default());
            vertices.resize(len, 0);
            if step == 0 {
                cohort.starts(0.., vertices);
            } else {
                round.walkers.read_at(before * WALKER_BYTES, walkers.as_mut_bytes())?;
                walkers::unsort(walkers, vertices);
                let column =
                    before * u64::from(self.sample.steps) + u64::from(step - 1) * len as u64;
                round.trail.write_at(column * 4, vertices.as_bytes())?;
            }
            let mut cursors = vec![0; self.ranges.len()];
            if step < self.sample.steps {
                let range = |vertex| self.ranges.map.find(vertex);
                walkers::sort(vertices, range, &mut cursors, walkers);
                round.walkers.write_at(before * WALKER_BYTES, walkers.as_bytes())?;
            }
            Ok(cursors)
        };
        let mut bounds = Vec::new();
        job.pipeline_on(
            self.threads,
            self.cohorts(graph, &round.paths).map(Ok),
            regroup_cohort,
            |ends| {
                bounds.push(ends);
                Ok(())
            },
        )?;
        job.trim_heap();
        Ok(bounds)
    }

    fn sweep(
        &self,
        job: &Job,
        graph: &Graph,
        round: &Round,
        bounds: &[Vec<u32>],
        step: u32,
    ) -> Result<()> {
        debug_assert!(bounds.iter().all(|ends| ends.len() == self.ranges.len()));
        for (number, extents) in self.ranges.extents.iter().enumerate() {
            for extent in extents {
                let loaded = LoadedSubgraph::new(job, graph, extent.clone())?;
                let (subgraph, hub) = (loaded.view(graph), hub_of(extents));
                let pieces =
                    self.cohorts(graph, &round.paths).zip(bounds).filter_map(|(cohort, ends)| {
                        let lanes = scatter::bucket(ends, number);
                        (!lanes.is_empty()).then_some(Ok((cohort, lanes)))
                    });
                let move_piece =
                    |(walkers, moving): &mut (Vec<Walker>, Lanes),
                     (cohort, lanes): (Cohort, Range<usize>)| {
                        let before = cohort.paths.start - round.paths.start + lanes.start as u64;
                        walkers.resize(lanes.len(), Walker::default());
                        round.walkers.read_at(before * WALKER_BYTES, walkers.as_mut_bytes())?;
                        let piece = (cohort.paths.start, &mut walkers[..]);
                        walkers::advance(
                            (&subgraph, hub),
                            (cohort.generator, step),
                            &mut [piece],
                            moving,
                        )?;
                        round.walkers.write_at(before * WALKER_BYTES, walkers.as_bytes())
                    };
                job.pipeline_on(self.threads, pieces, move_piece, Ok)?;
            }
        }
        Ok(())
    }
}
