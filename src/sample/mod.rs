//! Drawing paths. Any path can be computed alone, so the same paths come from every method here.

mod generator;
mod parameters;
mod part;
mod size;
mod sorted;
mod sweep;
mod through;
mod walkers;

use std::ops::Range;

use panther_formats::sample::Sample;

pub(crate) use generator::Generator;
use generator::{Draw, Stream};
pub use parameters::Parameters;
use part::Part;
pub(crate) use size::{Accuracy, error_bound};
use sorted::SortedWalks;
use sweep::Sweeper;
pub(crate) use through::WalksThrough;

use crate::error::Result;
use crate::graph::Graph;
use crate::kernels;
use crate::runtime::Job;
use crate::runtime::spans;

/// The walks that advance together, so that their cache misses overlap.
const LANES: usize = 128;

/// Consecutive paths, each as its T + 1 vertices.
pub(crate) struct PathBatch<'a> {
    pub first: u64,
    pub vertices: &'a mut [u32],
}

pub(crate) struct Sampler<'a> {
    job: &'a Job,
    graph: &'a Graph,
    sample: Sample,
    method: Method,
}

enum Method {
    /// The whole graph is in memory.
    Resident(Part),
    Sorted(SortedWalks),
    Swept(Sweeper),
}

/// How a graph will be walked under a budget.
#[derive(Clone, Copy)]
pub(crate) struct WalkPlan {
    pub resident: bool,
    /// The walkers that each thread sorts, on a resident graph where that pays.
    sorted: Option<usize>,
    /// The memory that the sampler holds while paths are being scanned.
    pub memory: usize,
    /// The scratch space for one path that is swept.
    pub scratch_per_path: u64,
}

impl WalkPlan {
    pub fn new(job: &Job, graph: &Graph, sample: &Sample) -> Result<Self> {
        let bytes = Part::bytes(graph, graph.vertex_count(), graph.shape().arcs);
        if bytes <= job.budget.memory as u64 * 3 / 4 {
            let spare = (job.budget.memory - bytes as usize) / 4;
            let sorted = SortedWalks::chunk(job, sample, bytes, spare);
            let walkers = sorted.unwrap_or(0) * job.budget.threads;
            let memory = bytes as usize + walkers * SortedWalks::memory_per_walker(sample);
            return Ok(Self { resident: true, sorted, memory, scratch_per_path: 0 });
        }
        job.budget.require(
            Sweeper::least_memory(bytes, job.budget.threads, sample).min(bytes * 4 / 3 + 1),
        )?;
        Ok(Self {
            resident: false,
            sorted: None,
            memory: job.budget.memory / 2,
            scratch_per_path: Sweeper::scratch_per_path(sample),
        })
    }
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
            let part = Part::load(job, graph, 0..graph.vertex_count(), 0..graph.shape().arcs)?;
            match plan.sorted {
                Some(chunk) => Method::Sorted(SortedWalks { part, chunk }),
                None => Method::Resident(part),
            }
        } else {
            Method::Swept(Sweeper::new(job, graph, &sample, plan.memory, scratch)?)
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
        let part = match &self.method {
            Method::Resident(part) => part,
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
                self.walk(part, first, lanes)?;
            }
            work(PathBatch { first: paths.start, vertices })
        };
        self.job.pipeline(spans::pieces(paths, batch).map(Ok), walk, emit)
    }

    fn walk(&self, part: &Part, first: u64, paths: &mut [u32]) -> Result<()> {
        let (len, generator) = (self.sample.path_len(), Generator::new(self.sample.seed));
        let lanes = paths.len() / len;
        let (mut streams, mut draws) = ([Stream::default(); LANES], [Draw::default(); LANES]);
        let mut at = [0; LANES];
        generator.starts(first, self.graph.vertex_count(), &mut at);
        part.expect(&at[..lanes]);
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
                part.step(self.graph, &mut at[..lanes], &draws, step + 1 < len)?;
            }
            paths.chunks_exact_mut(len).zip(&at).for_each(|(path, &vertex)| path[step] = vertex);
        }
        Ok(())
    }
}
