//! From paths to their records.

use std::arch::x86_64::*;

use super::vectors::{load_some, vector};

/// The size of a vector.
pub(in crate::kernels) const BYTES: usize = size_of::<__m256i>();

/// How up to eight numbers become the words of a record. An id is the last two, its low half first.
#[derive(Clone, Copy, Debug)]
pub(in crate::kernels) struct Terms {
    has_id: bool,
    /// For each term and word, the lane of its number, and its shift. The first term is shifted down
    /// and the others up. A shift of 32 leaves nothing.
    lanes: [[u32; 8]; 4],
    shifts: [[u32; 8]; 4],
}

impl Terms {
    /// `None` if the numbers are too many for a vector, or too narrow for so few terms.
    pub fn new(len: usize, width: u32, id_width: u32) -> Option<Self> {
        let mut terms = Self { has_id: id_width > 0, lanes: [[0; 8]; 4], shifts: [[32; 8]; 4] };
        let id = [(6, id_width.min(32)), (7, id_width.saturating_sub(32))];
        let fields = (0..len as u32).map(|lane| (lane, width)).chain(id);
        let (mut bit, mut used) = (0, [0; 8]);
        for (lane, width) in fields.filter(|&(_, width)| width > 0) {
            let (word, shift) = (bit as usize / 32, bit % 32);
            *used.get_mut(word)? += 1;
            terms.lanes.get_mut(used[word])?[word] = lane;
            terms.shifts[used[word]][word] = shift;
            if shift + width > 32 {
                *terms.lanes[0].get_mut(word + 1)? = lane;
                terms.shifts[0][word + 1] = 32 - shift;
            }
            bit += width;
        }
        (len <= if terms.has_id { 6 } else { 8 }).then_some(terms)
    }
}

/// Appends a record at a time, as a whole vector, of which the next overwrites all but `stride` bytes.
#[target_feature(enable = "avx2")]
pub(in crate::kernels) fn pack<'a>(
    terms: &Terms,
    paths: impl ExactSizeIterator<Item = (&'a [u32], u64)>,
    stride: usize,
    out: &mut Vec<u8>,
) {
    let Terms { has_id, lanes: from, shifts } = *terms;
    assert!(stride <= BYTES);
    out.reserve(paths.len() * stride + BYTES);
    let (room, mut filled) = (out.spare_capacity_mut(), 0);
    for (numbers, id) in paths {
        let numbers = numbers.first_chunk::<8>().map_or_else(|| load_some(numbers), |&n| vector(n));
        let numbers = match has_id {
            true => _mm256_blend_epi32::<0xc0>(numbers, vector([id; 4])),
            false => numbers,
        };
        let moved = |term: usize| _mm256_permutevar8x32_epi32(numbers, vector(from[term]));
        let mut words = _mm256_srlv_epi32(moved(0), vector(shifts[0]));
        for (term, &shifts) in shifts.iter().enumerate().skip(1) {
            words = _mm256_or_si256(words, _mm256_sllv_epi32(moved(term), vector(shifts)));
        }
        let record = &mut room[filled..filled + BYTES];
        // SAFETY: it has the size of a vector.
        unsafe { _mm256_storeu_si256(record.as_mut_ptr().cast(), words) };
        filled += stride;
    }
    // SAFETY: each vector has covered its stride.
    unsafe { out.set_len(out.len() + filled) };
}
