//! Filtering numbers without a branch for each.
//!
//! Whether a random vertex is wanted cannot be predicted, and a wrong guess costs more than the work.
//! So every value is written at the output's end, and the end moves on only if the value is wanted.
//! The vector loops do that for eight or sixteen at a time, which is why outputs need [`SLACK`].
//!
//! ```text
//! keys     7  2  9  4      range 3..8
//! output   7               kept
//!          7  2            to be overwritten
//!          7  9            to be overwritten
//!          7  4            kept: the answer is the first two
//! ```

use std::ops::Range;

use super::keys::{KeyFilter, Pick};
use super::level::Level;
use super::scatter;
#[cfg(target_arch = "x86_64")]
use super::{avx2, avx512};

/// The room that a selection needs in its output beyond the values that it chooses.
pub(crate) const SLACK: usize = 64;

/// Writes what `pick` gives for the keys that lie in `range` and are not `except` to `out`, and
/// gives their number.
#[inline]
pub(crate) fn select(
    keys: &[u32],
    range: Range<u32>,
    except: u32,
    pick: Pick,
    out: &mut [u32],
) -> usize {
    let wanted = KeyFilter::new(range, except);
    wanted.map_or(0, |wanted| select_at(Level::best(), keys, wanted, pick, out))
}

#[inline(always)]
fn select_at(level: Level, keys: &[u32], wanted: KeyFilter, pick: Pick, out: &mut [u32]) -> usize {
    let make = |position: usize, _| match pick {
        Pick::From(values) => values[position],
        Pick::Position => position as u32,
    };
    match level {
        Level::Plain => scatter::filter(keys, |key| wanted.passes(key), make, out),
        // SAFETY: the processor has the instructions.
        #[cfg(target_arch = "x86_64")]
        Level::Avx2 => unsafe { avx2::select(keys, wanted, pick, out) },
        // SAFETY: the processor has the instructions.
        #[cfg(target_arch = "x86_64")]
        Level::Avx512 => unsafe { avx512::select(keys, wanted, pick, out) },
    }
}

#[cfg(test)]
mod tests {
    use super::super::noise;
    use super::*;

    #[test]
    fn selecting_equals_filtering() {
        let all: Vec<u32> =
            [0, u32::MAX, 1 << 31].into_iter().chain(noise(200).map(|x| x as u32)).collect();
        let values: Vec<u32> = all.iter().map(|key| !key).collect();
        let spans = [(0, 0), (0, u32::MAX - 1), (1 << 30, 1 << 31), (1 << 31, (1 << 31) - 2)];
        for (level, len) in Level::all().flat_map(|level| (0..all.len()).map(move |n| (level, n))) {
            for (first, span) in spans {
                let (keys, wanted) = (&all[..len], KeyFilter { first, span, except: all[5] });
                let (positions, picked): (Vec<u32>, Vec<u32>) = (0..)
                    .zip(keys)
                    .filter(|&(_, key)| (first..=first + span).contains(key) && *key != all[5])
                    .map(|(position, key)| (position, !key))
                    .unzip();
                for (pick, expected) in
                    [(Pick::Position, positions), (Pick::From(&values[..len]), picked)]
                {
                    let mut out = vec![0; expected.len() + SLACK];
                    let found = select_at(level, keys, wanted, pick, &mut out);
                    assert_eq!(out[..found], expected, "{level:?}");
                }
            }
        }
    }
}
