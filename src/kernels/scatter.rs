//! Counting, filtering and scattering for the hot loops.
//!
//! Three calls make a counting sort, which keeps the order of the items within each bucket:
//!
//! ```text
//! items, by bucket      a:1  b:0  c:1  d:2
//! count                 1 2 1
//! counts_to_starts      0 1 3
//! place                 1 3 4     and the output is b | a c | d, which `bucket` indexes
//! ```
//!
//! Virtual machines often run with speculative store bypass off, so that no load passes a store
//! whose address is not known yet. A loop that loads an item and stores where the item says then
//! runs one item at a time. These loops load a group of items before they store any, and keep
//! finding a place apart from filling it, which is several times faster there and costs nothing
//! elsewhere.

use std::ops::Range;

use super::prefetch::{CACHE_LINE, prefetch};

const GROUP: usize = 8;

/// Calls `each` with the position of every item and what `read` makes of it.
#[inline(always)]
pub(crate) fn for_each<T: Copy, V: Copy>(
    items: &[T],
    read: impl Fn(T) -> V,
    mut each: impl FnMut(usize, V),
) {
    let (groups, rest) = items.as_chunks::<GROUP>();
    for (number, &[a, b, c, d, e, f, g, h]) in groups.iter().enumerate() {
        let (a, b, c, d, e, f, g, h) =
            (read(a), read(b), read(c), read(d), read(e), read(f), read(g), read(h));
        // Written out, since the compiler does not unroll a loop around a larger body.
        let first = number * GROUP;
        each(first, a);
        each(first + 1, b);
        each(first + 2, c);
        each(first + 3, d);
        each(first + 4, e);
        each(first + 5, f);
        each(first + 6, g);
        each(first + 7, h);
    }
    for (position, &item) in (items.len() - rest.len()..).zip(rest) {
        each(position, read(item));
    }
}

/// Writes what `make` gives for the wanted items to `out`, which has room for one more than
/// those, and gives their number. Nothing branches on whether an item is wanted.
#[inline(always)]
pub(crate) fn filter<T: Copy, V>(
    items: &[T],
    wanted: impl Fn(T) -> bool,
    make: impl Fn(usize, T) -> V,
    out: &mut [V],
) -> usize {
    let mut len = 0;
    for_each(
        items,
        |item| item,
        #[inline(always)]
        |position, item| {
            out[len] = make(position, item);
            len += usize::from(wanted(item));
        },
    );
    len
}

/// Adds each item to the count of its bucket.
#[inline(always)]
pub(crate) fn count<T: Copy>(items: &[T], bucket: impl Fn(T) -> usize, counts: &mut [u32]) {
    for_each(
        items,
        bucket,
        #[inline(always)]
        |_, bucket| counts[bucket] += 1,
    );
}

/// Turns counts into the position at which each bucket starts, and returns their sum.
pub(crate) fn counts_to_starts(counts: &mut [u32]) -> usize {
    counts.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start)) as usize
}

/// The positions of one bucket, given where each ends.
pub(crate) fn bucket(ends: &[u32], number: usize) -> Range<usize> {
    number.checked_sub(1).map_or(0, |before| ends[before]) as usize..ends[number] as usize
}

/// Writes what `make` gives for each position and item at its bucket's cursor, and advances the cursor.
#[inline(always)]
pub(crate) fn place<T: Copy, V>(
    items: &[T],
    bucket: impl Fn(T) -> usize,
    make: impl Fn(usize, T) -> V,
    cursors: &mut [u32],
    out: &mut [V],
) {
    if size_of_val(out) > 1 << 20 {
        place_each::<true, _, _>(items, bucket, make, cursors, out);
    } else {
        place_each::<false, _, _>(items, bucket, make, cursors, out);
    }
}

#[inline(always)]
fn place_each<const UNCACHED: bool, T: Copy, V>(
    items: &[T],
    bucket: impl Fn(T) -> usize,
    make: impl Fn(usize, T) -> V,
    cursors: &mut [u32],
    out: &mut [V],
) {
    let mut advance = |bucket: usize| {
        cursors[bucket] += 1;
        cursors[bucket] as usize - 1
    };
    let mut fill = |place: usize, position: usize, item: T| {
        if UNCACHED {
            prefetch(out, place + CACHE_LINE.div_ceil(size_of::<V>()));
        }
        out[place] = make(position, item);
    };
    let (groups, rest) = items.as_chunks::<4>();
    for (first, &[a, b, c, d]) in (0..).step_by(4).zip(groups) {
        let buckets = (bucket(a), bucket(b), bucket(c), bucket(d));
        let places =
            (advance(buckets.0), advance(buckets.1), advance(buckets.2), advance(buckets.3));
        fill(places.0, first, a);
        fill(places.1, first + 1, b);
        fill(places.2, first + 2, c);
        fill(places.3, first + 3, d);
    }
    for (position, &item) in (items.len() - rest.len()..).zip(rest) {
        fill(advance(bucket(item)), position, item);
    }
}
