//! The two loops of the sieve, whose idea `count::sieve` explains.

use super::level::widest;

/// Visits are taken so many at a time.
pub(crate) const VISIT_GROUP: usize = 8;
type Group = [u32; VISIT_GROUP];

/// A visit's position. Narrow ones keep more slots in the first-level cache.
pub(crate) trait Position: Copy + Default + Into<u32> {
    const MOST: u32;
    fn new(position: usize) -> Self;
}

impl Position for u16 {
    const MOST: u32 = Self::MAX as u32;

    #[inline(always)]
    fn new(position: usize) -> Self {
        position as Self
    }
}

impl Position for u32 {
    const MOST: u32 = Self::MAX;

    #[inline(always)]
    fn new(position: usize) -> Self {
        position as Self
    }
}

/// Hashes a vertex to one of `1 << bits` slots, where `bits` is from 1 to 32.
#[derive(Clone, Copy)]
pub(crate) struct SlotHash {
    pub multiplier: u32,
    pub bits: u32,
}

impl SlotHash {
    #[inline(always)]
    pub fn slot(self, vertex: u32) -> u32 {
        vertex.wrapping_mul(self.multiplier) >> (32 - self.bits)
    }
}

/// Makes the last of the `visits` to each slot its *owner*, and gives each owner the count of its slot
/// and all others 0. Each visit's `mismatch` is its vertex XOR that of its slot's owner.
#[inline(never)]
pub(crate) fn count_at_owners<P: Position>(
    visits: &[Group],
    (hash, owners): (SlotHash, &mut [P]),
    counts: &mut [Group],
    mismatches: &mut [Group],
) {
    assert!((1..=32).contains(&hash.bits) && owners.len() as u64 >= 1 << hash.bits);
    assert!(counts.len() == visits.len() && mismatches.len() == visits.len());
    let vertices = visits.as_flattened();
    assert!(vertices.len() <= P::MOST as usize);
    let (slots, zero) = (mismatches, std::hint::black_box(0));
    widest(
        #[inline(always)]
        || {
            for ((slots, counts), &group) in slots.iter_mut().zip(&mut *counts).zip(visits) {
                // A plain 0 would become a call that fills them, which is slower for so few.
                (*slots, *counts) = (group.map(|vertex| hash.slot(vertex)), [zero; VISIT_GROUP]);
            }
        },
    );
    // A group is loaded before any of it is stored, for the reason that `scatter` gives.
    for (number, &group) in slots.iter().enumerate() {
        for (position, slot) in (number * VISIT_GROUP..).zip(group) {
            // SAFETY: a slot has `hash.bits` bits.
            *unsafe { owners.get_unchecked_mut(slot as usize) } = P::new(position);
        }
    }
    let counts = counts.as_flattened_mut();
    for group in slots.iter_mut() {
        // SAFETY: as above.
        let found = group.map(|slot| unsafe { *owners.get_unchecked(slot as usize) }.into());
        for (seen, owner) in group.iter_mut().zip(found) {
            // SAFETY: the loop above has put a visit's position in each of these slots.
            unsafe {
                *counts.get_unchecked_mut(owner as usize) += 1;
                *seen = *vertices.get_unchecked(owner as usize);
            }
        }
    }
    widest(
        #[inline(always)]
        || {
            for (seen, group) in slots.iter_mut().zip(visits) {
                *seen = std::array::from_fn(|lane| seen[lane] ^ group[lane]);
            }
        },
    );
}
