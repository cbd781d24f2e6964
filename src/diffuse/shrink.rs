//! Turns noisy arrivals into the likeliest ones, with their variance.
//!
//! A sampled step moves mass in parts. Where a part is large, a vertex mostly gets none and now and
//! then one, and neither says much. So each step's arrivals are weighed against a prior: the share
//! that a long walk has at the vertex, plus what comes back from the steps before. The prior counts
//! as about one part of evidence (a gamma prior on a Poisson count), and gives way to a vertex that got
//! more than luck explains:
//!
//! ```text
//! part .01, prior .001      found   0       .01     .1
//!                           taken   .0009   .0018   .099
//! ```
//!
//! An exact step is left as it is, and the prior fades as the parts get smaller.

use super::closed_form::{Scorer, Site};

/// The parts of evidence that the prior counts as.
const PRIOR_PARTS: f64 = 1.25;
/// The most parts that luck explains.
const LUCKY_PARTS: f64 = 2.0;
/// The share of a vertex's arrivals that is there again after the next step that can be: this much,
/// and so many times the share of the query's own returns that lasts as long.
const NEARBY: f64 = 0.19;
const FOR_CLUSTERING: f64 = 2.5;

/// What is known of a vertex beside its arrivals.
pub(super) struct Prior<'a> {
    pub scorer: &'a Scorer,
    pub site: &'a Site,
    pub vertices: u32,
    /// The query's share of a basket. Its members' noise averages out, but not the prior's error.
    pub share: f64,
    /// With two sides, the parity of the steps that can end at the vertex.
    pub parity: Option<usize>,
}

impl Prior<'_> {
    /// Shrinks the `arrivals`, given the size of a part at each step, which may be infinite. Gives
    /// the variance of the score, over its square.
    #[inline(always)]
    pub fn shrink(
        &self,
        arrivals: &mut [f64],
        part: impl Fn(usize) -> f64,
        variances: &mut [f64],
    ) -> f64 {
        let (Self { scorer, site, .. }, steps) = (self, arrivals.len() - 1);
        let both = |site: &Site| site.returns.get(2).copied().unwrap_or(0.0);
        let again = (both(site) + both(&scorer.query)).min(1.0);
        let settled = (site.presence[steps - 1] + site.presence[steps]) / f64::from(self.vertices);
        let lasting = |step: usize| {
            scorer.query.returns.get(step).map_or(0.0, |later| later / both(&scorer.query))
        };
        let (settled, nearby, again) = match self.parity {
            None => (settled / 2.0, (NEARBY + FOR_CLUSTERING * lasting(3)).min(1.0), again),
            Some(_) => (settled, 0.0, again + NEARBY + FOR_CLUSTERING * lasting(4)),
        };
        for step in 1..=steps {
            let (part, found) = (part(step), arrivals[step]);
            variances[step] = 0.0;
            if part == 0.0 || self.parity.is_some_and(|parity| step % 2 != parity) {
                continue;
            }
            let prior =
                settled + nearby * arrivals[step - 1] + again * arrivals[step.saturating_sub(2)];
            let prior = prior.max(found - LUCKY_PARTS * part).max(f64::MIN_POSITIVE);
            // The part that the prior and the evidence make together.
            let (inverse, weight) = (1.0 / part, PRIOR_PARTS * self.share);
            let joint = prior / (prior * inverse + weight);
            arrivals[step] = (found * inverse + weight) * joint;
            variances[step] = arrivals[step] * joint;
        }
        let (mut mean, mut variance) = (0.0, 0.0);
        for (step, weight) in (1..=steps).rev().zip(scorer.weights_from_last(site)) {
            mean += weight * arrivals[step];
            variance += weight * weight * variances[step];
        }
        if variance > 0.0 { variance / mean / mean } else { 0.0 }
    }
}
