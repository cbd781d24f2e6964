//! What to ask of an index.

use std::sync::Arc;

use super::exclusions::Exclusions;
use super::stored::{Index, Stored};
use crate::diffuse::{Measure, Method, Scoring};
use crate::error::{Error, Result};
use crate::graph::{Candidates, Graph, Side, VertexSet};
use crate::runtime::Interrupt;
use panther_formats::VertexId;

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
/// let new_links = Query::new().k(1).exclude_neighbors(true);
/// let best = index.search(index.graph().vertex("0")?, &new_links)?;
/// assert_eq!(index.graph().label(best[0].vertex)?, "2");
/// # Ok::<(), panther::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Query {
    pub(super) k: usize,
    refine: bool,
    effort: Option<f64>,
    exact: bool,
    related: bool,
    pub(super) recommend: bool,
    normalize: Option<f64>,
    together: bool,
    pub(super) is_bounded: bool,
    sampled: bool,
    structural: bool,
    target: Option<Index>,
    pub(super) scale: Option<Scale>,
    exclude_neighbors: bool,
    pub(super) among: Option<VertexSet>,
    exclude: Option<VertexSet>,
    exclusions: Option<Arc<Exclusions>>,
    pub(super) min_score: f64,
    pub(super) match_weight: usize,
    pub(super) interrupt: Option<Interrupt>,
}

impl Default for Query {
    fn default() -> Self {
        Self {
            k: 10,
            refine: false,
            effort: None,
            exact: false,
            related: false,
            recommend: false,
            normalize: None,
            together: false,
            is_bounded: false,
            sampled: false,
            structural: false,
            target: None,
            scale: None,
            exclude_neighbors: false,
            among: None,
            exclude: None,
            exclusions: None,
            min_score: 0.0,
            match_weight: 1,
            interrupt: None,
        }
    }
}

impl Query {
    /// The top 10, with scores that are computed from the graph around the query vertex: by the
    /// path score on a network with one side, and by the [related](Self::related) one with two.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the most matches to give, at least 1.
    #[must_use]
    pub fn k(mut self, k: usize) -> Self {
        self.k = k;
        self
    }

    /// Lets `interrupt` end the work on a basket, with [`Error::Cancelled`].
    #[must_use]
    pub fn interrupt(mut self, interrupt: &Interrupt) -> Self {
        self.interrupt = Some(interrupt.clone());
        self
    }

    /// Gives the computed path score: the probability that a path holds both vertices.
    #[must_use]
    pub fn refine(mut self, refine: bool) -> Self {
        self.refine = refine;
        self
    }

    /// Gives the related score: a sum over the walks of up to four steps between the two vertices,
    /// over the strength of the stronger. It favours neither best-sellers nor the items of one small
    /// user, and is the default with two sides, unless the query is [`exact`](Self::exact),
    /// [normalized](Self::normalize) or for [recommendations](Self::recommend).
    #[must_use]
    pub fn related(mut self, related: bool) -> Self {
        self.related = related;
        self
    }

    /// Multiplies the work of a computed query, from 0.001 to 10,000. The default is 1.
    #[must_use]
    pub fn effort(mut self, effort: f64) -> Self {
        self.effort = Some(effort);
        self
    }

    /// Gives the exact matches with their exact scores, which are path scores unless the query is
    /// for [related](Self::related) ones. A query may read the whole graph.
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
    /// popular vertices.
    #[must_use]
    pub fn normalize(mut self, a: f64) -> Self {
        self.normalize = Some(a);
        self
    }

    /// Gives the paper's estimator: the share of the index's stored paths that hold both vertices.
    /// That is a lookup, and far rougher than a computed score. A structural query is unaffected.
    #[must_use]
    pub fn sampled(mut self, sampled: bool) -> Self {
        self.sampled = sampled;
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
    ///
    /// They are any iterator of vertices, or a [`VertexSet`], which is shared and not sorted again.
    #[must_use]
    pub fn among(mut self, candidates: impl Into<VertexSet>) -> Self {
        self.among = Some(candidates.into());
        self
    }

    /// Never gives these matches, which are given as to [`among`](Self::among).
    #[must_use]
    pub fn exclude(mut self, vertices: impl Into<VertexSet>) -> Self {
        self.exclude = Some(vertices.into());
        self
    }

    /// Never gives a pair's second vertex as a match of its first, nor of a basket that holds its
    /// first. So each query of a batch can have its own exclusions, beside those of
    /// [`exclude`](Self::exclude).
    #[must_use]
    pub fn exclude_pairs(mut self, pairs: impl IntoIterator<Item = (VertexId, VertexId)>) -> Self {
        self.exclusions = Some(Arc::new(Exclusions::of_pairs(pairs)));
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

    /// For the commands: says that the query is for [`Index::search_together`], so that it can be
    /// refused before there is an index.
    #[doc(hidden)]
    #[must_use]
    pub fn together(mut self, together: bool) -> Self {
        self.together = together;
        self
    }

    /// Keeps a list from ever turning to the exact method, whatever doubt that leaves.
    pub(crate) fn bounded(self) -> Self {
        Self { is_bounded: true, ..self }
    }

    /// Whether only an index with a sample of paths can answer.
    pub fn needs_sample(&self) -> bool {
        self.sampled || self.structural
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
            Self { related: true, refine: true, .. } => {
                conflict("--related", "--refine", "each names a score")
            }
            Self { related: true, normalize: Some(_), .. } => {
                conflict("--normalize", "--related", "only the path score is normalized")
            }
            Self { exact: true, effort: Some(_), .. } => {
                conflict("--effort", "--exact", "an exact query does all the work that it needs")
            }
            Self { sampled: true, .. } if self.refine || self.computing_option().is_some() => {
                let option = self.computing_option().unwrap_or("--refine");
                conflict(option, "--sampled", "it is for computed scores, and not for stored ones")
            }
            Self { structural: true, .. } if self.computing_option().is_some() => {
                let option = self.computing_option().unwrap_or_default();
                conflict(
                    option,
                    "--structural",
                    "it is for scores by shared paths, and not by role",
                )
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
            (self.together, "--together"),
            (self.related, "--related"),
            (self.exact, "--exact"),
            (self.recommend, "--recommend"),
            (self.normalize.is_some(), "--normalize"),
            (self.effort.is_some(), "--effort"),
        ];
        options.into_iter().find_map(|(given, name)| given.then_some(name))
    }

    fn scoring(&self, index: &Stored) -> Scoring {
        let names_paths = self.refine || self.exact || self.recommend || self.normalize.is_some();
        let normalize = self.normalize.or((self.recommend || self.together).then_some(0.0));
        let refined = Method::Refined { effort: self.effort.unwrap_or(1.0) };
        Scoring {
            method: if self.exact { Method::Exact } else { refined },
            measure: match self.related || (!names_paths && index.graph.sides().is_some()) {
                true => Measure::Related,
                false => Measure::Paths { normalize },
            },
        }
    }

    #[inline]
    pub(super) fn scores(&self, index: &Stored) -> Scores {
        match self {
            Self { structural: true, .. } => Scores::Structural,
            Self { sampled: true, .. } => Scores::Stored,
            _ => Scores::Computed(self.scoring(index)),
        }
    }

    /// The same query for several vertices together, whose path scores are always normalized.
    pub(super) fn for_basket(&self, index: &Stored, basket: &[(VertexId, f64)]) -> (Self, Scoring) {
        let members = basket.iter().map(|member| member.0);
        let exclusions = self.exclusions.as_ref().map(|each| Arc::new(each.for_basket(members)));
        let query = Self { together: true, exclusions, ..self.clone() };
        let scoring = query.scoring(index);
        (query, scoring)
    }

    /// Refuses a filter that lists a vertex of some other, larger graph.
    #[inline]
    pub(super) fn check_filters(&self, index: &Stored) -> Result<()> {
        let target = &self.target(index).graph;
        for set in self.among.iter().chain(&self.exclude) {
            set.as_slice().last().map_or(Ok(()), |&last| target.check(last))?;
        }
        self.exclusions.as_ref().map_or(Ok(()), |each| each.check(&index.graph, target))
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
        let has_list = self.among.is_some() || self.exclude.is_some() || self.exclusions.is_some();
        has_list || self.excludes_neighbors()
    }

    /// What the side and the lists allow as matches of `vertex`.
    #[inline]
    pub(super) fn candidates(&self, index: &Stored, vertex: VertexId) -> Candidates<'_> {
        let side = self.match_side(&index.graph, index.graph.side_of(vertex));
        Candidates {
            range: self.target(index).graph.side_range(side),
            among: self.among.as_ref(),
            exclude: self.exclude.as_ref(),
            exclude_here: self.exclusions.as_ref().map_or(&[], |each| each.of(vertex)),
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
