//! Upper bounds on a score, for a vertex whose later returns are not known.
//!
//! Only the returns after one and two steps are stored. The later ones are moments of a spectrum
//! within [-1, 1], since walks are reversible, so for t > 2
//!
//! ```text
//! 0 <= r(t) <= r(2),     and for even t also  r(t) >= r(2)^(t / 2)   (Jensen's inequality)
//! ```
//!
//! The closed form only multiplies chances and subtracts them from known ones. So it is evaluated
//! on intervals: a lower end subtracts the upper ends before it, and the reverse. The invariant is
//! that every interval holds the true chance.

use super::closed_form::{Scorer, Site, first_visits};

/// Covers the rounding of a bound and of the score that it is compared with.
const ROUNDING: f64 = 1.0 + 1e-9;

/// A sequence of chances that are known to lie between two others.
struct Bounds {
    low: Vec<f64>,
    high: Vec<f64>,
}

impl Bounds {
    fn new(len: usize) -> Self {
        Self { low: vec![0.0; len], high: vec![0.0; len] }
    }

    fn of_returns(stored: &[f64]) -> Self {
        let mut bounds = Self { low: stored.to_vec(), high: stored.to_vec() };
        for t in 3..stored.len() {
            bounds.low[t] = if t % 2 == 0 { bounds.low[t - 2] * stored[2] } else { 0.0 };
            bounds.high[t] = stored[2];
        }
        bounds
    }

    /// The least and the most of the sum over i < t of `self(i) other(t - i)`.
    fn convolved(&self, other: &Self, t: usize) -> (f64, f64) {
        let sum = |a: &[f64], b: &[f64]| (0..t).map(|i| a[i] * b[t - i]).sum();
        (sum(&self.low, &other.low), sum(&self.high, &other.high))
    }

    /// Sets step t to something between `low` and `high`, less something between two others.
    fn set(&mut self, t: usize, (low, high): (f64, f64), (least, most): (f64, f64)) {
        (self.low[t], self.high[t]) = ((low - most).max(0.0), (high - least).max(0.0));
    }

    fn first_visits(visits: &[f64], returns: &Self) -> Self {
        let mut first = Self::new(visits.len());
        for (t, &chance) in visits.iter().enumerate() {
            first.set(t, (chance, chance), first.convolved(returns, t));
        }
        first
    }
}

/// A bound that takes only a few operations: the score if no walk ever came back.
#[inline]
pub(super) fn loose(scorer: &Scorer, vertices: u32, arrivals: &[f64], other: &Site) -> f64 {
    let terms = arrivals.iter().rev().zip(scorer.weights_from_last(other));
    let shared: f64 = terms.map(|(chance, weight)| chance * weight).sum();
    // All visits are first visits times the visits that follow each, and those are bounded.
    let least_own = || {
        let later = other.returns.get(2).map_or(0.0, |two| two * (arrivals.len() - 2) as f64);
        (other.presence.iter().sum::<f64>() / (1.0 + other.returns[1] + later)).max(1.0)
    };
    shared * scorer.unit(vertices, least_own) * ROUNDING
}

/// A close bound, by the closed form on intervals.
pub(super) fn tight(scorer: &Scorer, vertices: u32, arrivals: &[f64], other: &Site) -> f64 {
    let (len, returns) = (arrivals.len(), Bounds::of_returns(&other.returns));
    let to_other = Bounds::first_visits(arrivals, &returns);
    let meetings = Bounds::first_visits(&other.presence, &returns);
    let mut to_query = Bounds::new(len);
    let reverse = scorer.query.strength / other.strength;
    first_visits(arrivals, reverse, &scorer.query.returns, &mut to_query.low);
    to_query.high.copy_from_slice(&to_query.low);

    let (mut query_first, mut other_first) = (Bounds::new(len), Bounds::new(len));
    let (mut shared, mut query_so_far, mut other_so_far) = (0.0, 0.0, 0.0);
    for t in 0..len - 1 {
        let meeting = scorer.meetings[t];
        query_first.set(t, (meeting, meeting), other_first.convolved(&to_query, t));
        other_first.set(
            t,
            (meetings.low[t], meetings.high[t]),
            query_first.convolved(&to_other, t),
        );
        query_so_far += query_first.high[t];
        other_so_far += other_first.high[t];
        let left = len - 1 - t;
        shared += query_so_far * to_other.high[left] + other_so_far * to_query.high[left];
    }
    shared * scorer.unit(vertices, || meetings.low.iter().sum()) * ROUNDING
}
