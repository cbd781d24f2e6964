//! Sorting a few numbers without a branch for each comparison.
//!
//! A bitonic network makes the same comparisons whatever the values are. It merges two sorted halves by
//! comparing each value with its mirror image, and then at ever shorter distances within each half.
//! The values stand in eight columns, one for each lane, so most steps compare two whole rows.
//!
//! ```text
//! 9 4 | 7 5     mirrored: 9 with 5, 4 with 7     9 7 | 4 5     within halves     9 7 5 4
//! ```

#[cfg(target_arch = "x86_64")]
use super::{avx2, level::Level};

/// The most values that are sorted in this way.
pub(crate) const NETWORKED: usize = 128;

/// Puts the greatest `k` values first, in falling order. What follows those is unspecified.
#[inline]
pub(crate) fn sort_falling(values: &mut [u32], k: usize) {
    match values.len() {
        // SAFETY: the processor has the instructions.
        #[cfg(target_arch = "x86_64")]
        len @ 2..=NETWORKED if Level::best() != Level::Plain => unsafe {
            match len {
                ..=16 => avx2::sort_falling::<2>(values, k),
                17..=32 => avx2::sort_falling::<4>(values, k),
                33..=64 => avx2::sort_falling::<8>(values, k),
                _ => avx2::sort_falling::<16>(values, k),
            }
        },
        len => {
            if k < len {
                values.select_nth_unstable_by(k, |a, b| b.cmp(a));
            }
            values[..k.min(len)].sort_unstable_by(|a, b| b.cmp(a));
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_network_equals_sorting() {
        for (len, k) in (0..140).flat_map(|len| [1, 50, 200].map(|k| (len, k))) {
            let shift = if len % 3 == 0 { 28 } else { 0 };
            let mut found: Vec<u32> = super::super::noise(len).map(|x| x as u32 >> shift).collect();
            let mut expected = found.clone();
            expected.sort();
            super::sort_falling(&mut found, k);
            assert!(found.iter().take(k).eq(expected.iter().rev().take(k)), "{k} of {len}");
        }
    }
}
