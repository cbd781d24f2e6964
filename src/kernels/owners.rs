//! The loops of the sieve, whose idea `count::sieve` explains.
//!
//! Hashing multiplies a vertex, which permutes the vertices. The product's high bits are the slot, and
//! the others, its *tag*, tell it from all other vertices of that slot. A visit's *word* has its tag
//! above its count, so one load and one store both count a visit and fetch whose slot it is in.
//!
//! ```text
//! product   | slot | tag | zeros |          word   | tag |    count     |
//! ```

use super::level::widest;
#[cfg(target_arch = "x86_64")]
use super::{avx2, level::Level};

/// Visits are taken so many at a time.
pub(crate) const VISIT_GROUP: usize = 8;
/// A visit's position has 16 bits, which keeps more slots in the first-level cache.
pub(crate) const MOST_VISITS: usize = (1 << 16) - VISIT_GROUP;
type Group = [u32; VISIT_GROUP];

#[derive(Clone, Copy)]
pub(crate) struct SlotHash {
    multiplier: u32,
    slot_bits: u32,
    /// The bits of a word that are not its tag.
    pub count_mask: u32,
}

impl SlotHash {
    /// For vertices of `width` bits and up to `slots`, a power of two. Any `seed` gives some hash.
    #[inline]
    pub fn new(width: u32, slots: usize, seed: u32) -> Self {
        let slot_bits = slots.ilog2().min(width).clamp(1, 16);
        let multiplier = (seed >> (32 - width) | 1) << (32 - width);
        Self { multiplier, slot_bits, count_mask: u32::MAX >> (width - slot_bits) }
    }

    #[inline(always)]
    pub fn slot(self, vertex: u32) -> u16 {
        (vertex.wrapping_mul(self.multiplier) >> (32 - self.slot_bits)) as u16
    }

    /// Writes each vertex's slot, and its word with a count of 0.
    #[inline(always)]
    fn apply(self, vertices: &[u32], slots: &mut [u32], words: &mut [u32]) {
        for ((slot, word), vertex) in slots.iter_mut().zip(words).zip(vertices) {
            let product = vertex.wrapping_mul(self.multiplier);
            (*slot, *word) = (product >> (32 - self.slot_bits), product << self.slot_bits);
        }
    }
}

/// Makes the last of the `visits` to each slot its owner, and counts all visits to the slot in the
/// owner's word. Writes the visits whose owner is another vertex to `fallen`, and gives their number.
/// That needs room for all visits and a group more. `seen` is only used.
#[inline]
pub(crate) fn count_at_owners(
    visits: &[Group],
    (hash, owners): (SlotHash, &mut [u16; 1 << 16]),
    (words, seen): (&mut [Group], &mut [Group]),
    fallen: &mut [u32],
) -> usize {
    assert!(words.len() == visits.len() && seen.len() == visits.len());
    let vertices = visits.as_flattened();
    assert!(vertices.len() <= MOST_VISITS);
    widest(
        #[inline(always)]
        || hash.apply(vertices, seen.as_flattened_mut(), words.as_flattened_mut()),
    );
    claim_and_count(seen, owners, words.as_flattened_mut());
    match hash.count_mask {
        u32::MAX => 0,
        // SAFETY: the processor has the instructions.
        #[cfg(target_arch = "x86_64")]
        mask if Level::best() != Level::Plain => unsafe {
            avx2::differing([words, seen], !mask, visits, fallen)
        },
        mask => differing([words, seen], !mask, visits, fallen),
    }
}

/// Replaces each visit's slot with its owner's word. There must be a word for each visit.
#[inline(never)]
fn claim_and_count(slots: &mut [Group], owners: &mut [u16; 1 << 16], words: &mut [u32]) {
    assert!(words.len() == slots.len() * VISIT_GROUP);
    // A group is loaded before any of it is stored, for the reason that `scatter` gives.
    for (number, &group) in slots.iter().enumerate() {
        for (position, slot) in (number * VISIT_GROUP..).zip(group) {
            owners[usize::from(slot as u16)] = position as u16;
        }
    }
    for group in slots {
        let found = group.map(|slot| owners[usize::from(slot as u16)]);
        for (seen, owner) in group.iter_mut().zip(found) {
            // SAFETY: the loop above has put a visit's position, or its low bits, in each of these slots.
            let word = unsafe { words.get_unchecked_mut(usize::from(owner)) };
            // SAFETY: it comes from a reference. Volatile, since gathering these in a vector is slower.
            unsafe { std::ptr::from_mut(seen).write_volatile(*word) };
            *word = word.wrapping_add(1);
        }
    }
}

/// Writes the `values` at whose places the two `keys` differ in some of the `bits`, and gives their number.
fn differing(keys: [&[Group]; 2], bits: u32, values: &[Group], out: &mut [u32]) -> usize {
    let ([a, b], mut len) = (keys.map(<[Group]>::as_flattened), 0);
    for ((a, b), &value) in a.iter().zip(b).zip(values.as_flattened()) {
        out[len] = value;
        len += usize::from((a ^ b) & bits != 0);
    }
    len
}

#[cfg(test)]
mod tests {
    use super::super::noise;
    use super::*;

    #[test]
    fn visits_fall_through_unless_their_vertex_is_the_last_in_its_slot() {
        let visits: Vec<u32> = noise(400).map(|x| (x % 300) as u32).collect();
        let (hash, groups) = (SlotHash::new(9, 128, 0x9e37_79b1), visits.as_chunks().0);
        let (mut words, mut seen, mut fallen) = (groups.to_vec(), groups.to_vec(), vec![0; 408]);
        let len = count_at_owners(
            groups,
            (hash, &mut [0; 1 << 16]),
            (&mut words, &mut seen),
            &mut fallen,
        );
        let last =
            |vertex: u32| visits.iter().rfind(|&&other| hash.slot(other) == hash.slot(vertex));
        let expected: Vec<u32> = visits.iter().copied().filter(|&v| last(v) != Some(&v)).collect();
        assert!(len > 50 && fallen[..len] == expected);
        fallen.fill(0);
        let len = differing([&words, &seen], !hash.count_mask, groups, &mut fallen);
        assert_eq!(fallen[..len], expected);
    }
}
