//! The k greatest of many words, without a heap.
//!
//! A heap would branch unpredictably on each word. Here, words above a *floor* are appended to a list.
//! When the list is long, it is cut to the best k, and the floor rises to the greatest that was dropped.
//! The invariant is that the best k so far are on the list.
//!
//! ```text
//! k = 2, floor 0:   4 9 1 7 3 8    the list is long, and 9 and 8 beat 7
//!        floor 7:   9 8            of the next words 5 11 6, only 11 is appended
//! ```

use super::counted::Counted;

const SHORT_LIST: usize = 256;

#[derive(Default)]
pub(crate) struct Best<W> {
    k: usize,
    kept: Vec<W>,
    /// No word at or below this one can be among the best.
    floor: W,
}

impl<W: Counted> Best<W> {
    pub fn reset(&mut self, k: usize) {
        self.k = k;
        self.kept.clear();
        self.floor = W::default();
    }

    pub fn k(&self) -> usize {
        self.k
    }

    pub fn is_empty(&self) -> bool {
        self.kept.is_empty()
    }

    /// Considers more words, each of a new vertex or else zero.
    pub fn offer(&mut self, words: &[W]) {
        for block in words.chunks(SHORT_LIST) {
            self.kept.extend(block.iter().filter(|&&word| word > self.floor));
            if self.kept.len() > self.k.saturating_mul(3).max(SHORT_LIST) {
                self.floor = *self.kept.select_nth_unstable_by(self.k, |a, b| b.cmp(a)).1;
                self.kept.truncate(self.k);
            }
        }
    }

    /// Puts the best words in order. Lesser ones may then be added with [`append`](Self::append).
    pub fn sort(&mut self) -> &[W] {
        self.kept.sort_unstable_by(|a, b| b.cmp(a));
        self.kept.truncate(self.k);
        &self.kept
    }

    /// Fills the sorted list up to k with `lesser` words, best first.
    pub fn append(&mut self, lesser: impl Iterator<Item = W>) -> &[W] {
        self.kept.extend(lesser.take(self.k - self.kept.len()));
        debug_assert!(self.kept.is_sorted_by(|a, b| a > b));
        &self.kept
    }
}
