//! Moving numbers into a vector and out of it.

use std::arch::x86_64::*;

use zerocopy::IntoBytes;

#[inline(always)]
pub(super) fn vector<T: IntoBytes + Copy, const N: usize>(lanes: [T; N]) -> __m256i {
    const { assert!(size_of::<[T; N]>() == size_of::<__m256i>()) };
    // SAFETY: the sizes are equal, and any bits are a vector.
    unsafe { std::mem::transmute_copy(&lanes) }
}

#[inline(always)]
pub(super) fn lanes(vector: __m256i) -> [u32; 8] {
    // SAFETY: any bits are numbers.
    unsafe { std::mem::transmute(vector) }
}

/// All bits in the first `len` lanes, and none in the others.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn first_lanes(len: usize) -> __m256i {
    _mm256_cmpgt_epi32(vector([len.min(8) as u32; 8]), vector([0u32, 1, 2, 3, 4, 5, 6, 7]))
}

/// Loads up to eight values, and zeros after them.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn load_some(values: &[u32]) -> __m256i {
    // SAFETY: only the lanes that have a value are read.
    unsafe { _mm256_maskload_epi32(values.as_ptr().cast(), first_lanes(values.len())) }
}

#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn greatest(numbers: __m256i) -> u32 {
    let halves =
        _mm_max_epu32(_mm256_castsi256_si128(numbers), _mm256_extracti128_si256::<1>(numbers));
    let quarters = _mm_max_epu32(halves, _mm_shuffle_epi32::<0x4e>(halves));
    _mm_cvtsi128_si32(_mm_max_epu32(quarters, _mm_shuffle_epi32::<0xb1>(quarters))) as u32
}

/// The set of the lanes that hold a `number`.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn equal(numbers: __m256i, number: u32) -> u8 {
    _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpeq_epi32(numbers, vector([number; 8])))) as u8
}
