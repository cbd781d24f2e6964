//! What to ask of an index.

use std::sync::Arc;

use super::Index;
use crate::error::{Error, Result};
use panther_formats::VertexId;

/// The fresh walks of a refined query, unless it sets [`walks`](Query::walks).
pub const DEFAULT_WALKS: u64 = 12_000;
const MAX_WALKS: u64 = 1_000_000_000;

/// What vectors are multiplied by before they are compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scale {
    /// Each network's number of vertices, which makes networks of different sizes comparable.
    Vertices,
}

/// The kind of similarity, the number of matches and the filters. Filters apply before the cut
/// to k, so the result is the true top k of what they allow.
///
/// ```
/// use panther::{EdgeList, Edge, IndexBuilder, Query};
///
/// let path = EdgeList::from_edges((0..9).map(|v| Edge::new(v, v + 1)));
/// let (index, _) = IndexBuilder::new().build_temporary(path)?;
/// let new_links = Query::new().k(1).exclude_neighbors(true).refine(true);
/// let best = index.search(index.graph().vertex("0")?, &new_links)?;
/// assert_eq!(index.graph().label(best[0].vertex)?, "2");
/// # Ok::<(), panther::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Query {
    pub(super) k: usize,
    refine: bool,
    walks: Option<u64>,
    pub(super) structural: bool,
    pub(super) target: Option<Index>,
    pub(super) scale: Option<Scale>,
    exclude_neighbors: bool,
    /// Ascending and distinct.
    pub(super) among: Option<Arc<Vec<VertexId>>>,
    pub(super) min_score: f64,
}

impl Default for Query {
    fn default() -> Self {
        Self {
            k: 10,
            refine: false,
            walks: None,
            structural: false,
            target: None,
            scale: None,
            exclude_neighbors: false,
            among: None,
            min_score: 0.0,
        }
    }
}

impl Query {
    /// The top 10 by shared paths.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the most matches to give, at least 1.
    #[must_use]
    pub fn k(mut self, k: usize) -> Self {
        self.k = k;
        self
    }

    /// Scores by fresh walks through the query vertex, which is slower and far more precise.
    #[must_use]
    pub fn refine(mut self, refine: bool) -> Self {
        self.refine = refine;
        self
    }

    /// Sets the number of fresh walks of a refined query.
    #[must_use]
    pub fn walks(mut self, walks: u64) -> Self {
        self.walks = Some(walks);
        self
    }

    /// Finds vertices with the same role (Panther++), wherever they are.
    #[must_use]
    pub fn structural(mut self, structural: bool) -> Self {
        self.structural = structural;
        self
    }

    /// Takes the matches of a structural query from another index with the same T and D.
    #[must_use]
    pub fn in_index(mut self, other: &Index) -> Self {
        self.target = Some(other.clone());
        self
    }

    /// Scales the vectors of a structural query.
    #[must_use]
    pub fn scale(mut self, scale: Scale) -> Self {
        self.scale = Some(scale);
        self
    }

    /// Leaves out the query vertex's neighbours, as when recommending new links.
    #[must_use]
    pub fn exclude_neighbors(mut self, exclude: bool) -> Self {
        self.exclude_neighbors = exclude;
        self
    }

    /// Allows only these matches. With [`in_index`](Self::in_index), they are that index's vertices.
    #[must_use]
    pub fn among(mut self, candidates: impl IntoIterator<Item = VertexId>) -> Self {
        let mut candidates: Vec<_> = candidates.into_iter().collect();
        candidates.sort_unstable();
        candidates.dedup();
        self.among = Some(Arc::new(candidates));
        self
    }

    /// Leaves out matches that score less.
    #[must_use]
    pub fn min_score(mut self, score: f64) -> Self {
        self.min_score = score;
        self
    }

    /// Refuses values out of range, and options that make no sense together. Every search does
    /// this; call it yourself to fail before any long work.
    #[inline]
    pub fn validate(&self) -> Result<()> {
        let needs = |name, other: &str, found: &str| {
            Err(Error::parameter(name, format!("used with {other}"), format!("no {other}{found}")))
        };
        let conflict = |first, second, reason| Err(Error::Conflict { first, second, reason });
        match self {
            Self { k: 0, .. } => Err(Error::parameter("k", "at least 1", 0)),
            Self { min_score, .. } if min_score.is_nan() || *min_score < 0.0 => {
                Err(Error::parameter("--min-score", "0 or more", min_score))
            }
            Self { walks: Some(walks), .. } if !(1..=MAX_WALKS).contains(walks) => {
                Err(Error::parameter("--walks", format!("from 1 to {MAX_WALKS}"), walks))
            }
            Self { walks: Some(_), refine: false, .. } => {
                needs("--walks", "--refine", ": only refinement draws fresh walks")
            }
            Self { target: Some(_), structural: false, .. } => {
                needs("--in", "--structural", ": two networks share no paths")
            }
            Self { scale: Some(_), structural: false, .. } => {
                needs("--scale", "--structural", ": only vectors are scaled")
            }
            Self { refine: true, structural: true, .. } => conflict(
                "--refine",
                "--structural",
                "a refined vector is not comparable with the stored ones",
            ),
            Self { target: Some(_), exclude_neighbors: true, .. } => conflict(
                "--exclude-neighbors",
                "--in",
                "a vertex has no neighbours in another network",
            ),
            _ => Ok(()),
        }
    }

    /// The number of fresh walks, if the query is refined.
    pub(super) fn refinement(&self) -> Option<u64> {
        self.refine.then(|| self.walks.unwrap_or(DEFAULT_WALKS))
    }

    pub(super) fn filters_vertices(&self) -> bool {
        self.exclude_neighbors || self.among.is_some()
    }

    /// Whether `candidate` may be a match of `vertex`, which is in `index`, whatever its score.
    #[inline]
    pub(super) fn allows(
        &self,
        index: &Index,
        vertex: VertexId,
        candidate: VertexId,
    ) -> Result<bool> {
        Ok((candidate != vertex || self.target.is_some())
            && self.among.as_ref().is_none_or(|among| among.binary_search(&candidate).is_ok())
            && !(self.exclude_neighbors && index.graph().has_edge(vertex, candidate)?))
    }
}
