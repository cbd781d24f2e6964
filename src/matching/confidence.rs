//! From beliefs to confidences that can be acted on.
//!
//! A belief is a probability only as far as the model is true. Four things correct it, and so
//! does a [decoy](super::decoy).
//!
//! - **Symmetry.** Vertices that structure cannot tell apart share their confidence evenly.
//! - **Noise.** Real edges do not come and go independently, so each edge that a pair leaves
//!   unexplained adds to the error of its evidence. The log odds shrink by the root of their number.
//! - **Chance.** Even unrelated networks have some corners that look alike. Unless the confident
//!   pairs far outnumber those, all are doubted, except any whose evidence is overwhelming.
//! - **Impostors.** Each vertex that stays unmatched could pass for another, or be the true counterpart
//!   with its edges missing. That matters the more, the fewer edges a pair shares.
//!
//! Say a pair has odds of 1,000 and leaves 10 edges unexplained. Its log odds of 6.9 lie 8.9 above
//! the point that they shrink towards. Halved, that leaves 2.45, or a confidence of 0.92.

use rayon::prelude::*;

use crate::matching::alike::Alike;
use crate::matching::beliefs::{Beliefs, Slot};
use crate::matching::decoy;
use crate::matching::network::{NONE, Network};
use crate::matching::spread::Setting;

/// The confidence from which a pair counts as confident.
pub(super) const CONFIDENT: f32 = 0.9;
/// From this one on, it is more likely right than wrong.
pub(super) const LIKELY: f32 = 0.5;
/// What one unexplained edge adds to the variance of the evidence.
const NOISE_PER_EDGE: f64 = 0.3;
/// The log odds that noisy evidence shrinks towards.
const DOUBTFUL: f64 = -2.0;
/// Log odds, after shrinking, that chance likenesses do not reach.
const OVERWHELMING: f64 = 25.0;
/// The share of vertices that may be matched confidently by chance, and a few more in any network.
const CHANCE_SHARE: f32 = 0.02;
const CHANCE_PAIRS: f32 = 2.0;
/// What a belief is still worth where the matching is no better than chance. Near seeds it rests on
/// something true.
const LEAST_TRUST: f32 = 0.02;
const LEAST_TRUST_WITH_SEEDS: f32 = 0.8;

/// Where all vertices are unmatched, impostors lower any pair's log odds by this, and by 1 over its
/// shared edges. They also make this share of the sure pairs wrong, over 1 + their shared edges. The
/// figures err low on partial exports of social networks, and on thinned trees.
const IMPOSTOR_COST: f32 = 0.3;
const IMPOSTOR_SHARE: f32 = 0.6;

/// What is left of a `score` that rests on some `shared` edges, if a share of all is `unmatched`.
pub(super) fn beside_impostors(score: f32, shared: u32, unmatched: f32) -> f32 {
    let shared = shared.max(1) as f32;
    let against = (1.0 - score) * libm::expf(unmatched * (IMPOSTOR_COST + 1.0 / shared));
    score / (score + against) * (1.0 - IMPOSTOR_SHARE * unmatched / (1.0 + shared))
}

fn probability(log_odds: f64) -> f64 {
    1.0 / (1.0 + libm::exp(-log_odds))
}

pub(super) struct Confidence<'a> {
    beliefs: &'a Beliefs,
    alike: [Alike; 2],
    /// For each vertex of A, the log odds of its best candidate after shrinking.
    leads: Vec<f32>,
    /// And the edges that it shares with that.
    pub shared: Vec<u32>,
    /// From 0 to 1, how sure it is that the matching as a whole is more than chance.
    trust: f32,
}

impl<'a> Confidence<'a> {
    pub fn new(setting: Setting, beliefs: &'a Beliefs) -> Self {
        let [a, b] = setting.networks;
        let best: Vec<u32> =
            a.vertices().map(|v| beliefs.best(v).map_or(NONE, |best| best.0)).collect();
        let lead = |vertex: u32| {
            let (other, lead) = (best[vertex as usize], libm::log(beliefs.lead(vertex)));
            if lead <= DOUBTFUL {
                return (lead as f32, 0);
            }
            let is_shared = |&&neighbor: &&u32| b.arc(other, best[neighbor as usize]).is_some();
            let shared = a.neighbors(vertex).iter().filter(is_shared).count();
            let unexplained = (a.degree(vertex) + b.degree(other)).saturating_sub(2 * shared);
            let shrunk = (lead - DOUBTFUL) / (1.0 + NOISE_PER_EDGE * unexplained as f64).sqrt();
            ((DOUBTFUL + shrunk) as f32, shared as u32)
        };
        let (leads, shared) = a.vertices().into_par_iter().map(lead).unzip();
        let seeds = a.vertices().filter(|&vertex| beliefs.is_seed(vertex));
        let alike = [
            Alike::new(a, seeds.clone()),
            Alike::new(b, seeds.clone().map(|seed| best[seed as usize])),
        ];
        let mut confidence = Self { beliefs, alike, leads, shared, trust: 1.0 };

        let is_confident = |&vertex: &u32| {
            !beliefs.is_seed(vertex)
                && probability(confidence.leads[vertex as usize].into()) >= CONFIDENT.into()
        };
        let confident = a.vertices().filter(is_confident).count() as f32;
        let seeds = seeds.count();
        let free = setting.most_pairs().saturating_sub(seeds) as f32;
        let chance = CHANCE_SHARE * free + CHANCE_PAIRS.min(free / 8.0);
        let least = if seeds > 0 { LEAST_TRUST_WITH_SEEDS } else { LEAST_TRUST };
        confidence.trust = least.max(1.0 / (1.0 + libm::powf(chance / (confident + 1e-3), 3.0)));
        confidence
    }

    /// Each vertex's [fit](super::decoy), and those with a likely pair that are no seeds, with theirs.
    pub fn fits(&self, network: &Network) -> (Vec<f32>, Vec<(u32, f32)>) {
        let is_likely = |&vertex: &u32| {
            !self.beliefs.is_seed(vertex)
                && self.of(vertex, self.beliefs.row(vertex)).any(|score| score >= LIKELY)
        };
        let fits = decoy::fits(network, &self.leads);
        let likely = network
            .vertices()
            .filter(is_likely)
            .map(|vertex| (vertex, fits[vertex as usize]))
            .collect();
        (fits, likely)
    }

    /// The confidence in each of a vertex's candidates, in their order.
    pub fn of<'b>(&'b self, vertex: u32, row: &'b [Slot]) -> impl Iterator<Item = f32> + 'b {
        let lead = f64::from(self.leads[vertex as usize]);
        let believed = self.beliefs.best(vertex).map_or(1.0, |best| f64::from(best.1));
        let trust = f64::from(self.trust).max(probability(lead - OVERWHELMING));
        let factor = (trust * (probability(lead) / believed).min(1.0)) as f32;
        let [ours, theirs] = &self.alike;
        let most = 1.0 / ours.sizes[vertex as usize] as f32;
        let is_seed = self.beliefs.is_seed(vertex);
        row.iter().map(move |slot| {
            if is_seed {
                return 1.0;
            }
            let color = |slot: &Slot| theirs.colors[slot.vertex as usize];
            let class: f32 = row
                .iter()
                .filter(|other| color(other) == color(slot))
                .map(|other| other.belief)
                .sum();
            factor * most.min(class / theirs.sizes[slot.vertex as usize] as f32)
        })
    }
}
