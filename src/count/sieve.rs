//! Finds a vertex's commonest partners, where its visits fit in memory, without a branch for each.
//!
//! An ordinary hash table probes until it finds a place, and the processor cannot predict for how
//! long. Here every visit first writes its position into the slot that it hashes to, and the last
//! to come is the slot's *owner*. Then every visit adds one to the count at its owner's position.
//! Visits whose owner is another vertex *fall through*. They are about one in twenty, so they are taken
//! off those counts again, and make the next *round*, which has another hash.
//!
//! ```text
//! position     0  1  2  3  4  5  6      say that 9 has the same slot as 5
//! visits       5  2  9  9  2  5  7
//! owner        5  4  5  5  4  5  6
//! counts       0  0  0  0  2  4  1      both visits to 9 fall through, so 5 keeps 2
//! next round   9  9
//! ```
//!
//! The invariant is that all visits to a vertex are counted in one round, or all fall through. A slot
//! is read only after it was written, so the slots are never cleared or searched.
//!
//! Each count then moves above its vertex, which makes the 32-bit rank that `cutoff` chooses from. The
//! few counts that are too great for a rank come before those.

use std::ops::Range;

use panther_formats::graph::vertex_width;

use super::best::Best;
use super::counted::Counted;
use super::cutoff::Ranks;
use super::partners::Partners;
use crate::kernels::{self, Pick, Position, SLACK, SlotHash, VISIT_GROUP};

/// A visit has a word in this round, in the next and among the mismatches, up to two in each of the
/// two lists of ranks, and up to four in the slots.
const VISIT_BYTES: u64 = (3 + 4 + 4) * size_of::<u32>() as u64;
const SLOTS_PER_VISIT: usize = 4;
/// More slots let fewer visits fall through, and more than this many leave the first-level cache.
const CACHED_SLOTS: usize = 1 << 15;
const LEAST_SLOTS: usize = 1 << 12;
/// Wider vertices leave too little for a count.
const MOST_WIDTH: u32 = 29;
/// 2^32 divided by the golden ratio.
const GOLDEN: u32 = 0x9e37_79b1;

#[derive(Default)]
pub(crate) struct Sieve {
    /// Those of this round, and those that fall through to the next.
    visits: Vec<u32>,
    fallen: Vec<u32>,
    mismatches: Vec<u32>,
    owners: (Vec<u16>, Vec<u32>),
    ranks: Ranks,
}

impl Sieve {
    /// Whether the visits can be counted in `memory`.
    pub fn fits(partners: &Partners, memory: usize) -> bool {
        partners.most < (memory as u64 / VISIT_BYTES).min(1 << 29)
            && vertex_width(partners.side.end) <= MOST_WIDTH
    }

    /// Gives the best partners in order, as many as `best` is set for. `fill` writes the visits that
    /// count, and no others, and gives their number. They must [fit](Self::fits). It has [`SLACK`].
    pub fn count<'a, W: Counted, E>(
        &mut self,
        partners: Partners,
        best: &'a mut Best<W>,
        fill: impl FnOnce(&mut [u32]) -> Result<usize, E>,
    ) -> Result<&'a [W], E> {
        let (room, width) = (partners.most as usize + SLACK, vertex_width(partners.side.end));
        for list in [&mut self.visits, &mut self.fallen, &mut self.mismatches] {
            make_room(list, room);
        }
        let (mut len, mut multiplier) = (fill(&mut self.visits)?, GOLDEN);
        self.ranks.len = 0;
        while len > 0 {
            // The last group is filled with visits to the vertex itself, which no other visit has.
            let padded = len.next_multiple_of(VISIT_GROUP);
            self.visits[len..][..VISIT_GROUP].fill(partners.of);
            let hash = slot_hash(padded, width, multiplier);
            let fallen = if padded <= u16::MOST as usize {
                self.sift(padded, hash, |owners| &mut owners.0)
            } else {
                self.sift(padded, hash, |owners| &mut owners.1)
            };
            self.rank(len, width, best);
            std::mem::swap(&mut self.visits, &mut self.fallen);
            (len, multiplier) = (fallen, multiplier.wrapping_mul(GOLDEN));
        }
        let lacking = best.k() - best.sort().len();
        let ranks = if lacking > 0 { self.ranks.best(lacking, &partners.side) } else { &[] };
        let word = |&rank: &u32| W::new(!rank & !(u32::MAX << width), (rank >> width).into());
        Ok(best.append(ranks.iter().map(word)))
    }

    /// Puts the counts of the first `len` visits after the ranks, and gives how many fall through.
    fn sift<P: Position>(
        &mut self,
        len: usize,
        hash: SlotHash,
        owners: impl FnOnce(&mut (Vec<u16>, Vec<u32>)) -> &mut Vec<P>,
    ) -> usize {
        let (owners, counts) = (owners(&mut self.owners), &mut self.ranks.room(len)[..len]);
        let (visits, mismatches) = (&self.visits[..len], &mut self.mismatches[..len]);
        make_room(owners, 1 << hash.bits);
        kernels::count_at_owners(
            visits.as_chunks().0,
            (hash, owners),
            counts.as_chunks_mut().0,
            mismatches.as_chunks_mut().0,
        );
        let len = kernels::select(mismatches, POSITIVE, 0, Pick::From(visits), &mut self.fallen);
        for &vertex in &self.fallen[..len] {
            counts[owners[hash.slot(vertex) as usize].into() as usize] -= 1;
        }
        len
    }

    /// Turns the counts of the first `len` visits into ranks, or offers them to `best` if too great.
    fn rank<W: Counted>(&mut self, len: usize, width: u32, best: &mut Best<W>) {
        let padded = len.next_multiple_of(VISIT_GROUP);
        let (visits, counts) = (&self.visits[..padded], &mut self.ranks.room(padded)[..padded]);
        counts[padded - 1] *= u32::from(len == padded);
        // One more could make a rank `u32::MAX`, which lies in no `Range`.
        let too_great = u32::MAX >> width..u32::MAX;
        if len >= too_great.start as usize {
            let great = kernels::select(counts, too_great, 0, Pick::Position, &mut self.mismatches);
            for &position in &self.mismatches[..great] {
                let count = std::mem::take(&mut counts[position as usize]);
                best.offer(&[W::new(visits[position as usize], count.into())]);
            }
        }
        let (counts, visits) =
            (counts.as_chunks_mut::<VISIT_GROUP>().0, visits.as_chunks::<VISIT_GROUP>().0);
        kernels::widest(
            #[inline(always)]
            || {
                let low = !(u32::MAX << width);
                for (counts, visits) in counts.iter_mut().zip(visits) {
                    *counts =
                        std::array::from_fn(|lane| counts[lane] << width | visits[lane] ^ low);
                }
            },
        );
        self.ranks.len += len;
    }
}

const POSITIVE: Range<u32> = 1..u32::MAX;

/// The hash for a round of `len` visits to vertices of `width` bits.
fn slot_hash(len: usize, width: u32, multiplier: u32) -> SlotHash {
    let slots = (SLOTS_PER_VISIT * len).clamp(LEAST_SLOTS, CACHED_SLOTS).max(len);
    // Odd, and shifted up so that it permutes the vertices: with a slot for each, none share one.
    let multiplier = (multiplier >> (32 - width) | 1) << (32 - width);
    SlotHash { multiplier, bits: slots.next_power_of_two().ilog2().min(width) }
}

#[inline]
fn make_room<T: Clone + Default>(list: &mut Vec<T>, len: usize) {
    if list.len() < len {
        // Freed first, so that the old and the new are never both resident.
        *list = Vec::new();
        *list = vec![T::default(); len];
    }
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
        let (mut sieve, mut best) = (Sieve::default(), Best::<u64>::default());
        let cases = (2..=MOST_WIDTH).flat_map(|w| [0, 9, 300, 5000].map(|len| (w, len)));
        for (width, len) in cases.chain([(12, 70_000), (24, 70_000)]) {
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
                let found = sieve.count(partners, &mut best, |room| {
                    room[..visits.len()].copy_from_slice(&visits);
                    Ok::<_, ()>(visits.len())
                });
                let found = found.unwrap().iter().map(|word| (word.vertex(), word.count()));
                assert!(found.eq(expected), "{len} visits of {width} bits, k = {k}");
            }
        }
    }
}
