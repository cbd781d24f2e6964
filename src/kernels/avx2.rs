//! The loops for x86-64 processors with AVX2.

use std::arch::x86_64::*;

use zerocopy::IntoBytes;

use super::keys::{KeyFilter, Pick};

pub(super) fn available() -> bool {
    is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("fma")
        && is_x86_feature_detected!("lzcnt")
        && is_x86_feature_detected!("popcnt")
}

#[target_feature(enable = "avx2,bmi1,bmi2,fma,lzcnt,popcnt")]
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
/// Fields 0 to 3 come from one 16-byte load and fields 4 to 7 from another. The four bytes from
/// each field's first are moved into its lane, and shifted.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shuffles {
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
        (start < records.len().saturating_sub(32)).then(|| {
            // SAFETY: 32 bytes follow the start, and `upper` is at most 16.
            let both = unsafe {
                let record = records.as_ptr().add(start);
                _mm256_loadu2_m128i(record.add(self.upper).cast(), record.cast())
            };
            let moved = _mm256_shuffle_epi8(both, vector(self.bytes));
            _mm256_and_si256(_mm256_srlv_epi32(moved, vector(self.shifts)), vector([self.mask; 8]))
        })
    }
}

/// Unpacks a record at a time, and gives the number of records done.
#[target_feature(enable = "avx2")]
pub(super) fn unpack(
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
pub(super) fn unpack_wanted(
    shuffles: Shuffles,
    records: &[u8],
    starts: impl Iterator<Item = usize>,
    wanted: KeyFilter,
    out: &mut [u32],
    mut begin: impl FnMut(usize, usize),
) -> (usize, usize) {
    let (mut done, mut found, filled) = (0, 0, first_lanes(shuffles.len));
    let room = out.len().saturating_sub(8);
    for start in starts {
        let Some(fields) = shuffles.fields(records, start).filter(|_| found < room) else { break };
        begin(done, found);
        let (order, len) = chosen(passes(fields, wanted) & filled);
        let packed = _mm256_permutevar8x32_epi32(fields, order);
        // SAFETY: eight numbers follow `found`.
        unsafe { _mm256_storeu_si256(out.as_mut_ptr().add(found).cast(), packed) };
        (done, found) = (done + 1, found + len);
    }
    (done, found)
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

/// The set of the first `len` lanes, up to eight.
#[inline(always)]
fn first_lanes(len: usize) -> u8 {
    ((1u32 << len) - 1) as u8
}

/// The set of the lanes whose keys are wanted.
#[inline]
#[target_feature(enable = "avx2")]
fn passes(keys: __m256i, wanted: KeyFilter) -> u8 {
    let offsets = _mm256_sub_epi32(keys, vector([wanted.first; 8]));
    let inside = _mm256_cmpeq_epi32(_mm256_min_epu32(offsets, vector([wanted.span; 8])), offsets);
    let set = _mm256_andnot_si256(_mm256_cmpeq_epi32(keys, vector([wanted.except; 8])), inside);
    _mm256_movemask_ps(_mm256_castsi256_ps(set)) as u8
}

/// The numbers of the lanes in a set, in order, and how many they are.
#[inline]
#[target_feature(enable = "avx2,popcnt")]
fn chosen(set: u8) -> (__m256i, usize) {
    let order = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(CHOSEN[usize::from(set)] as i64));
    (order, set.count_ones() as usize)
}

/// Loads up to eight values, and zeros after them.
#[inline]
#[target_feature(enable = "avx2")]
fn load_some(values: &[u32]) -> __m256i {
    let len = vector([values.len().min(8) as u32; 8]);
    let filled = _mm256_cmpgt_epi32(len, vector([0u32, 1, 2, 3, 4, 5, 6, 7]));
    // SAFETY: only the lanes that have a value are read.
    unsafe { _mm256_maskload_epi32(values.as_ptr().cast(), filled) }
}

/// Chooses among all keys, and gives the number chosen.
#[target_feature(enable = "avx2,popcnt")]
pub(super) fn select(keys: &[u32], wanted: KeyFilter, pick: Pick, out: &mut [u32]) -> usize {
    match pick {
        Pick::From(values) => {
            let (groups, rest) = values[..keys.len()].as_chunks::<8>();
            choose(keys, wanted, groups.iter().map(|&group| vector(group)), load_some(rest), out)
        }
        Pick::Position => {
            let from = |first: usize| {
                _mm256_add_epi32(vector([first as u32; 8]), vector([0u32, 1, 2, 3, 4, 5, 6, 7]))
            };
            let groups = (0..keys.len() / 8).map(|group| from(8 * group));
            choose(keys, wanted, groups, from(keys.len() / 8 * 8), out)
        }
    }
}

/// `values` are what is written for each whole group of keys, and `last` for those that are left.
#[inline]
#[target_feature(enable = "avx2,popcnt")]
fn choose(
    keys: &[u32],
    wanted: KeyFilter,
    values: impl Iterator<Item = __m256i>,
    last: __m256i,
    out: &mut [u32],
) -> usize {
    let ((groups, rest), room, mut found) = (keys.as_chunks::<8>(), out.len().saturating_sub(7), 0);
    let mut put = |values: __m256i, set: u8| {
        let (order, len) = chosen(set);
        assert!(found < room, "a selection needs room beyond its end");
        let packed = _mm256_permutevar8x32_epi32(values, order);
        // SAFETY: eight numbers follow `found`.
        unsafe { _mm256_storeu_si256(out.as_mut_ptr().add(found).cast(), packed) };
        found += len;
    };
    for (&keys, values) in groups.iter().zip(values) {
        put(values, passes(vector(keys), wanted));
    }
    put(last, passes(load_some(rest), wanted) & first_lanes(rest.len()));
    found
}
