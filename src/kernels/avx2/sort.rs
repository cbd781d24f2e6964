//! The sorting network that `kernels::sort` explains.

use std::arch::x86_64::*;

use super::vectors::{lanes, load_some, vector};

/// Puts the greatest `k` of up to `8 * ROWS` values first, in order.
#[target_feature(enable = "avx2")]
pub(in crate::kernels) fn sort_falling<const ROWS: usize>(values: &mut [u32], k: usize) {
    let mut rows = [_mm256_setzero_si256(); ROWS];
    for (number, row) in rows.iter_mut().enumerate() {
        *row = load_some(&values[values.len().min(8 * number)..]);
    }
    // Written out, since the compiler would not unroll loops with these bounds.
    order_rows::<ROWS, 1>(&mut rows);
    order_rows::<ROWS, 3>(&mut rows);
    order_rows::<ROWS, 1>(&mut rows);
    if ROWS >= 8 {
        order_rows::<ROWS, 7>(&mut rows);
        order_within::<ROWS>(&mut rows, 4);
    }
    if ROWS >= 16 {
        order_rows::<ROWS, 15>(&mut rows);
        order_within::<ROWS>(&mut rows, 8);
    }
    merge_columns::<ROWS, 1, 0xaa>(&mut rows);
    merge_columns::<ROWS, 3, 0xcc>(&mut rows);
    merge_columns::<ROWS, 7, 0xf0>(&mut rows);
    let (rows, len) = (rows.map(lanes), k.min(values.len()));
    for (lane, column) in (0..8).zip(values[..len].chunks_mut(ROWS)) {
        column.iter_mut().zip(&rows).for_each(|(value, row)| *value = row[lane]);
    }
}

/// Orders each row with the one whose number differs in the bits of `FLIP`.
#[inline]
#[target_feature(enable = "avx2")]
fn order_rows<const ROWS: usize, const FLIP: usize>(rows: &mut [__m256i; ROWS]) {
    for row in 0..ROWS {
        if let Some(&other) = rows.get(row ^ FLIP).filter(|_| row < row ^ FLIP) {
            rows[row ^ FLIP] = _mm256_min_epu32(rows[row], other);
            rows[row] = _mm256_max_epu32(rows[row], other);
        }
    }
}

/// Ends a merge within each run of `len` rows.
#[inline]
#[target_feature(enable = "avx2")]
fn order_within<const ROWS: usize>(rows: &mut [__m256i; ROWS], len: usize) {
    if len > 8 {
        order_rows::<ROWS, 8>(rows);
    }
    if len > 4 {
        order_rows::<ROWS, 4>(rows);
    }
    order_rows::<ROWS, 2>(rows);
    order_rows::<ROWS, 1>(rows);
}

/// Moves each lane to the one whose number differs in the bits of `flip`.
#[inline]
#[target_feature(enable = "avx2")]
fn flip_lanes(row: __m256i, flip: u32) -> __m256i {
    _mm256_permutevar8x32_epi32(row, vector([0, 1, 2, 3, 4, 5, 6, 7].map(|lane| lane ^ flip)))
}

/// Merges runs of columns that mirror each other by `FLIP`. The later run has the lanes in `LATER`.
#[inline]
#[target_feature(enable = "avx2")]
fn merge_columns<const ROWS: usize, const FLIP: u32, const LATER: i32>(rows: &mut [__m256i; ROWS]) {
    for row in 0..ROWS / 2 {
        let (own, mirrored) = (rows[row], flip_lanes(rows[ROWS - 1 - row], FLIP));
        let (greater, lesser) = (_mm256_max_epu32(own, mirrored), _mm256_min_epu32(own, mirrored));
        rows[row] = _mm256_blend_epi32::<LATER>(greater, lesser);
        rows[ROWS - 1 - row] = flip_lanes(_mm256_blend_epi32::<LATER>(lesser, greater), FLIP);
    }
    for row in rows.iter_mut() {
        if FLIP > 3 {
            *row = order_lanes::<0xcc>(*row, 2);
        }
        if FLIP > 1 {
            *row = order_lanes::<0xaa>(*row, 1);
        }
    }
    order_within(rows, ROWS);
}

/// Orders each lane with the one whose number differs by `flip`, and which is among the `LATER`.
#[inline]
#[target_feature(enable = "avx2")]
fn order_lanes<const LATER: i32>(row: __m256i, flip: u32) -> __m256i {
    let other = flip_lanes(row, flip);
    _mm256_blend_epi32::<LATER>(_mm256_max_epu32(row, other), _mm256_min_epu32(row, other))
}
