//! How much of a list is likely to be wrong, from the noise in its estimates.
//!
//! A match is *right* if its exact score is at least 99% of the exact kth. So neither noise nor a
//! narrow gap makes a list wrong by itself: it takes noise that can bridge a gap of over 1%.
//!
//! ```text
//! listed     .090 ± .008    .051 ± .0002   |                  no doubt: the noisy one is far ahead,
//! others                                   | .0509 ± .0002    and the close ones are as good as tied
//! ```
//!
//! A list can also lack a vertex that was never shortlisted. The matches stand in for those: if the
//! push could well have put one of them below the shortlist's end, it has done so to others.

use panther_formats::VertexId;

use super::ask::Ranking;

const TIE: f64 = 0.99;
/// The variances are those of independent parts. Even spacing has less noise, and what two
/// candidates share cancels, so this much of them counts.
const TELLING_VARIANCE: f64 = 0.22;
/// A listed score that is off by this share counts as that share of a wrong match.
const GROSS_ERROR: f64 = 0.25;
/// The standard deviations of a rough score, as shares of the mass that it has not seen, and of itself.
const UNSEEN_ERROR: f64 = 0.1;
const ROUGH_ERROR: f64 = 0.15;
/// A late finalist with this share of the kth score stands for so many that were missed.
const NEAR_CUT: f64 = 0.9;
const MISSED_FOR_NEAR: f64 = 0.1;

/// A list, and the share of it that is expected to be wrong.
pub(super) struct Attempt {
    pub list: Vec<(VertexId, f64)>,
    pub doubt: f64,
}

impl Attempt {
    /// From the `estimates` of all that were scored, and the matches that are likely `missed`. A
    /// short list is in doubt unless the search `has_reached_all` that a path can reach.
    pub fn new(
        list: Vec<(VertexId, f64)>,
        ranking: &Ranking,
        (estimates, missed): (&[Estimate], f64),
        has_reached_all: bool,
    ) -> Self {
        let may_be_short = list.len() < ranking.k && ranking.min_score == 0.0 && !has_reached_all;
        let wrong = misplaced(estimates, ranking.k, ranking.min_score) + missed;
        let doubt = wrong / list.len().max(1) as f64;
        Self { list, doubt: if may_be_short || doubt.is_nan() { f64::INFINITY } else { doubt } }
    }
}

/// What is known of one shortlisted vertex's score.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Estimate {
    pub vertex: u32,
    pub score: f64,
    pub variance: f64,
}

/// The chance that noise of some variance exceeds a `gap`. It is the normal distribution's up to two
/// deviations, and heavier beyond.
fn tail(gap: f64, variance: f64) -> f64 {
    if variance <= 0.0 {
        return 0.0;
    }
    let z = gap.max(0.0) / variance.sqrt();
    0.5 / (1.0 + z * (0.2 + z * (0.115 + z * z * 0.01))).powi(4)
}

/// The estimates on either side of a list's end.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cut {
    pub last: Estimate,
    pub next: Estimate,
}

impl Cut {
    /// That of the best `k` of some estimates with at least `min_score`.
    pub fn of(estimates: &[Estimate], k: usize, min_score: f64) -> Self {
        let (mut reaching, least) =
            (estimates.to_vec(), Estimate { score: min_score, ..Estimate::default() });
        reaching.retain(|estimate| estimate.score >= min_score);
        if reaching.len() <= k {
            return Self { last: least, next: least };
        }
        let (best, &mut next, _) = reaching.select_nth_unstable_by(k, |a, b| {
            b.score.total_cmp(&a.score).then(a.vertex.cmp(&b.vertex))
        });
        Self {
            last: best.iter().copied().min_by(|a, b| a.score.total_cmp(&b.score)).unwrap_or(least),
            next,
        }
    }

    /// The chance that a vertex is on the wrong side, and not just tied with those on the other.
    pub fn risk(&self, own: &Estimate) -> f64 {
        let (gap, other) = match own.score > self.next.score {
            true => (own.score - TIE * self.next.score, self.next),
            false => (self.last.score / TIE - own.score, self.last),
        };
        tail(gap, TELLING_VARIANCE * (own.variance + other.variance))
    }
}

/// How many of the best `k` estimates with at least `min_score` are expected to be wrong, in their
/// place or grossly in their score.
fn misplaced(estimates: &[Estimate], k: usize, min_score: f64) -> f64 {
    let cut = Cut::of(estimates, k, min_score);
    let doubt = |own: &Estimate| {
        let gross = if own.score >= cut.last.score {
            tail(own.score * GROSS_ERROR, own.variance)
        } else {
            0.0
        };
        // A swap has two vertices at risk.
        cut.risk(own) / 2.0 + GROSS_ERROR * gross
    };
    estimates.iter().map(doubt).sum()
}

/// The rough score that a vertex just like one of the matches would get.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Twin {
    pub mean: f64,
    pub variance: f64,
    /// What it lacks, since it comes in too few parts to count.
    pub unseen: f64,
}

/// The chance that the `twin` of a match with some `score` is below the shortlist's `floor`, and
/// that its absence makes the list wrong.
pub(super) fn missed(twin: Twin, floor: f64, score: f64, cut: f64) -> f64 {
    let misjudged = if TIE * score > cut { ROUGH_ERROR * twin.mean } else { 0.0 };
    let variance = twin.variance + (UNSEEN_ERROR * twin.unseen).powi(2) + misjudged.powi(2);
    tail(twin.mean / TIE - floor, variance)
}

/// The vertices that are expected to reach the `cut` unscored, given the `last` that were scored.
pub(super) fn misjudged(last: impl Iterator<Item = f64>, cut: f64) -> f64 {
    last.filter(|score| TIE * score > cut * NEAR_CUT).count() as f64 * MISSED_FOR_NEAR
}
