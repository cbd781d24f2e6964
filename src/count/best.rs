//! The k greatest of many words, without a heap.
//!
//! A heap would branch unpredictably on each word. Here, words above a *floor* are appended to a list
//! with vector instructions. When the list is long, the floor rises to a word that k or a few more
//! beat, and the list is filtered again. The invariant is that the best k so far are on the list.
//!
//! ```text
//! k = 2, floor 0:   4 9 1 7 3 8    the list is long, and 9 and 8 beat 7
//!        floor 7:   9 8            of the next words 5 11 6, only 11 is appended
//! ```

use super::counted::Counted;
use crate::kernels;

/// The words that are considered at once.
const BLOCK: usize = 256;

#[derive(Default)]
pub(crate) struct Best<W> {
    k: usize,
    kept: Vec<W>,
    /// No word at or below this one can be among the best.
    floor: W,
    chosen: Vec<W>,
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

    /// Considers more words, each of a new vertex or else zero.
    pub fn offer(&mut self, words: &[W]) {
        for block in words.chunks(BLOCK) {
            self.keep(block);
            if self.kept.len() > self.k.saturating_mul(3).max(BLOCK) {
                self.shrink(self.k / 2);
            }
        }
    }

    fn keep(&mut self, words: &[W]) {
        self.chosen.resize(self.chosen.len().max(words.len() + kernels::SLACK), W::default());
        let len = W::select_above(words, self.floor, &mut self.chosen);
        self.kept.extend_from_slice(&self.chosen[..len]);
    }

    /// Keeps the best k, and up to `spare` more.
    fn shrink(&mut self, spare: usize) {
        if let Some(floor) = cutoff(&self.kept, self.k, spare, |a, b| a > b) {
            debug_assert!(floor > self.floor);
            self.floor = floor;
            self.chosen
                .resize(self.chosen.len().max(self.k + spare + kernels::SLACK), W::default());
            let len = W::select_above(&self.kept, floor, &mut self.chosen);
            debug_assert!((self.k..=self.k + spare).contains(&len));
            self.kept.clear();
            self.kept.extend_from_slice(&self.chosen[..len]);
        }
    }

    /// The best words, in order.
    pub fn sorted(&mut self) -> &[W] {
        self.shrink(self.k / 4);
        W::sort_falling(&mut self.kept);
        &self.kept[..self.k.min(self.kept.len())]
    }
}

/// One of some distinct `values` that the best `k` and up to `spare` more are `better` than, or
/// `None` if that would be all of them.
///
/// It is a quickselect that moves nothing, since counting takes vector instructions and moving
/// does not. The values come in the order of random paths, so the first that may do is the pivot.
pub(super) fn cutoff<T: Copy>(
    values: &[T],
    k: usize,
    spare: usize,
    better: impl Fn(T, T) -> bool,
) -> Option<T> {
    if values.len() <= k.saturating_add(spare) {
        return None;
    }
    kernels::widest(
        #[inline(always)]
        || {
            let (mut too_good, mut too_bad) = (None, None);
            for &pivot in values {
                if too_good.is_none_or(|good| better(good, pivot))
                    & too_bad.is_none_or(|bad| better(pivot, bad))
                {
                    let above: u32 = values.iter().map(|&v| u32::from(better(v, pivot))).sum();
                    match (above as usize).checked_sub(k) {
                        None => too_good = Some(pivot),
                        Some(more) if more > spare => too_bad = Some(pivot),
                        Some(_) => return Some(pivot),
                    }
                }
            }
            None
        },
    )
}
