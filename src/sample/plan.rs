//! Choosing how a graph is walked under a budget.

use panther_formats::sample::Sample;

use super::shares::{ResidentShares, SweepShares};
use super::sorted::SortedWalks;
use super::subgraph::Subgraph;
use super::sweep::Sweeper;
use crate::error::Result;
use crate::graph::Graph;
use crate::runtime::Job;

/// How a graph will be walked under a budget.
#[derive(Clone, Copy)]
pub(crate) struct WalkPlan {
    /// Whether the whole graph is in memory. If not, it is swept.
    pub resident: bool,
    /// The walkers that each thread sorts, on a resident graph where that pays.
    pub(super) sorted: Option<usize>,
    /// The memory that the sampler holds while paths are being scanned.
    pub memory: usize,
    /// The scratch space for one path that is swept.
    pub scratch_per_path: u64,
    /// The threads that sweep, which under a small budget are not all.
    pub(super) sweep_threads: usize,
}

impl WalkPlan {
    pub fn new(job: &Job, graph: &Graph, sample: &Sample) -> Result<Self> {
        let bytes = Subgraph::bytes(graph, graph.vertex_count(), graph.shape().arcs);
        if let Some(shares) = ResidentShares::of(job.budget.memory, bytes) {
            let sorted = SortedWalks::cohort(job, sample, bytes, shares.walkers);
            let walkers = sorted.unwrap_or(0) * job.budget.threads;
            let memory = bytes as usize + walkers * SortedWalks::memory_per_walker(sample);
            return Ok(Self {
                resident: true,
                sorted,
                memory,
                scratch_per_path: 0,
                sweep_threads: 0,
            });
        }
        // If sweeps need more than holding the graph would, the advice is to hold it.
        let sweep_threads = job.budget.threads_that_fit(|threads| {
            Sweeper::least_memory(bytes, threads, sample).min(ResidentShares::least_memory(bytes))
        })?;
        Ok(Self {
            resident: false,
            sorted: None,
            memory: SweepShares::of(job.budget.memory).total,
            scratch_per_path: Sweeper::scratch_per_path(sample),
            sweep_threads,
        })
    }
}
