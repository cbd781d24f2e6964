//! How firmly the pairs hold each other in place.
//!
//! The shared edges join the pairs into *pieces*. A cycle in a piece is a check that a wrong matching
//! would hardly pass, and so is a seed. A piece that is a tree has none: it rests on a likeness of
//! shape, and one missing edge can make the wrong branch the better fit.
//!
//! A piece of 100 pairs with 104 shared edges and one seed has 5 + 1 checks, or .06 for each pair.

use crate::matching::network::{NONE, Network};

/// What a confidence is multiplied by in a piece with no check.
const LOOSE: f32 = 0.45;
/// With so many checks for each pair, a piece is rigid.
const ENOUGH_CHECKS: f32 = 0.15;

/// For each vertex of A, a factor up to 1, given the `best` counterpart of each that has one.
pub(super) fn of_pieces(
    [a, b]: [&Network; 2],
    best: &[u32],
    is_seed: impl Fn(u32) -> bool,
) -> Vec<f32> {
    let (mut factors, mut piece) = (vec![0.0; a.len()], Vec::new());
    for first in a.vertices() {
        if factors[first as usize] > 0.0 {
            continue;
        }
        factors[first as usize] = LOOSE;
        piece.extend((best[first as usize] != NONE).then_some(first));
        let (mut arcs, mut done) = (0, 0);
        while let Some(&vertex) = piece.get(done) {
            let is_shared =
                |&&next: &&u32| b.arc(best[vertex as usize], best[next as usize]).is_some();
            for &next in a.neighbors(vertex).iter().filter(is_shared) {
                arcs += 1;
                if std::mem::replace(&mut factors[next as usize], LOOSE) == 0.0 {
                    piece.push(next);
                }
            }
            done += 1;
        }
        let checks = arcs / 2 + 1 + piece.iter().filter(|&&vertex| is_seed(vertex)).count() - done;
        let firmness = (checks as f32 / done as f32 / ENOUGH_CHECKS).min(1.0);
        piece
            .drain(..)
            .for_each(|vertex| factors[vertex as usize] = LOOSE + (1.0 - LOOSE) * firmness);
    }
    factors
}
