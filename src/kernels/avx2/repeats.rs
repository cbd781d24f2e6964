//! Blanking the repeats of paths.

use std::arch::x86_64::*;

use super::vectors::{lanes, vector};

/// Blanks eight paths at a time, of up to `MOST` vertices each, and gives the vertices before those.
///
/// The paths are taken as one row, which is compared with itself at each distance. A lane counts only
/// if its place in its path is at least that distance. Going backwards, no load waits for a store.
#[target_feature(enable = "avx2")]
pub(in crate::kernels) fn blank_repeats<const MOST: usize>(
    paths: &mut [u32],
    len: usize,
    blank: u32,
) -> usize {
    let places: [[u32; 8]; MOST] =
        std::array::from_fn(|part| std::array::from_fn(|lane| ((8 * part + lane) % len) as u32));
    let mut end = paths.len();
    while end >= 8 * len + 8 {
        for &places in places[..len].iter().rev() {
            let Some(window) = paths[..end].last_chunk_mut::<16>() else { break };
            let at = |distance: usize| {
                vector::<u32, 8>(std::array::from_fn(|i| window[8 - distance + i]))
            };
            let mut repeated = _mm256_setzero_si256();
            for distance in 1..MOST {
                let within = _mm256_cmpgt_epi32(vector(places), vector([distance as u32 - 1; 8]));
                let same = _mm256_cmpeq_epi32(at(0), at(distance));
                repeated = _mm256_or_si256(repeated, _mm256_and_si256(same, within));
            }
            let kept = lanes(_mm256_blendv_epi8(at(0), vector([blank; 8]), repeated));
            window[8..].copy_from_slice(&kept);
            end -= 8;
        }
    }
    end
}
