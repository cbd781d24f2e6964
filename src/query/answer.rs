//! What queries return.

use panther_formats::VertexId;

/// One answer to a query.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Match {
    /// The similar vertex.
    pub vertex: VertexId,
    /// The probability that a path holds both vertices, normalized if the query asks for that, or
    /// else their [related](crate::Query::related) score. For a structural match, the inverse of the
    /// distance, which is infinite for identical vectors.
    pub score: f64,
    /// For a structural match, the Euclidean distance between the two vectors.
    pub distance: Option<f64>,
}

impl Match {
    #[inline]
    pub(super) fn scored(vertex: VertexId, score: f64) -> Self {
        Self { vertex, score, distance: None }
    }
}

/// One query's vertex with its matches.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Answer {
    /// The vertex that was asked about.
    pub vertex: VertexId,
    /// Its matches, best first.
    pub matches: Vec<Match>,
}

/// Why a vertex is a match.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Explanation {
    /// For a match by shared paths.
    #[non_exhaustive]
    Paths {
        /// How many of 12,000 fresh walks through the query vertex hold the match. For a
        /// [sampled](crate::Query::sampled) score, the stored paths that hold both.
        shared_paths: u64,
        /// A 95% confidence interval for the exact score. For a related score, it reaches from
        /// that to the exact one.
        interval: (f64, f64),
        /// The commonest ways between the two on those paths, at most three.
        routes: Vec<Route>,
    },
    /// For a structural match.
    #[non_exhaustive]
    Vectors {
        /// The query's vector, scaled as the query asks.
        query_vector: Vec<f64>,
        /// The match's vector, scaled likewise.
        match_vector: Vec<f64>,
    },
}

/// A way from the query vertex to a match.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Route {
    /// Its vertices, from the query to the match.
    pub vertices: Vec<VertexId>,
    /// The share of the shared paths on which it is the shortest stretch between the two. For a
    /// computed score, on which it is the first. For a related score, its share of that.
    pub share: f64,
}
