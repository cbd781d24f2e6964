//! Finds a vertex's commonest partners, where its visits fit in memory, without a branch for each.
//!
//! An ordinary hash table probes until it finds a place, and the processor cannot predict for how
//! long. Here a vertex tries only the slot that it hashes to, and the first to come keeps it. Those
//! that find their slot taken *fall through*. They are far fewer, and are counted in another round
//! with another hash.
//!
//! ```text
//! visits     5  2  5  9  2  9  7      say that 9 has the same slot as 5
//! round 1    5 twice, 2 twice, 7 once; both visits to 9 fall through
//! round 2    9 twice; nothing falls through, so that is all
//! ```
//!
//! The invariant is that all visits to a vertex meet the same fate in a round, so each vertex is
//! counted whole in exactly one round. The first visit always gets its slot, so the rounds end.
//!
//! A slot has 32 bits. The hash is a permutation of the vertices, so the slot's position tells some
//! bits of a hashed vertex, and only the rest, its *tag*, are stored. The count fits below the tag,
//! since there are more slots than visits, or else one for each vertex and no tag at all.
//!
//! ```text
//! hashed vertex   | slot position | tag |
//! slot            | tag |     count     |
//! ```
//!
//! The slots are never scanned. A vertex is noted when its count reaches 2, and competes for the
//! top k at the end of the round. Most partners come only once. They matter only while fewer than k
//! have come twice, and then only the lowest-numbered of them, since those win the ties.
//!
//! No step branches on a visit. `bump` counts a block of them, and answers each with a number.
//! Vector instructions then select the visits by their answers:
//!
//! | answer | the vertex | goes to |
//! |---|---|---|
//! | 0 | took its slot | `seen`, while fewer than k have come twice |
//! | 1 | came for the second time | `repeated` |
//! | any other count | has been noted already | |
//! | above every count | found another's tag in its slot | `fallen` |

use std::hint::select_unpredictable;
use std::ops::Range;

use panther_formats::graph::vertex_width;

use super::best::{Best, cutoff};
use super::counted::Counted;
use super::partners::{Partners, Sink};
use crate::kernels::{self, Pick, prefetch};

/// The visits that go through each loop together.
const BLOCK: usize = 512;
/// The most memory for one visit: its slots, and its place on each list.
const VISIT_BYTES: u64 = 32;
/// A hash table up to this size is kept sparse, since another round costs more than its cache misses.
const SPARSE_SLOTS: usize = 1 << 16;
const LEAST_SLOTS: usize = 256;
/// A larger hash table is not in the second-level cache.
const CACHED_SLOTS: usize = 1 << 17;
/// 2^32 divided by the golden ratio. Its powers are the rounds' multipliers.
const GOLDEN: u32 = 0x9e37_79b1;
/// A number that no count and no vertex can equal.
const NONE: u32 = u32::MAX;

#[derive(Default)]
pub(crate) struct Sieve<W> {
    slots: Vec<u32>,
    hash: Permutation,
    /// How many more vertices must come twice before those that come once no longer matter.
    lacking: usize,
    /// Of this round: the vertices that took a slot, those that came again, and the others.
    seen: Selection,
    repeated: Selection,
    fallen: Selection,
    /// Spare room: for those that fell through the round before, then for the lowest of the seen.
    pending: Selection,
    /// The visits of the block at hand that count.
    inside: Selection,
    /// Of the block at hand: each visit's slot, and its tag, which `bump` turns into its answer.
    homes: Vec<u32>,
    tags: Vec<u32>,
    words: Vec<W>,
}

/// Multiplies by an odd number modulo a power of two. The product's top bits are a vertex's slot,
/// and the rest are its tag, which stands in the slot above the count.
#[derive(Clone, Copy, Default)]
struct Permutation {
    multiplier: u32,
    slot_bits: u32,
    count_mask: u32,
}

impl Permutation {
    #[inline(always)]
    fn slot(self, vertex: u32) -> u32 {
        vertex.wrapping_mul(self.multiplier) >> (32 - self.slot_bits)
    }

    #[inline(always)]
    fn tag(self, vertex: u32) -> u32 {
        vertex.wrapping_mul(self.multiplier) << self.slot_bits
    }
}

/// Vertices that vector instructions have picked out, with room for those to write past the end.
#[derive(Default)]
struct Selection {
    room: Vec<u32>,
    len: usize,
}

impl Selection {
    fn items(&self) -> &[u32] {
        &self.room[..self.len]
    }

    /// Adds the `vertices` whose `keys` lie in `range` and are not `except`.
    #[inline]
    fn add(&mut self, vertices: &[u32], keys: &[u32], range: Range<u32>, except: u32) {
        let needed = self.len + keys.len() + kernels::SLACK;
        if self.room.len() < needed {
            self.room.resize(needed, 0);
        }
        let room = &mut self.room[self.len..];
        self.len += kernels::select(keys, range, except, Pick::From(vertices), room);
    }
}

impl<W: Counted> Sieve<W> {
    /// Whether the visits can be counted in `memory`.
    pub fn fits(partners: &Partners, memory: usize) -> bool {
        partners.most < (memory as u64 / VISIT_BYTES).min(1 << 29)
    }

    /// Offers `best` all partners that could be among its best. `feed` passes all visits,
    /// which must [fit](Self::fits), to the function that it is given.
    pub fn count<Failure>(
        &mut self,
        partners: Partners,
        best: &mut Best<W>,
        feed: impl FnOnce(Sink) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let (width, mut random) = (vertex_width(partners.side.end), GOLDEN);
        self.lacking = best.k();
        self.begin_round(width, random, partners.most as usize);
        feed(&mut |visits| {
            let mut inside = std::mem::take(&mut self.inside);
            for block in visits.chunks(BLOCK) {
                inside.len = 0;
                inside.add(block, block, partners.side.clone(), partners.of);
                self.sift(inside.items());
            }
            self.inside = inside;
        })?;
        let mut singles_below = NONE;
        loop {
            self.lacking = self.lacking.saturating_sub(self.repeated.len);
            offer(&self.slots, self.hash, self.repeated.items(), 2..NONE, &mut self.words, best);
            if self.lacking > 0 {
                // Among vertices that came once, the lowest are the best.
                let (seen, k) = (self.seen.items(), best.k());
                singles_below = singles_below.min(cutoff(seen, k, k, |a, b| a < b).unwrap_or(NONE));
                self.pending.len = 0;
                self.pending.add(seen, seen, 0..singles_below, NONE);
                offer(&self.slots, self.hash, self.pending.items(), 1..2, &mut self.words, best);
            }
            if self.fallen.len == 0 {
                return Ok(());
            }
            let pending = std::mem::replace(&mut self.fallen, std::mem::take(&mut self.pending));
            random = random.wrapping_mul(GOLDEN);
            self.begin_round(width, random, (4 * pending.len).min(partners.most as usize));
            pending.items().chunks(BLOCK).for_each(|block| self.sift(block));
            self.pending = pending;
        }
    }

    /// Takes more than `most` slots, so that no count reaches its tag, or one for each vertex.
    /// A vertex has `width` bits, and the top ones of `random` make the round's multiplier.
    fn begin_round(&mut self, width: u32, random: u32, most: usize) {
        let wanted = (most + 1).max((4 * most).min(SPARSE_SLOTS)).max(LEAST_SLOTS);
        let slot_bits = wanted.next_power_of_two().ilog2().min(width);
        // It is odd, and shifted up so that the product wraps modulo 2^width and fills the top bits.
        let multiplier = (random >> (32 - width) | 1) << (32 - width);
        self.hash =
            Permutation { multiplier, slot_bits, count_mask: u32::MAX >> (width - slot_bits) };
        debug_assert!(most <= self.hash.count_mask as usize, "a count could reach its tag");
        if self.slots.capacity() < 1 << slot_bits {
            // Freed first, so that the old and the new are never both resident.
            self.slots = Vec::new();
        }
        self.slots.clear();
        self.slots.resize(1 << slot_bits, 0);
        (self.seen.len, self.repeated.len, self.fallen.len) = (0, 0, 0);
        self.homes.resize(BLOCK, 0);
        self.tags.resize(BLOCK, 0);
    }

    /// Counts up to [`BLOCK`] vertices.
    fn sift(&mut self, vertices: &[u32]) {
        let (hash, slots) = (self.hash, &mut self.slots[..]);
        let (homes, tags) = (&mut self.homes[..vertices.len()], &mut self.tags[..vertices.len()]);
        kernels::widest(
            #[inline(always)]
            || {
                for ((home, tag), &vertex) in homes.iter_mut().zip(&mut *tags).zip(vertices) {
                    (*home, *tag) = (hash.slot(vertex), hash.tag(vertex));
                }
            },
        );
        if slots.len() > CACHED_SLOTS {
            homes.iter().for_each(|&home| prefetch(slots, home as usize));
        }
        bump(slots, hash.count_mask, homes, tags);
        self.repeated.add(vertices, tags, 1..2, NONE);
        if self.repeated.len < self.lacking {
            self.seen.add(vertices, tags, 0..1, NONE);
        }
        self.fallen.add(vertices, tags, hash.count_mask.saturating_add(1)..NONE, NONE);
    }
}

/// Counts each tag in its home slot, unless another has that. The tag is replaced with its XOR with
/// the slot. Equal tags cancel, which leaves the count before this visit. Unequal ones leave a
/// number above `count_mask`.
#[inline(never)]
fn bump(slots: &mut [u32], count_mask: u32, homes: &[u32], tags: &mut [u32]) {
    let Some(mask) = slots.len().checked_sub(1) else { return };
    let mut bump_one = |home: u32, tag: &mut u32| {
        let slot = &mut slots[home as usize & mask];
        let held = select_unpredictable(*slot == 0, *tag, *slot);
        *tag ^= held;
        *slot = held + u32::from(*tag <= count_mask);
    };
    // Four homes are loaded before any store, so no load has to wait on a store's address.
    let ((home_groups, homes), (tag_groups, tags)) = (homes.as_chunks(), tags.as_chunks_mut());
    for (&[a, b, c, d], [a_tag, b_tag, c_tag, d_tag]) in home_groups.iter().zip(tag_groups) {
        bump_one(a, a_tag);
        bump_one(b, b_tag);
        bump_one(c, c_tag);
        bump_one(d, d_tag);
    }
    homes.iter().zip(tags).for_each(|(&home, tag)| bump_one(home, tag));
}

/// Offers those of some `vertices` in the hash table whose counts lie in `wanted`. The others
/// become zero words, which `best` ignores.
#[inline(never)]
fn offer<W: Counted>(
    slots: &[u32],
    hash: Permutation,
    vertices: &[u32],
    wanted: Range<u32>,
    words: &mut Vec<W>,
    best: &mut Best<W>,
) {
    for block in vertices.chunks(BLOCK) {
        words.resize(block.len(), W::default());
        for (word, &vertex) in words.iter_mut().zip(block) {
            let count = slots[hash.slot(vertex) as usize] & hash.count_mask;
            let in_range = count.wrapping_sub(wanted.start) < wanted.end - wanted.start;
            *word = select_unpredictable(in_range, W::new(vertex, count.into()), W::default());
        }
        best.offer(words);
    }
}
