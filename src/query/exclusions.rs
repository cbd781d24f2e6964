//! The matches that are ruled out for some query vertices, and not for all.

use panther_formats::VertexId;

use crate::error::Result;
use crate::graph::{Graph, VertexSet};

#[derive(Debug)]
pub(super) enum Exclusions {
    /// Distinct pairs in ascending order, as two columns.
    Pairs { queries: Vec<VertexId>, matches: Vec<VertexId>, last_match: Option<VertexId> },
    /// What is ruled out for any member of one basket, and so for each.
    Basket(VertexSet),
}

impl Exclusions {
    pub fn of_pairs(pairs: impl IntoIterator<Item = (VertexId, VertexId)>) -> Self {
        let mut pairs: Vec<_> = pairs.into_iter().collect();
        pairs.sort_unstable();
        pairs.dedup();
        let (queries, matches): (_, Vec<_>) = pairs.into_iter().unzip();
        Self::Pairs { queries, last_match: matches.iter().copied().max(), matches }
    }

    pub fn for_basket(&self, members: impl Iterator<Item = VertexId>) -> Self {
        Self::Basket(members.flat_map(|member| self.of(member)).copied().collect())
    }

    /// What may not match `vertex`: ascending and distinct.
    #[inline]
    pub fn of(&self, vertex: VertexId) -> &[VertexId] {
        match self {
            Self::Pairs { queries, matches, .. } => {
                let start = queries.partition_point(|&query| query < vertex);
                &matches[start..queries.partition_point(|&query| query <= vertex)]
            }
            Self::Basket(matches) => matches.as_slice(),
        }
    }

    /// Refuses a vertex that the graph of the queries, or that of the matches, does not have.
    pub fn check(&self, of_queries: &Graph, of_matches: &Graph) -> Result<()> {
        let (last_query, last_match) = match self {
            Self::Pairs { queries, last_match, .. } => (queries.last(), last_match.as_ref()),
            Self::Basket(matches) => (None, matches.as_slice().last()),
        };
        last_query.map_or(Ok(()), |&last| of_queries.check(last))?;
        last_match.map_or(Ok(()), |&last| of_matches.check(last))
    }
}
