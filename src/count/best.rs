//! The k greatest of a stream of entries.

use super::Entry;
use crate::kernels;

/// The entries that are considered at once.
const PART: usize = 256;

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

    pub fn k(&self) -> usize {
        self.k
    }

    /// Considers more entries, each of a new vertex or else zero.
    pub fn offer(&mut self, entries: &[E]) {
        for part in entries.chunks(PART) {
            self.keep(part);
            if self.kept.len() > self.k.saturating_mul(3).max(PART) {
                self.shrink(self.k / 2);
            }
        }
    }

    fn keep(&mut self, entries: &[E]) {
        self.chosen.resize(self.chosen.len().max(entries.len() + kernels::SLACK), E::default());
        let len = E::select_above(entries, self.floor, &mut self.chosen);
        self.kept.extend_from_slice(&self.chosen[..len]);
    }

    /// Keeps the best k, and up to `spare` more.
    fn shrink(&mut self, spare: usize) {
        if let Some(floor) = cutoff(&self.kept, self.k, spare, |a, b| a > b) {
            self.floor = floor;
            self.chosen
                .resize(self.chosen.len().max(self.k + spare + kernels::SLACK), E::default());
            let len = E::select_above(&self.kept, floor, &mut self.chosen);
            self.kept.clear();
            self.kept.extend_from_slice(&self.chosen[..len]);
        }
    }

    /// The best entries, in order.
    pub fn sorted(&mut self) -> &[E] {
        self.shrink(self.k / 4);
        E::sort_falling(&mut self.kept);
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
