//! How drawing paths divides the memory budget. What it leaves is for whoever takes the paths.

/// The whole graph may be in memory if it takes at most three quarters.
pub(super) fn holds_graph(memory: usize, graph_bytes: u64) -> bool {
    least_to_hold(graph_bytes) <= memory as u64
}

pub(super) fn least_to_hold(graph_bytes: u64) -> u64 {
    (graph_bytes * 4).div_ceil(3)
}

/// The more walkers share a sweep, the less it costs each. So they get all but an eighth.
pub(super) fn for_held_walks(memory: usize) -> usize {
    memory / 8 * 7
}

/// The shares of walks whose walkers are held in memory. Those have what the others leave.
#[derive(Clone, Copy)]
pub(super) struct HeldShares {
    /// The walkers of a round, with their trails.
    pub walkers: usize,
    /// The ranges that the threads are at, should the map have let them go.
    pub ranges: usize,
    /// The resident pages of the map.
    pub map: usize,
    /// The threads' buffers for sorting a cohort.
    pub sorting: usize,
    /// Which of each cohort's paths are wanted, and where its walkers lie.
    pub pieces: usize,
}

impl HeldShares {
    /// No thread gains from more than `most` bytes for a range, or for sorting.
    pub fn of(total: usize, threads: usize, most: usize) -> Self {
        let (pieces, ranges) = (total / 32, (total / 32).min(threads * most));
        let (map, sorting) = (2 * ranges, ranges);
        let walkers = total - pieces - ranges - map - sorting;
        Self { walkers, ranges, map, sorting, pieces }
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
