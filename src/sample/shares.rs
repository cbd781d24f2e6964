//! How drawing paths divides the memory budget. What it leaves is for whoever takes the paths.

/// The whole graph may be in memory if it takes at most three quarters.
pub(super) fn holds_graph(memory: usize, graph_bytes: u64) -> bool {
    least_to_hold(graph_bytes) <= memory as u64
}

pub(super) fn least_to_hold(graph_bytes: u64) -> u64 {
    (graph_bytes * 4).div_ceil(3)
}

/// The shares, in 64ths, of walks whose walkers are held in memory.
#[derive(Clone, Copy)]
pub(super) struct HeldShares {
    pub total: usize,
    /// The walkers of a round, with their trails.
    pub walkers: usize,
    /// The ranges that the threads are at, should the map have let them go.
    pub ranges: usize,
    /// The resident pages of the map.
    pub map: usize,
    /// The threads' buffers for sorting a cohort.
    pub sorting: usize,
    /// Where each cohort's walkers lie.
    pub pieces: usize,
}

impl HeldShares {
    pub fn of(total: usize) -> Self {
        let [walkers, ranges, map, sorting, pieces] = [55, 2, 4, 2, 1].map(|n| total * n / 64);
        Self { total, walkers, ranges, map, sorting, pieces }
    }
}

/// The shares of the budget when the walkers are on disk.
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
