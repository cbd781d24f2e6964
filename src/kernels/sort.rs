//! Sorting a few numbers without a branch for each comparison.
//!
//! Among distinct values, a value's place is the number of those that are greater: 5, 9, 2 go to
//! places 1, 0, 2. For a row's few dozen matches, comparing all pairs in vectors beats any sort.

#[cfg(target_arch = "x86_64")]
use super::{avx2, level::Level, scatter};

/// Sorts values, greatest first.
pub(crate) fn sort_falling<T: Ord>(values: &mut [T]) {
    values.sort_unstable_by(|a, b| b.cmp(a));
}

/// [`sort_falling`] for distinct values below 2^63.
pub(crate) fn sort_falling_wide(values: &mut [u64]) {
    #[cfg(target_arch = "x86_64")]
    if values.len() <= avx2::RANKED && Level::best() != Level::Plain {
        let (mut unsorted, len) = ([0; avx2::RANKED], values.len());
        unsorted[..len].copy_from_slice(values);
        // SAFETY: the processor has the instructions.
        let ranks = unsafe { avx2::ranks(&unsorted, len) };
        let place = |position: usize, rank: usize| values[rank] = unsorted[position];
        return scatter::for_each(&ranks[..len], |rank| rank as usize, place);
    }
    sort_falling(values);
}

#[cfg(test)]
mod tests {
    #[test]
    fn ranking_equals_sorting() {
        for len in 0..70 {
            let mut found: Vec<u64> = super::super::noise(len).map(|x| x >> 1).collect();
            let mut expected = found.clone();
            expected.sort();
            expected.reverse();
            super::sort_falling_wide(&mut found);
            assert_eq!(found, expected);
        }
    }
}
