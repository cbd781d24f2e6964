//! The loops for x86-64 processors with AVX2.

use std::arch::x86_64::*;

use zerocopy::IntoBytes;

use super::keys::{KeyFilter, Pick};

/// The most values that [`ranks`] takes.
pub(super) const RANKED: usize = 64;

pub(super) fn available() -> bool {
    is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("lzcnt")
        && is_x86_feature_detected!("popcnt")
}

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
pub(super) fn run<R>(work: impl FnOnce() -> R) -> R {
    work()
}

#[inline(always)]
fn vector<T: IntoBytes + Copy, const N: usize>(lanes: [T; N]) -> __m256i {
    const { assert!(size_of::<[T; N]>() == size_of::<__m256i>()) };
    // SAFETY: the sizes are equal, and any bits are a vector.
    unsafe { std::mem::transmute_copy(&lanes) }
}

#[inline(always)]
fn lanes(vector: __m256i) -> [u32; 8] {
    // SAFETY: any bits are numbers.
    unsafe { std::mem::transmute(vector) }
}

/// How up to eight packed fields get into a vector.
///
/// Fields 0 to 3 come from one 16-byte load and fields 4 to 7 from another. Each is first moved
/// into a 64-bit lane, where it can be shifted whatever bytes it straddles.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shuffles {
    len: usize,
    /// Where the second load starts. It ends with the fields, so it touches no more cache lines.
    upper: usize,
    bytes: [[u64; 4]; 2],
    shifts: [[u64; 4]; 2],
    mask: u32,
}

impl Shuffles {
    pub fn new(len: usize, width: u32) -> Option<Self> {
        if len > 8 || width > 31 {
            return None;
        }
        let upper = (len * width as usize).div_ceil(8).saturating_sub(16);
        let bit = |field: usize| (field * width as usize - field / 4 * upper * 8) as u64;
        let bits = [[0, 1, 4, 5], [2, 3, 6, 7]].map(|fields| fields.map(bit));
        // Bytes beyond the load wrap around, and lie above the field's width.
        let bytes = |bit: u64| 0x0706_0504_0302_0100 + bit / 8 * 0x0101_0101_0101_0101;
        Some(Self {
            len,
            upper,
            bytes: bits.map(|bits| bits.map(bytes)),
            shifts: bits.map(|bits| bits.map(|bit| bit % 8)),
            mask: (1 << width) - 1,
        })
    }
}

/// Unpacks a record at a time, and gives the number of records done.
#[target_feature(enable = "avx2")]
pub(super) fn unpack(
    shuffles: &Shuffles,
    records: &[u8],
    count: usize,
    start: impl Fn(usize) -> usize,
    out: &mut [u32],
) -> usize {
    let (bytes, shifts) = (shuffles.bytes.map(vector), shuffles.shifts.map(vector));
    let (len, upper, mask) = (shuffles.len, shuffles.upper % 16, vector([shuffles.mask; 8]));
    let mut done = 0;
    while done < count
        && let Some(record) = records.get(start(done)..).and_then(<[u8]>::first_chunk::<32>)
        && let Some(fields) = out.get_mut(done * len..).and_then(<[u32]>::first_chunk_mut::<8>)
        && let (Some(first), Some(second)) =
            (record.first_chunk::<16>(), record[upper..].first_chunk())
    {
        let both = vector([*first, *second]);
        let low = _mm256_srlv_epi64(_mm256_shuffle_epi8(both, bytes[0]), shifts[0]);
        let high = _mm256_srlv_epi64(_mm256_shuffle_epi8(both, bytes[1]), shifts[1]);
        let narrow = _mm256_shuffle_ps::<0x88>(_mm256_castsi256_ps(low), _mm256_castsi256_ps(high));
        *fields = lanes(_mm256_and_si256(_mm256_castps_si256(narrow), mask));
        done += 1;
    }
    done
}

/// For each set of eight lanes, the chosen ones in order, a byte each.
static CHOSEN: [u64; 256] = {
    let mut table = [0; 256];
    let mut set = 1usize;
    while set < 256 {
        table[set] = table[set & (set - 1)] << 8 | set.trailing_zeros() as u64;
        set += 1;
    }
    table
};

/// The numbers of the lanes that are set, in order, and how many they are.
#[inline]
#[target_feature(enable = "avx2,popcnt")]
fn chosen(set: __m256i) -> (__m256i, usize) {
    let set = _mm256_movemask_ps(_mm256_castsi256_ps(set)) as u8;
    let order = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(CHOSEN[usize::from(set)] as i64));
    (order, set.count_ones() as usize)
}

/// Gives the numbers of keys done and chosen.
#[target_feature(enable = "avx2,popcnt")]
pub(super) fn select(
    keys: &[u32],
    wanted: KeyFilter,
    pick: Pick,
    out: &mut [u32],
) -> (usize, usize) {
    let [first, span, except] =
        [wanted.first, wanted.span, wanted.except].map(|value| vector([value; 8]));
    let groups = keys.as_chunks::<8>().0;
    let choose = |group: usize| {
        let keys = vector(groups[group]);
        let offsets = _mm256_sub_epi32(keys, first);
        let inside = _mm256_cmpeq_epi32(_mm256_min_epu32(offsets, span), offsets);
        let (order, len) = chosen(_mm256_andnot_si256(_mm256_cmpeq_epi32(keys, except), inside));
        let picked = match pick {
            Pick::From(values) => {
                _mm256_permutevar8x32_epi32(vector(values.as_chunks::<8>().0[group]), order)
            }
            Pick::Position => _mm256_add_epi32(order, vector([8 * group as u32; 8])),
        };
        (lanes(picked), len)
    };
    let (mut group, mut found) = (0, 0);
    while group + 2 <= groups.len() {
        // Both groups are loaded before either is stored, for the reason that `scatter` gives.
        for (packed, len) in [choose(group), choose(group + 1)] {
            out[found..found + 8].copy_from_slice(&packed);
            found += len;
        }
        group += 2;
    }
    (8 * group, found)
}

/// Chooses the values above `floor`. Gives the numbers of values done and chosen.
#[target_feature(enable = "avx2,popcnt")]
pub(super) fn select_above(values: &[u64], floor: u64, out: &mut [u64]) -> (usize, usize) {
    let choose = |group: [u64; 4]| {
        let (order, halves) = chosen(_mm256_cmpgt_epi64(vector(group), vector([floor; 4])));
        (lanes(_mm256_permutevar8x32_epi32(vector(group), order)), halves / 2)
    };
    let (pairs, mut found) = (values.as_chunks::<4>().0.as_chunks::<2>().0, 0);
    for pair in pairs {
        for (packed, len) in [choose(pair[0]), choose(pair[1])] {
            out[found..found + 4].as_mut_bytes().copy_from_slice(packed.as_bytes());
            found += len;
        }
    }
    (8 * pairs.len(), found)
}

/// For each of the first `len` values, and perhaps some more, how many of those are greater.
#[target_feature(enable = "avx2")]
pub(super) fn ranks(values: &[u64; RANKED], len: usize) -> [u64; RANKED] {
    let mut ranks = [0; RANKED];
    let blocks = ranks.as_chunks_mut::<16>().0.iter_mut().zip(values.as_chunks::<16>().0);
    for (ranks, own) in blocks.take(len.div_ceil(16)) {
        let own = own.as_chunks::<4>().0;
        let own = [vector(own[0]), vector(own[1]), vector(own[2]), vector(own[3])];
        let mut sums = [_mm256_setzero_si256(); 4];
        for &other in &values[..len] {
            for (sum, own) in sums.iter_mut().zip(own) {
                *sum = _mm256_sub_epi64(*sum, _mm256_cmpgt_epi64(vector([other; 4]), own));
            }
        }
        ranks.as_mut_bytes().copy_from_slice(sums.map(lanes).as_bytes());
    }
    ranks
}
