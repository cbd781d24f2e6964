//! Finds a vertex's commonest partners, where its visits fit in memory, without a branch for each.
//!
//! An ordinary hash table probes until it finds a place, and the processor cannot predict for how
//! long. Here a vertex tries only the slot that it hashes to, and the first to come keeps it. Visits
//! that find their slot taken *fall through*. They are about one in ten, and go to the tally.
//!
//! ```text
//! visits     5  2  5  9  2  9  7      say that 9 has the same slot as 5
//! slots      5 twice, 2 twice, 7 once; both visits to 9 fall through
//! tally      9 twice
//! ```
//!
//! A slot has 32 bits, so that a usual vertex's slots stay in the first-level cache: the vertex with
//! its bits inverted, and below it as much of a count as fits. Once that count is full, further visits
//! fall through too. The invariant is that a vertex's count is that of its slot, if it has one, plus
//! that of the tally.
//!
//! At the end, the bits of each taken slot are rotated so that the count is on top, which makes them the
//! ranks that `cutoff` chooses from. The few counts that are too great for a rank come before those.

use std::hint::select_unpredictable;

use panther_formats::graph::vertex_width;

use super::best::Best;
use super::counted::Counted;
use super::cutoff::Ranks;
use super::partners::{Partners, Sink};
use super::tally::Tally;
use crate::error::Result;
use crate::kernels::{self, Pick, Upcoming, prefetch};

/// The visits that go through each loop together.
const BLOCK: usize = 512;
/// The visits that are counted while a burst of prefetches is under way.
const BETWEEN_BURSTS: usize = 6 * Upcoming::BURST;
/// Half of the memory is for visits that fall through, as nearly all may.
const VISIT_BYTES: u64 = 2 * size_of::<u32>() as u64;
/// The other half is for the slots.
const SLOT_BYTES: usize = 2 * size_of::<u32>();
const LEAST_SLOTS: usize = 128;
/// A larger hash table is not in the second-level cache.
const CACHED_SLOTS: usize = 1 << 17;
/// Wider vertices leave too little for a count.
const MOST_WIDTH: u32 = 29;
/// 2^32 divided by the golden ratio.
const GOLDEN: u32 = 0x9e37_79b1;

#[derive(Default)]
pub(crate) struct Sieve {
    /// All zero between vertices.
    slots: Vec<u32>,
    /// The first `fallen_len` of these are the visits that fell through.
    fallen: Vec<u32>,
    fallen_len: usize,
    /// Of the block at hand: each visit's slot, and its key, which `bump` overwrites.
    homes: Vec<u32>,
    keys: Vec<u32>,
    ranks: Ranks,
}

/// Where a vertex's slot is, and what stands in it.
#[derive(Clone, Copy)]
struct Layout {
    /// The bits of a vertex.
    width: u32,
    multiplier: u32,
    slot_bits: u32,
}

impl Layout {
    fn new(partners: &Partners, memory: usize) -> Self {
        let width = vertex_width(partners.side.end);
        let slots =
            (partners.most as usize).next_power_of_two().min(memory / SLOT_BYTES).max(LEAST_SLOTS);
        // Odd, and shifted up so that it permutes the vertices: with a slot for each, none share one.
        let multiplier = (GOLDEN >> (32 - width) | 1) << (32 - width);
        Self { width, multiplier, slot_bits: slots.ilog2().min(width) }
    }

    #[inline(always)]
    fn home(self, vertex: u32) -> u32 {
        vertex.wrapping_mul(self.multiplier) >> (32 - self.slot_bits)
    }

    /// A vertex's slot with a count of 0. It is not zero, since no vertex has all bits set.
    #[inline(always)]
    fn key(self, vertex: u32) -> u32 {
        !vertex << (32 - self.width)
    }

    /// The greatest count in a slot. One more could make it `u32::MAX`, which lies in no `Range`.
    #[inline(always)]
    fn full(self) -> u32 {
        (u32::MAX >> self.width) - 1
    }

    #[inline(always)]
    fn rank(self, slot: u32) -> u32 {
        slot.rotate_left(self.width)
    }

    #[inline(always)]
    fn word<W: Counted>(self, rank: u32) -> W {
        W::new(!rank & !(u32::MAX << self.width), (rank >> self.width).into())
    }
}

impl Sieve {
    /// Whether the visits can be counted in `memory`.
    pub fn fits(partners: &Partners, memory: usize) -> bool {
        partners.most < (memory as u64 / VISIT_BYTES).min(1 << 29)
            && vertex_width(partners.side.end) <= MOST_WIDTH
    }

    /// Gives the best partners in order, as many as `best` is set for. `feed` passes on the visits that
    /// count, and no others. They must [fit](Self::fits). The sieve and the tally may each use `memory`.
    pub fn count<'a, W: Counted>(
        &mut self,
        partners: Partners,
        (tally, memory): (&mut Tally<W>, usize),
        best: &'a mut Best<W>,
        feed: impl FnOnce(Sink) -> Result<()>,
    ) -> Result<&'a [W]> {
        let layout = Layout::new(&partners, memory);
        if self.slots.len() < 1 << layout.slot_bits {
            // Freed first, so that the old and the new are never both resident.
            self.slots = Vec::new();
            self.slots = vec![0; 1 << layout.slot_bits];
            (self.homes, self.keys) = (vec![0; BLOCK], vec![0; BLOCK]);
        }
        if self.fallen.capacity() < partners.most as usize + kernels::SLACK {
            self.fallen = Vec::new();
            self.fallen.reserve_exact(partners.most as usize + kernels::SLACK);
        }
        (self.fallen_len, self.ranks.len) = (0, 0);
        let fed = feed(&mut |visits, mut upcoming| {
            visits.chunks(BLOCK).for_each(|block| self.sift(layout, block, &mut upcoming));
            upcoming.prefetch_rest();
        });
        let tallied = fed.and_then(|()| self.tally_fallen(layout, partners, (tally, memory), best));
        // The slots must be left empty whatever happens.
        self.take_slots(layout, best.k());
        tallied?;
        let lacking = best.k() - best.sort().len();
        let ranks = if lacking > 0 { self.ranks.best(lacking, layout.width) } else { &[] };
        Ok(best.append(ranks.iter().map(|&rank| layout.word(rank))))
    }

    /// Counts up to [`BLOCK`] vertices.
    fn sift(&mut self, layout: Layout, vertices: &[u32], upcoming: &mut Upcoming) {
        let slots = &mut self.slots[..1 << layout.slot_bits];
        let (homes, keys) = (&mut self.homes[..vertices.len()], &mut self.keys[..vertices.len()]);
        kernels::widest(
            #[inline(always)]
            || {
                for ((home, key), &vertex) in homes.iter_mut().zip(&mut *keys).zip(vertices) {
                    (*home, *key) = (layout.home(vertex), layout.key(vertex));
                }
            },
        );
        if slots.len() > CACHED_SLOTS {
            homes.iter().for_each(|&home| prefetch(slots, home as usize));
        }
        for (homes, keys) in homes.chunks(BETWEEN_BURSTS).zip(keys.chunks_mut(BETWEEN_BURSTS)) {
            upcoming.prefetch_some();
            bump(slots, layout.full(), homes, keys);
        }
        let needed = self.fallen_len + vertices.len() + kernels::SLACK;
        self.fallen.resize(self.fallen.len().max(needed), 0);
        let (fell, room) = (layout.full()..u32::MAX, &mut self.fallen[self.fallen_len..]);
        self.fallen_len += kernels::select(keys, fell, 0, Pick::From(vertices), room);
    }

    /// Counts the visits that fell through. A count becomes a rank, or goes to `best` if it is too great.
    fn tally_fallen<W: Counted>(
        &mut self,
        layout: Layout,
        partners: Partners,
        (tally, memory): (&mut Tally<W>, usize),
        best: &mut Best<W>,
    ) -> Result<()> {
        let (fallen, full) = (&self.fallen[..self.fallen_len], layout.full());
        if fallen.is_empty() {
            return Ok(());
        }
        let feed = |tally: &mut Tally<W>| {
            tally.add(fallen);
            Ok(())
        };
        tally.count(memory, Partners { most: fallen.len() as u64, ..partners }, feed, |words| {
            let (room, mut len) = (self.ranks.room(words.len()), 0);
            for word in words {
                let (vertex, key) = (word.vertex(), layout.key(word.vertex()));
                let slot = &mut self.slots[layout.home(vertex) as usize];
                if *slot == key + full {
                    // The slot must not become a rank as well.
                    *slot = 0;
                    best.offer(&[W::new(vertex, word.count() + u64::from(full))]);
                } else if word.count() > full.into() {
                    best.offer(&[*word]);
                } else {
                    room[len] = layout.rank(key + word.count() as u32);
                    len += 1;
                }
            }
            self.ranks.len += len;
            self.ranks.trim(best.k(), layout.width);
            Ok(())
        })
    }

    /// Moves the taken slots to the ranks.
    fn take_slots(&mut self, layout: Layout, k: usize) {
        for slots in self.slots[..1 << layout.slot_bits].chunks_mut(4 * BLOCK) {
            let room = self.ranks.room(slots.len());
            let len = kernels::select(slots, 1..u32::MAX, 0, Pick::From(slots), room);
            // Whole vectors are quicker than the exact length.
            let taken = room[..len.next_multiple_of(8)].as_chunks_mut::<8>().0;
            kernels::widest(
                #[inline(always)]
                || taken.iter_mut().for_each(|group| *group = group.map(|slot| layout.rank(slot))),
            );
            slots.fill(0);
            self.ranks.len += len;
            self.ranks.trim(k, layout.width);
        }
    }
}

/// Counts each key in its home slot, unless another has that or its count is `full`. The key is
/// replaced with its XOR with the slot. Equal keys cancel, which leaves the count before this visit,
/// and unequal ones leave more than any count. So the visit fell through if that is `full` or more.
#[inline(never)]
fn bump(slots: &mut [u32], full: u32, homes: &[u32], keys: &mut [u32]) {
    let Some(mask) = slots.len().checked_sub(1) else { return };
    let mut bump_one = |home: u32, key: &mut u32| {
        let slot = &mut slots[home as usize & mask];
        let held = select_unpredictable(*slot == 0, *key, *slot);
        *key ^= held;
        *slot = held + u32::from(*key < full);
    };
    // Four homes are loaded before any store, so no load has to wait on a store's address.
    let ((home_groups, homes), (key_groups, keys)) = (homes.as_chunks(), keys.as_chunks_mut());
    for (&[a, b, c, d], [a_key, b_key, c_key, d_key]) in home_groups.iter().zip(key_groups) {
        bump_one(a, a_key);
        bump_one(b, b_key);
        bump_one(c, c_key);
        bump_one(d, d_key);
    }
    homes.iter().zip(keys).for_each(|(&home, key)| bump_one(home, key));
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::*;

    /// The widest vertices leave a count of 6, which no graph in a test is large enough for.
    #[test]
    fn sifting_equals_counting_and_sorting_at_every_width() {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        let (mut sieve, mut tally, mut best) =
            (Sieve::default(), Tally::default(), Best::default());
        for (width, len) in (2..=MOST_WIDTH).flat_map(|w| [0, 9, 300, 5000].map(|len| (w, len))) {
            for (k, spread) in [(1, 1.0), (50, 1.0), (50, 1e-5), (700, 1.0)] {
                let end = (1 << width) - 1;
                let skewed =
                    |_| (random.random::<f64>().powi(9) * spread * f64::from(end - 1)) as u32;
                let visits: Vec<u32> = (0..len).map(skewed).collect();
                let mut counts = BTreeMap::<u32, u64>::new();
                visits.iter().for_each(|&vertex| *counts.entry(vertex).or_default() += 1);
                let mut expected: Vec<_> = counts.into_iter().collect();
                expected.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
                expected.truncate(k);

                best.reset(k);
                let partners = Partners { of: end - 1, side: 0..end, most: len };
                let found: Result<&[u64]> =
                    sieve.count(partners, (&mut tally, 4096), &mut best, |add| {
                        visits.chunks(701).for_each(|some| add(some, Upcoming::default()));
                        Ok(())
                    });
                let found = found.unwrap().iter().map(|word| (word.vertex(), word.count()));
                assert!(found.eq(expected), "{len} visits of {width} bits, k = {k}");
            }
        }
    }
}
