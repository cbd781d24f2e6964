//! A sifting in blocks: vectors hash a block, a plain loop counts it, and vectors sort out what it saw.

use std::arch::x86_64::*;
use std::hint::select_unpredictable;
use std::mem::MaybeUninit;

use super::select::compress;
use super::vectors::{equal, first_lanes, lanes, load_some, vector};
use crate::kernels::slot_hash::{NOTED, SlotHash};

/// The groups of eight visits whose numbers stay in the first-level cache between the loops.
const BLOCK: usize = 16;

/// Eight visits on their way.
#[repr(C, align(32))]
struct Group {
    slots: [u32; 8],
    /// The word with which each would take its slot, and the one that it found there.
    own: [u32; 8],
    seen: MaybeUninit<[u32; 8]>,
}

#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub(in crate::kernels) fn count_at_owners(
    visits: &[u32],
    (hash, slots): (SlotHash, &mut [u32]),
    (fallen, noted): (&mut [u32], &mut [u32]),
) -> (usize, usize) {
    assert!(slots.len() > hash.slots() && fallen.len().min(noted.len()) >= visits.len() + 8);
    let (mut room, mut lens) = ([const { MaybeUninit::<Group>::uninit() }; BLOCK], (0, 0));
    for block in visits.chunks(8 * BLOCK) {
        let (whole, rest) = block.as_chunks::<8>();
        for (group, &vertices) in room.iter_mut().zip(whole) {
            group.write(hashed(hash, vector(vertices)));
        }
        if !rest.is_empty() {
            // The lanes beyond the end count in the spare slot.
            let last = room[whole.len()].write(hashed(hash, load_some(rest)));
            let spare = vector([hash.slots() as u32; 8]);
            last.slots =
                lanes(_mm256_blendv_epi8(spare, vector(last.slots), first_lanes(rest.len())));
        }
        // SAFETY: so many groups have just been written.
        let groups: &mut [Group] = unsafe {
            std::slice::from_raw_parts_mut(room.as_mut_ptr().cast(), block.len().div_ceil(8))
        };
        // SAFETY: hashing gives none but the hash's slots, and there is a spare one.
        unsafe { count(groups, slots, hash.epoch) };
        let mut sort_out = |group: &Group, vertices: __m256i, used: u8| {
            // SAFETY: counting has written all lanes.
            let seen = vector(unsafe { group.seen.assume_init() });
            let mask = vector([hash.count_mask; 8]);
            let tags = _mm256_andnot_si256(mask, _mm256_xor_si256(seen, vector(group.own)));
            let falls = compress(vertices, used & !equal(tags, 0));
            let notes =
                compress(vector(group.slots), used & equal(_mm256_and_si256(seen, mask), NOTED));
            // SAFETY: each list is no longer than the visits so far, and has room for eight more.
            unsafe {
                _mm256_storeu_si256(fallen.as_mut_ptr().add(lens.0).cast(), falls.0);
                _mm256_storeu_si256(noted.as_mut_ptr().add(lens.1).cast(), notes.0);
            }
            lens = (lens.0 + falls.1, lens.1 + notes.1);
        };
        for (group, &vertices) in groups.iter().zip(whole) {
            sort_out(group, vector(vertices), u8::MAX);
        }
        if let Some(last) = groups.get(whole.len()) {
            sort_out(last, load_some(rest), !(u8::MAX << rest.len()));
        }
    }
    lens
}

#[inline]
#[target_feature(enable = "avx2")]
fn hashed(hash: SlotHash, vertices: __m256i) -> Group {
    let products = _mm256_mullo_epi32(vertices, vector([hash.multiplier; 8]));
    let tags = _mm256_sllv_epi32(products, vector([hash.slot_bits; 8]));
    let tags = _mm256_srlv_epi32(tags, vector([hash.epoch_bits; 8]));
    let is_low = _mm256_cmpgt_epi32(vector([hash.low; 8]), vertices);
    Group {
        slots: lanes(_mm256_srlv_epi32(products, vector([32 - hash.slot_bits; 8]))),
        own: lanes(_mm256_sub_epi32(
            _mm256_or_si256(tags, vector([hash.epoch + NOTED - 1; 8])),
            is_low,
        )),
        seen: MaybeUninit::uninit(),
    }
}

/// # Safety
///
/// The groups must name only slots that there are.
#[inline(never)]
unsafe fn count(groups: &mut [Group], slots: &mut [u32], epoch: u32) {
    for group in groups {
        // Four slots are loaded before any store, for the reason that `scatter` gives.
        for first in [0, 4] {
            let four: [u32; 4] = std::array::from_fn(|lane| group.slots[first + lane]);
            for (lane, slot) in (first..).zip(four) {
                // SAFETY: the caller has promised it.
                let word = unsafe { slots.get_unchecked_mut(slot as usize) };
                let seen = select_unpredictable(*word < epoch, group.own[lane], *word);
                // SAFETY: the lane is one of the eight. Volatile, since gathering these in a vector is slower.
                unsafe { group.seen.as_mut_ptr().cast::<u32>().add(lane).write_volatile(seen) };
                *word = seen.wrapping_add(1);
            }
        }
    }
}
