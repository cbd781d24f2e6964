//! The loops for x86-64 processors with AVX2.

use std::arch::x86_64::*;

use zerocopy::IntoBytes;

use super::Pick;

pub(super) fn available() -> bool {
    is_x86_feature_detected!("avx2") && is_x86_feature_detected!("popcnt")
}

#[inline(always)]
fn vector<T: crate::runtime::Plain, const N: usize>(lanes: [T; N]) -> __m256i {
    const { assert!(size_of::<[T; N]>() == size_of::<__m256i>()) };
    // SAFETY: the sizes are equal, and any bits are a vector.
    unsafe { std::mem::transmute_copy(&lanes) }
}

#[inline(always)]
fn lanes(vector: __m256i) -> [u32; 8] {
    // SAFETY: any bits are numbers.
    unsafe { std::mem::transmute(vector) }
}

/// Unpacks a record at a time, and gives the number of records done.
///
/// Fields 0 to 3 come from one 16-byte load and fields 4 to 7 from another. Each is first moved
/// into a 64-bit lane, where it can be shifted whatever bytes it straddles.
#[target_feature(enable = "avx2")]
pub(super) fn unpack_rows(
    records: &[u8],
    stride: usize,
    width: u32,
    len: usize,
    out: &mut [u32],
) -> usize {
    if len > 8 || width > 31 {
        return 0;
    }
    let (width, upper) = (width as usize, 4 * width as usize / 8);
    let [(low_bytes, low_shifts), (high_bytes, high_shifts)] =
        [[0, 1, 4, 5], [2, 3, 6, 7]].map(|fields| {
            let bits = fields.map(|field: usize| (field * width - field / 4 * upper * 8) as u64);
            // Bytes beyond the load wrap around, and lie above the field's width.
            (
                vector(bits.map(|bit| 0x0706_0504_0302_0100 + bit / 8 * 0x0101_0101_0101_0101)),
                vector(bits.map(|bit| bit % 8)),
            )
        });
    let mask = vector([(1u32 << width) - 1; 8]);
    let mut done = 0;
    while let Some(record) = records.get(done * stride..).and_then(<[u8]>::first_chunk::<32>)
        && let Some(fields) = out.get_mut(done * len..).and_then(<[u32]>::first_chunk_mut::<8>)
        && let (Some(first), Some(second)) =
            (record.first_chunk::<16>(), record[upper % 16..].first_chunk())
    {
        let both = vector([*first, *second]);
        let low = _mm256_srlv_epi64(_mm256_shuffle_epi8(both, low_bytes), low_shifts);
        let high = _mm256_srlv_epi64(_mm256_shuffle_epi8(both, high_bytes), high_shifts);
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

/// Chooses the values from `first` to `first + last`, but for `except`. Gives the numbers of
/// values done and chosen.
#[target_feature(enable = "avx2,popcnt")]
pub(super) fn select(
    values: &[u32],
    first: u32,
    last: u32,
    except: u32,
    pick: Pick,
    out: &mut [u32],
) -> (usize, usize) {
    let [first, last, except] = [first, last, except].map(|value| vector([value; 8]));
    let (mut done, mut found) = (0, 0);
    for &group in values.as_chunks::<8>().0 {
        let Some(room) = out.get_mut(found..).and_then(<[u32]>::first_chunk_mut::<8>) else {
            break;
        };
        let offsets = _mm256_sub_epi32(vector(group), first);
        let inside = _mm256_cmpeq_epi32(_mm256_min_epu32(offsets, last), offsets);
        let inside = _mm256_andnot_si256(_mm256_cmpeq_epi32(vector(group), except), inside);
        let (chosen, len) = chosen(inside);
        *room = lanes(match pick {
            Pick::Value => _mm256_permutevar8x32_epi32(vector(group), chosen),
            Pick::Position => _mm256_add_epi32(chosen, vector([done as u32; 8])),
        });
        done += 8;
        found += len;
    }
    (done, found)
}

/// Chooses the values above `low` and up to `high`. Gives the numbers of values done and chosen.
#[target_feature(enable = "avx2,popcnt")]
pub(super) fn select_wide(values: &[u64], low: u64, high: u64, out: &mut [u64]) -> (usize, usize) {
    let (low, high) = (vector([low; 4]), vector([high; 4]));
    let (mut done, mut found) = (0, 0);
    for pair in values.as_chunks::<4>().0.as_chunks::<2>().0 {
        let Some(room) = out.get_mut(found..).and_then(<[u64]>::first_chunk_mut::<8>) else {
            break;
        };
        // Both groups are loaded before either is stored, for the reason that `scatter` gives.
        let [(first, first_len), (second, second_len)] =
            [vector(pair[0]), vector(pair[1])].map(|group| {
                let inside = _mm256_andnot_si256(
                    _mm256_cmpgt_epi64(group, high),
                    _mm256_cmpgt_epi64(group, low),
                );
                let (order, halves) = chosen(inside);
                (lanes(_mm256_permutevar8x32_epi32(group, order)), halves / 2)
            });
        room[..4].as_mut_bytes().copy_from_slice(first.as_bytes());
        room[first_len..][..4].as_mut_bytes().copy_from_slice(second.as_bytes());
        done += 8;
        found += first_len + second_len;
    }
    (done, found)
}
