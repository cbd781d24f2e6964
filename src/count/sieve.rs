//! Finds the commonest vertices of a stream that fits in memory, without a branch for each.
//!
//! Each vertex hashes to one slot, and the first to come keeps it. Those that find their slot
//! taken fall through, and are a far shorter stream for another round with another hash. The hash
//! is a permutation, so a slot needs only the bits of it that its position does not tell, and the
//! count fits beside them in 32 bits.

use std::hint::select_unpredictable;
use std::ops::Range;

use panther_formats::graph::vertex_width;

use super::best::cutoff;
use super::{Best, Entry, Partners, Sink};
use crate::kernels::{self, Pick};
use crate::runtime::system::prefetch;

const PART: usize = 512;
/// The most memory for one partner in the stream: its slots, and its place on each list.
const PARTNER_BYTES: u64 = 32;
/// A table up to this size is kept sparse, since another round costs more than its cache misses.
const SPARSE_SLOTS: usize = 1 << 16;
const LEAST_SLOTS: usize = 256;
/// A larger table is not in the second-level cache.
const CACHED_SLOTS: usize = 1 << 17;
const GOLDEN: u32 = 0x9e37_79b1;
/// Stands for no key in a selection, since no count and no vertex is so large.
const NONE: u32 = u32::MAX;

#[derive(Default)]
pub(crate) struct Sieve<E> {
    table: Vec<u32>,
    hash: Hash,
    /// How many more vertices must come twice before those that come once no longer matter.
    lacking: usize,
    /// Of this round: the vertices that took a slot, those that came again, and the others.
    seen: List,
    repeated: List,
    fallen: List,
    /// Those that fell through the round before, or the candidates among the vertices seen.
    stream: List,
    inside: List,
    homes: Vec<u32>,
    tags: Vec<u32>,
    entries: Vec<E>,
}

/// Multiplies by an odd number modulo a power of two. The product's top bits are a vertex's slot,
/// and the rest are its tag, which stands in the slot above the count.
#[derive(Clone, Copy, Default)]
struct Hash {
    multiplier: u32,
    slot_bits: u32,
    count_mask: u32,
}

impl Hash {
    #[inline(always)]
    fn slot(self, vertex: u32) -> u32 {
        vertex.wrapping_mul(self.multiplier) >> (32 - self.slot_bits)
    }

    #[inline(always)]
    fn tag(self, vertex: u32) -> u32 {
        vertex.wrapping_mul(self.multiplier) << self.slot_bits
    }
}

/// Vertices, with the room after them that a selection needs.
#[derive(Default)]
struct List {
    room: Vec<u32>,
    len: usize,
}

impl List {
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

impl<E: Entry> Sieve<E> {
    /// Whether a stream can be counted in `memory`.
    pub fn fits(partners: Partners, memory: usize) -> bool {
        partners.most < (memory as u64 / PARTNER_BYTES).min(1 << 29)
    }

    /// Offers `best` all partners that could be among its best. `feed` passes the whole stream,
    /// which must [fit](Self::fits), to the function that it is given.
    pub fn count<Failure>(
        &mut self,
        partners: Partners,
        best: &mut Best<E>,
        feed: impl FnOnce(Sink) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let (width, mut random) = (vertex_width(partners.vertices), GOLDEN);
        self.lacking = best.k();
        self.begin_round(width, random, partners.most as usize);
        feed(&mut |visits| {
            let mut inside = std::mem::take(&mut self.inside);
            for part in visits.chunks(PART) {
                inside.len = 0;
                inside.add(part, part, 0..partners.vertices, partners.of);
                self.sift(inside.items());
            }
            self.inside = inside;
        })?;
        let mut singles_below = NONE;
        loop {
            self.lacking = self.lacking.saturating_sub(self.repeated.len);
            offer(&self.table, self.hash, self.repeated.items(), 2..NONE, &mut self.entries, best);
            if self.lacking > 0 {
                // Among vertices that came once, the lowest are the best.
                let (seen, k) = (self.seen.items(), best.k());
                singles_below = singles_below.min(cutoff(seen, k, k, |a, b| a < b).unwrap_or(NONE));
                self.stream.len = 0;
                self.stream.add(seen, seen, 0..singles_below, NONE);
                offer(&self.table, self.hash, self.stream.items(), 1..2, &mut self.entries, best);
            }
            if self.fallen.len == 0 {
                return Ok(());
            }
            let stream = std::mem::replace(&mut self.fallen, std::mem::take(&mut self.stream));
            random = random.wrapping_mul(GOLDEN);
            self.begin_round(width, random, (4 * stream.len).min(partners.most as usize));
            stream.items().chunks(PART).for_each(|part| self.sift(part));
            self.stream = stream;
        }
    }

    /// Takes more than `most` slots, so that no count reaches its tag, or one for each vertex.
    fn begin_round(&mut self, width: u32, random: u32, most: usize) {
        let slots = (most + 1).max((4 * most).min(SPARSE_SLOTS)).max(LEAST_SLOTS);
        let slot_bits = slots.next_power_of_two().ilog2().min(width);
        let multiplier = (random >> (32 - width) | 1) << (32 - width);
        self.hash = Hash { multiplier, slot_bits, count_mask: u32::MAX >> (width - slot_bits) };
        if self.table.capacity() < 1 << slot_bits {
            // Freed first, so that the old and the new are never both resident.
            self.table = Vec::new();
        }
        self.table.clear();
        self.table.resize(1 << slot_bits, 0);
        (self.seen.len, self.repeated.len, self.fallen.len) = (0, 0, 0);
        self.homes.resize(PART, 0);
        self.tags.resize(PART, 0);
    }

    /// Counts up to [`PART`] vertices.
    fn sift(&mut self, vertices: &[u32]) {
        let (hash, table) = (self.hash, &mut self.table[..]);
        let (homes, tags) = (&mut self.homes[..vertices.len()], &mut self.tags[..vertices.len()]);
        kernels::widest(
            #[inline(always)]
            || {
                for ((home, tag), &vertex) in homes.iter_mut().zip(&mut *tags).zip(vertices) {
                    (*home, *tag) = (hash.slot(vertex), hash.tag(vertex));
                }
            },
        );
        if table.len() > CACHED_SLOTS {
            homes.iter().for_each(|&home| prefetch(table, home as usize));
        }
        bump(table, hash.count_mask, homes, tags);
        self.repeated.add(vertices, tags, 1..2, NONE);
        if self.repeated.len < self.lacking {
            self.seen.add(vertices, tags, 0..1, NONE);
        }
        self.fallen.add(vertices, tags, hash.count_mask.saturating_add(1)..NONE, NONE);
    }
}

/// Counts each tag in its home slot, unless another has that. The tag is replaced with its count
/// so far, or with a number above `count_mask` if it fell through.
#[inline(never)]
fn bump(table: &mut [u32], count_mask: u32, homes: &[u32], tags: &mut [u32]) {
    let Some(mask) = table.len().checked_sub(1) else { return };
    let mut bump_one = |home: u32, tag: &mut u32| {
        let slot = &mut table[home as usize & mask];
        let held = select_unpredictable(*slot == 0, *tag, *slot);
        *tag ^= held;
        *slot = held + u32::from(*tag <= count_mask);
    };
    // Four homes are loaded before any store, for the reason that `scatter` gives.
    let ((home_groups, homes), (tag_groups, tags)) = (homes.as_chunks(), tags.as_chunks_mut());
    for (&[a, b, c, d], [a_tag, b_tag, c_tag, d_tag]) in home_groups.iter().zip(tag_groups) {
        bump_one(a, a_tag);
        bump_one(b, b_tag);
        bump_one(c, c_tag);
        bump_one(d, d_tag);
    }
    homes.iter().zip(tags).for_each(|(&home, tag)| bump_one(home, tag));
}

/// Offers those of some `vertices` in the table whose counts lie in `wanted`.
#[inline(never)]
fn offer<E: Entry>(
    table: &[u32],
    hash: Hash,
    vertices: &[u32],
    wanted: Range<u32>,
    entries: &mut Vec<E>,
    best: &mut Best<E>,
) {
    for part in vertices.chunks(PART) {
        entries.resize(part.len(), E::default());
        for (entry, &vertex) in entries.iter_mut().zip(part) {
            let count = table[hash.slot(vertex) as usize] & hash.count_mask;
            let in_range = count.wrapping_sub(wanted.start) < wanted.end - wanted.start;
            *entry = select_unpredictable(in_range, E::new(vertex, count.into()), E::default());
        }
        best.offer(entries);
    }
}
