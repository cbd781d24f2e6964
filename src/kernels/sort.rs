//! Sorting a few numbers without a branch for each comparison.
//!
//! Among distinct values, a value's place is the number of those that are greater: 5, 9, 2 go to
//! places 1, 0, 2. For a row's few dozen matches, comparing all pairs in vectors beats any sort.

use super::level::widest;

/// The most values that are sorted in this way.
pub(crate) const RANKED: usize = 64;

/// Sorts distinct values, greatest first.
pub(crate) fn sort_falling(values: &mut [u32]) {
    match values.len() {
        ..=16 => by_rank::<16>(values),
        17..=32 => by_rank::<32>(values),
        33..=RANKED => by_rank::<RANKED>(values),
        _ => values.sort_unstable_by(|a, b| b.cmp(a)),
    }
}

fn by_rank<const N: usize>(values: &mut [u32]) {
    // Vectors compare signed numbers, which flipping the top bit puts in the same order.
    const TOP: u32 = 1 << 31;
    let (mut signed, len) = ([0; N], values.len());
    let ranks = widest(
        #[inline(always)]
        || {
            signed.iter_mut().zip(&*values).for_each(|(to, &value)| *to = (value ^ TOP) as i32);
            let mut ranks = [0u32; N];
            for &other in &signed[..len] {
                for (rank, &own) in ranks.iter_mut().zip(&signed) {
                    *rank += u32::from(other > own);
                }
            }
            ranks
        },
    );
    for (&rank, &value) in ranks[..len].iter().zip(&signed) {
        values[rank as usize] = value as u32 ^ TOP;
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn ranking_equals_sorting() {
        for len in 0..70 {
            let mut found: Vec<u32> = super::super::noise(len).map(|x| x as u32).collect();
            let mut expected = found.clone();
            expected.sort();
            expected.reverse();
            super::sort_falling(&mut found);
            assert_eq!(found, expected);
        }
    }
}
