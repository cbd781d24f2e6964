//! The tightest loops of the build in vector instructions, chosen at run time. Results never differ.
//!
//! A vector loop does as much as it can, and says how far it came. The plain loop does the rest,
//! which on other processors is everything.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx2;

use std::ops::Range;

use panther_formats::bits;

use crate::scatter;

/// The room that `select` needs in its output beyond the length of its input.
pub(crate) const SLACK: usize = 8;

/// What [`select`] writes for a chosen value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Pick {
    Value,
    Position,
}

/// Fills `out` from records of `stride` bytes that each start with `len` packed numbers.
#[inline]
pub(crate) fn unpack_rows(records: &[u8], stride: usize, width: u32, len: usize, out: &mut [u32]) {
    #[allow(unused_mut)]
    let mut done = 0;
    #[cfg(target_arch = "x86_64")]
    if avx2::available() {
        // SAFETY: the processor has the instructions.
        done = unsafe { avx2::unpack_rows(records, stride, width, len, out) };
    }
    bits::unpack_rows(&records[done * stride..], stride, width, len, &mut out[done * len..]);
}

/// Writes the values that lie in `range` and are not `except`, or their positions, to `out`, and
/// gives their number.
#[inline]
pub(crate) fn select(
    values: &[u32],
    range: Range<u32>,
    except: u32,
    pick: Pick,
    out: &mut [u32],
) -> usize {
    if range.is_empty() {
        return 0;
    }
    let (first, last) = (range.start, range.end - 1 - range.start);
    #[allow(unused_mut)]
    let (mut done, mut found) = (0, 0);
    #[cfg(target_arch = "x86_64")]
    if avx2::available() {
        // SAFETY: the processor has the instructions.
        (done, found) = unsafe { avx2::select(values, first, last, except, pick, out) };
    }
    let make = |position, value| if pick == Pick::Value { value } else { (done + position) as u32 };
    found
        + scatter::filter(
            &values[done..],
            |value| (value.wrapping_sub(first) <= last) & (value != except),
            make,
            &mut out[found..],
        )
}

/// Copies the values above `low` and up to `high` to `out`, and gives their number.
pub(crate) fn select_between<T: Ord + Copy>(values: &[T], low: T, high: T, out: &mut [T]) -> usize {
    scatter::filter(values, |value| (value > low) & (value <= high), |_, value| value, out)
}

/// [`select_between`] for values below 2^63.
#[inline]
pub(crate) fn select_wide(values: &[u64], low: u64, high: u64, out: &mut [u64]) -> usize {
    #[allow(unused_mut)]
    let (mut done, mut found) = (0, 0);
    #[cfg(target_arch = "x86_64")]
    if avx2::available() {
        // SAFETY: the processor has the instructions.
        (done, found) = unsafe { avx2::select_wide(values, low, high, out) };
    }
    found + select_between(&values[done..], low, high, &mut out[found..])
}

#[cfg(test)]
mod tests {
    use super::*;

    fn noise(len: u64) -> impl Iterator<Item = u64> {
        (1..=len).map(|i| i.wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(23))
    }

    #[test]
    fn unpacking_equals_reading_each_field() {
        for (width, len, extra) in
            (1..=32).flat_map(|w| (2..=9).flat_map(move |len| [(w, len, 0), (w, len, 5)]))
        {
            let stride = bits::packed_len(len as u64, width) as usize + extra;
            let records: Vec<u8> = noise(40 * stride as u64).map(|x| x as u8).collect();
            let mut found = vec![0; 40 * len];
            unpack_rows(&records, stride, width, len, &mut found);
            let field = |i: usize| {
                bits::read(&records, i / len * stride * 8 + i % len * width as usize, width) as u32
            };
            assert_eq!(
                found,
                (0..40 * len).map(field).collect::<Vec<_>>(),
                "{len} fields of {width} bits"
            );
        }
    }

    #[test]
    fn selecting_wide_values_equals_filtering() {
        let values: Vec<u64> = noise(99).map(|x| x >> 1).collect();
        for (low, high) in [(0, u64::MAX >> 1), (values[3], u64::MAX >> 1), (1 << 60, values[8])] {
            let mut out = vec![0; values.len() + SLACK];
            let found = select_wide(&values, low, high, &mut out);
            let expected = values.iter().copied().filter(|&value| value > low && value <= high);
            assert_eq!(out[..found], expected.collect::<Vec<_>>());
        }
    }

    #[test]
    fn selecting_equals_filtering() {
        let values: Vec<u32> =
            [0, u32::MAX, 1 << 31].into_iter().chain(noise(99).map(|x| x as u32)).collect();
        for range in [0..0, 0..1, 0..u32::MAX, 1 << 30..3 << 30, 1 << 31..u32::MAX] {
            let (positions, kept): (Vec<u32>, Vec<u32>) =
                (0..).zip(&values).filter(|&(_, &v)| range.contains(&v) && v != values[5]).unzip();
            for (pick, expected) in [(Pick::Position, positions), (Pick::Value, kept)] {
                let mut out = vec![0; values.len() + SLACK];
                let found = select(&values, range.clone(), values[5], pick, &mut out);
                assert_eq!(out[..found], expected);
            }
        }
    }
}
