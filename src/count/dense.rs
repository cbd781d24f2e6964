//! Finds a vertex's commonest partners with a counter for every vertex, where visits are many.
//!
//! A visit is then one addition, with no hash. The price is reading and clearing all counters, so
//! this suits a hub, and most vertices of a small, dense graph.
//!
//! The counters are cut into a few hundred *blocks*, and vector instructions find the *peak* of each.
//! If k blocks reach some count, so do k vertices. The kth highest peak is therefore a *threshold*,
//! and only the blocks that reach it are searched.
//!
//! ```text
//! counts   1 0 4 | 1 1 0 | 3 9 0 | 0 2 1        k = 2
//! peaks        4       1       9       2        the threshold is 4, which lets through 4 and 9
//! ```
//!
//! Blocks are searched from the lowest vertex up, and a tie goes to the lower vertex. So once k have
//! been let through, the threshold rises by one, and a count that thousands share costs nothing more.

use std::ops::Range;

use super::best::Best;
use super::counted::Counted;
use super::partners::Partners;
use crate::kernels::{self, Pick, SLACK, scatter};

/// Fewer visits than this do not repay choosing among the peaks.
const LEAST_VISITS: u64 = 2048;
/// Reading and clearing so many counters costs about what one visit saves.
const COUNTERS_PER_VISIT: u64 = 8;
/// More blocks give a higher threshold, and take longer to choose from.
const BLOCKS_PER_MATCH: usize = 4;
const LEAST_BLOCKS: usize = 64;
/// A block is a whole number of these, which vector instructions take at once.
const GROUP: usize = 32;

#[derive(Default)]
pub(crate) struct DenseCounter {
    /// For the vertices from `first` on.
    counts: Vec<u32>,
    first: u32,
    peaks: Vec<u32>,
    sorted_peaks: Vec<u32>,
    /// The places in one block that reach the threshold.
    places: Vec<u32>,
}

impl DenseCounter {
    /// The memory for a side of so many vertices. An eighth more covers the peaks and the places.
    pub fn bytes(vertices: usize) -> usize {
        (vertices + vertices / 8) * size_of::<u32>()
    }

    /// Whether this is the quickest way to count the visits.
    pub fn suits(partners: &Partners) -> bool {
        let least = LEAST_VISITS.max(partners.side.len() as u64 / COUNTERS_PER_VISIT);
        (least..1 << 31).contains(&partners.most)
    }

    /// Forgets all visits, and expects those to the vertices of `side`.
    pub fn reset(&mut self, side: &Range<u32>) {
        self.counts.clear();
        self.counts.reserve_exact(side.len());
        self.counts.resize(side.len(), 0);
        self.first = side.start;
    }

    /// Counts more visits, which must all be to partners: none to the vertex itself, and no blanks.
    #[inline(never)]
    pub fn add(&mut self, vertices: &[u32]) {
        let first = self.first;
        scatter::count(vertices, move |vertex| (vertex - first) as usize, &mut self.counts);
    }

    /// Gives the best partners in order, as many as `best` is set for.
    pub fn best<'a, W: Counted>(&mut self, best: &'a mut Best<W>) -> &'a [W] {
        let (k, blocks) = (best.k(), LEAST_BLOCKS.max(BLOCKS_PER_MATCH * best.k()));
        let block_len = self.counts.len().div_ceil(blocks).max(1).next_multiple_of(GROUP);
        let (threshold, mut offered) = (self.threshold(block_len, k), 0);
        self.places.resize(block_len + SLACK, 0);
        for (number, (block, &peak)) in self.counts.chunks(block_len).zip(&self.peaks).enumerate() {
            let least = threshold + u32::from(offered >= k);
            if peak >= least {
                let found =
                    kernels::select(block, least..peak + 1, 0, Pick::Position, &mut self.places);
                let first = self.first + (number * block_len) as u32;
                for &place in &self.places[..found] {
                    best.offer(&[W::new(first + place, block[place as usize].into())]);
                }
                offered += found;
            }
        }
        best.sort()
    }

    /// Finds the peaks, and gives a count that the best `k` partners all reach.
    fn threshold(&mut self, block_len: usize, k: usize) -> u32 {
        let Self { counts, peaks, sorted_peaks, .. } = self;
        peaks.resize(counts.len().div_ceil(block_len), 0);
        kernels::widest(
            #[inline(always)]
            || {
                for (peak, block) in peaks.iter_mut().zip(counts.chunks(block_len)) {
                    *peak = block.iter().fold(0, |peak, &count| peak.max(count));
                }
            },
        );
        sorted_peaks.clone_from(peaks);
        let kth = peaks.len().checked_sub(k.max(1));
        kth.map_or(1, |kth| *sorted_peaks.select_nth_unstable(kth).1).max(1)
    }
}

#[cfg(test)]
mod tests {
    use super::super::tests::{best_by_sorting, skewed_visits};
    use super::*;

    #[test]
    fn the_best_equal_counting_and_sorting() {
        let (mut dense, mut best) = (DenseCounter::default(), Best::<u64>::default());
        let sides = [0..1, 0..33, 700..9000, 0..100_000, u32::MAX - 5000..u32::MAX];
        for (side, len) in sides.iter().flat_map(|side| [0, 9, 300, 40_000].map(|n| (side, n))) {
            for (k, spread) in [(1, 1.0), (50, 1.0), (50, 1e-2), (700, 1.0)] {
                let visits = skewed_visits(side, spread, len);
                dense.reset(side);
                visits.chunks(77).for_each(|some| dense.add(some));
                best.reset(k);
                let found = dense.best(&mut best).iter().map(|w| (w.vertex(), w.count()));
                assert!(found.eq(best_by_sorting(&visits, k)), "{len} visits to {side:?}, k = {k}");
            }
        }
    }
}
