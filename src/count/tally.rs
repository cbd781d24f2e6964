//! Counts every partner of a vertex, in bounded memory.
//!
//! The counters are a hash table with linear probing, sized for the visits at hand, so the usual
//! vertex is counted in the first-level cache however large the graph is. If there are more partners
//! than memory holds, the visits are read several times, for one range of vertices each time. A range
//! that overfills the slots is thrown away, and read again at half the width. After one
//! that leaves most of them empty, the width doubles.
//!
//! ```text
//! room for 2 partners, visits 1 6 1 2 7, and a first range that was guessed too wide
//! range 0..8   a third partner comes, so nothing is kept
//! range 0..4   1 twice, 2 once
//! range 4..8   6 once, 7 once
//! ```
//!
//! The invariant is that all slots are zero between ranges. The slots that a range takes are listed
//! as it goes, so emptying them costs nothing for the slots that it left alone.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::counted::Counted;
use super::partners::Partners;
use crate::error::Result;
use crate::kernels::{self, Pick, prefetch, scatter};

/// A hash table up to this size is kept sparse, since collisions cost more than its cache misses.
const SPARSE_SLOTS: u64 = 1 << 15;
const BLOCK: usize = 512;
const NOT_NEW: u32 = u32::MAX;

#[derive(Default)]
pub(crate) struct Tally<W> {
    /// All zero between ranges.
    slots: Vec<W>,
    /// The first `distinct` of these are the slots that are taken.
    touched: Vec<u32>,
    distinct: usize,
    range: Range<u32>,
    own: u32,
    /// The slots in use for these visits, a power of two.
    size: usize,
    multiplier: u32,
    shift: u32,
    /// More distinct vertices than this would slow the hash table down.
    limit: usize,
    /// Of the block at hand: the vertices in the range, and their slots.
    inside: Vec<u32>,
    homes: Vec<u32>,
    words: Vec<W>,
}

impl<W: Counted> Tally<W> {
    /// Hands `drain` the count of each of a vertex's partners among the visits of its paths.
    ///
    /// `feed` passes all visits to [`add`](Self::add) each time that it is called.
    pub fn count(
        &mut self,
        memory: usize,
        partners: Partners,
        mut feed: impl FnMut(&mut Self) -> Result<()>,
        mut drain: impl FnMut(&mut [W]) -> Result<()>,
    ) -> Result<()> {
        let most_slots = 1u64 << (memory / (size_of::<W>() + 4)).clamp(4, 1 << 30).ilog2();
        let (bound, len) = (partners.side.len() as u64, partners.most);
        let ranges = bound.div_ceil(most_slots).min((2 * len).div_ceil(most_slots)).max(1);
        let mut width = bound.div_ceil(ranges) as u32;
        self.own = partners.of;
        let mut start = partners.side.start;
        while start < partners.side.end {
            let range = start..partners.side.end.min(start.saturating_add(width));
            self.prepare(range.clone(), len, most_slots);
            let fed = feed(self);
            let complete = fed.is_ok() && self.distinct <= self.limit;
            let sparse = self.distinct <= self.limit / 4;
            // The hash table must be left empty whatever happens.
            let drained = self.drain(|words| if complete { drain(words) } else { Ok(()) });
            fed.and(drained)?;
            if complete {
                start = range.end
            } else {
                width = width.div_ceil(2)
            }
            if sparse {
                width = width.saturating_mul(2);
            }
        }
        Ok(())
    }

    fn prepare(&mut self, range: Range<u32>, len: u64, most_slots: u64) {
        let wanted =
            (4 * len).min(SPARSE_SLOTS).max(2 * len).max(4).next_power_of_two().min(most_slots);
        let dense = (range.len() as u64).next_power_of_two();
        // Beyond the cache, a mispredicted probe costs more than many slots that are never touched.
        let is_dense =
            dense <= if wanted > SPARSE_SLOTS { most_slots.min(8 * wanted) } else { wanted };
        self.size = if is_dense { dense } else { wanted } as usize;
        // With a slot for each vertex of the range, the low bits are a perfect hash.
        (self.multiplier, self.shift, self.limit) = if is_dense {
            (1, 0, self.size)
        } else {
            (0x9e37_79b1, 32 - self.size.ilog2(), self.size / 2)
        };
        if self.slots.len() < self.size {
            // Freed first, so that the old and the new are never both resident.
            (self.slots, self.touched) = (Vec::new(), Vec::new());
            (self.slots, self.touched) =
                (vec![W::default(); self.size], vec![0; self.size + kernels::SLACK]);
        }
        debug_assert_eq!(self.distinct, 0, "the last range was not drained");
        self.range = range;
    }

    /// Counts more visits.
    #[inline]
    pub fn add(&mut self, vertices: &[u32]) {
        // A block this short cannot fill a hash table that is within its limit.
        let safe = if self.limit == self.size {
            BLOCK
        } else {
            (self.size - self.limit - 1).clamp(1, BLOCK)
        };
        for block in vertices.chunks(safe) {
            if self.distinct > self.limit {
                return;
            }
            let mut inside = std::mem::take(&mut self.inside);
            inside.resize(BLOCK + kernels::SLACK, 0);
            let len = kernels::select(
                block,
                self.range.clone(),
                self.own,
                Pick::From(block),
                &mut inside,
            );
            self.insert(&inside[..len]);
            self.inside = inside;
        }
    }

    fn insert(&mut self, vertices: &[u32]) {
        self.homes.resize(BLOCK, 0);
        let (homes, multiplier, shift) =
            (&mut self.homes[..vertices.len()], self.multiplier, self.shift);
        homes
            .iter_mut()
            .zip(vertices)
            .for_each(|(home, vertex)| *home = vertex.wrapping_mul(multiplier) >> shift);
        if self.size > 4 * SPARSE_SLOTS as usize {
            homes.iter().for_each(|&home| prefetch(&self.slots, home as usize & (self.size - 1)));
        }
        bump(&mut self.slots[..self.size], vertices, homes);
        let touched = &mut self.touched[self.distinct..];
        self.distinct += kernels::select(homes, 0..NOT_NEW, NOT_NEW, Pick::From(homes), touched);
    }

    fn drain(&mut self, mut each: impl FnMut(&mut [W]) -> Result<()>) -> Result<()> {
        let mut outcome = Ok(());
        for places in self.touched[..std::mem::take(&mut self.distinct)].chunks(4 * BLOCK) {
            self.words.resize(4 * BLOCK, W::default());
            let words = &mut self.words[..places.len()];
            take(&mut self.slots, places, words);
            outcome = outcome.and_then(|()| each(words));
        }
        outcome
    }
}

/// Moves the words at `places` out of the hash table.
#[inline(never)]
fn take<W: Counted>(slots: &mut [W], places: &[u32], out: &mut [W]) {
    // Emptying is a loop of its own, since a load would wait for each store before it.
    out.iter_mut().zip(places).for_each(|(word, &slot)| *word = slots[slot as usize]);
    scatter::for_each(places, |slot| slot as usize, |_, slot| slots[slot] = W::default());
}

/// Counts each vertex at or after its home slot. The home is replaced with the slot that the vertex
/// took, if it was new, and else with `NOT_NEW`.
#[inline(never)]
fn bump<W: Counted>(slots: &mut [W], vertices: &[u32], homes: &mut [u32]) {
    let Some(mask) = slots.len().checked_sub(1) else { return };
    let mut bump_one = |vertex: u32, home: u32| {
        let mut slot = home as usize & mask;
        // One branch that is seldom taken, where "empty, or ours" would be two that often are.
        while slots[slot].is_other_than(vertex) {
            slot = (slot + 1) & mask;
        }
        let word = slots[slot];
        slots[slot] = word.bumped(vertex);
        select_unpredictable(word == W::default(), slot as u32, NOT_NEW)
    };
    // Four homes are loaded before any store, for the reason that `scatter` gives.
    let ((vertex_groups, vertices), (home_groups, homes)) =
        (vertices.as_chunks::<4>(), homes.as_chunks_mut::<4>());
    for (vertices, homes) in vertex_groups.iter().zip(home_groups) {
        let [a, b, c, d] = *homes;
        homes[0] = bump_one(vertices[0], a);
        homes[1] = bump_one(vertices[1], b);
        homes[2] = bump_one(vertices[2], c);
        homes[3] = bump_one(vertices[3], d);
    }
    vertices.iter().zip(homes).for_each(|(&vertex, home)| *home = bump_one(vertex, *home));
}
