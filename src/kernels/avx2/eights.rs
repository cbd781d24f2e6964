//! Packing eight numbers of w bits, which take w bytes.
//!
//! Neighbours are joined into four 64-bit *pairs*, and those into two halves that are stored w / 2
//! bytes apart. Where w is odd the halves share a byte, so the second starts with the last four bits of
//! the first.

use std::arch::x86_64::*;

use super::vectors::vector;

/// Four bits must lie within a pair, and a pair must fit in a word beside them.
pub(in crate::kernels) fn can_pack(width: u32) -> bool {
    width != 1 && width <= 30
}

/// Appends `len` numbers of a `width` that [can be packed](can_pack). `eight` gives each eight in
/// turn, with zeros after the last number.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn append_eights(
    mut eight: impl FnMut(usize) -> __m256i,
    (len, width): (usize, u32),
    out: &mut Vec<u8>,
) {
    let (eights, step, width) = (len.div_ceil(8), width as usize, u64::from(width));
    out.reserve(eights * step + size_of::<__m128i>());
    // A shift by 64 leaves nothing.
    let (pair, shared) = (2 * width, width % 2 * 4);
    let first_up = vector([0, 64, shared, 64]);
    let second_up = vector([pair, 64, pair + shared, 64]);
    let down = vector([64, 64 - pair, pair - shared, 64 - pair - shared]);
    let room = out.spare_capacity_mut().as_mut_ptr();
    for number in 0..eights {
        let numbers = eight(number);
        let pairs = _mm256_or_si256(
            _mm256_blend_epi32::<0xaa>(numbers, _mm256_setzero_si256()),
            _mm256_sllv_epi64(_mm256_srli_epi64::<32>(numbers), vector([width; 4])),
        );
        let seconds = _mm256_sllv_epi64(_mm256_shuffle_epi32::<0x4e>(pairs), second_up);
        let carried = _mm256_srlv_epi64(_mm256_permute4x64_epi64::<0b11_01_01_01>(pairs), down);
        let halves =
            _mm256_or_si256(_mm256_or_si256(_mm256_sllv_epi64(pairs, first_up), seconds), carried);
        // SAFETY: each half starts within the bytes of the eights, and there is room for one after those.
        unsafe {
            _mm_storeu_si128(room.add(number * step).cast(), _mm256_castsi256_si128(halves));
            let second = room.add(number * step + step / 2);
            _mm_storeu_si128(second.cast(), _mm256_extracti128_si256::<1>(halves));
        }
    }
    // SAFETY: the halves have covered those bytes.
    unsafe { out.set_len(out.len() + (len * step).div_ceil(8)) };
}
