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

use super::prefetch::prefetch;

const GROUP: usize = 8;
/// The items whose places are found before any is filled.
const BLOCK: usize = 256;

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
    let uncached = size_of_val(out) > 1 << 20;
    let mut places = [0u32; BLOCK];
    for (first, block) in (0..).step_by(BLOCK).zip(items.chunks(BLOCK)) {
        for_each(
            block,
            &bucket,
            #[inline(always)]
            |position, bucket| {
                places[position % BLOCK] = cursors[bucket];
                cursors[bucket] += 1;
            },
        );
        for_each(
            &places[..block.len()],
            |place| place as usize,
            #[inline(always)]
            |position, place| {
                if uncached {
                    prefetch(out, place + 64usize.div_ceil(size_of::<V>()));
                }
                out[place] = make(first + position, block[position]);
            },
        );
    }
}
