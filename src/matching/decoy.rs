//! Measures what chance can do, by matching again with every answer forbidden.
//!
//! Where structure repeats, as in a grid or a mesh, a wrong matching supports itself as well as the
//! right one does, and no single pair shows that. But there a *decoy*, which may use none of the
//! pairs that were found, becomes just as sure of others. In a network that fits only one way, it
//! finds next to nothing. This is the target-decoy estimate of a false discovery rate.
//!
//! Pairs are compared by the *fit* of their surroundings: the mean log odds of the pairs within a few
//! steps. So a right region keeps its confidence beside a wrong one:
//!
//! ```text
//! fit                 over 12    9 to 12    under 9
//! likely pairs          400        400        400
//! the decoy's             0         20        350
//! trust                   1         .9          0
//! ```

use rayon::prelude::*;

use crate::matching::network::Network;
use crate::matching::spread::Hurdle;

/// A fit is a mean over about so many steps, of log odds from 0 to this.
const SMOOTHING_STEPS: usize = 6;
const BEST_FIT: f32 = 25.0;
/// The pairs are compared in about so many groups, each of at least so many.
const GROUPS: usize = 20;
const LEAST_GROUP: usize = 40;
/// Another decoy might have done better, so this one's fits and its pairs count so many times.
const FIT_MARGIN: f32 = 1.25;
const PAIR_MARGIN: f32 = 2.0;

/// A decoy is given up if it finds less than one in so many of the pairs, in twice the rounds that
/// half of them took.
const HURDLE_PARTS: usize = 4;
/// A matching that took so many rounds for half of its pairs has crept outward from where it chanced
/// to catch. Its decoy may not have that luck, and gets so many false seeds instead.
const SLOW_ROUNDS: usize = 8;
const FALSE_SEEDS: usize = 8;

/// The hurdle and the false seeds of a decoy, for a matching that grew at some `pace` and gave its
/// `likely` vertices their `best` counterparts.
pub(super) fn plan(
    a: &Network,
    pace: &[usize],
    (likely, best): (&[(u32, f32)], &[u32]),
) -> (Hurdle, Vec<(u32, u32)>) {
    let pairs = pace.last().copied().unwrap_or(0);
    let rounds = 1 + pace.iter().take_while(|&&found| 2 * found < pairs).count();
    // Vertices with neighbouring numbers have like degrees, and nothing else in common.
    let alike = likely.chunks_exact(2).map(|two| (two[0].0, two[1].0));
    let alike =
        alike.filter(|&(one, other)| a.is_on_second_side(one) == a.is_on_second_side(other));
    let false_seeds = alike.map(|(one, other)| (one, best[other as usize]));
    let count = if rounds >= SLOW_ROUNDS { FALSE_SEEDS } else { 0 };
    (Hurdle { round: 2 * rounds, pairs: pairs / HURDLE_PARTS }, false_seeds.take(count).collect())
}

/// For each vertex, the mean of the `log_odds` at the ends of short lazy walks from it.
pub(super) fn fits(network: &Network, log_odds: &[f32]) -> Vec<f32> {
    let mut fits: Vec<f32> = log_odds.iter().map(|odds| odds.clamp(0.0, BEST_FIT)).collect();
    for _ in 0..SMOOTHING_STEPS {
        let mean = |vertex: u32| {
            let around = network.neighbors(vertex).iter().map(|&other| fits[other as usize]);
            (fits[vertex as usize] + around.sum::<f32>()) / (1 + network.degree(vertex)) as f32
        };
        fits = network.vertices().into_par_iter().map(mean).collect();
    }
    fits
}

/// The likely pairs down to some fit, and the decoy's.
struct Group {
    least_fit: f32,
    pairs: f32,
    decoys: f32,
}

/// How far pairs can be trusted, by their fit. It never falls as the fit rises.
pub(super) struct Trust(Vec<Group>);

impl Trust {
    /// From the vertices of the likely pairs and of the decoy's, with their fits.
    pub fn new(found: &[(u32, f32)], decoys: &[(u32, f32)]) -> Self {
        let mut found: Vec<f32> = found.iter().map(|pair| pair.1).collect();
        found.sort_unstable_by(|x, y| y.total_cmp(x));
        let len = found.len().div_ceil((found.len() / LEAST_GROUP).clamp(1, GROUPS));
        let (mut groups, mut above) = (Vec::<Group>::new(), 0);
        for fits in found.chunks(len.max(1)) {
            let least_fit = fits[fits.len() - 1];
            let reaching = decoys.iter().filter(|decoy| FIT_MARGIN * decoy.1 >= least_fit).count();
            let decoys = (reaching - std::mem::replace(&mut above, reaching)) as f32;
            let mut group = Group { least_fit, pairs: fits.len() as f32, decoys };
            // Isotonic regression: a group that looks better than the one before is pooled with it.
            while let Some(last) =
                groups.pop_if(|last| last.decoys * group.pairs > group.decoys * last.pairs)
            {
                (group.pairs, group.decoys) =
                    (group.pairs + last.pairs, group.decoys + last.decoys);
            }
            groups.push(group);
        }
        Self(groups)
    }

    pub fn at(&self, fit: f32) -> f32 {
        let group = self.0.iter().find(|group| fit >= group.least_fit).or(self.0.last());
        group.map_or(1.0, |group| (1.0 - PAIR_MARGIN * group.decoys / group.pairs).max(0.0))
    }
}
