//! Reading a few bytes at each of many places.
//!
//! A read that misses the caches overlaps only with the next few dozen instructions. So the loop here
//! does nothing but copy, with one test of bounds, and leaves the meaning of the bytes to a later one.

use super::prefetch::{prefetch_span, with_lag};

/// So short a loop overlaps many reads by itself. A prefetch pays only among so many times the usual bytes.
const LESS_HELP: usize = 8;

/// Copies to `out` the `N` bytes from the `start` of each item on. Those beyond the end read as zero.
#[inline(never)]
pub(crate) fn gather<Item: Copy, const N: usize>(
    bytes: &[u8],
    items: &[Item],
    start: impl Fn(Item) -> usize,
    out: &mut [[u8; N]],
) {
    let (out, whole) = (&mut out[..items.len()], (bytes.len() + 1).saturating_sub(N));
    with_lag(
        items,
        bytes.len() / LESS_HELP,
        #[inline(always)]
        |&item| prefetch_span(bytes, start(item), N),
        #[inline(always)]
        |position, &item| {
            // SAFETY: the position is that of an item, and `out` is as long as those.
            let out = unsafe { out.get_unchecked_mut(position) };
            match start(item) {
                // SAFETY: `N` bytes follow each start below `whole`.
                start if start < whole => *out = unsafe { *bytes.as_ptr().add(start).cast() },
                start if start >= bytes.len() => *out = [0; N],
                start => copy_last(&bytes[start..], out),
            }
        },
    );
}

#[cold]
fn copy_last(last: &[u8], out: &mut [u8]) {
    out.fill(0);
    out[..last.len()].copy_from_slice(last);
}

#[cfg(test)]
mod tests {
    use super::super::noise;
    use super::*;

    #[test]
    fn gathering_equals_reading_each_byte() {
        for (len, count) in [(0, 3), (11, 40), (12, 40), (100, 900), (5 << 20, 7), (5 << 20, 900)] {
            let bytes: Vec<u8> = noise(len).map(|x| x as u8 | 1).collect();
            let near_the_end = (0..20).map(|back| (len + 3).saturating_sub(back));
            let starts: Vec<u64> =
                noise(count).map(|x| x % (len + 1)).chain(near_the_end).collect();
            let mut found = vec![[9; 12]; starts.len()];
            gather(&bytes, &starts, |start| start as usize, &mut found);
            let byte = |at: u64| bytes.get(at as usize).copied().unwrap_or(0);
            let expected = starts.iter().flat_map(|&start| (start..start + 12).map(byte));
            assert!(expected.eq(found.concat()), "{count} of {len}");
        }
    }
}
