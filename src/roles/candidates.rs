//! What a search is to find.

use crate::graph::Candidates;

/// The options of a search.
#[derive(Clone, Debug)]
pub(crate) struct Wanted<'a> {
    /// The most matches, at least 1.
    pub k: usize,
    /// The least score, which is the inverse of the distance.
    pub min_score: f64,
    pub candidates: Candidates<'a>,
}
