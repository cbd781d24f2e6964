//! From ascending ids to their packed gaps, eight at a time.

use std::arch::x86_64::*;

use panther_formats::bits;
use panther_formats::postings::GROUP;

use super::eights::{append_eights, can_pack};
use super::vectors::{first_lanes, greatest, lanes, load_some, vector};

/// The first gap counts from `next`.
#[target_feature(enable = "avx2,bmi2,lzcnt")]
pub(in crate::kernels) fn append_postings(next: u32, ids: &[u32], out: &mut Vec<u8>) {
    let (mut gaps, mut before) = ([[0u32; 8]; GROUP / 8], vector([next.wrapping_sub(1); 8]));
    for group in ids.chunks(GROUP) {
        let mut highest = _mm256_setzero_si256();
        let mut gaps_of = |ids: __m256i, used: __m256i| {
            let turned = _mm256_permutevar8x32_epi32(ids, vector([7u32, 0, 1, 2, 3, 4, 5, 6]));
            let earlier = _mm256_blend_epi32::<1>(turned, std::mem::replace(&mut before, turned));
            let gaps = _mm256_sub_epi32(_mm256_sub_epi32(ids, earlier), vector([1u32; 8]));
            let gaps = _mm256_and_si256(gaps, used);
            highest = _mm256_max_epu32(highest, gaps);
            lanes(gaps)
        };
        let (whole, rest) = group.as_chunks::<8>();
        for (gaps, &ids) in gaps.iter_mut().zip(whole) {
            *gaps = gaps_of(vector(ids), first_lanes(8));
        }
        if let Some(last) = gaps.get_mut(whole.len()) {
            *last = gaps_of(load_some(rest), first_lanes(rest.len()));
        }
        let width = bits::width_of(greatest(highest).into());
        out.push(width as u8);
        match can_pack(width) {
            true => append_eights(|number| vector(gaps[number]), (group.len(), width), out),
            false => bits::append(&gaps.as_flattened()[..group.len()], width, out),
        }
    }
}
