//! Counts how often each vertex occurs in a stream, in bounded memory.
//!
//! The counters are an open-addressed table sized for the stream at hand, so the usual vertex is
//! counted in the first-level cache however large the graph is. A stream with more distinct
//! vertices than memory holds is read several times, for one window of vertices each time.

use std::ops::Range;

use super::Entry;
use crate::Result;

/// A table up to this size is kept sparse, since collisions cost more than its cache misses.
const SPARSE_SLOTS: u64 = 1 << 15;
const PART: usize = 1024;

#[derive(Default)]
pub(crate) struct Tally<E> {
    /// All zero between streams.
    table: Vec<E>,
    touched: Vec<u32>,
    distinct: usize,
    window: Range<u64>,
    /// Whether the stream may hold vertices outside the window.
    filtered: bool,
    slots: usize,
    multiplier: u32,
    shift: u32,
    /// More distinct vertices than this would slow the table down.
    limit: usize,
    part: Vec<u32>,
    entries: Vec<E>,
}

impl<E: Entry> Tally<E> {
    /// Hands `drain` the count of each vertex in a stream of numbers below `bound`, of which
    /// at most `len` are distinct.
    ///
    /// `feed` passes the whole stream to [`add`](Self::add) each time that it is called.
    pub fn count(
        &mut self,
        memory: usize,
        bound: u64,
        len: u64,
        mut feed: impl FnMut(&mut Self) -> Result<()>,
        mut drain: impl FnMut(&mut [E]) -> Result<()>,
    ) -> Result<()> {
        let most_slots = 1u64 << (memory / (size_of::<E>() + 4)).clamp(4, 1 << 30).ilog2();
        let windows = bound.div_ceil(most_slots).min((2 * len).div_ceil(most_slots)).max(1);
        let mut width = bound.div_ceil(windows);
        let mut start = 0;
        while start < bound {
            let window = start..bound.min(start + width);
            self.prepare(window.clone(), bound, len, most_slots);
            let fed = feed(self);
            let complete = fed.is_ok() && self.distinct <= self.limit;
            // The table must be left empty whatever happens.
            let drained = self.drain(|entries| if complete { drain(entries) } else { Ok(()) });
            fed.and(drained)?;
            if complete { start = window.end } else { width = width.div_ceil(2) }
        }
        Ok(())
    }

    fn prepare(&mut self, window: Range<u64>, bound: u64, len: u64, most_slots: u64) {
        let wanted =
            (4 * len).min(SPARSE_SLOTS).max(2 * len).max(4).next_power_of_two().min(most_slots);
        let dense = (window.end - window.start).next_power_of_two();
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
            (self.table, self.touched) = (vec![E::default(); self.slots], vec![0; self.slots + 1]);
        }
        self.filtered = window != (0..bound);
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
            if self.filtered {
                let mut inside = std::mem::take(&mut self.part);
                inside.resize(PART, 0);
                let mut len = 0;
                for &vertex in part {
                    inside[len] = vertex;
                    len += usize::from(
                        u64::from(vertex).wrapping_sub(self.window.start)
                            < self.window.end - self.window.start,
                    );
                }
                self.insert(&inside[..len]);
                self.part = inside;
            } else {
                self.insert(part);
            }
        }
    }

    #[inline(always)]
    fn insert(&mut self, vertices: &[u32]) {
        let (table, touched) = (&mut self.table[..self.slots], &mut self.touched[..]);
        let (mask, multiplier, shift) = (table.len() - 1, self.multiplier, self.shift);
        let mut distinct = self.distinct;
        for &vertex in vertices {
            let mut slot = (vertex.wrapping_mul(multiplier) >> shift) as usize & mask;
            // One branch that is seldom taken, where "empty, or ours" would be two that often are.
            while u64::from(table[slot].vertex() ^ vertex).wrapping_mul(table[slot].count().min(1))
                != 0
            {
                slot = (slot + 1) & mask;
            }
            touched[distinct] = slot as u32;
            distinct += usize::from(table[slot] == E::default());
            table[slot] = table[slot].bumped(vertex);
        }
        self.distinct = distinct;
    }

    fn drain(&mut self, mut each: impl FnMut(&mut [E]) -> Result<()>) -> Result<()> {
        let mut outcome = Ok(());
        for slots in self.touched[..std::mem::take(&mut self.distinct)].chunks(4 * PART) {
            self.entries.clear();
            self.entries
                .extend(slots.iter().map(|&slot| std::mem::take(&mut self.table[slot as usize])));
            outcome = outcome.and_then(|()| each(&mut self.entries));
        }
        outcome
    }
}
