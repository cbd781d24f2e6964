//! Hands out paths in order, by the method that the plan chose.
//!
//! The plain method is here too. One walk is a chain of cache misses, each waiting for the last.
//! So many walks take each step together, and their misses overlap.

use std::ops::Range;
use std::slice::ChunksMut;

use panther_formats::sample::Sample;

use super::batch::PathBatch;
use super::generator::{Generator, RandomStream};
use super::held::HeldWalks;
use super::path_set::PathSet;
use super::plan::{WalkPlan, Walking};
use super::subgraph::{Extent, LANES, Lanes, LoadedSubgraph, Subgraph};
use super::sweep::Sweeper;
use crate::error::Result;
use crate::graph::Graph;
use crate::kernels;
use crate::runtime::{Job, spans};

pub(crate) struct Sampler<'a> {
    job: &'a Job,
    graph: &'a Graph,
    sample: Sample,
    pub plan: WalkPlan,
    method: Method,
}

enum Method {
    Resident(LoadedSubgraph),
    Held(HeldWalks),
    OnDisk(Sweeper),
}

/// One thread's buffers for walks on a resident graph.
#[derive(Default)]
struct Buffers {
    lanes: Vec<u32>,
    batch: PathBatch,
    walkers: Lanes,
}

impl<'a> Sampler<'a> {
    /// Walkers on disk, if the plan needs them, keep to `scratch` bytes.
    pub fn new(
        job: &'a Job,
        graph: &'a Graph,
        sample: Sample,
        plan: WalkPlan,
        scratch: u64,
    ) -> Result<Self> {
        let whole = Extent { vertices: 0..graph.vertex_count(), arcs: 0..graph.shape().arcs };
        let method = match plan.method {
            Walking::Resident => Method::Resident(LoadedSubgraph::new(job, graph, whole)?),
            Walking::Held => Method::Held(HeldWalks::new(job, graph, &sample, plan.memory)?),
            Walking::OnDisk { threads } => {
                Method::OnDisk(Sweeper::new(job, graph, &sample, threads, scratch)?)
            }
        };
        Ok(Self { job, graph, sample, plan, method })
    }

    /// Does `work` in parallel on batches of up to `batch` of the `paths`, and emits the results
    /// in path order. Paths that are not `wanted` are left out, if the plan can skip them.
    pub fn scan<Done: Send>(
        &self,
        (paths, wanted): (Range<u64>, Option<&PathSet>),
        batch: usize,
        work: impl Fn(&mut PathBatch) -> Result<Done> + Sync,
        emit: impl FnMut(Done) -> Result<()>,
    ) -> Result<()> {
        let (job, graph, len) = (self.job, self.graph, self.sample.path_len());
        let subgraph = match &self.method {
            Method::Resident(loaded) => loaded.view(graph),
            Method::Held(walks) => {
                return walks.scan((job, graph), (paths, wanted), batch, work, emit);
            }
            Method::OnDisk(sweeper) => return sweeper.scan(job, graph, paths, batch, work, emit),
        };
        let walk = |Buffers { lanes, batch, walkers }: &mut Buffers, paths: Range<u64>| {
            let members = PathSet::members(wanted, &paths)?;
            lanes.resize(members.len(), 0);
            members.list(lanes);
            batch.reset(lanes.iter().map(|&lane| paths.start + u64::from(lane)), len);
            for (first, ids) in (0..).step_by(LANES).zip(batch.ids.chunks(LANES)) {
                self.walk(&subgraph, ids, walkers, batch.columns[first..].chunks_mut(lanes.len()))?;
            }
            work(batch)
        };
        job.pipeline(spans::pieces(paths, batch).map(Ok), walk, emit)
    }

    /// Writes the paths with some `ids` to the start of each of the `columns`.
    fn walk(
        &self,
        subgraph: &Subgraph,
        ids: &[u64],
        lanes: &mut Lanes,
        columns: ChunksMut<u32>,
    ) -> Result<()> {
        let (generator, vertices) = (Generator::new(self.sample.seed), self.graph.vertex_count());
        let Lanes { at, streams, .. } = lanes;
        at.resize(ids.len(), 0);
        streams.resize(ids.len(), RandomStream::default());
        kernels::widest(
            #[inline(always)]
            || {
                for ((at, stream), &id) in at.iter_mut().zip(streams.iter_mut()).zip(ids) {
                    *stream = generator.stream(id);
                    *at = stream.start(vertices);
                }
            },
        );
        for (step, column) in (0..).zip(columns) {
            if step > 0 {
                subgraph.step(lanes, step)?;
            }
            column[..ids.len()].copy_from_slice(&lanes.at);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use panther_formats::VertexId;

    use super::*;
    use crate::graph::PowerLaw;
    use crate::ingest::{Edge, EdgeList};
    use crate::runtime::Resources;
    use crate::sample::{Marks, PathSetWriter};

    fn one_walk(graph: &Graph, sample: &Sample, id: u64) -> Vec<u32> {
        let stream = Generator::new(sample.seed).stream(id);
        let mut path = vec![stream.start(graph.vertex_count())];
        for step in 1..=sample.steps {
            let at = VertexId(path[path.len() - 1]);
            let arcs = graph.adjacency.arcs(at).unwrap();
            let (choice, coin) = stream.draw(step).pick(arcs.end - arcs.start);
            let next = || graph.adjacency.step(arcs.start + choice, coin).unwrap();
            path.push(if arcs.is_empty() { at.0 } else { next().0 });
        }
        path
    }

    #[test]
    fn every_method_gives_the_wanted_paths_as_they_are_when_walked_alone() {
        let resources = Resources::new().threads(2);
        let job = Job::new(&resources, None).unwrap();
        let is_wanted = |id: &u64| id % 7 < 2 && !(3000..5000).contains(id);
        let mut writer = PathSetWriter::new(&job, 1).unwrap();
        for ids in (0..9000).filter(is_wanted).collect::<Vec<_>>().chunks(50) {
            writer.write(&Marks::new(ids, std::iter::repeat(1))).unwrap();
        }
        let set = writer.finish(9000).unwrap().remove(0);
        for (steps, weights) in [(1, 7), (2, 1), (5, 7)] {
            let edge = |(a, b): (u32, u32)| {
                Edge::new(u64::from(a), u64::from(b)).weight((1 + a % weights).into())
            };
            let list = EdgeList::from_edges(PowerLaw::new(5000, 20_000, 1).unwrap().map(edge));
            let (graph, _) = list.vertices(5000..5100u64).ingest_temporary(&resources).unwrap();
            let sample =
                Sample { paths: 9000, seed: 3, steps, dim: 5, epsilon: 0.1, delta: 0.1, c: 0.5 };
            let methods = [
                (Walking::Resident, 0),
                (Walking::Held, 100_000),
                (Walking::Held, 1 << 24),
                (Walking::OnDisk { threads: 2 }, 0),
            ];
            for (method, memory) in methods {
                let plan = WalkPlan { method, memory, scratch_per_path: 0 };
                let sampler = Sampler::new(&job, &graph, sample, plan, 1 << 20).unwrap();
                for wanted in [None, Some(&set)] {
                    let (mut ids, mut vertices) = (Vec::new(), Vec::new());
                    let copy =
                        |batch: &mut PathBatch| Ok((batch.ids.clone(), batch.rows().1.to_vec()));
                    let keep = |batch: (Vec<u64>, Vec<u32>)| {
                        ids.extend(batch.0);
                        vertices.extend(batch.1);
                        Ok(())
                    };
                    sampler.scan((17..9000, wanted), 300, copy, keep).unwrap();
                    let all = wanted.is_none() || !plan.can_skip();
                    assert!(ids.iter().copied().eq((17..9000).filter(|id| all || is_wanted(id))));
                    let expected = ids.iter().flat_map(|&id| one_walk(&graph, &sample, id));
                    assert!(expected.eq(vertices), "{method:?} in {memory} bytes, {steps} steps");
                }
            }
        }
    }
}
