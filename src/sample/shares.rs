//! How drawing paths divides the memory budget. What it leaves is for whoever takes the paths.

/// The shares of the budget when the whole graph is in memory.
pub(super) struct ResidentShares {
    /// For sorted walkers: a quarter of what the graph leaves. The other three go with the paths.
    pub walkers: usize,
}

impl ResidentShares {
    /// `None` if the graph would take more than three quarters of `memory`.
    pub fn of(memory: usize, graph_bytes: u64) -> Option<Self> {
        (graph_bytes <= memory as u64 * 3 / 4)
            .then(|| Self { walkers: (memory - graph_bytes as usize) / 4 })
    }

    /// The least memory that has room for a graph.
    pub fn least_memory(graph_bytes: u64) -> u64 {
        graph_bytes * 4 / 3 + 1
    }
}

/// The shares of the budget when the graph is swept.
pub(super) struct SweepShares {
    /// All that sweeps hold: half of the budget. Between sweeps, cohorts are sorted in it.
    pub total: usize,
    /// During a sweep, 3/5 of the total hold one range of the graph.
    pub subgraph: usize,
    /// 1/16 says where each cohort's walkers lie. The rest is for those that are being moved.
    pub bounds: usize,
}

impl SweepShares {
    pub fn of(memory: usize) -> Self {
        let total = memory / 2;
        Self { total, subgraph: total * 3 / 5, bounds: total / 16 }
    }
}
