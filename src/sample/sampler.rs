//! Hands out paths in order, by the method that the plan chose.
//!
//! The plain method is here too. One walk is a chain of cache misses, each waiting for the last.
//! So many walks take each step together, in *lanes*, and their misses overlap.

use std::ops::Range;

use panther_formats::sample::Sample;

use super::batch::PathBatch;
use super::generator::{Draw, Generator, RandomStream};
use super::plan::WalkPlan;
use super::sorted::SortedWalks;
use super::subgraph::{LANES, Subgraph};
use super::sweep::Sweeper;
use crate::error::Result;
use crate::graph::Graph;
use crate::kernels;
use crate::runtime::{Job, spans};

pub(crate) struct Sampler<'a> {
    job: &'a Job,
    graph: &'a Graph,
    sample: Sample,
    method: Method,
}

enum Method {
    /// The whole graph is in memory.
    Resident(Subgraph),
    Sorted(SortedWalks),
    Swept(Sweeper),
}

impl<'a> Sampler<'a> {
    /// Sweeps, if the plan needs them, keep to `scratch` bytes.
    pub fn new(
        job: &'a Job,
        graph: &'a Graph,
        sample: Sample,
        plan: WalkPlan,
        scratch: u64,
    ) -> Result<Self> {
        let method = if plan.resident {
            let subgraph =
                Subgraph::load(job, graph, 0..graph.vertex_count(), 0..graph.shape().arcs)?;
            match plan.sorted {
                Some(cohort) => Method::Sorted(SortedWalks { subgraph, cohort }),
                None => Method::Resident(subgraph),
            }
        } else {
            Method::Swept(Sweeper::new(job, graph, &sample, plan.sweep_threads, scratch)?)
        };
        Ok(Self { job, graph, sample, method })
    }

    /// Does `work` in parallel on batches of up to `batch` of the `paths`, and emits the results
    /// in path order.
    pub fn scan<Done: Send>(
        &self,
        paths: Range<u64>,
        batch: usize,
        work: impl Fn(PathBatch) -> Result<Done> + Sync,
        emit: impl FnMut(Done) -> Result<()>,
    ) -> Result<()> {
        let subgraph = match &self.method {
            Method::Resident(subgraph) => subgraph,
            Method::Sorted(walks) => {
                return walks.scan(self.job, (self.graph, &self.sample), paths, batch, work, emit);
            }
            Method::Swept(sweeper) => {
                return sweeper.scan(self.job, self.graph, paths, batch, work, emit);
            }
        };
        let walk = |vertices: &mut Vec<u32>, paths: Range<u64>| {
            let len = self.sample.path_len();
            vertices.resize(spans::len(&paths) * len, 0);
            for (first, lanes) in paths.clone().step_by(LANES).zip(vertices.chunks_mut(LANES * len))
            {
                self.walk(subgraph, first, lanes)?;
            }
            work(PathBatch { first: paths.start, vertices })
        };
        self.job.pipeline(spans::pieces(paths, batch).map(Ok), walk, emit)
    }

    fn walk(&self, subgraph: &Subgraph, first: u64, paths: &mut [u32]) -> Result<()> {
        let (len, generator) = (self.sample.path_len(), Generator::new(self.sample.seed));
        let lanes = paths.len() / len;
        let (mut streams, mut draws) = ([RandomStream::default(); LANES], [Draw::default(); LANES]);
        let mut at = [0; LANES];
        generator.starts(first, self.graph.vertex_count(), &mut at);
        subgraph.expect(&at[..lanes]);
        kernels::widest(
            #[inline(always)]
            || {
                for (lane, stream) in streams.iter_mut().enumerate() {
                    *stream = generator.stream(first + lane as u64);
                }
            },
        );
        for step in 0..len {
            if step > 0 {
                kernels::widest(
                    #[inline(always)]
                    || {
                        for (draw, stream) in draws.iter_mut().zip(&streams) {
                            *draw = stream.draw(step as u32);
                        }
                    },
                );
                subgraph.step(self.graph, &mut at[..lanes], &draws, step + 1 < len)?;
            }
            paths.chunks_exact_mut(len).zip(&at).for_each(|(path, &vertex)| path[step] = vertex);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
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
            for cohort in [1, 1000, 20_000] {
                assert!(paths(Some(cohort)) == plain, "{steps} steps in cohorts of {cohort}");
            }
        }
    }
}
