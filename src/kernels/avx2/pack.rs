//! From paths to their records, eight at a time, as `kernels::pack` explains.

use std::arch::x86_64::*;

use super::vectors::{load_some, vector};

/// The size of a vector.
pub(in crate::kernels) const BYTES: usize = size_of::<__m256i>();

/// Where up to eight numbers go in the words of a record. An id is the last two, its low half first.
#[derive(Clone, Copy, Debug)]
pub(in crate::kernels) struct Fields {
    has_id: bool,
    /// For each lane, its first bit and its width, which is 0 if it has no number.
    starts: [u32; 8],
    widths: [u32; 8],
}

impl Fields {
    /// `None` if the numbers are too many for a vector.
    pub fn new(len: usize, width: u32, id_width: u32) -> Option<Self> {
        let mut widths = [0, 0, 0, 0, 0, 0, id_width.min(32), id_width.saturating_sub(32)];
        widths[..if id_width > 0 { 6 } else { 8 }].get_mut(..len)?.fill(width);
        let starts = std::array::from_fn(|lane| widths[..lane].iter().sum());
        Some(Self { has_id: id_width > 0, starts, widths })
    }
}

/// Appends each record as a whole vector, of which the next overwrites all but `stride` bytes.
#[target_feature(enable = "avx2")]
pub(in crate::kernels) fn pack<'a>(
    fields: &Fields,
    mut paths: impl ExactSizeIterator<Item = (&'a [u32], u64)>,
    stride: usize,
    out: &mut Vec<u8>,
) {
    assert!(stride <= BYTES);
    let (count, zero) = (paths.len(), _mm256_setzero_si256());
    out.reserve(count.next_multiple_of(8) * stride + BYTES);
    let (room, mut words) = (out.spare_capacity_mut(), [zero; 9]);
    for first in (0..count).step_by(8) {
        let mut next = || {
            let Some((numbers, id)) = paths.next() else { return zero };
            let numbers =
                numbers.first_chunk::<8>().map_or_else(|| load_some(numbers), |&n| vector(n));
            if fields.has_id {
                _mm256_blend_epi32::<0xc0>(numbers, vector([id; 4]))
            } else {
                numbers
            }
        };
        let columns = transpose([next(), next(), next(), next(), next(), next(), next(), next()]);
        join(fields, &columns, &mut words);
        let [words @ .., _] = words;
        let room = room[first * stride..][..7 * stride + BYTES].as_mut_ptr();
        for (number, record) in transpose(words).into_iter().enumerate() {
            // SAFETY: the room ends with the last of the eight vectors.
            unsafe { _mm256_storeu_si256(room.add(number * stride).cast(), record) };
        }
    }
    // SAFETY: each vector has covered its stride.
    unsafe { out.set_len(out.len() + count * stride) };
}

/// Writes the words that the `columns` fill, and the one after a last that is full.
#[inline]
#[target_feature(enable = "avx2")]
fn join(fields: &Fields, columns: &[__m256i; 8], words: &mut [__m256i; 9]) {
    let mut open = _mm256_setzero_si256();
    for ((&column, start), width) in columns.iter().zip(fields.starts).zip(fields.widths) {
        if width > 0 {
            let (word, shift) = (start as usize / 32 % 8, start % 32);
            open = _mm256_or_si256(open, _mm256_sllv_epi32(column, vector([shift; 8])));
            words[word] = open;
            if shift + width >= 32 {
                open = _mm256_srlv_epi32(column, vector([32 - shift; 8]));
                words[word + 1] = open;
            }
        }
    }
}

/// Exchanges the rows and the columns.
#[inline]
#[target_feature(enable = "avx2")]
fn transpose([a, b, c, d, e, f, g, h]: [__m256i; 8]) -> [__m256i; 8] {
    let within_halves = |a, b, c, d| {
        let (low, high) = (_mm256_unpacklo_epi32(a, b), _mm256_unpackhi_epi32(a, b));
        let (next_low, next_high) = (_mm256_unpacklo_epi32(c, d), _mm256_unpackhi_epi32(c, d));
        [
            _mm256_unpacklo_epi64(low, next_low),
            _mm256_unpackhi_epi64(low, next_low),
            _mm256_unpacklo_epi64(high, next_high),
            _mm256_unpackhi_epi64(high, next_high),
        ]
    };
    let ([a, b, c, d], [e, f, g, h]) = (within_halves(a, b, c, d), within_halves(e, f, g, h));
    let lows = |a, b| _mm256_permute2x128_si256::<0x20>(a, b);
    let highs = |a, b| _mm256_permute2x128_si256::<0x31>(a, b);
    [
        lows(a, e),
        lows(b, f),
        lows(c, g),
        lows(d, h),
        highs(a, e),
        highs(b, f),
        highs(c, g),
        highs(d, h),
    ]
}
