//! Choosing how a graph is walked under a budget.

use panther_formats::sample::Sample;

use super::held::HeldWalks;
use super::shares::{self, SweepShares};
use super::subgraph::Subgraph;
use super::sweep::Sweeper;
use crate::error::Result;
use crate::graph::Graph;
use crate::runtime::Job;

/// On a smaller graph in memory, sorting the walkers costs more than it saves.
const LEAST_SORTED_BYTES: u64 = 1 << 30;
/// Held walkers need this much, since a map is resident in pieces of megabytes.
const LEAST_HELD_MEMORY: usize = 128 << 20;
/// Walkers are held if a sweep passes at most so many bytes of the graph for each of them: where it
/// reads the disk, and where the page cache has the graph. Walkers on disk cost about as much.
const BYTES_PER_HELD_STEP: [u64; 2] = [48, 512];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Walking {
    /// The whole graph is in memory.
    Resident,
    /// The graph is swept, and the walkers are in memory.
    Held,
    /// The graph is swept, and the walkers are on disk. Under a small budget, not all threads work.
    OnDisk { threads: usize },
}

/// How a graph will be walked under a budget.
#[derive(Clone, Copy)]
pub(crate) struct WalkPlan {
    pub method: Walking,
    /// The memory that the sampler holds while paths are being scanned.
    pub memory: usize,
    /// The scratch space for one path whose walker is on disk.
    pub scratch_per_path: u64,
}

impl WalkPlan {
    pub fn new(job: &Job, graph: &Graph, sample: &Sample) -> Result<Self> {
        let bytes = Subgraph::bytes(graph, graph.vertex_count(), graph.shape().arcs);
        let budget = job.budget;
        let (fits, cached) =
            (shares::holds_graph(budget.memory, bytes), budget.leaves_cache_for(bytes));
        let memory = shares::for_held_walks(budget.memory);
        let can_hold = (memory >= LEAST_HELD_MEMORY || !budget.is_enforced())
            && budget.can_map(graph.file.container().header().file_len());
        let per_step = bytes / HeldWalks::round(job, memory, sample) as u64;
        let pays = match fits {
            true => cached && bytes >= LEAST_SORTED_BYTES,
            false => per_step <= BYTES_PER_HELD_STEP[usize::from(cached)],
        };
        if can_hold && pays {
            return Ok(Self { method: Walking::Held, memory, scratch_per_path: 0 });
        }
        if fits {
            return Ok(Self {
                method: Walking::Resident,
                memory: bytes as usize,
                scratch_per_path: 0,
            });
        }
        // If sweeps need more than holding the graph would, the advice is to hold it.
        let threads = budget.threads_that_fit(|threads| {
            Sweeper::least_memory(bytes, threads, sample).min(shares::least_to_hold(bytes))
        })?;
        let (memory, scratch_per_path) =
            (SweepShares::of(budget.memory).total, Sweeper::scratch_per_path(sample));
        Ok(Self { method: Walking::OnDisk { threads }, memory, scratch_per_path })
    }

    /// How much of its memory the sampler gives back between scans.
    pub fn released(&self) -> usize {
        if self.method == Walking::Held { self.memory } else { 0 }
    }

    /// Whether a scan draws no more than the paths that are wanted.
    pub fn can_skip(&self) -> bool {
        !matches!(self.method, Walking::OnDisk { .. })
    }
}
