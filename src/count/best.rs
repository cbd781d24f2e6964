//! The k greatest of a stream of entries.

use super::Entry;
use crate::scatter;

#[derive(Default)]
pub(crate) struct Best<E> {
    k: usize,
    kept: Vec<E>,
    /// No entry at or below this one can be among the best.
    floor: E,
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
        self.keep(entries, |entry| entry > single);
        if self.kept.len() < self.k
            || self.floor <= single && self.kept.iter().any(|&kept| kept <= single)
        {
            self.keep(entries, |entry| entry <= single);
        }
    }

    #[inline(always)]
    fn keep(&mut self, entries: &[E], wanted: impl Fn(E) -> bool) {
        for part in entries.chunks(self.k.saturating_mul(4).max(64)) {
            let (start, floor) = (self.kept.len(), self.floor);
            self.kept.resize(start + part.len() + 1, E::default());
            let better = |entry| (entry > floor) & wanted(entry);
            let len =
                start + scatter::filter(part, better, |_, entry| entry, &mut self.kept[start..]);
            self.kept.truncate(len);
            if len > self.k.saturating_mul(3) {
                self.shrink();
            }
        }
    }

    fn shrink(&mut self) {
        self.floor = *self.kept.select_nth_unstable_by(self.k, |a, b| b.cmp(a)).1;
        self.kept.truncate(self.k);
    }

    /// The best entries, in order.
    pub fn sorted(&mut self) -> &mut Vec<E> {
        if self.kept.len() > self.k {
            self.shrink();
        }
        self.kept.sort_unstable_by(|a, b| b.cmp(a));
        &mut self.kept
    }
}
