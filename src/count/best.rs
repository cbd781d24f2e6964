//! The k greatest of a stream of entries.

use super::Entry;
use crate::simd;

#[derive(Default)]
pub(crate) struct Best<E> {
    k: usize,
    kept: Vec<E>,
    /// No entry at or below this one can be among the best.
    floor: E,
    chosen: Vec<E>,
}

impl<E: Entry> Best<E> {
    pub fn reset(&mut self, k: usize) {
        self.k = k;
        self.kept.clear();
        self.floor = E::default();
    }

    /// Considers more entries.
    pub fn offer(&mut self, entries: &[E]) {
        // Most partners share a single path, and those matter only if the others are too few.
        let single = E::new(0, 1);
        self.keep(entries, single, E::MAX);
        if self.kept.len() < self.k
            || self.floor <= single && self.kept.iter().any(|&kept| kept <= single)
        {
            self.keep(entries, E::default(), single);
        }
    }

    /// Considers the entries above `low` and up to `high`.
    fn keep(&mut self, entries: &[E], low: E, high: E) {
        for part in entries.chunks(self.k.saturating_mul(4).max(64)) {
            self.chosen.resize(self.chosen.len().max(part.len() + simd::SLACK), E::default());
            let len = E::select(part, low.max(self.floor), high, &mut self.chosen);
            self.kept.extend_from_slice(&self.chosen[..len]);
            if self.kept.len() > self.k.saturating_mul(3) {
                self.shrink();
            }
        }
    }

    fn shrink(&mut self) {
        self.floor = *self.kept.select_nth_unstable_by(self.k, |a, b| b.cmp(a)).1;
        self.kept.truncate(self.k);
    }

    /// The best entries, in order.
    pub fn sorted(&mut self) -> &[E] {
        if self.kept.len() > self.k {
            self.shrink();
        }
        self.kept.sort_unstable_by(|a, b| b.cmp(a));
        &self.kept
    }
}
