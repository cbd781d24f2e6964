//! From records to their numbers.

use std::arch::x86_64::*;

use super::select::{Filter, LEAST, compress};
use super::vectors::{first_lanes, greatest, lanes, vector};
use crate::kernels::keys::KeyFilter;
use crate::kernels::prefetch::prefetch_span;

/// How up to eight packed fields get into a vector.
///
/// Fields 0 to 3 come from one 16-byte load and fields 4 to 7 from another. The four bytes from
/// each field's first are moved into its lane, and shifted.
#[derive(Clone, Copy, Debug)]
pub(in crate::kernels) struct Shuffles {
    len: usize,
    /// Where the second load starts. It ends with the fields, so it touches no more cache lines.
    upper: usize,
    bytes: [u32; 8],
    shifts: [u32; 8],
    mask: u32,
}

impl Shuffles {
    /// `None` unless each field lies within four bytes.
    pub fn new(len: usize, width: u32) -> Option<Self> {
        let upper = (len.min(8) * width as usize).div_ceil(8).saturating_sub(16);
        let bits: [u32; 8] =
            std::array::from_fn(|field| (field * width as usize - field / 4 * upper * 8) as u32);
        bits.get(..len)?.iter().all(|bit| bit % 8 + width <= 32).then(|| Self {
            len,
            upper,
            // Bytes beyond the load wrap around, and lie above the field's width.
            bytes: bits.map(|bit| 0x0302_0100 + bit / 8 * 0x0101_0101),
            shifts: bits.map(|bit| bit % 8),
            mask: u32::MAX >> (32 - width),
        })
    }

    /// The fields of the record at `start`, unless it is too near the end to be loaded whole.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn fields(&self, records: &[u8], start: usize) -> Option<__m256i> {
        // SAFETY: 32 bytes follow the start.
        (start < records.len().saturating_sub(32))
            .then(|| unsafe { self.fields_at(records.as_ptr().add(start)) })
    }

    /// # Safety
    ///
    /// There must be 32 bytes to read.
    #[inline]
    #[target_feature(enable = "avx2")]
    unsafe fn fields_at(&self, record: *const u8) -> __m256i {
        // SAFETY: `upper` is at most 16.
        let both = unsafe { _mm256_loadu2_m128i(record.add(self.upper).cast(), record.cast()) };
        let moved = _mm256_shuffle_epi8(both, vector(self.bytes));
        _mm256_and_si256(_mm256_srlv_epi32(moved, vector(self.shifts)), vector([self.mask; 8]))
    }
}

/// Unpacks a record at a time, and gives the number of records done.
#[target_feature(enable = "avx2")]
pub(in crate::kernels) fn unpack(
    shuffles: Shuffles,
    records: &[u8],
    starts: impl Iterator<Item = usize>,
    out: &mut [u32],
) -> usize {
    let mut done = 0;
    for start in starts {
        let room = out.get_mut(done * shuffles.len..).and_then(<[u32]>::first_chunk_mut::<8>);
        let Some((room, fields)) = room.zip(shuffles.fields(records, start)) else { break };
        *room = lanes(fields);
        done += 1;
    }
    done
}

/// Unpacks the wanted fields of a record at a time. Gives the numbers of records done and of fields.
#[target_feature(enable = "avx2,popcnt")]
pub(in crate::kernels) fn unpack_wanted(
    shuffles: Shuffles,
    records: &[u8],
    starts: impl Iterator<Item = usize>,
    wanted: KeyFilter,
    out: &mut [u32],
) -> (usize, usize) {
    let (mut done, mut found, wanted) = (0, 0, Filter::new(wanted, shuffles.len));
    let room = out.len().saturating_sub(8);
    for start in starts {
        let Some(fields) = shuffles.fields(records, start).filter(|_| found < room) else { break };
        let (packed, len) = compress(fields, wanted.passes(fields));
        // SAFETY: eight numbers follow `found`.
        unsafe { _mm256_storeu_si256(out.as_mut_ptr().add(found).cast(), packed) };
        (done, found) = (done + 1, found + len);
    }
    (done, found)
}

/// Scans four records at a time, up to `count`. Gives the numbers of records done and of fields found.
#[target_feature(enable = "avx2,popcnt")]
pub(in crate::kernels) fn scan(
    shuffles: Shuffles,
    (records, stride, count): (&[u8], usize, usize),
    (wanted, place_bits): (KeyFilter, u32),
    out: &mut [u32],
) -> (usize, usize) {
    /// It prefetches so many bytes ahead, since the processor itself stops at the end of each page.
    const AHEAD: usize = 2048;
    let loadable = records.len().saturating_sub(32) / stride;
    let done = count.min(loadable).min(out.len().saturating_sub(8) / shuffles.len) / 4 * 4;
    // Nothing is excepted here.
    let Filter { offset, ends, .. } = Filter::new(wanted, shuffles.len);
    // The first place also takes back what the offset has added.
    let (mut place, mut found) = (vector([LEAST << place_bits; 8]), 0);
    let (shift, step) = (vector([place_bits; 8]), vector([place_bits.min(1); 8]));
    for first in (0..done * stride).step_by(4 * stride) {
        prefetch_span(records, first + AHEAD, 2 * stride);
        for start in [0, 1, 2, 3].map(|record| first + record * stride) {
            // SAFETY: the record is one of the `loadable`.
            let fields = unsafe { shuffles.fields_at(records.as_ptr().add(start)) };
            let moved = _mm256_add_epi32(fields, offset);
            let inside = _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpgt_epi32(ends, moved)));
            let keys = _mm256_add_epi32(_mm256_sllv_epi32(moved, shift), place);
            let (packed, len) = compress(keys, inside as u8);
            // SAFETY: there is room for all fields of the records that are done, and for eight more.
            unsafe { _mm256_storeu_si256(out.as_mut_ptr().add(found).cast(), packed) };
            (place, found) = (_mm256_add_epi32(place, step), found + len);
        }
    }
    (done, found)
}

/// Unpacks eight numbers at a time and gives the highest, unless that would leave `bytes` or `out`.
///
/// Eight numbers take whole bytes, so each group has the same shifts. A number is cut from the two
/// words of the group that it lies in.
#[target_feature(enable = "avx2")]
#[inline]
pub(in crate::kernels) fn unpack_run(
    bytes: &[u8],
    (bit, width): (usize, u32),
    out: &mut [u32],
    len: usize,
) -> Option<u32> {
    let groups = out.as_chunks_mut::<8>().0.get_mut(..len.div_ceil(8)).filter(|_| width < 32)?;
    let starts = _mm256_mullo_epi32(vector([0u32, 1, 2, 3, 4, 5, 6, 7]), vector([width; 8]));
    let starts = _mm256_add_epi32(starts, vector([bit as u32; 8]));
    let (low, down) =
        (_mm256_srli_epi32::<5>(starts), _mm256_and_si256(starts, vector([31u32; 8])));
    let (high, up) =
        (_mm256_add_epi32(low, vector([1u32; 8])), _mm256_sub_epi32(vector([32u32; 8]), down));
    let (mask, mut highest) = (vector([!(u32::MAX << width); 8]), _mm256_setzero_si256());
    for (number, group) in groups.iter_mut().enumerate() {
        let words = vector(*bytes.get(number * width as usize..)?.first_chunk::<32>()?);
        let low = _mm256_srlv_epi32(_mm256_permutevar8x32_epi32(words, low), down);
        let high = _mm256_sllv_epi32(_mm256_permutevar8x32_epi32(words, high), up);
        let numbers = _mm256_and_si256(_mm256_or_si256(low, high), mask);
        highest =
            _mm256_max_epu32(highest, _mm256_and_si256(numbers, first_lanes(len - 8 * number)));
        *group = lanes(numbers);
    }
    Some(greatest(highest))
}
