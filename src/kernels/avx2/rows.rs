//! From ranks to a row of the table.

use std::arch::x86_64::*;

use panther_formats::profile::ProfileWriter;

use super::eights::append_eights;
use super::vectors::{equal, first_lanes, load_some, vector};

/// A rank's vertex has `width` bits, and the row's `packed_width`.
#[target_feature(enable = "avx2,bmi1,bmi2")]
pub(in crate::kernels) fn append_row(
    (ranks, width): (&[u32], u32),
    (own, packed_width): (u64, u32),
    out: &mut Vec<u8>,
) {
    let mut profile = ProfileWriter::new(own, out);
    for first in (0..ranks.len()).step_by(64) {
        // A run ends where the next rank has another count. After the last come zeros.
        let mut ends = 0u64;
        for start in (first..ranks.len().min(first + 64)).step_by(8) {
            let changes =
                _mm256_xor_si256(load_some(&ranks[start..]), load_some(&ranks[start + 1..]));
            let same = equal(_mm256_srlv_epi32(changes, vector([width; 8])), 0);
            ends |= u64::from(!same) << (start - first);
        }
        while ends != 0 {
            let last = first + ends.trailing_zeros() as usize;
            profile.run(last + 1, (ranks[last] >> width).into());
            ends &= ends - 1;
        }
    }
    profile.finish();
    let vertices = |number: usize| {
        let rest = &ranks[8 * number..];
        let bits = _mm256_and_si256(first_lanes(rest.len()), vector([!(u32::MAX << width); 8]));
        _mm256_andnot_si256(load_some(rest), bits)
    };
    append_eights(vertices, (ranks.len(), packed_width), out);
}
