//! Keeping some lanes of a vector.

use std::arch::x86_64::*;

use super::vectors::{first_lanes, load_some, vector};
use crate::kernels::keys::{KeyFilter, Pick};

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

/// The least of the signed numbers.
pub(super) const LEAST: u32 = 1 << 31;

/// A [`KeyFilter`] for the first lanes of a vector. Vectors compare signed numbers, so the first
/// wanted key is moved to the least of those.
#[derive(Clone, Copy)]
pub(super) struct Filter {
    /// A key is in range if adding the offset leaves it below its lane's end.
    pub offset: __m256i,
    pub ends: __m256i,
    except: __m256i,
}

impl Filter {
    #[inline]
    #[target_feature(enable = "avx2")]
    pub fn new(wanted: KeyFilter, len: usize) -> Self {
        let ends = _mm256_and_si256(first_lanes(len), vector([wanted.span + 1; 8]));
        Self {
            offset: vector([LEAST.wrapping_sub(wanted.first); 8]),
            ends: _mm256_xor_si256(ends, vector([LEAST; 8])),
            except: vector([wanted.except; 8]),
        }
    }

    /// The set of the lanes whose keys are wanted.
    #[inline]
    #[target_feature(enable = "avx2")]
    pub fn passes(self, keys: __m256i) -> u8 {
        let inside = _mm256_cmpgt_epi32(self.ends, _mm256_add_epi32(keys, self.offset));
        let set = _mm256_andnot_si256(_mm256_cmpeq_epi32(keys, self.except), inside);
        _mm256_movemask_ps(_mm256_castsi256_ps(set)) as u8
    }
}

/// Moves the values in a `set` of lanes to the front, and gives how many they are.
#[inline]
#[target_feature(enable = "avx2,popcnt")]
pub(super) fn compress(values: __m256i, set: u8) -> (__m256i, usize) {
    let order = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(CHOSEN[usize::from(set)] as i64));
    (_mm256_permutevar8x32_epi32(values, order), set.count_ones() as usize)
}

/// Chooses among all keys, and gives the number chosen.
#[target_feature(enable = "avx2,popcnt")]
pub(in crate::kernels) fn select(
    keys: &[u32],
    wanted: KeyFilter,
    pick: Pick,
    out: &mut [u32],
) -> usize {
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
        let (packed, len) = compress(values, set);
        assert!(found < room, "a selection needs room beyond its end");
        // SAFETY: eight numbers follow `found`.
        unsafe { _mm256_storeu_si256(out.as_mut_ptr().add(found).cast(), packed) };
        found += len;
    };
    let whole = Filter::new(wanted, 8);
    for (&keys, values) in groups.iter().zip(values) {
        put(values, whole.passes(vector(keys)));
    }
    if !rest.is_empty() {
        put(last, Filter::new(wanted, rest.len()).passes(load_some(rest)));
    }
    found
}
