//! Walks on a graph that is in memory, but far larger than what the processor can address quickly.
//!
//! A step to a random page of such a graph waits several times as long for the page's address as
//! for its bytes. So millions of walkers are sorted by vertex before each step, and neighbouring
//! walkers then share those look-ups.

use std::ops::Range;

use panther_formats::bits;
use panther_formats::sample::Sample;
use rayon::prelude::*;

use super::part::Part;
use super::walkers::{self, Chunk, Walker};
use super::{Generator, PathBatch};
use crate::error::Result;
use crate::graph::Graph;
use crate::runtime::spans;
use crate::runtime::{Buffer, Job};

/// On a smaller graph, sorting costs more than it saves.
const LEAST_GRAPH_BYTES: u64 = 1 << 30;
/// The walkers of one thread. More gain nothing, and fewer share too little.
const CHUNK: Range<usize> = 1 << 18..1 << 22;
/// Walkers are sorted by this many of their vertex's highest bits.
const GROUP_BITS: u32 = 10;

pub(super) struct SortedWalks {
    pub part: Part,
    /// The walkers of one thread.
    pub chunk: usize,
}

/// One thread's buffers.
struct Bench {
    walkers: Buffer<Walker>,
    /// For each step, where the walkers stood.
    trail: Buffer<u32>,
}

impl SortedWalks {
    pub fn memory_per_walker(sample: &Sample) -> usize {
        size_of::<Walker>() + 4 * sample.steps as usize
    }

    /// The walkers for each thread, if sorting pays on a graph of these bytes with `spare` memory.
    pub fn chunk(job: &Job, sample: &Sample, graph_bytes: u64, spare: usize) -> Option<usize> {
        let fitting = spare / job.budget.threads / Self::memory_per_walker(sample);
        (graph_bytes >= LEAST_GRAPH_BYTES && fitting >= CHUNK.start)
            .then_some(fitting.min(CHUNK.end))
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
        let bench = |_| {
            Ok(Bench { walkers: Buffer::new(self.chunk)?, trail: Buffer::new(self.chunk * steps)? })
        };
        let mut benches = (0..job.budget.threads).map(bench).collect::<Result<Vec<_>>>()?;
        for round in spans::pieces(paths, self.chunk * benches.len()) {
            let share = spans::len(&round).div_ceil(benches.len());
            let chunks: Vec<_> = spans::pieces(round, share)
                .map(|paths| Chunk { graph, generator, paths })
                .collect();
            job.install(|| {
                let work = chunks.par_iter().zip(&mut benches);
                work.try_for_each(|(chunk, bench)| self.walk(chunk, steps, bench))
            })?;
            let batches = chunks.iter().zip(&benches).flat_map(|(chunk, bench)| {
                let trail = &bench.trail[..chunk.len() * steps];
                spans::pieces(chunk.paths.clone(), batch)
                    .map(move |paths| Ok((chunk, trail, paths)))
            });
            let gather = |vertices: &mut Vec<u32>, (chunk, trail, paths): (&Chunk, _, _)| {
                chunk.gather(trail, &paths, vertices);
                work(PathBatch { first: paths.start, vertices })
            };
            job.pipeline(batches, gather, &mut emit)?;
        }
        Ok(())
    }

    fn walk(&self, chunk: &Chunk, steps: usize, bench: &mut Bench) -> Result<()> {
        let shift = bits::width_of(chunk.graph.vertex_count().into()).saturating_sub(GROUP_BITS);
        let walkers = &mut bench.walkers[..chunk.len()];
        let column = |step: usize| step.saturating_sub(1) * chunk.len()..step.max(1) * chunk.len();
        // The first step's column holds the starts until that step is taken.
        chunk.start(&mut bench.trail[column(0)]);
        for step in 1..=steps {
            let (from, mut ends) = (&bench.trail[column(step - 1)], vec![0; 1 << GROUP_BITS]);
            walkers::sort(from, |vertex| (vertex >> shift) as usize, &mut ends, walkers);
            chunk.advance(&self.part, step as u32, None, walkers)?;
            walkers::unsort(walkers, &mut bench.trail[column(step)]);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Sampler, WalkPlan};
    use super::*;
    use crate::graph::PowerLaw;
    use crate::ingest::{Edge, EdgeList};
    use crate::runtime::Resources;

    /// No graph in a test is large enough for a build to choose this method.
    #[test]
    fn sorted_walks_equal_plain_ones() {
        let resources = Resources::new().threads(3);
        let job = Job::new(&resources, None).unwrap();
        let edges = PowerLaw::new(5000, 20_000, 1).unwrap();
        let edges =
            edges.map(|(a, b)| Edge::new(u64::from(a), u64::from(b)).weight((1 + a % 7).into()));
        let list = EdgeList::from_edges(edges).vertices(5000..5100u64);
        let (graph, _) = list.ingest_temporary(&resources).unwrap();
        for steps in [1, 2, 5] {
            let sample =
                Sample { paths: 9000, seed: 3, steps, dim: 5, epsilon: 0.1, delta: 0.1, c: 0.5 };
            let paths = |sorted| {
                let plan = WalkPlan { sorted, ..WalkPlan::new(&job, &graph, &sample).unwrap() };
                let sampler = Sampler::new(&job, &graph, sample, plan, 0).unwrap();
                let mut all = Vec::new();
                let copy = |batch: PathBatch| Ok((batch.first, batch.vertices.to_vec()));
                let keep = |(first, vertices): (u64, Vec<u32>)| {
                    assert_eq!(first as usize, 17 + all.len() / sample.path_len());
                    all.extend(vertices);
                    Ok(())
                };
                sampler.scan(17..9000, 300, copy, keep).unwrap();
                all
            };
            let plain = paths(None);
            assert_eq!(plain.len(), (9000 - 17) * sample.path_len());
            for chunk in [1, 1000, 20_000] {
                assert!(paths(Some(chunk)) == plain, "{steps} steps in chunks of {chunk}");
            }
        }
    }
}
