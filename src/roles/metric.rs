//! The distance from a vector of one index to a vector of another, or of the same.
//!
//! Vectors are stored as counts, and a count stands for a score of 1 / R. Two indexes differ in R,
//! so both are brought to a common whole unit. Sums of squares are then exact, and ties are real
//! ties, for as long as they stay below 2^53.
//!
//! ```text
//! R = 600 for the query and 400 for the target:   the unit is 1 / 1200,
//! so a query's count is 2 units and a target's is 3, and counts of 9 and 6 are exactly 0 apart.
//! ```

use panther_formats::VertexId;
use panther_formats::vectors::{BANDS, bands};

use super::cells::expand;
use super::nearest::Nearest;
use super::projection::{Sketch, Sketcher};
use super::stored::Roles;
use crate::error::{Error, Result};

const LANES: usize = 4;

/// A vertex of the target, with its vector's distance from the query's.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RoleMatch {
    pub vertex: VertexId,
    pub distance: f64,
}

impl RoleMatch {
    /// The inverse of the distance, which is infinite for identical vectors.
    pub fn score(&self) -> f64 {
        1.0 / self.distance
    }
}

/// The index that queries come from, the index that matches come from, and their common unit.
#[derive(Clone, Copy)]
pub(crate) struct Comparison<'a> {
    pub(super) queries: &'a Roles,
    pub(super) target: &'a Roles,
    /// The common units in one count of a query.
    query_units: f64,
    /// The common units in one count of the target.
    target_units: f64,
    /// The score, scaled, that one count of the target stands for.
    count_score: f64,
}

fn greatest_common_divisor(a: u128, b: u128) -> u128 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}

impl<'a> Comparison<'a> {
    /// Refuses indexes that differ in T or D. If `scaled`, each index's vectors are multiplied by
    /// its number of vertices.
    pub fn new(queries: &'a Roles, target: &'a Roles, scaled: bool) -> Result<Self> {
        let (a, b) = (&queries.sample, &target.sample);
        let checks = [("T", "--steps", [a.steps, b.steps]), ("D", "--dim", [a.dim, b.dim])];
        if let Some((name, flag, values)) = checks.into_iter().find(|(.., [a, b])| a != b) {
            let paths = Box::new([queries, target].map(|roles| roles.path().to_owned()));
            return Err(Error::Incomparable { name, flag, paths, values });
        }
        let scale = |roles: &Roles| if scaled { roles.vertices } else { 1 };
        let query_units = u128::from(scale(queries)) * u128::from(b.paths);
        let target_units = u128::from(scale(target)) * u128::from(a.paths);
        let divisor = greatest_common_divisor(query_units, target_units);
        Ok(Self {
            queries,
            target,
            query_units: (query_units / divisor) as f64,
            target_units: (target_units / divisor) as f64,
            count_score: f64::from(scale(target)) / b.paths as f64,
        })
    }

    /// The distance from a query vertex to one vertex of the target.
    pub fn compare(&self, vertex: VertexId, other: VertexId) -> Result<RoleMatch> {
        let squares = self.metric(vertex)?.measure_vertex(other, &mut Vec::new())?;
        Ok(self.to_match(other, squares))
    }

    pub(super) fn metric(&self, vertex: VertexId) -> Result<Metric<'a>> {
        let mut query = Vec::with_capacity(self.queries.dim().min(64));
        expand(&self.queries.profile(vertex)?, self.queries.dim(), &mut query);
        query.iter_mut().for_each(|count| *count *= self.query_units);
        Ok(Metric { query, target: self.target, target_units: self.target_units })
    }

    /// The distance, in the target's counts, that a sum of squares stands for.
    #[inline]
    pub(super) fn counts_apart(&self, squares: f64) -> f64 {
        squares.sqrt() / self.target_units
    }

    /// A little more than the greatest sum of squares that reaches a score.
    pub(super) fn squares_at_score(&self, score: f64) -> f64 {
        (self.target_units / self.count_score / score).powi(2) * (1.0 + 1e-9)
    }

    /// The matches that reach `min_score`, nearest first.
    pub(super) fn matches(&self, nearest: Nearest, min_score: f64) -> Vec<RoleMatch> {
        let matches = nearest.into_sorted().map(|(vertex, squares)| self.to_match(vertex, squares));
        let mut matches: Vec<_> = matches.take_while(|found| found.score() >= min_score).collect();
        // A join holds very many of these.
        matches.shrink_to_fit();
        matches
    }

    fn to_match(self, vertex: VertexId, squares: f64) -> RoleMatch {
        RoleMatch { vertex, distance: self.counts_apart(squares) * self.count_score }
    }
}

/// Measures from one query's vector.
pub(super) struct Metric<'a> {
    /// The query's vector in common units, without padding.
    query: Vec<f64>,
    target: &'a Roles,
    target_units: f64,
}

impl Metric<'_> {
    /// The sum of each band of the query's vector, in the target's counts.
    pub fn band_sums(&self) -> [f64; BANDS] {
        let within = |end: usize| end.min(self.query.len());
        let sum = |band: std::ops::Range<usize>| {
            self.query[within(band.start)..within(band.end)].iter().sum::<f64>()
        };
        bands(self.target.dim()).map(|band| sum(band) / self.target_units)
    }

    /// The sketch of the query's vector, in the target's counts.
    pub fn sketch(&self, sketcher: &Sketcher) -> Sketch {
        sketcher.sketch(&self.query, self.target_units)
    }

    /// The sum of squares to a vector of the target's counts, given without its padding.
    #[inline]
    pub fn measure(&self, counts: &[f64]) -> f64 {
        let shared = counts.len().min(self.query.len());
        let ((ours, our_rest), (theirs, their_rest)) =
            (self.query[..shared].as_chunks::<LANES>(), counts[..shared].as_chunks::<LANES>());
        let square = |ours: f64, theirs: f64| (ours - theirs * self.target_units).powi(2);
        let mut sums = [0.0; LANES];
        for (ours, theirs) in ours.iter().zip(theirs) {
            sums = std::array::from_fn(|lane| sums[lane] + square(ours[lane], theirs[lane]));
        }
        let rest = our_rest.iter().zip(their_rest).map(|(&ours, &theirs)| square(ours, theirs));
        let only_ours = self.query[shared..].iter().map(|&ours| square(ours, 0.0));
        let only_theirs = counts[shared..].iter().map(|&theirs| square(0.0, theirs));
        sums.into_iter().chain(rest).chain(only_ours).chain(only_theirs).sum()
    }

    /// The sum of squares to a vertex of the target, whose vector is expanded into `spare`.
    pub fn measure_vertex(&self, vertex: VertexId, spare: &mut Vec<f64>) -> Result<f64> {
        spare.clear();
        expand(&self.target.profile(vertex)?, self.target.dim(), spare);
        Ok(self.measure(spare))
    }
}
