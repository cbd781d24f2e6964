//! Sorting numbers in memory, by digits.
//!
//! Many items are scattered by the highest bits in which they differ, on all threads, until a group
//! fits in the cache. Such a group is sorted from its lowest digit up, with one stable pass for each.
//! Items move between two buffers, and a flag tells each level which of the two its result belongs in.
//!
//! ```text
//! 1101 1010 1110 1001    all start with 1, so the digit is the next bit
//! 1010 1001 | 1101 1110
//! 1001 1010 | 1101 1110  each group by its last two bits
//! ```

use panther_formats::bits;
use rayon::prelude::*;

use crate::error::Result;
use crate::kernels::{self, prefetch, scatter};
use crate::runtime::{Job, Plain};

/// A group this small goes to the standard sort.
const SMALL: usize = 128;
/// A group of so many bytes stays in the second-level cache, beside its spare.
const CACHED_BYTES: usize = 128 << 10;
/// A thread scatters at least so many items.
const PARALLEL: usize = 1 << 15;
/// Each thread may be so many groups ahead of the one that is emitted.
const GROUPS_AHEAD: usize = 16;
const MOST_DIGIT_BITS: u32 = 10;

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

/// Some bits of a key.
#[derive(Clone, Copy)]
struct Digit {
    shift: u32,
    bits: u32,
}

impl Digit {
    #[inline(always)]
    fn of<T: Number>(self, item: T) -> usize {
        (item.key() >> self.shift & bits::mask(self.bits)) as usize
    }

    /// How many of the items have each value.
    #[inline(always)]
    fn count<T: Number>(self, items: &[T], counts: &mut [u32]) {
        counts.fill(0);
        scatter::count(items, move |item| self.of(item), counts);
    }
}

/// Sorts fewer than 2^32 `items`, using as many `spare` ones, and hands them to `each` some at a time.
/// It does so on this thread, while later groups are being sorted.
pub(super) fn sort<'a, T: Number>(
    job: &Job,
    items: &'a mut [T],
    spare: &'a mut [T],
    mut each: impl FnMut(&[T]) -> Result<()>,
) -> Result<()> {
    debug_assert_eq!(items.len(), spare.len());
    let width = job.install(|| differing_bits(items));
    if width == 0 || size_of_val(items) <= CACHED_BYTES {
        job.install(|| sort_into(items, spare, false));
        return each(items);
    }
    let groups = job.install(|| divide(items, spare, width));
    let sorted = |(): &mut (), (group, spare): (&'a mut [T], &'a mut [T])| {
        job.install(|| sort_into(group, spare, false));
        Ok(&*group)
    };
    let bytes = |(group, _): &(&mut [T], _)| size_of_val(*group) as u64;
    let room = (GROUPS_AHEAD * CACHED_BYTES * job.budget.threads) as u64;
    job.pipeline_within((room, bytes), groups.into_iter().map(Ok), sorted, each)
}

/// Leaves the result in `other` if `moved`, and else in `items`.
fn sort_into<T: Number>(items: &mut [T], other: &mut [T], moved: bool) {
    let width = differing_bits(items);
    if width == 0 {
        items.sort_unstable();
        if moved {
            other.copy_from_slice(items);
        }
    } else if size_of_val(items) <= CACHED_BYTES {
        kernels::widest(
            #[inline(always)]
            || sort_from_lowest(items, other, moved, width),
        );
    } else {
        let groups = divide(items, other, width);
        groups.into_par_iter().for_each(|(group, spare)| sort_into(group, spare, !moved));
    }
}

/// The items that one thread takes.
fn part_len<T>(items: &[T]) -> usize {
    items.len().div_ceil(rayon::current_num_threads()).max(PARALLEL)
}

/// How many of the lowest bits the keys differ in, or 0 if they are too few for digits.
fn differing_bits<T: Number>(items: &[T]) -> u32 {
    let differing =
        |some: &[T]| some.iter().fold(0, |bits, item| bits | item.key() ^ items[0].key());
    bits::width_of(match items.len() {
        ..=SMALL => 0,
        len if len <= part_len(items) => differing(items),
        _ => items.par_chunks(part_len(items)).map(differing).reduce(|| 0, |a, b| a | b),
    })
}

/// Moves the items to `other` by the highest of `width` bits. Gives each group there, with its spare.
fn divide<'a, T: Number>(
    mut items: &'a mut [T],
    mut other: &'a mut [T],
    width: u32,
) -> Vec<(&'a mut [T], &'a mut [T])> {
    let groups = 4 * size_of_val(items) / CACHED_BYTES;
    let bits = groups.ilog2().min(MOST_DIGIT_BITS).min(width);
    let lens = distribute(items, part_len(items), Digit { shift: width - bits, bits }, other);
    let split = |len: usize| other.split_off_mut(..len).zip(items.split_off_mut(..len));
    lens.into_iter().filter_map(split).collect()
}

/// Moves the items to `out` by their `digit`, a `part` on each thread. Gives the length of each group.
fn distribute<T: Number>(items: &[T], part: usize, digit: Digit, mut out: &mut [T]) -> Vec<usize> {
    let count = |some: &[T]| {
        let mut counts = vec![0; 1 << digit.bits];
        digit.count(some, &mut counts);
        counts
    };
    let counts: Vec<_> = items.par_chunks(part).map(count).collect();
    let mut rooms: Vec<Vec<_>> = counts.iter().map(|_| Vec::new()).collect();
    let mut lens = vec![0; 1 << digit.bits];
    for (group, len) in lens.iter_mut().enumerate() {
        for (rooms, counts) in rooms.iter_mut().zip(&counts) {
            rooms.extend(out.split_off_mut(..counts[group] as usize).map(<[T]>::iter_mut));
            *len += counts[group] as usize;
        }
    }
    items.par_chunks(part).zip(rooms).for_each(|(some, mut rooms)| {
        scatter::for_each(
            some,
            |item| item,
            #[inline(always)]
            |_, item| {
                if let Some(place) = rooms[digit.of(item)].next() {
                    prefetch(std::slice::from_ref(place), kernels::CACHE_LINE / size_of::<T>());
                    *place = item;
                }
            },
        );
    });
    lens
}

/// As [`sort_into`], for keys that differ only in their lowest `width` bits.
#[inline(always)]
fn sort_from_lowest<'a, T: Number>(
    mut from: &'a mut [T],
    mut to: &'a mut [T],
    mut moved: bool,
    width: u32,
) {
    let passes = width.div_ceil(from.len().ilog2().min(MOST_DIGIT_BITS));
    let (bits, mut ends) = (width.div_ceil(passes), [0; 1 << MOST_DIGIT_BITS]);
    for shift in (0..width).step_by(bits as usize) {
        let (digit, ends) = (Digit { shift, bits }, &mut ends[..1 << bits]);
        digit.count(from, ends);
        scatter::counts_to_starts(ends);
        scatter::place(from, move |item| digit.of(item), |_, item| item, ends, to);
        (from, to, moved) = (to, from, !moved);
    }
    if size_of::<T>() > size_of::<u64>() {
        from.chunk_by_mut(|a, b| a.key() == b.key()).for_each(<[T]>::sort_unstable);
    }
    if moved {
        to.copy_from_slice(from);
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::runtime::Resources;

    fn check<T: Number>(mut items: Vec<T>) {
        let (mut expected, mut spare) = (items.clone(), items.clone());
        expected.sort();
        let (job, mut emitted) =
            (Job::new(&Resources::new().threads(2), None).unwrap(), Vec::new());
        let keep = |some: &[T]| {
            emitted.extend_from_slice(some);
            Ok(())
        };
        sort(&job, &mut items, &mut spare, keep).unwrap();
        assert!(emitted == expected, "{} items", items.len());
    }

    #[test]
    fn digits_give_the_order_of_the_standard_sort() {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        for len in [0, 1, SMALL + 1, 3000, 3 * PARALLEL] {
            for (width, skew) in [(1, 0), (9, 0), (23, 20), (40, 0), (64, 0), (64, 63)] {
                let mut key =
                    || random.random::<u64>() >> (64 - width) >> random.random_range(0..=skew);
                check((0..len).map(|_| key()).collect());
                check((0..len).map(|_| u128::from(key()) << 64 | u128::from(key())).collect());
            }
        }
    }
}
