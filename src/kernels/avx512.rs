//! The loops for x86-64 processors with AVX-512.

use std::arch::x86_64::*;

use super::keys::{KeyFilter, Pick};

const LANES: usize = 16;
const BLOCK: usize = 4 * LANES;

pub(super) fn available() -> bool {
    is_x86_feature_detected!("avx512f")
        && is_x86_feature_detected!("avx512bw")
        && is_x86_feature_detected!("avx512dq")
        && is_x86_feature_detected!("avx512vl")
}

#[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl,bmi1,bmi2,lzcnt,popcnt")]
pub(super) fn run<R>(work: impl FnOnce() -> R) -> R {
    work()
}

/// Chooses among all keys, and gives the number chosen.
#[target_feature(enable = "avx512f,bmi2,popcnt")]
pub(super) fn select(keys: &[u32], wanted: KeyFilter, pick: Pick, out: &mut [u32]) -> usize {
    let lanes = _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    match pick {
        Pick::From(values) => {
            let values = &values[..keys.len()];
            // SAFETY: `choose` sets only lanes that have a key, and each key has a value.
            choose(keys, wanted, out, |start, filled| unsafe { load(values, start, filled) })
        }
        Pick::Position => choose(keys, wanted, out, |start, _| {
            _mm512_add_epi32(lanes, _mm512_set1_epi32(start as i32))
        }),
    }
}

/// Loads the values from `start` on into the `filled` lanes.
///
/// # Safety
///
/// Each filled lane must have a value.
#[inline]
#[target_feature(enable = "avx512f")]
unsafe fn load(values: &[u32], start: usize, filled: __mmask16) -> __m512i {
    // SAFETY: only the filled lanes are read.
    unsafe { _mm512_maskz_loadu_epi32(filled, values.as_ptr().wrapping_add(start).cast()) }
}

#[inline]
#[target_feature(enable = "avx512f,bmi2,popcnt")]
fn choose(
    keys: &[u32],
    wanted: KeyFilter,
    out: &mut [u32],
    pick: impl Fn(usize, __mmask16) -> __m512i,
) -> usize {
    let splat = |value: u32| _mm512_set1_epi32(value as i32);
    let (first, span, except) = (splat(wanted.first), splat(wanted.span), splat(wanted.except));
    let group = |start: usize, filled: u64| {
        let filled = filled as __mmask16;
        // SAFETY: the loops below fill no lane beyond the keys.
        let (keys, picked) = (unsafe { load(keys, start, filled) }, pick(start, filled));
        let inside = _mm512_mask_cmple_epu32_mask(filled, _mm512_sub_epi32(keys, first), span);
        let chosen = _mm512_mask_cmpneq_epu32_mask(inside, keys, except);
        // SAFETY: any bits are numbers.
        let packed: [u32; LANES] =
            unsafe { std::mem::transmute(_mm512_mask_compress_epi32(picked, chosen, picked)) };
        (packed, chosen.count_ones() as usize)
    };
    // Four groups are loaded before any is stored, for the reason that `scatter` gives.
    macro_rules! block {
        ($start:expr, $filled:expr, $found:expr) => {
            let groups = [
                group($start, $filled),
                group($start + 16, $filled >> 16),
                group($start + 32, $filled >> 32),
                group($start + 48, $filled >> 48),
            ];
            let (room, mut len) = (&mut out[$found..][..BLOCK], 0);
            for (packed, more) in groups {
                room[len..len + LANES].copy_from_slice(&packed);
                len += more;
            }
            $found += len;
        };
    }
    let (whole, mut found) = (keys.len() / BLOCK * BLOCK, 0);
    for start in (0..whole).step_by(BLOCK) {
        block!(start, u64::MAX, found);
    }
    block!(whole, (1u64 << (keys.len() % BLOCK)) - 1, found);
    found
}
