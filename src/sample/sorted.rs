//! Walks on a graph that is in memory, but far larger than what the processor can address quickly.
//!
//! A step to a random page of such a graph waits several times as long for the page's address as
//! for its bytes. So millions of walkers are sorted by vertex before each step, and neighbouring
//! walkers then share those look-ups.

use std::ops::Range;

use panther_formats::bits;
use panther_formats::sample::Sample;
use rayon::prelude::*;

use super::batch::PathBatch;
use super::generator::Generator;
use super::subgraph::Subgraph;
use super::walkers::{self, Cohort, Walker};
use crate::error::Result;
use crate::graph::Graph;
use crate::runtime::{Buffer, Job, spans};

/// On a smaller graph, sorting costs more than it saves.
const LEAST_GRAPH_BYTES: u64 = 1 << 30;
/// The walkers of one thread. More gain nothing, and fewer share too little.
const COHORT: Range<usize> = 1 << 18..1 << 22;
/// Walkers are sorted by this many of their vertex's highest bits.
const GROUP_BITS: u32 = 10;

pub(super) struct SortedWalks {
    pub subgraph: Subgraph,
    /// The walkers of one thread.
    pub cohort: usize,
}

/// One thread's buffers.
struct Buffers {
    walkers: Buffer<Walker>,
    /// For each step, where the walkers stood.
    trail: Buffer<u32>,
}

impl SortedWalks {
    pub fn memory_per_walker(sample: &Sample) -> usize {
        size_of::<Walker>() + 4 * sample.steps as usize
    }

    /// The walkers for each thread, if sorting pays on a graph of these bytes with `spare` memory.
    pub fn cohort(job: &Job, sample: &Sample, graph_bytes: u64, spare: usize) -> Option<usize> {
        let fitting = spare / job.budget.threads / Self::memory_per_walker(sample);
        (graph_bytes >= LEAST_GRAPH_BYTES && fitting >= COHORT.start)
            .then_some(fitting.min(COHORT.end))
    }

    pub fn scan<Done: Send>(
        &self,
        job: &Job,
        (graph, sample): (&Graph, &Sample),
        paths: Range<u64>,
        batch: usize,
        work: impl Fn(PathBatch) -> Result<Done> + Sync,
        mut emit: impl FnMut(Done) -> Result<()>,
    ) -> Result<()> {
        let (steps, generator) = (sample.steps as usize, Generator::new(sample.seed));
        let allocate = |_| {
            Ok(Buffers {
                walkers: Buffer::new(self.cohort)?,
                trail: Buffer::new(self.cohort * steps)?,
            })
        };
        let mut all_buffers = (0..job.budget.threads).map(allocate).collect::<Result<Vec<_>>>()?;
        for round in spans::pieces(paths, self.cohort * all_buffers.len()) {
            let per_thread = spans::len(&round).div_ceil(all_buffers.len());
            let cohorts: Vec<_> = spans::pieces(round, per_thread)
                .map(|paths| Cohort { graph, generator, paths })
                .collect();
            job.install(|| {
                let work = cohorts.par_iter().zip(&mut all_buffers);
                work.try_for_each(|(cohort, buffers)| self.walk(cohort, steps, buffers))
            })?;
            let batches = cohorts.iter().zip(&all_buffers).flat_map(|(cohort, buffers)| {
                let trail = &buffers.trail[..cohort.len() * steps];
                spans::pieces(cohort.paths.clone(), batch)
                    .map(move |paths| Ok((cohort, trail, paths)))
            });
            let gather = |vertices: &mut Vec<u32>, (cohort, trail, paths): (&Cohort, _, _)| {
                cohort.gather(trail, &paths, vertices);
                work(PathBatch { first: paths.start, vertices })
            };
            job.pipeline(batches, gather, &mut emit)?;
        }
        Ok(())
    }

    fn walk(&self, cohort: &Cohort, steps: usize, buffers: &mut Buffers) -> Result<()> {
        let shift = bits::width_of(cohort.graph.vertex_count().into()).saturating_sub(GROUP_BITS);
        let walkers = &mut buffers.walkers[..cohort.len()];
        let column =
            |step: usize| step.saturating_sub(1) * cohort.len()..step.max(1) * cohort.len();
        // The first step's column holds the starts until that step is taken.
        cohort.start(&mut buffers.trail[column(0)]);
        for step in 1..=steps {
            let (from, mut ends) = (&buffers.trail[column(step - 1)], vec![0; 1 << GROUP_BITS]);
            walkers::sort(from, |vertex| (vertex >> shift) as usize, &mut ends, walkers);
            cohort.advance(&self.subgraph, step as u32, None, walkers)?;
            walkers::unsort(walkers, &mut buffers.trail[column(step)]);
        }
        Ok(())
    }
}
