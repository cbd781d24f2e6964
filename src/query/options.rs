//! What to ask of an index.

use std::sync::Arc;

use super::stored::{Index, Stored};
use crate::diffuse::{Method, Scoring};
use crate::error::{Error, Result};
use crate::graph::{Candidates, Graph, Side};
use panther_formats::VertexId;

/// A number of [`walks`](Query::walks) that suits most networks. An explanation of a computed score
/// counts its shared paths among so many.
pub const DEFAULT_WALKS: u64 = 12_000;
const MAX_WALKS: u64 = 1_000_000_000;
const EFFORTS: std::ops::RangeInclusive<f64> = 0.001..=10_000.0;

/// What vectors are multiplied by before they are compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scale {
    /// Each network's number of vertices, which makes networks of different sizes comparable.
    Vertices,
}

/// Where a query's scores come from.
#[derive(Clone, Copy, Debug)]
pub(super) enum Scores {
    Stored,
    Computed(Scoring),
    Walks(u64),
    Structural,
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
    pub(super) effort: Option<f64>,
    exact: bool,
    recommend: bool,
    normalize: Option<f64>,
    walks: Option<u64>,
    structural: bool,
    target: Option<Index>,
    pub(super) scale: Option<Scale>,
    exclude_neighbors: bool,
    /// Both are ascending and distinct.
    pub(super) among: Option<Arc<[VertexId]>>,
    pub(super) exclude: Option<Arc<[VertexId]>>,
    pub(super) min_score: f64,
    pub(super) match_weight: usize,
}

impl Default for Query {
    fn default() -> Self {
        Self {
            k: 10,
            refine: false,
            effort: None,
            exact: false,
            recommend: false,
            normalize: None,
            walks: None,
            structural: false,
            target: None,
            scale: None,
            exclude_neighbors: false,
            among: None,
            exclude: None,
            min_score: 0.0,
            match_weight: 1,
        }
    }
}

fn sorted(vertices: impl IntoIterator<Item = VertexId>) -> Arc<[VertexId]> {
    let mut vertices: Vec<_> = vertices.into_iter().collect();
    vertices.sort_unstable();
    vertices.dedup();
    vertices.into()
}

impl Query {
    /// The top 10 by the stored paths, or the refined top 10 from an index that has none.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the most matches to give, at least 1.
    #[must_use]
    pub fn k(mut self, k: usize) -> Self {
        self.k = k;
        self
    }

    /// Computes the scores from the graph around the query vertex, which takes under a
    /// millisecond and is far more precise than the stored ones.
    #[must_use]
    pub fn refine(mut self, refine: bool) -> Self {
        self.refine = refine;
        self
    }

    /// Multiplies the work of a refined query, from 0.001 to 10,000. The default is 1.
    #[must_use]
    pub fn effort(mut self, effort: f64) -> Self {
        self.effort = Some(effort);
        self
    }

    /// Gives the exact matches with their exact scores. A query may read the whole graph.
    #[must_use]
    pub fn exact(mut self, exact: bool) -> Self {
        self.exact = exact;
        self
    }

    /// Finds new links: no neighbours, and on a two-sided network only the other side. Scores are
    /// [normalized](Self::normalize), at 0 unless told.
    #[must_use]
    pub fn recommend(mut self, recommend: bool) -> Self {
        self.recommend = recommend;
        self
    }

    /// Makes the score S(q, v) / (S(q, q)^(1 - a) S(v, v)^a), for an `a` from 0 to 1. At 0 that is
    /// the share of the query's paths that hold the match. At 0.5 it is a cosine, which discounts
    /// popular vertices. The scores are refined, unless the query is [`exact`](Self::exact).
    #[must_use]
    pub fn normalize(mut self, a: f64) -> Self {
        self.normalize = Some(a);
        self
    }

    /// Makes a refined query estimate its scores from so many fresh walks, and not compute them.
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
        self.among = Some(sorted(candidates));
        self
    }

    /// Never gives these matches. With [`in_index`](Self::in_index), they are that index's vertices.
    #[must_use]
    pub fn exclude(mut self, vertices: impl IntoIterator<Item = VertexId>) -> Self {
        self.exclude = Some(sorted(vertices));
        self
    }

    /// Leaves out matches that score less.
    #[must_use]
    pub fn min_score(mut self, score: f64) -> Self {
        self.min_score = score;
        self
    }

    /// For the commands: says that `prepare` makes of each match so many times a plain line of
    /// text, so that [`Index::search_many`] holds fewer matches at once.
    #[doc(hidden)]
    #[must_use]
    pub fn match_weight(mut self, weight: usize) -> Self {
        self.match_weight = weight.max(1);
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
            Self { effort: Some(effort), .. } if !EFFORTS.contains(effort) => {
                let expected = format!("from {} to {}", EFFORTS.start(), EFFORTS.end());
                Err(Error::parameter("--effort", expected, effort))
            }
            Self { normalize: Some(a), .. } if !(0.0..=1.0).contains(a) => {
                Err(Error::parameter("--normalize", "from 0 to 1", a))
            }
            Self { exact: true, refine: true, .. } => {
                conflict("--exact", "--refine", "each is a way to compute the scores")
            }
            Self { exact: true, effort: Some(_), .. } => {
                conflict("--effort", "--exact", "an exact query does all the work that it needs")
            }
            Self { walks: Some(_), .. } if self.computing_option().is_some() => {
                let option = self.computing_option().unwrap_or_default();
                conflict(option, "--walks", "it is for computed scores, and walks estimate them")
            }
            Self { structural: true, .. } if self.computing_option().is_some() => {
                let option = self.computing_option().unwrap_or_default();
                conflict(
                    option,
                    "--structural",
                    "it is for scores by shared paths, and not by role",
                )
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

    /// The side of `graph` that the matches come from, for queries on `side`.
    pub fn match_side(&self, graph: &Graph, side: Side) -> Side {
        if self.recommend && graph.sides().is_some() { side.other() } else { side }
    }

    /// The first option that only computed scores have.
    #[inline]
    fn computing_option(&self) -> Option<&'static str> {
        let options = [
            (self.exact, "--exact"),
            (self.recommend, "--recommend"),
            (self.normalize.is_some(), "--normalize"),
            (self.effort.is_some(), "--effort"),
        ];
        options.into_iter().find_map(|(given, name)| given.then_some(name))
    }

    fn scoring(&self) -> Scoring {
        let refined = Method::Refined { effort: self.effort.unwrap_or(1.0) };
        Scoring {
            method: if self.exact { Method::Exact } else { refined },
            normalize: self.normalize.or(self.recommend.then_some(0.0)),
        }
    }

    #[inline]
    pub(super) fn scores(&self, index: &Stored) -> Scores {
        let computed = self.refine || self.exact || self.recommend || self.normalize.is_some();
        match self.walks {
            _ if self.structural => Scores::Structural,
            Some(walks) => Scores::Walks(walks),
            None if computed || index.sampled.is_none() => Scores::Computed(self.scoring()),
            None => Scores::Stored,
        }
    }

    /// The same query for several vertices together, whose scores are always normalized.
    pub(super) fn for_basket(&self) -> Result<(Self, Scoring)> {
        let other = [(self.structural, "--structural"), (self.walks.is_some(), "--walks")];
        if let Some((_, second)) = other.into_iter().find(|(given, _)| *given) {
            let reason = "only computed scores are combined";
            return Err(Error::Conflict { first: "--together", second, reason });
        }
        let query = self.clone().normalize(self.normalize.unwrap_or(0.0));
        Ok((query.clone(), query.scoring()))
    }

    /// The index that the matches come from.
    #[inline]
    pub(super) fn target<'a>(&'a self, index: &'a Stored) -> &'a Stored {
        self.target.as_ref().map_or(index, |other| &other.0)
    }

    pub(super) fn excludes_neighbors(&self) -> bool {
        self.exclude_neighbors || self.recommend
    }

    pub(super) fn filters_vertices(&self) -> bool {
        self.excludes_neighbors() || self.among.is_some() || self.exclude.is_some()
    }

    /// What the side and the lists allow as matches of `vertex`.
    #[inline]
    pub(super) fn candidates(&self, index: &Stored, vertex: VertexId) -> Candidates<'_> {
        let side = self.match_side(&index.graph, index.graph.side_of(vertex));
        Candidates {
            range: self.target(index).graph.side_range(side),
            among: self.among.as_deref(),
            exclude: self.exclude.as_deref().unwrap_or_default(),
        }
    }

    /// Whether `candidate` may be a match of `vertex`, which is in `index`, whatever its score.
    #[inline]
    pub(super) fn allows(
        &self,
        index: &Stored,
        vertex: VertexId,
        candidate: VertexId,
    ) -> Result<bool> {
        Ok((candidate != vertex || self.target.is_some())
            && self.candidates(index, vertex).contains(candidate)
            && !(self.excludes_neighbors() && index.graph.has_edge(vertex, candidate)?))
    }
}
