//! The usual ways to predict links from shared neighbours. They ignore weights.
//!
//! With N(x) for the neighbours of x and d(x) for their number, the score of v for a query q is:
//!
//! ```text
//! common neighbours     the sum of 1            over z in N(q) and N(v)
//! Adamic-Adar           the sum of 1 / ln d(z)  over the same
//! resource allocation   the sum of 1 / d(z)     over the same
//! item cosine           the sum over i in N(q) of |N(i) and N(v)| / sqrt(d(i) d(v))
//! ```
//!
//! The first three take two steps from q: each z adds its term to the sums of its neighbours. The
//! cosine takes the same two steps with the term 1 / sqrt d(i), which gives every user a weight,
//! and then a third, in which each user adds that weight to its items. So no similarity of two
//! items is ever stored, and none is cut off.
//!
//! Where a sum for every vertex exceeds the budget, the vertices are done a range at a time. The
//! terms of each sum come in the same order either way, so the lists are the same.

use std::ops::Range;

use panther_formats::VertexId;
use panther_formats::graph::ArcView;

use super::cases::UNKNOWN;
use super::measures::Judge;
use super::report::MethodScore;
use super::shares::Shares;
use super::sums::{Best, Sums};
use crate::error::{FormatContext, Result};
use crate::graph::{Graph, Side};
use crate::runtime::spans;

/// The neighbours that are unpacked at once.
const BATCH: usize = 1024;
/// Vertices are visited in ascending order, so a read beyond the resident arcs takes this much.
const READ_AHEAD: u64 = 4096;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Heuristic {
    CommonNeighbors,
    AdamicAdar,
    ResourceAllocation,
    ItemCosine,
}

impl Heuristic {
    /// Those that suit a graph.
    pub fn all(graph: &Graph) -> &'static [Self] {
        match graph.sides() {
            None => &[Self::CommonNeighbors, Self::AdamicAdar, Self::ResourceAllocation],
            Some(_) => &[Self::ItemCosine],
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::CommonNeighbors => "common-neighbors",
            Self::AdamicAdar => "adamic-adar",
            Self::ResourceAllocation => "resource-allocation",
            Self::ItemCosine => "item-cosine",
        }
    }

    /// What a neighbour of the query adds, given its degree.
    fn term(self, degree: f64) -> f64 {
        match self {
            Self::CommonNeighbors => 1.0,
            // With a degree of 1, it leads only back to the query.
            Self::AdamicAdar => 1.0 / degree.max(2.0).ln(),
            Self::ResourceAllocation => 1.0 / degree,
            Self::ItemCosine => 1.0 / degree.sqrt(),
        }
    }

    /// Scores the heuristic for queries on `side`.
    pub fn score(self, judge: &mut Judge, graph: &Graph, side: Side) -> Result<MethodScore> {
        let shares = Shares::of(judge.job.budget);
        let graph = &graph.remapped(judge.job.budget)?;
        let resident = graph.file.pinnable(shares.resident_arcs as u64);
        let (own, candidates) = (graph.side_range(side), graph.side_range(side.other()));
        let lens = [if self == Self::ItemCosine { own.len() } else { 0 }, candidates.len()];
        // Each of the two gets the same share of what it would like.
        let (room, wanted) = (shares.sums_per_thread / Sums::BYTES_PER_VERTEX, lens[0] + lens[1]);
        let spans = lens.map(|len| len.div_ceil(wanted.div_ceil(room.max(1))).max(1));
        let ranges = |all: &Range<u32>, span: usize| -> Vec<_> {
            let pieces = spans::pieces(all.start.into()..all.end.into(), span);
            pieces.map(|piece| piece.start as u32..piece.end as u32).collect()
        };
        let own = if self == Self::ItemCosine { ranges(&own, spans[0]) } else { Vec::new() };
        let candidates = ranges(&candidates, spans[1]);

        let reader = || {
            let mut view = ArcView::new(&graph.adjacency, &mut { resident });
            view.read_ahead(READ_AHEAD);
            Neighbors { graph, view, batch: vec![0; BATCH] }
        };
        judge.score((self.name(), None), |state: &mut Option<Scorer>, query, k| {
            let scorer = match state {
                _ if query == UNKNOWN => return Ok(Vec::new()),
                Some(scorer) => scorer,
                None => state.insert(Scorer {
                    heuristic: self,
                    readers: [reader(), reader()],
                    users: Sums::new(spans[0])?,
                    scores: Sums::new(spans[1])?,
                }),
            };
            let mut best = Best::new(k);
            for range in &candidates {
                scorer.offer(query, range.clone(), &own, &mut best)?;
            }
            Ok(best.finish())
        })
    }
}

struct Neighbors<'a> {
    graph: &'a Graph,
    view: ArcView<'a>,
    batch: Vec<u32>,
}

impl Neighbors<'_> {
    #[inline]
    fn degree(&mut self, vertex: u32) -> Result<f64> {
        Ok(spans::len(&self.view.arcs(vertex).in_file(self.graph.path())?) as f64)
    }

    /// Hands `each` the neighbours of a vertex, a batch at a time.
    #[inline]
    fn visit(&mut self, vertex: u32, mut each: impl FnMut(&[u32]) -> Result<()>) -> Result<()> {
        let mut arcs = self.view.arcs(vertex).in_file(self.graph.path())?;
        while !arcs.is_empty() {
            let batch = &mut self.batch[..spans::len(&arcs).min(BATCH)];
            self.view.targets(arcs.start, batch).in_file(self.graph.path())?;
            arcs.start += batch.len() as u64;
            each(batch)?;
        }
        Ok(())
    }

    #[inline]
    fn add_to(&mut self, vertex: u32, amount: f64, sums: &mut Sums) -> Result<()> {
        self.visit(vertex, |neighbors| {
            sums.add(neighbors, amount);
            Ok(())
        })
    }
}

/// What one thread needs.
struct Scorer<'a> {
    heuristic: Heuristic,
    /// One for the query's neighbours, and one for those of other vertices.
    readers: [Neighbors<'a>; 2],
    /// For the cosine, the weights of the vertices on the query's own side.
    users: Sums,
    scores: Sums,
}

impl Scorer<'_> {
    /// Offers `best` the candidates of one range. `own` divides the query's side, for the cosine.
    fn offer(
        &mut self,
        query: u32,
        candidates: Range<u32>,
        own: &[Range<u32>],
        best: &mut Best,
    ) -> Result<()> {
        let Self { heuristic, readers: [of_query, of_others], users, scores } = self;
        let mut two_steps = |of_others: &mut Neighbors, sums: &mut Sums| {
            of_query.visit(query, |neighbors| {
                neighbors.iter().try_for_each(|&neighbor| {
                    let term = heuristic.term(of_others.degree(neighbor)?);
                    of_others.add_to(neighbor, term, sums)
                })
            })
        };
        let is_cosine = *heuristic == Heuristic::ItemCosine;
        scores.start(candidates);
        if !is_cosine {
            two_steps(of_others, scores)?;
        }
        for range in own {
            users.start(range.clone());
            two_steps(of_others, users)?;
            users.drain(|user, weight| of_others.add_to(user, weight, scores))?;
        }

        scores.forget(&[of_query.graph.twin(VertexId(query)).map_or(query, |twin| twin.0)]);
        of_query.visit(query, |neighbors| {
            scores.forget(neighbors);
            Ok(())
        })?;
        scores.drain(|vertex, sum| {
            // A cosine is at most its sum, so most candidates need no degree.
            if sum > best.bar {
                let norm = if is_cosine { of_others.degree(vertex)?.sqrt() } else { 1.0 };
                best.offer(vertex, sum / norm);
            }
            Ok(())
        })
    }
}
