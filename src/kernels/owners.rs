//! One sifting of the sieve, whose idea `count::sieve` explains.

use std::hint::select_unpredictable;

use super::slot_hash::{NOTED, SlotHash};
#[cfg(target_arch = "x86_64")]
use super::{avx2, level::Level};

/// Counts the `visits` in the `slots`, which are the hash's and one to spare, and all of earlier epochs.
/// Gives the numbers of visits that it writes to `fallen`, and of slots that it writes to `noted`. Each
/// of the two needs room for all visits, and [`SLACK`](super::SLACK).
#[inline]
pub(crate) fn count_at_owners(
    visits: &[u32],
    (hash, slots): (SlotHash, &mut [u32]),
    (fallen, noted): (&mut [u32], &mut [u32]),
) -> (usize, usize) {
    #[cfg(target_arch = "x86_64")]
    if Level::best() != Level::Plain {
        // SAFETY: the processor has the instructions.
        return unsafe { avx2::count_at_owners(visits, (hash, slots), (fallen, noted)) };
    }
    count_one_by_one(visits, (hash, slots), (fallen, noted))
}

fn count_one_by_one(
    visits: &[u32],
    (hash, slots): (SlotHash, &mut [u32]),
    (fallen, noted): (&mut [u32], &mut [u32]),
) -> (usize, usize) {
    let mut lens = (0, 0);
    for &vertex in visits {
        let (slot, own) = (hash.slot(vertex), hash.first_word(vertex));
        let word = &mut slots[slot as usize];
        let seen = select_unpredictable(*word < hash.epoch, own, *word);
        (*word, fallen[lens.0], noted[lens.1]) = (seen + 1, vertex, slot);
        lens.0 += usize::from(seen ^ own > hash.count_mask);
        lens.1 += usize::from(seen & hash.count_mask == NOTED);
    }
    lens
}

#[cfg(test)]
mod tests {
    use super::super::{SLACK, noise};
    use super::*;

    #[test]
    fn visits_fall_through_unless_their_vertex_is_the_first_in_its_slot() {
        for len in (0..20).chain([255, 256, 257, 400, 512]) {
            let visits: Vec<u32> = noise(len).map(|x| (x % 300) as u32 * 7).collect();
            let hash = SlotHash::new(12, 512, 0x9e37_79b1, 280).at_least(len as u32 * 99).unwrap();
            let [fast, plain] = [count_at_owners, count_one_by_one].map(|count| {
                let mut slots: Vec<u32> = noise(513).map(|x| x as u32 % hash.epoch).collect();
                let [mut fallen, mut noted] = [0; 2].map(|_| vec![0; visits.len() + SLACK]);
                let lens = count(&visits, (hash, &mut slots), (&mut fallen, &mut noted));
                [&slots[..512], &fallen[..lens.0], &noted[..lens.1]].map(<[u32]>::to_vec)
            });
            assert_eq!(fast, plain, "{len} visits");

            let [slots, fallen, mut noted] = plain;
            let at = |slot| visits.iter().copied().filter(move |&v| hash.slot(v) == slot);
            let falls = |&vertex: &u32| at(hash.slot(vertex)).next() != Some(vertex);
            assert!(len < 400 || fallen.len() > 10, "{}", fallen.len());
            assert!(visits.iter().copied().filter(falls).eq(fallen));
            noted.sort();
            let is_noted = |&slot: &u32| at(slot).count() > 1 || at(slot).any(|v| v < 280);
            assert!((0..512).filter(is_noted).eq(noted));
            for (slot, word) in (0..).zip(slots) {
                let owner = at(slot).next().map(|owner| (owner, at(slot).count() as u32));
                assert_eq!(hash.words().contains(&word).then(|| hash.read(slot, word)), owner);
            }
        }
    }
}
