//! Counts how often each vertex occurs in a stream, in bounded memory.
//!
//! The counters are an open-addressed table sized for the stream at hand, so the usual vertex is
//! counted in the first-level cache however large the graph is. A stream with more distinct
//! vertices than memory holds is read several times, for one window of vertices each time.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::Entry;
use crate::error::Result;
use crate::kernels::scatter;
use crate::kernels::{self, Pick};
use crate::runtime::system::prefetch;

/// A table up to this size is kept sparse, since collisions cost more than its cache misses.
const SPARSE_SLOTS: u64 = 1 << 15;
const PART: usize = 512;
const NOT_NEW: u32 = u32::MAX;

/// What to count in a stream: the graph's vertices but for one. A blank is no vertex.
#[derive(Clone, Copy)]
pub(crate) struct Partners {
    pub of: u32,
    /// The number of vertices in the graph.
    pub vertices: u32,
    /// A bound on the distinct partners in the stream.
    pub most: u64,
}

#[derive(Default)]
pub(crate) struct Tally<E> {
    /// All zero between streams.
    table: Vec<E>,
    touched: Vec<u32>,
    distinct: usize,
    window: Range<u32>,
    own: u32,
    slots: usize,
    multiplier: u32,
    shift: u32,
    /// More distinct vertices than this would slow the table down.
    limit: usize,
    /// Of the part at hand: the vertices in the window, and their slots.
    inside: Vec<u32>,
    homes: Vec<u32>,
    entries: Vec<E>,
}

impl<E: Entry> Tally<E> {
    /// Hands `drain` the count of each of a vertex's partners in a stream of its paths.
    ///
    /// `feed` passes the whole stream to [`add`](Self::add) each time that it is called.
    pub fn count(
        &mut self,
        memory: usize,
        partners: Partners,
        mut feed: impl FnMut(&mut Self) -> Result<()>,
        mut drain: impl FnMut(&mut [E]) -> Result<()>,
    ) -> Result<()> {
        let most_slots = 1u64 << (memory / (size_of::<E>() + 4)).clamp(4, 1 << 30).ilog2();
        let (bound, len) = (u64::from(partners.vertices), partners.most);
        let windows = bound.div_ceil(most_slots).min((2 * len).div_ceil(most_slots)).max(1);
        let mut width = bound.div_ceil(windows) as u32;
        self.own = partners.of;
        let mut start = 0;
        while start < partners.vertices {
            let window = start..partners.vertices.min(start.saturating_add(width));
            self.prepare(window.clone(), len, most_slots);
            let fed = feed(self);
            let complete = fed.is_ok() && self.distinct <= self.limit;
            // The table must be left empty whatever happens.
            let drained = self.drain(|entries| if complete { drain(entries) } else { Ok(()) });
            fed.and(drained)?;
            if complete { start = window.end } else { width = width.div_ceil(2) }
        }
        Ok(())
    }

    fn prepare(&mut self, window: Range<u32>, len: u64, most_slots: u64) {
        let wanted =
            (4 * len).min(SPARSE_SLOTS).max(2 * len).max(4).next_power_of_two().min(most_slots);
        let dense = (window.len() as u64).next_power_of_two();
        self.slots = wanted.min(dense) as usize;
        // With a slot for each vertex of the window, the low bits are a perfect hash.
        (self.multiplier, self.shift, self.limit) = if dense <= wanted {
            (1, 0, self.slots)
        } else {
            (0x9e37_79b1, 32 - self.slots.ilog2(), self.slots / 2)
        };
        if self.table.len() < self.slots {
            // Freed first, so that the old and the new are never both resident.
            (self.table, self.touched) = (Vec::new(), Vec::new());
            (self.table, self.touched) =
                (vec![E::default(); self.slots], vec![0; self.slots + kernels::SLACK]);
        }
        self.window = window;
    }

    /// Counts more of the stream.
    #[inline]
    pub fn add(&mut self, vertices: &[u32]) {
        // A part this short cannot fill a table that is within its limit.
        let safe = if self.limit == self.slots {
            PART
        } else {
            (self.slots - self.limit - 1).clamp(1, PART)
        };
        for part in vertices.chunks(safe) {
            if self.distinct > self.limit {
                return;
            }
            let mut inside = std::mem::take(&mut self.inside);
            inside.resize(PART + kernels::SLACK, 0);
            let len =
                kernels::select(part, self.window.clone(), self.own, Pick::From(part), &mut inside);
            self.insert(&inside[..len]);
            self.inside = inside;
        }
    }

    fn insert(&mut self, vertices: &[u32]) {
        self.homes.resize(PART, 0);
        let (homes, multiplier, shift) =
            (&mut self.homes[..vertices.len()], self.multiplier, self.shift);
        homes
            .iter_mut()
            .zip(vertices)
            .for_each(|(home, vertex)| *home = vertex.wrapping_mul(multiplier) >> shift);
        if self.slots > 4 * SPARSE_SLOTS as usize {
            homes.iter().for_each(|&home| prefetch(&self.table, home as usize & (self.slots - 1)));
        }
        bump(&mut self.table[..self.slots], vertices, homes);
        let touched = &mut self.touched[self.distinct..];
        self.distinct += kernels::select(homes, 0..NOT_NEW, NOT_NEW, Pick::From(homes), touched);
    }

    fn drain(&mut self, mut each: impl FnMut(&mut [E]) -> Result<()>) -> Result<()> {
        let mut outcome = Ok(());
        for slots in self.touched[..std::mem::take(&mut self.distinct)].chunks(4 * PART) {
            self.entries.resize(4 * PART, E::default());
            let entries = &mut self.entries[..slots.len()];
            take(&mut self.table, slots, entries);
            outcome = outcome.and_then(|()| each(entries));
        }
        outcome
    }
}

/// Moves the entries in `slots` out of the table.
#[inline(never)]
fn take<E: Entry>(table: &mut [E], slots: &[u32], out: &mut [E]) {
    // Emptying is a loop of its own, since a load would wait for each store before it.
    out.iter_mut().zip(slots).for_each(|(entry, &slot)| *entry = table[slot as usize]);
    scatter::for_each(slots, |slot| slot as usize, |_, slot| table[slot] = E::default());
}

/// Counts each vertex at or after its home slot. The home is replaced with the slot that the vertex
/// took, if it was new, and else with `NOT_NEW`.
#[inline(never)]
fn bump<E: Entry>(table: &mut [E], vertices: &[u32], homes: &mut [u32]) {
    let Some(mask) = table.len().checked_sub(1) else { return };
    let mut bump_one = |vertex: u32, home: u32| {
        let mut slot = home as usize & mask;
        // One branch that is seldom taken, where "empty, or ours" would be two that often are.
        while table[slot].is_other_than(vertex) {
            slot = (slot + 1) & mask;
        }
        let entry = table[slot];
        table[slot] = entry.bumped(vertex);
        select_unpredictable(entry == E::default(), slot as u32, NOT_NEW)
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
