//! Work on paths that lie in columns, in loops that the compiler gives a lane for each path.
//!
//! A word of many records is a few shifts of whole columns:
//!
//! ```text
//! a, b, c, d of 20 bits     word 0 = a | b << 20 | c << 40 | d << 60
//!                           word 1 = d >> 4
//! ```

use super::level::widest;

/// So many paths stay in the first-level cache.
const BLOCK: usize = 512;
const WORD: usize = size_of::<u64>();

/// Fills the `records`, each `stride` bytes long, with the number from each of the `columns` in `width`
/// bits, and then zeros.
pub(crate) fn pack_columns(columns: &[u32], width: u32, stride: usize, records: &mut [u8]) {
    let paths = records.len() / stride;
    let (blocks, mut words) = (records.chunks_mut(BLOCK * stride), [0u64; BLOCK]);
    widest(
        #[inline(always)]
        move || {
            for (first, block) in (0..).step_by(BLOCK).zip(blocks) {
                let words = &mut words[..block.len() / stride];
                // The last word ends with its record, so it may overlap the one before.
                for byte in (0..stride).step_by(WORD).map(|at| at.min(stride.saturating_sub(WORD)))
                {
                    let mut is_empty = true;
                    for (field, column) in columns.chunks(paths).enumerate() {
                        let bit = (field * width as usize) as isize - 8 * byte as isize;
                        is_empty &= !add_field(&column[first..], (bit, width), (words, is_empty));
                    }
                    if is_empty {
                        words.fill(0);
                    }
                    put_words(words, (byte, stride), block);
                }
            }
        },
    );
}

/// Writes a word at a `byte` of each record, or what a shorter record has room for.
#[inline(always)]
fn put_words(words: &[u64], (byte, stride): (usize, usize), records: &mut [u8]) {
    let both = records.chunks_exact_mut(stride).zip(words.iter().map(|word| word.to_le_bytes()));
    if byte < stride && WORD <= stride - byte {
        both.for_each(|(record, word)| record[byte..][..WORD].copy_from_slice(&word));
    } else {
        both.for_each(|(record, word)| record.copy_from_slice(&word[..stride]));
    }
}

/// Adds to each word what it holds of a number that starts at a `bit` of it or before it, and tells
/// whether that is anything. Words that are as yet empty are overwritten.
#[inline(always)]
fn add_field(
    numbers: &[u32],
    (bit, width): (isize, u32),
    (words, is_empty): (&mut [u64], bool),
) -> bool {
    if !(1 - width as isize..u64::BITS as isize).contains(&bit) {
        return false;
    }
    let both = words.iter_mut().zip(numbers);
    // Only the first number of a word can start before it.
    match (is_empty, bit) {
        (true, ..0) => both.for_each(|(word, &number)| *word = u64::from(number >> -bit)),
        (true, _) => both.for_each(|(word, &number)| *word = u64::from(number) << bit),
        (false, _) => both.for_each(|(word, &number)| *word |= u64::from(number) << bit),
    }
    true
}

/// Replaces with `blank` each vertex that its path has in an earlier column. It is above all vertices.
pub(crate) fn blank_columns(columns: &mut [u32], paths: usize, blank: u32) {
    widest(
        #[inline(always)]
        || {
            for first in (0..paths).step_by(BLOCK) {
                for start in (paths..columns.len()).step_by(paths) {
                    let (earlier, later) = columns.split_at_mut(start);
                    let later = &mut later[first..paths.min(first + BLOCK)];
                    for column in earlier.chunks(paths) {
                        for (vertex, &other) in later.iter_mut().zip(&column[first..]) {
                            // A choice would become a masked store, which some processors are slow at.
                            let repeated = u32::from(*vertex == other).wrapping_neg();
                            *vertex = (*vertex | repeated).min(blank);
                        }
                    }
                }
            }
        },
    );
}

#[cfg(test)]
mod tests {
    use super::super::{Packer, noise};
    use super::*;

    fn columns_of(rows: &[u32], len: usize) -> Vec<u32> {
        (0..len).flat_map(|step| rows.iter().copied().skip(step).step_by(len)).collect()
    }

    #[test]
    fn columns_pack_as_their_rows_do() {
        let shapes = (1..=32).flat_map(|width| [2, 3, 6, 11].map(|len| (width, len)));
        for ((width, len), (paths, extra)) in
            shapes.flat_map(|shape| [(0, 0), (1, 0), (9, 9), (BLOCK + 3, 0)].map(|c| (shape, c)))
        {
            let rows: Vec<u32> =
                noise((paths * len) as u64).map(|x| (x >> (64 - width)) as u32).collect();
            let (stride, mut expected) = ((len * width as usize).div_ceil(8) + extra, Vec::new());
            Packer::new(len, width, 0, stride).append((&rows, &[]), 0..paths, &mut expected);
            let mut found = vec![9; paths * stride];
            pack_columns(&columns_of(&rows, len), width, stride, &mut found);
            assert!(found == expected, "{paths} paths of {len} numbers of {width} bits");
        }
    }

    #[test]
    fn blanking_equals_looking_back_along_each_path() {
        for (len, paths) in (2..=10).flat_map(|len| [0, 1, 21, BLOCK + 3].map(|n| (len, n))) {
            let rows: Vec<u32> = noise((len * paths) as u64).map(|x| (x % 7) as u32).collect();
            let kept = |i: usize| if rows[i - i % len..i].contains(&rows[i]) { 9 } else { rows[i] };
            let expected: Vec<u32> = (0..rows.len()).map(kept).collect();
            let mut found = columns_of(&rows, len);
            blank_columns(&mut found, paths, 9);
            assert!(found == columns_of(&expected, len), "{paths} paths of {len}");
            assert!(paths < 21 || len < 4 || found.contains(&9));
        }
    }
}
