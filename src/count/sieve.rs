//! Finds a vertex's commonest partners, where its visits fit in cache, without a branch for each.
//!
//! An ordinary hash table probes until it finds a place, and the processor cannot predict for how
//! long. Here every visit first writes its position into the slot that it hashes to, and the last
//! to come is the slot's *owner*. Then every visit adds one to the count at its owner's position.
//! Visits whose owner is another vertex *fall through*. They are about one in twenty, so they are taken
//! off those counts again, and make the next *sifting*, which has another hash.
//!
//! ```text
//! position     0  1  2  3  4  5  6      say that x has the same slot as a
//! visits       a  b  x  x  b  a  c
//! owner        5  4  5  5  4  5  6
//! counts       0  0  0  0  2  4  1      both visits to x fall through, so a keeps 2
//! next sifting x  x
//! ```
//!
//! The invariant is that all visits to a vertex are counted in one sifting, or all fall through. An
//! owner never falls, so each sifting is shorter than the last. A slot is read only after it was
//! written, so the slots are never cleared or searched.
//!
//! Each count then moves above its vertex, which makes the 32-bit rank that `cutoff` chooses from. The
//! few counts that are too great for a rank come before those.

use panther_formats::graph::vertex_width;
use zerocopy::FromZeros;

use super::best::Best;
use super::counted::Counted;
use super::cutoff::Ranks;
use super::partners::Partners;
use crate::kernels::{self, MOST_VISITS, SLACK, SlotHash, VISIT_GROUP};

/// A visit has a number in this sifting and the next, its word and its owner's, up to two numbers in
/// each of the two lists of ranks, and up to eight slots of half that size. The slots that are not in use
/// are never touched.
const VISIT_BYTES: u64 = (4 + 4 + 4) * size_of::<u32>() as u64;
const SLOTS_PER_VISIT: usize = 4;
/// More slots let fewer visits fall through, and more than this many leave the first-level cache.
const CACHED_SLOTS: usize = 1 << 15;
const LEAST_SLOTS: usize = 1 << 12;
/// Wider vertices leave too little for a count.
const MOST_WIDTH: u32 = 29;
/// 2^32 divided by the golden ratio.
const GOLDEN: u32 = 0x9e37_79b1;

pub(crate) struct Sieve {
    /// Those of this sifting, and those that fall through to the next.
    visits: Vec<u32>,
    fallen: Vec<u32>,
    /// For each visit, its count within the hash's `count_mask`, and above that a tag which tells its
    /// vertex from the others of its slot.
    words: Vec<u32>,
    /// For each visit, its owner's word. It falls through if the two tags differ.
    seen: Vec<u32>,
    owners: Box<[u16; 1 << 16]>,
    ranks: Ranks,
}

impl Default for Sieve {
    fn default() -> Self {
        let [visits, fallen, words, seen] = Default::default();
        let owners = FromZeros::new_box_zeroed().unwrap_or_else(|_| Box::new([0; 1 << 16]));
        Self { visits, fallen, words, seen, owners, ranks: Ranks::default() }
    }
}

impl Sieve {
    /// Whether the visits can be counted in `memory`.
    pub fn fits(partners: &Partners, memory: usize) -> bool {
        partners.most <= (memory as u64 / VISIT_BYTES).min(MOST_VISITS as u64)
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
        if self.visits.len() < room {
            let lists = [&mut self.visits, &mut self.fallen, &mut self.words, &mut self.seen];
            lists.into_iter().for_each(|list| list.resize(room, 0));
        }
        let (mut len, mut seed) = (fill(&mut self.visits)?, GOLDEN);
        self.ranks.len = 0;
        while len > 0 {
            // The last group is filled with visits to the vertex itself, which no other visit has.
            self.visits[len..][..VISIT_GROUP].fill(partners.of);
            let slots = (SLOTS_PER_VISIT * len).clamp(LEAST_SLOTS, CACHED_SLOTS).max(len);
            let hash = SlotHash::new(width, slots.next_power_of_two(), seed);
            let fallen = self.sift(len, hash);
            self.rank(len, (hash.count_mask, width), best);
            std::mem::swap(&mut self.visits, &mut self.fallen);
            (len, seed) = (fallen, seed.wrapping_mul(GOLDEN));
        }
        let lacking = best.k() - best.sort().len();
        let ranks = if lacking > 0 { self.ranks.best(lacking, &partners.side) } else { &[] };
        let word = |&rank: &u32| W::new(!rank & !(u32::MAX << width), (rank >> width).into());
        Ok(best.append(ranks.iter().map(word)))
    }

    /// Counts the first `len` visits in their words, and gives how many fall through.
    #[inline]
    fn sift(&mut self, len: usize, hash: SlotHash) -> usize {
        let padded = len.next_multiple_of(VISIT_GROUP);
        let (words, seen) = (&mut self.words[..padded], &mut self.seen[..padded]);
        let fallen = kernels::count_at_owners(
            self.visits[..padded].as_chunks().0,
            (hash, &mut self.owners),
            (words.as_chunks_mut().0, seen.as_chunks_mut().0),
            &mut self.fallen,
        );
        for &vertex in &self.fallen[..fallen] {
            words[usize::from(self.owners[usize::from(hash.slot(vertex))])] -= 1;
        }
        fallen
    }

    /// Makes ranks of the counts in the first `len` words, or offers them to `best` if too great.
    #[inline]
    fn rank<W: Counted>(
        &mut self,
        len: usize,
        (count_mask, width): (u32, u32),
        best: &mut Best<W>,
    ) {
        let padded = len.next_multiple_of(VISIT_GROUP);
        let (visits, words) = (&self.visits[..padded], &self.words[..padded]);
        let ranks = &mut self.ranks.room(padded)[..padded];
        let highest = kernels::widest(
            #[inline(always)]
            || ranks_of(visits, words, (count_mask, width), ranks),
        );
        // One more could make a rank `u32::MAX`, which lies in no `Range`.
        let too_great = u32::MAX >> width;
        if highest >= too_great {
            for (position, word) in words[..len].iter().enumerate() {
                if word & count_mask >= too_great {
                    ranks[position] = 0;
                    best.offer(&[W::new(visits[position], (word & count_mask).into())]);
                }
            }
        }
        self.ranks.len += len;
    }
}

/// Puts each word's count above its visit's inverted vertex, and gives the highest count.
#[inline(always)]
fn ranks_of(
    visits: &[u32],
    words: &[u32],
    (count_mask, width): (u32, u32),
    ranks: &mut [u32],
) -> u32 {
    let (low, mut highest) = (!(u32::MAX << width), 0);
    for ((rank, visit), word) in ranks.iter_mut().zip(visits).zip(words) {
        highest = highest.max(word & count_mask);
        *rank = (word & count_mask) << width | visit ^ low;
    }
    highest
}

#[cfg(test)]
mod tests {
    use super::super::tests::{best_by_sorting, skewed_visits};
    use super::*;

    /// The widest vertices leave a count of 6, which no graph in a test is large enough for.
    #[test]
    fn sifting_equals_counting_and_sorting_at_every_width() {
        let (mut sieve, mut best) = (Sieve::default(), Best::<u64>::default());
        let cases = (2..=MOST_WIDTH).flat_map(|w| [0, 9, 300, 5000].map(|len| (w, len)));
        for (width, len) in
            cases.chain([12, 24, MOST_WIDTH].map(|width| (width, MOST_VISITS as u64)))
        {
            for (k, spread) in [(1, 1.0), (50, 1.0), (50, 1e-5), (700, 1.0)] {
                let end = (1 << width) - 1;
                let visits = skewed_visits(&(0..end - 1), spread, len);
                best.reset(k);
                let partners = Partners { of: end - 1, side: 0..end, most: len };
                let found = sieve.count(partners, &mut best, |room| {
                    room[..visits.len()].copy_from_slice(&visits);
                    Ok::<_, ()>(visits.len())
                });
                let found = found.unwrap().iter().map(|word| (word.vertex(), word.count()));
                assert!(
                    found.eq(best_by_sorting(&visits, k)),
                    "{len} visits of {width} bits, k = {k}"
                );
            }
        }
    }
}
