//! How each step of the inversion divides its memory.

fn eighths(memory: usize, count: usize) -> usize {
    memory * count / 8
}

/// While paths are scanned, in eighths. The last eighth is for the output's buffers and the allocator.
pub(super) struct ScanShares {
    /// The records of one range, or else the buffers of the buckets.
    pub records: usize,
    /// The batches of paths in flight.
    pub batches: usize,
    /// The histogram of visits, and the ranges made from it.
    pub histogram: usize,
}

impl ScanShares {
    pub fn of(memory: usize) -> Self {
        let [records, batches, histogram] = [5, 1, 1].map(|count| eighths(memory, count));
        Self { records, batches, histogram }
    }
}

/// While records in memory are counted. These are sixteenths of what the records leave.
pub(super) struct CountShares {
    /// The visits that are scattered to tiles.
    pub visits: usize,
    /// The tiles in flight, with their rows and postings.
    pub tiles: usize,
    /// The counters of all threads.
    pub counters: usize,
    /// The histograms of all threads, and the tiles' ranges.
    pub histograms: usize,
}

impl CountShares {
    pub fn of(memory: usize) -> Self {
        let [visits, tiles, counters, histograms] = [5, 6, 4, 1].map(|n| eighths(memory, n) / 2);
        Self { visits, tiles, counters, histograms }
    }
}

/// The memory of a hub's counter, beside the one eighth for the batches of its scans.
pub(super) fn for_hub_counter(memory: usize) -> usize {
    eighths(memory, 4)
}

/// One thread's counters, which all keep their buffers between rows.
#[derive(Clone, Copy)]
pub(super) struct CounterShares {
    pub sieve: usize,
    /// Whether a dense counter fits in a part of the tally's half. The tally then has little to do.
    pub has_dense: bool,
    pub tally: usize,
}

impl CounterShares {
    /// For a dense counter that would take so many bytes.
    pub fn of(memory: usize, dense: usize) -> Self {
        let (half, has_dense) = (eighths(memory, 4), dense <= eighths(memory, 3));
        Self { sieve: half, has_dense, tally: if has_dense { half - dense } else { half } }
    }
}
