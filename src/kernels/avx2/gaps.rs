//! From ascending ids to their packed gaps, eight at a time.
//!
//! Eight gaps of w bits take w bytes. Neighbours are joined into four 64-bit *pairs*, and those into
//! two halves that are stored w / 2 bytes apart. Where w is odd the halves share a byte, so the
//! second starts with the last four bits of the first.

use std::arch::x86_64::*;

use panther_formats::bits;
use panther_formats::postings::GROUP;

use super::vectors::{first_lanes, greatest, lanes, load_some, vector};

/// A pair of wider gaps would not fit in a word beside four more bits.
const MOST_WIDTH: u32 = 30;
/// The bytes that a group may write: its width, its gaps, and the rest of the last half.
const ROOM: usize = 1 + GROUP * size_of::<u32>() + size_of::<__m128i>();

#[target_feature(enable = "avx2,bmi2,lzcnt")]
pub(in crate::kernels) fn append_postings(ids: &[u32], out: &mut Vec<u8>) {
    let (mut gaps, mut before) = ([[0u32; 8]; GROUP / 8], vector([u32::MAX; 8]));
    for group in ids.chunks(GROUP) {
        let mut all = _mm256_setzero_si256();
        let mut gaps_of = |ids: __m256i, used: __m256i| {
            let turned = _mm256_permutevar8x32_epi32(ids, vector([7u32, 0, 1, 2, 3, 4, 5, 6]));
            let earlier = _mm256_blend_epi32::<1>(turned, std::mem::replace(&mut before, turned));
            let gaps = _mm256_sub_epi32(_mm256_sub_epi32(ids, earlier), vector([1u32; 8]));
            let gaps = _mm256_and_si256(gaps, used);
            all = _mm256_or_si256(all, gaps);
            lanes(gaps)
        };
        // A short group takes as many turns as a whole one, which spares guessing its length.
        match group.first_chunk::<GROUP>() {
            Some(whole) => {
                for (gaps, &ids) in gaps.iter_mut().zip(whole.as_chunks::<8>().0) {
                    *gaps = gaps_of(vector(ids), first_lanes(8));
                }
            }
            None => {
                for (number, gaps) in gaps.iter_mut().enumerate() {
                    let rest = &group[group.len().min(8 * number)..];
                    *gaps = gaps_of(load_some(rest), first_lanes(rest.len()));
                }
            }
        }
        let width = bits::width_of(greatest(all).into());
        out.reserve(ROOM);
        out.push(width as u8);
        if width == 1 || width > MOST_WIDTH {
            bits::append(&gaps.as_flattened()[..group.len()], width, out);
            continue;
        }
        // SAFETY: the room has been reserved, and all eight vectors cover the packed bytes.
        unsafe {
            pack(&gaps, width.into(), out.as_mut_ptr().add(out.len()));
            out.set_len(out.len() + (group.len() * width as usize).div_ceil(8));
        }
    }
}

/// # Safety
///
/// `out` must have the [`ROOM`] that follows a group's width, which is at most [`MOST_WIDTH`].
#[inline]
#[target_feature(enable = "avx2")]
unsafe fn pack(gaps: &[[u32; 8]; GROUP / 8], width: u64, out: *mut u8) {
    // A shift by 64 leaves nothing.
    let (pair, shared) = (2 * width, width % 2 * 4);
    let first_up = vector([0, 64, shared, 64]);
    let second_up = vector([pair, 64, pair + shared, 64]);
    let down = vector([64, 64 - pair, pair.wrapping_sub(shared), 64 - pair - shared]);
    for (number, &gaps) in gaps.iter().enumerate() {
        let (even, odd) = (vector(gaps), _mm256_srli_epi64::<32>(vector(gaps)));
        let pairs = _mm256_or_si256(
            _mm256_blend_epi32::<0xaa>(even, _mm256_setzero_si256()),
            _mm256_sllv_epi64(odd, vector([width; 4])),
        );
        let seconds = _mm256_sllv_epi64(_mm256_shuffle_epi32::<0x4e>(pairs), second_up);
        let carried = _mm256_srlv_epi64(_mm256_permute4x64_epi64::<0b11_01_01_01>(pairs), down);
        let halves =
            _mm256_or_si256(_mm256_or_si256(_mm256_sllv_epi64(pairs, first_up), seconds), carried);
        // SAFETY: the last half starts within the group's gaps.
        unsafe {
            let out = out.add(number * width as usize);
            _mm_storeu_si128(out.cast(), _mm256_castsi256_si128(halves));
            let second = out.add(width as usize / 2);
            _mm_storeu_si128(second.cast(), _mm256_extracti128_si256::<1>(halves));
        }
    }
}
