//! Computed scores: puts a query to the engine in `diffuse`.

use panther_formats::VertexId;

use super::answer::Match;
use super::options::Query;
use super::stored::Stored;
use crate::diffuse::{Ranking, Scoring, Stop};
use crate::error::{Error, Result};

/// The vertices of one query: ascending and distinct, with weights that add up to 1.
pub(super) struct Members(pub Vec<(u32, f64)>);

impl Members {
    pub fn one(vertex: VertexId) -> Self {
        Self(vec![(vertex.0, 1.0)])
    }

    /// A vertex that is listed more than once has the sum of its weights.
    pub fn of_basket(index: &Stored, basket: &[(VertexId, f64)]) -> Result<Self> {
        let bad = |problem: String| Err(Error::BadBasket { problem });
        let Some(&(first, _)) = basket.first() else { return bad("it lists no vertex".into()) };
        for &(vertex, weight) in basket {
            let label = index.graph.label(vertex)?;
            if !(weight.is_finite() && weight > 0.0) {
                return bad(format!(
                    "{:?} has the weight {weight}, and not a number above 0",
                    label.text()
                ));
            }
            if index.graph.side_of(vertex) != index.graph.side_of(first) {
                return bad("its vertices are on different sides".into());
            }
        }
        let heaviest = basket.iter().map(|member| member.1).fold(0.0, f64::max);
        let mut listed: Vec<_> =
            basket.iter().map(|&(v, weight)| (v.0, weight / heaviest)).collect();
        listed.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let total: f64 = listed.iter().map(|member| member.1).sum();
        let merge = |same: &[(u32, f64)]| {
            let share = same.iter().map(|member| member.1).sum::<f64>() / total;
            (same[0].0, share.max(f64::MIN_POSITIVE))
        };
        Ok(Self(listed.chunk_by(|a, b| a.0 == b.0).map(merge).collect()))
    }
}

pub(super) fn search(
    index: &Stored,
    Members(members): &Members,
    query: &Query,
    scoring: Scoring,
) -> Result<Vec<Match>> {
    let twins = members.iter().filter_map(|member| index.graph.twin(VertexId(member.0)));
    let mut own: Vec<u32> = members.iter().map(|member| member.0).collect();
    own.extend(twins.map(|twin| twin.0));
    for member in members.iter().filter(|_| query.recommend) {
        index.graph.append_zeros(member.0, &mut own)?;
    }
    own.sort_unstable();
    let ranking = Ranking {
        members,
        is_bounded: query.is_bounded,
        k: query.k,
        min_score: query.min_score,
        candidates: query.candidates(index, VertexId(members[0].0)),
        own: &own,
        exclude_neighbors: query.excludes_neighbors(),
        stop: Stop(query.interrupt.as_ref()),
    };
    let found = index.diffusion()?.rank(scoring, &ranking)?;
    Ok(found.into_iter().map(|(vertex, score)| Match::scored(vertex, score)).collect())
}

pub(super) fn compare(
    index: &Stored,
    vertex: VertexId,
    others: &[VertexId],
    scoring: Scoring,
) -> Result<Vec<Match>> {
    let numbers: Vec<u32> = others.iter().map(|other| other.0).collect();
    let scores = index.diffusion()?.pairs(scoring, vertex.0, &numbers)?;
    Ok(others.iter().zip(scores).map(|(&other, score)| Match::scored(other, score)).collect())
}
