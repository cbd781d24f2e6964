//! The distance from one vertex's vector to others, perhaps in another index.
//!
//! Vectors are stored as counts. Both sides are brought to a common whole unit, so that sums of
//! squares are exact, and ties are real ties, for as long as they stay below 2^53.

use panther_formats::profile::Profile;
use panther_formats::vectors::{BANDS, bands};

use super::{Index, Match, Query, Scale};
use crate::error::Result;
use panther_formats::VertexId;

const LANES: usize = 4;

pub(super) struct Metric {
    /// The query's vector in common units, without padding.
    origin: Vec<f64>,
    /// The common units in one count of the target.
    target_units: f64,
    /// The score, scaled, that one count of the target stands for.
    count_score: f64,
    dim: usize,
}

fn greatest_common_divisor(a: u128, b: u128) -> u128 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}

fn counts(profile: &Profile, dim: usize) -> impl Iterator<Item = f64> {
    profile.vector(dim.min(profile.others() + 1)).map(|count| count as f64)
}

impl Metric {
    pub fn scale(index: &Index, query: &Query) -> u64 {
        match query.scale {
            Some(Scale::Vertices) => index.graph().vertex_count().into(),
            None => 1,
        }
    }

    pub fn new(index: &Index, vertex: VertexId, query: &Query) -> Result<Self> {
        let target = index.target(query);
        let units = |of: &Index, other: &Index| {
            u128::from(Self::scale(of, query)) * u128::from(other.0.sample.paths)
        };
        let (query_units, target_units) = (units(index, target), units(target, index));
        let divisor = greatest_common_divisor(query_units, target_units);
        let (query_units, target_units) =
            ((query_units / divisor) as f64, (target_units / divisor) as f64);
        let (profile, dim) = (index.row(vertex)?.profile, index.0.sample.dim as usize);
        let origin = counts(&profile, dim).map(|count| count * query_units).collect();
        let count_score = target.probability(Self::scale(target, query));
        Ok(Self { origin, target_units, count_score, dim })
    }

    /// The sum of each band of the query's vector, in the target's counts.
    pub fn band_sums(&self) -> [f64; BANDS] {
        let within = |end: usize| end.min(self.origin.len());
        let sum = |band: std::ops::Range<usize>| {
            self.origin[within(band.start)..within(band.end)].iter().sum::<f64>()
        };
        bands(self.dim).map(|band| sum(band) / self.target_units)
    }

    /// The sum of squares to a vector of the target's counts, given without its padding.
    #[inline]
    pub fn measure(&self, counts: &[f64]) -> f64 {
        let shared = counts.len().min(self.origin.len());
        let ((ours, our_rest), (theirs, their_rest)) =
            (self.origin[..shared].as_chunks::<LANES>(), counts[..shared].as_chunks::<LANES>());
        let square = |ours: f64, theirs: f64| (ours - theirs * self.target_units).powi(2);
        let mut sums = [0.0; LANES];
        for (ours, theirs) in ours.iter().zip(theirs) {
            sums = std::array::from_fn(|lane| sums[lane] + square(ours[lane], theirs[lane]));
        }
        let rest = our_rest.iter().zip(their_rest).map(|(&ours, &theirs)| square(ours, theirs));
        let only_ours = self.origin[shared..].iter().map(|&ours| square(ours, 0.0));
        let only_theirs = counts[shared..].iter().map(|&theirs| square(0.0, theirs));
        sums.into_iter().chain(rest).chain(only_ours).chain(only_theirs).sum()
    }

    /// The sum of squares to a vertex of the target.
    pub fn measure_stored(&self, target: &Index, vertex: VertexId) -> Result<f64> {
        Ok(self.measure(&counts(&target.row(vertex)?.profile, self.dim).collect::<Vec<_>>()))
    }

    /// The distance, in the target's counts, that a sum of squares stands for.
    pub fn counts_apart(&self, squares: f64) -> f64 {
        squares.sqrt() / self.target_units
    }

    /// A little more than the greatest sum of squares that reaches a score.
    pub fn squares_at_score(&self, score: f64) -> f64 {
        (self.target_units / self.count_score / score).powi(2) * (1.0 + 1e-9)
    }

    pub fn to_match(&self, vertex: VertexId, squares: f64) -> Match {
        let distance = self.counts_apart(squares) * self.count_score;
        Match { vertex, score: 1.0 / distance, distance: Some(distance) }
    }
}
