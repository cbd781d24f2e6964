//! The score of a pair, from the chances of single walks.
//!
//! A path holds both q and v if it meets one of them first, and then reaches the other in the
//! steps that are left. Three sequences over the steps t = 0 to T describe all of that:
//!
//! | name | the chance that |
//! |---|---|
//! | *arrivals* p | a walk from q is at v. From v to q it is p s(q) / s(v), with s the strength |
//! | *presence* m | a path is at a vertex. It is kept times n, so it starts at 1 |
//! | *returns* r | a walk from a vertex is back there. It starts at 1 |
//!
//! Every visit is a first visit followed by a return, so x = y * r (a convolution) links the
//! chance x of being at a vertex to the chance y of being there *for the first time*. Solving it
//! for y gives f from the arrivals and h from the presence. Then, with a and b the chances that a
//! path meets q, or v, at step t and neither before:
//!
//! ```text
//! a(t) = h_q(t) - sum over i < t of b(i) f_vq(t - i)          and b likewise
//! S(q, v) = sum over t of  a(t) (f_qv(1) + ... + f_qv(T - t))  +  the same with b and f_vq
//! S(v, v) = sum over t of  h_v(t)
//! ```
//!
//! For one edge q - v and T = 1: p = (0, 1), m = (1, 1) and r = (1, 0) at both ends. So f = (0, 1)
//! and a(0) = b(0) = 1, and S(q, v) = 1 + 1, which divided by n = 2 is certainty.

/// The number of positions in a path of the default length, for which the loops are unrolled.
const USUAL_LEN: usize = 6;

/// What the closed form needs to know of one vertex. Its sequences have T + 1 entries.
#[derive(Clone, Debug, Default)]
pub(super) struct Site {
    pub strength: f64,
    pub presence: Vec<f64>,
    pub returns: Vec<f64>,
}

impl Site {
    pub fn new(steps: usize) -> Self {
        Self { strength: 1.0, presence: vec![1.0; steps + 1], returns: vec![1.0; steps + 1] }
    }

    /// h: the chance that a path meets the vertex for the first time at each step, times n.
    pub fn first_meetings(&self) -> Vec<f64> {
        let mut first = vec![0.0; self.presence.len()];
        first_visits(&self.presence, 1.0, &self.returns, &mut first);
        first
    }

    /// S(v, v) times n. It is at least 1, for the paths that start there.
    pub fn own_score(&self) -> f64 {
        let len = self.presence.len();
        if len != USUAL_LEN {
            return self.first_meetings().iter().sum();
        }
        let mut first = [0.0; USUAL_LEN];
        first_visits(&self.presence[..len], 1.0, &self.returns[..len], &mut first);
        first.iter().sum()
    }
}

/// Solves `scale * visits = first * returns`. Estimated inputs can take a chance below zero.
#[inline(always)]
pub(super) fn first_visits(visits: &[f64], scale: f64, returns: &[f64], first: &mut [f64]) {
    for t in 0..first.len() {
        let again: f64 = (0..t).map(|i| first[i] * returns[t - i]).sum();
        first[t] = (visits[t] * scale - again).max(0.0);
    }
}

/// Scores other vertices against one query vertex.
#[derive(Debug)]
pub(super) struct Scorer {
    pub query: Site,
    /// The query's [`Site::first_meetings`].
    pub meetings: Vec<f64>,
    /// The query's [`Site::own_score`].
    pub own: f64,
    normalize: Option<f64>,
    /// Room for five sequences.
    spare: Vec<f64>,
}

impl Scorer {
    pub fn new(query: Site, normalize: Option<f64>) -> Self {
        let meetings = query.first_meetings();
        let (own, spare) = (meetings.iter().sum(), vec![0.0; 5 * meetings.len()]);
        Self { query, meetings, own, normalize, spare }
    }

    /// S(q, v) times n, for a vertex other than the query's.
    pub fn shared(&mut self, arrivals: &[f64], other: &Site) -> f64 {
        match arrivals.len() {
            USUAL_LEN => {
                let spare = &mut [0.0; 5 * USUAL_LEN];
                shared(&self.query, &self.meetings, other, &arrivals[..USUAL_LEN], spare)
            }
            _ => shared(&self.query, &self.meetings, other, arrivals, &mut self.spare),
        }
    }

    /// What turns [`shared`](Self::shared) into the score that was asked for, given a way to the
    /// other vertex's own score.
    pub fn unit(&self, vertices: u32, others_own: impl FnOnce() -> f64) -> f64 {
        match self.normalize {
            None => 1.0 / f64::from(vertices),
            Some(0.0) => 1.0 / self.own,
            Some(power) => libm::pow(self.own / others_own(), power) / self.own,
        }
    }

    /// The score that was asked for.
    pub fn score(&mut self, vertices: u32, arrivals: &[f64], other: &Site) -> f64 {
        probability(self.shared(arrivals, other) * self.unit(vertices, || other.own_score()))
    }

    /// The score of the query vertex with itself.
    pub fn own_score(&self, vertices: u32) -> f64 {
        (self.own * self.unit(vertices, || self.own)).min(1.0)
    }

    /// From the last step to the first, the most that a unit of arrivals can add to
    /// [`shared`](Self::shared), which is what it adds if no walk ever comes back.
    #[inline(always)]
    pub fn weights_from_last(&self, other: &Site) -> impl Iterator<Item = f64> {
        let reverse = self.query.strength / other.strength;
        self.meetings.iter().zip(&other.presence).scan(0.0, move |sum, (meeting, presence)| {
            *sum += meeting + reverse * presence;
            Some(*sum)
        })
    }
}

#[inline(always)]
fn shared(
    query: &Site,
    meetings: &[f64],
    other: &Site,
    arrivals: &[f64],
    spare: &mut [f64],
) -> f64 {
    let len = arrivals.len();
    let (meetings, returns) = (&meetings[..len], &other.returns[..len]);
    let (to_other, spare) = spare.split_at_mut(len);
    let (to_query, spare) = spare.split_at_mut(len);
    let (query_first, spare) = spare.split_at_mut(len);
    let (other_first, others_meetings) = spare.split_at_mut(len);
    let others_meetings = &mut others_meetings[..len];
    first_visits(arrivals, 1.0, returns, to_other);
    first_visits(arrivals, query.strength / other.strength, &query.returns[..len], to_query);
    first_visits(&other.presence[..len], 1.0, returns, others_meetings);
    let (mut score, mut query_so_far, mut other_so_far) = (0.0, 0.0, 0.0);
    for t in 0..len - 1 {
        let after_other: f64 = (0..t).map(|i| other_first[i] * to_query[t - i]).sum();
        let after_query: f64 = (0..t).map(|i| query_first[i] * to_other[t - i]).sum();
        query_first[t] = (meetings[t] - after_other).max(0.0);
        other_first[t] = (others_meetings[t] - after_query).max(0.0);
        query_so_far += query_first[t];
        other_so_far += other_first[t];
        score += query_so_far * to_other[len - 1 - t] + other_so_far * to_query[len - 1 - t];
    }
    score
}

/// A score that is no number, from weights whose ratio none can hold, becomes zero.
#[inline]
fn probability(score: f64) -> f64 {
    if score.is_finite() { score.min(1.0) } else { 0.0 }
}

/// Drops the last bits of a score, so that vertices in the same position tie whatever the order
/// of the additions behind their scores. What is no positive number becomes zero.
pub(super) fn settled(score: f64) -> f64 {
    const DROPPED: u64 = (1 << 16) - 1;
    if !(score > 0.0 && score.is_finite()) {
        return 0.0;
    }
    f64::from_bits((score.to_bits() + DROPPED / 2) & !DROPPED)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_path_on_a_single_edge_holds_both_ends() {
        for steps in 1..9 {
            let at_odd_steps = (0..=steps).map(|t| (t % 2) as f64);
            let arrivals: Vec<f64> = at_odd_steps.collect();
            let returns = arrivals.iter().map(|chance| 1.0 - chance).collect();
            let end = Site { returns, ..Site::new(steps) };
            assert_eq!(end.own_score(), 2.0);
            assert_eq!(Scorer::new(end.clone(), None).score(2, &arrivals, &end), 1.0);
        }
    }
}
