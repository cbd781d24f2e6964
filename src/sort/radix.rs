//! Sorting numbers in memory, by their highest digits first.
//!
//! The items are scattered by the highest bits in which they differ, and each group is then sorted
//! alone, in the same way. Items move between two buffers, and a flag tells each level which of the
//! two its result belongs in, so nothing is copied back.
//!
//! ```text
//! 1101 1001 1110 1010    all start with 1, so the digit is the next bit
//! 1001 1010 | 1101 1110
//! ```

use panther_formats::bits;
use rayon::prelude::*;

use crate::kernels::scatter;
use crate::runtime::Plain;

/// A group this small goes to the standard sort.
const SMALL: usize = 32;
const PARALLEL: usize = 1 << 16;
const MOST_DIGIT_BITS: u32 = 11;

pub(crate) trait Number: Plain + Ord + Default {
    /// The highest 64 bits.
    fn key(self) -> u64;
}

impl Number for u64 {
    #[inline(always)]
    fn key(self) -> u64 {
        self
    }
}

impl Number for u128 {
    #[inline(always)]
    fn key(self) -> u64 {
        (self >> 64) as u64
    }
}

/// Sorts fewer than 2^32 `items`, using as many `spare` ones. Call it on the job's threads.
pub(super) fn sort<T: Number>(items: &mut [T], spare: &mut [T]) {
    debug_assert_eq!(items.len(), spare.len());
    sort_into(items, spare, false);
}

/// Leaves the result in `other` if `moved`, and else in `items`.
fn sort_into<T: Number>(items: &mut [T], other: &mut [T], moved: bool) {
    let len = items.len();
    let varying = if len > SMALL {
        items.iter().fold(0, |bits, item| bits | (item.key() ^ items[0].key()))
    } else {
        0
    };
    if varying == 0 {
        items.sort_unstable();
        if moved {
            other.copy_from_slice(items);
        }
        return;
    }
    // The last digit aims at groups of about two items.
    let digit_bits = (len.ilog2() - 1).min(MOST_DIGIT_BITS).min(bits::width_of(varying));
    let (shift, mask) = (bits::width_of(varying) - digit_bits, bits::mask(digit_bits));
    let digit = |item: T| (item.key() >> shift & mask) as usize;
    let mut ends = vec![0; 1 << digit_bits];
    scatter::count(items, digit, &mut ends);
    scatter::counts_to_starts(&mut ends);
    scatter::place(items, digit, |_, item| item, &mut ends, other);

    let (mut unsorted, mut spare, mut start) = (other, items, 0);
    let groups = ends.iter().filter_map(|&end| {
        let len = (end - std::mem::replace(&mut start, end)) as usize;
        unsorted.split_off_mut(..len).zip(spare.split_off_mut(..len)).filter(|_| len > 0)
    });
    if len >= PARALLEL {
        groups
            .collect::<Vec<_>>()
            .into_par_iter()
            .for_each(|(group, spare)| sort_into(group, spare, !moved));
    } else {
        groups.for_each(|(group, spare)| sort_into(group, spare, !moved));
    }
}
