//! Finds a vertex's commonest partners, where its visits fit in cache, without a branch for each.
//!
//! An ordinary hash table probes until it finds a place, and the processor cannot predict for how
//! long. Here the first vertex to come to a slot is its *owner*, and every visit simply adds one to the
//! slot that it hashes to. Visits whose owner is another vertex *fall through*. They are a few in a
//! hundred, so they are taken off those counts again, and make the next *sifting*, which has another hash.
//!
//! ```text
//! visits       a  b  x  x  b  a  c      say that x has the same slot as a
//! its count    1  1  2  3  2  4  1      both visits to x fall through, so a keeps 2
//! noted              a     b
//! next sifting x  x
//! ```
//!
//! The invariant is that all visits to a vertex are counted in one sifting, or all fall through. An
//! owner never falls, so each sifting is shorter than the last.
//!
//! Most partners come once, and of those only the lowest can be among the best. So a slot is *noted*
//! when its second visit comes, or its first if the owner is *low*, and only the noted slots are read.
//! What is low is guessed as if the vertices were evenly spread. If that leaves too few, the other slots
//! are read too. Later siftings are short, and note every slot.
//!
//! Each count then moves above its vertex, which makes the 32-bit rank that `cutoff` chooses from. The
//! few counts that are too great for a rank come before those.

use std::ops::Range;

use panther_formats::graph::vertex_width;

use super::best::Best;
use super::counted::Counted;
use super::cutoff::Ranks;
use super::partners::Partners;
use crate::kernels::{self, Pick, RankList, SLACK, SlotHash, scatter};

/// A visit has a number in this sifting and the next, in two lists of noted slots and in two of ranks,
/// all of which may have grown to twice the need. Beyond [`CACHED_SLOTS`], it has two slots in two tables.
const VISIT_BYTES: u64 = (2 * 6 + 2 * 2) * size_of::<u32>() as u64;
/// More visits than this leave the second-level cache.
const MOST_VISITS: u64 = 1 << 16;
/// More slots let fewer visits fall through, and more than this many crowd the first-level cache.
const CACHED_SLOTS: usize = 1 << 12;
const LEAST_SLOTS: usize = 1 << 8;
/// Of up to so many times k visits, leaving some unread would save less than a wrong guess costs.
const FEW_VISITS: usize = 6;
/// The low vertices are expected to have so many times k / 2 visits.
const MARGIN: u64 = 3;
const LANES: usize = 8;
/// 2^32 divided by the golden ratio.
const GOLDEN: u32 = 0x9e37_79b1;

#[derive(Default)]
pub(crate) struct Sieve {
    /// Those of this sifting, and those that fall through to the next.
    visits: Vec<u32>,
    fallen: Vec<u32>,
    /// The first sifting's slots are kept, in case the noted ones are too few.
    first: Sifting,
    later: Sifting,
    ranks: Ranks,
}

impl Sieve {
    /// Whether the visits can be counted in `memory`.
    pub fn fits(partners: &Partners, memory: usize) -> bool {
        partners.most <= (memory as u64 / VISIT_BYTES).min(MOST_VISITS)
            && vertex_width(partners.side.end) <= SlotHash::MOST_WIDTH
    }

    /// Finds the best partners, as many as `best` is set for. Those whose counts are too great for a rank
    /// go there, and it gives the others, which follow those. `fill` writes the visits that count, and no
    /// others, and gives their number. They must [fit](Self::fits). It has [`SLACK`].
    pub fn count<W: Counted, E>(
        &mut self,
        Partners { side, most, .. }: Partners,
        best: &mut Best<W>,
        fill: impl FnOnce(&mut [u32]) -> Result<usize, E>,
    ) -> Result<RankList<'_>, E> {
        let Self { visits, fallen, first, later, ranks } = self;
        for list in [&mut *visits, fallen, &mut first.noted, &mut later.noted] {
            if list.len() < most as usize + SLACK {
                list.resize(most as usize + SLACK, 0);
            }
        }
        let (mut len, mut seed, width) = (fill(visits)?, GOLDEN, vertex_width(side.end));
        let low = first_high(len, best.k(), &side);
        let first_hash = first.begin(SlotHash::new(width, slots_for(len), seed, low));
        ranks.len = 0;
        len = first.count(first_hash, &visits[..len], fallen);
        first.rank(first_hash, ranks, best);
        while len > 0 {
            std::mem::swap(visits, fallen);
            seed = seed.wrapping_mul(GOLDEN);
            let hash = later.begin(SlotHash::new(width, slots_for(len), seed, side.end));
            len = later.count(hash, &visits[..len], fallen);
            later.rank(hash, ranks, best);
        }
        // Every partner that reaches this rank has been noted.
        let (mut least, lacking) = ((2 << width) - low, best.k() - best.sort().len());
        if low == side.end || !ranks.keep(least, lacking) {
            if low < side.end {
                first.note_the_others(first_hash);
                first.rank(first_hash, ranks, best);
            }
            least = 1 << width;
            // A count that was too great has left a rank of 0.
            if lacking < best.k() {
                ranks.keep(least, 0);
            }
        }
        let ranks = if lacking > 0 { ranks.best(lacking, least, width) } else { &[] };
        Ok(RankList { ranks, width })
    }
}

/// Where the low vertices end, so that they are likely to have some more than `k` of the `visits`.
fn first_high(visits: usize, k: usize, side: &Range<u32>) -> u32 {
    if visits <= FEW_VISITS * k {
        return side.end;
    }
    side.start + (MARGIN * k as u64 * side.len() as u64 / (2 * visits as u64)) as u32
}

/// No fewer than the visits, so that a word has room for any count.
fn slots_for(visits: usize) -> usize {
    let ample = (16 * visits).clamp(LEAST_SLOTS, CACHED_SLOTS);
    ample.max((2 * visits).min(2 * CACHED_SLOTS)).max(visits).next_power_of_two()
}

#[derive(Default)]
struct Sifting {
    slots: Vec<u32>,
    /// All words are below `unused`, and those after the first `touched` are zero.
    unused: u32,
    touched: usize,
    /// The first `len` are the slots that have been noted.
    noted: Vec<u32>,
    len: usize,
}

impl Sifting {
    /// Gives a hash of the first epoch in one that these slots have not seen.
    #[inline]
    fn begin(&mut self, hash: SlotHash) -> SlotHash {
        if self.slots.len() <= hash.slots() {
            self.slots = vec![0; hash.slots() + 1];
        }
        let hash = hash.at_least(self.unused).unwrap_or_else(|| {
            self.slots[..std::mem::take(&mut self.touched)].fill(0);
            hash
        });
        (self.unused, self.touched) = (hash.words().end, self.touched.max(hash.slots() + 1));
        hash
    }

    /// Counts the visits of the owners, and gives the number of the others, which are `fallen`.
    #[inline]
    fn count(&mut self, hash: SlotHash, visits: &[u32], fallen: &mut [u32]) -> usize {
        let slots = &mut self.slots[..=hash.slots()];
        let lens = kernels::count_at_owners(visits, (hash, slots), (fallen, &mut self.noted));
        let slot = move |vertex| hash.slot(vertex) as usize;
        scatter::for_each(&fallen[..lens.0], slot, |_, slot| slots[slot] -= 1);
        self.len = lens.1;
        lens.0
    }

    /// Replaces the noted slots with those in use that were not noted.
    fn note_the_others(&mut self, hash: SlotHash) {
        let slots = &mut self.slots[..hash.slots()];
        self.noted[..self.len].iter().for_each(|&slot| slots[slot as usize] = 0);
        self.len = kernels::select(slots, hash.words(), 0, Pick::Position, &mut self.noted);
    }

    /// Adds the owners of the noted slots to the `ranks`, or offers them to `best` if too great.
    #[inline]
    fn rank<W: Counted>(&mut self, hash: SlotHash, ranks: &mut Ranks, best: &mut Best<W>) {
        if self.len == 0 {
            return;
        }
        // The last vector is filled with a slot that is in use.
        let (first, padded) = (self.noted[0], self.len.next_multiple_of(LANES));
        self.noted[self.len..][..LANES].fill(first);
        let (noted, slots) = (&self.noted[..padded], &self.slots[..]);
        let room = &mut ranks.room(padded)[..padded];
        for (words, noted) in
            room.as_chunks_mut::<LANES>().0.iter_mut().zip(noted.as_chunks::<LANES>().0)
        {
            for lane in 0..LANES {
                words[lane] = slots[noted[lane] as usize];
            }
        }
        // One more could make a rank `u32::MAX`, which lies in no `Range`.
        let too_great = u32::MAX >> hash.width;
        let highest = kernels::widest(
            #[inline(always)]
            || ranks_of(noted, hash, room),
        );
        if highest >= too_great {
            for (rank, &slot) in room.iter_mut().zip(&noted[..self.len]) {
                let (vertex, count) = hash.read(slot, slots[slot as usize]);
                if count >= too_great {
                    *rank = 0;
                    best.offer(&[W::new(vertex, count.into())]);
                }
            }
        }
        ranks.len += self.len;
    }
}

/// Replaces each slot's word with its count above its inverted owner, and gives the highest count.
#[inline(always)]
fn ranks_of(slots: &[u32], hash: SlotHash, words: &mut [u32]) -> u32 {
    let (low, mut highest) = (!(u32::MAX << hash.width), 0);
    for (word, &slot) in words.iter_mut().zip(slots) {
        let (vertex, count) = hash.read(slot, *word);
        highest = highest.max(count);
        *word = count << hash.width | vertex ^ low;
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
        const MOST_WIDTH: u32 = SlotHash::MOST_WIDTH;
        let cases = (2..=MOST_WIDTH).flat_map(|w| [0, 9, 300, 5000].map(|len| (w, len)));
        for (width, len) in cases.chain([12, 24, MOST_WIDTH].map(|width| (width, MOST_VISITS))) {
            // With the visits at the high end, the guess of what is low leaves too few.
            let kinds = [(1, 1.0), (50, 1.0), (50, 1e-5), (700, 1.0)].map(|kind| (kind, false));
            for ((k, spread), at_high_end) in kinds.into_iter().chain([((300, 0.4), true)]) {
                let end = (1 << width) - 1;
                let mut visits = skewed_visits(&(0..end - 1), spread, len);
                if at_high_end {
                    visits.iter_mut().for_each(|vertex| *vertex = end - 2 - *vertex);
                }
                best.reset(k);
                let partners = Partners { of: end - 1, side: 0..end, most: len };
                let found = sieve.count(partners, &mut best, |room| {
                    room[..visits.len()].copy_from_slice(&visits);
                    Ok::<_, ()>(visits.len())
                });
                let great = best.sort().iter().map(|word| (word.vertex(), word.count()));
                let found = great.chain(found.unwrap().pairs());
                assert!(
                    found.eq(best_by_sorting(&visits, k)),
                    "{len} visits of {width} bits, k = {k}"
                );
            }
        }
    }
}
