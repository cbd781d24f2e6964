//! Which vertices may be the matches of a search.

use std::ops::Range;

use panther_formats::VertexId;

use super::vertex_set::VertexSet;

/// The vertices that may be the matches of one query.
///
/// A search is told these as lists, and not as a test, so that it can leap over the others and
/// knows when few are left.
#[derive(Clone, Debug)]
pub(crate) struct Candidates<'a> {
    /// All candidates lie here: in one side of the network, or anywhere in it.
    pub range: Range<u32>,
    /// If given, only these are candidates.
    pub among: Option<&'a VertexSet>,
    /// These are not candidates of any query.
    pub exclude: Option<&'a VertexSet>,
    /// Nor are these, of this query. Ascending and distinct.
    pub exclude_here: &'a [VertexId],
}

impl Candidates<'_> {
    /// At least the number of candidates, and exactly that unless there are several lists.
    pub fn most(&self) -> usize {
        let within = |list: &[VertexId]| {
            list.partition_point(|vertex| vertex.0 < self.range.end)
                - list.partition_point(|vertex| vertex.0 < self.range.start)
        };
        let [everywhere, here] = self.excluded().map(within);
        let listed = self.among.map_or(usize::MAX, |among| within(among.as_slice()));
        (self.range.len() - everywhere.max(here)).min(listed)
    }

    #[inline]
    pub fn contains(&self, vertex: VertexId) -> bool {
        self.range.contains(&vertex.0)
            && self.among.is_none_or(|among| among.contains(vertex))
            && !self.exclude.is_some_and(|exclude| exclude.contains(vertex))
            && self.exclude_here.binary_search(&vertex).is_err()
    }

    /// The lowest candidate that is not below `least`.
    #[inline]
    pub fn first_from(&self, least: u32) -> Option<VertexId> {
        let mut vertex = least.max(self.range.start);
        loop {
            if let Some(among) = self.among.map(VertexSet::as_slice) {
                vertex = among.get(among.partition_point(|listed| listed.0 < vertex))?.0;
            }
            let excluded_run = self.excluded().into_iter().find_map(|list| {
                list.binary_search(&VertexId(vertex)).ok().map(|start| consecutive(&list[start..]))
            });
            let Some(len) = excluded_run else {
                return (vertex < self.range.end).then_some(VertexId(vertex));
            };
            vertex = vertex.checked_add(len)?;
        }
    }

    #[inline]
    fn excluded(&self) -> [&[VertexId]; 2] {
        [self.exclude.map_or(&[], VertexSet::as_slice), self.exclude_here]
    }

    /// Every candidate, ascending.
    pub fn iter(&self) -> impl Iterator<Item = VertexId> {
        std::iter::successors(self.first_from(0), |vertex| self.first_from(vertex.0 + 1))
    }
}

/// How many vertices at the front of an ascending list have no gap between them.
fn consecutive(list: &[VertexId]) -> u32 {
    let (mut low, mut high) = (1, list.len());
    while low < high {
        let middle = low.midpoint(high);
        if (list[middle].0 - list[0].0) as usize == middle {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    low as u32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn candidates_are_those_in_the_range_and_the_list_and_not_excluded() {
        let set = |bits: u32| (0..6).filter(|v| bits >> v & 1 == 1).map(VertexId).collect();
        let sets: Vec<VertexSet> = (0..64).map(set).collect();
        let optional = || sets.iter().map(Some).chain([None]);
        for (among, exclude) in optional().flat_map(|among| optional().map(move |not| (among, not)))
        {
            for exclude_here in sets.iter().step_by(7).map(VertexSet::as_slice) {
                for range in [0..6, 0..2, 2..6] {
                    let mut expected: Vec<_> = range.clone().map(VertexId).collect();
                    expected.retain(|v| among.is_none_or(|among| among.as_slice().contains(v)));
                    expected.retain(|v| exclude.is_none_or(|not| !not.as_slice().contains(v)));
                    expected.retain(|v| !exclude_here.contains(v));
                    let candidates = Candidates { range, among, exclude, exclude_here };
                    assert_eq!(candidates.iter().collect::<Vec<_>>(), expected);
                    assert!(
                        (0..7)
                            .map(VertexId)
                            .filter(|&v| candidates.contains(v))
                            .eq(candidates.iter())
                    );
                    assert!(candidates.most() >= expected.len());
                }
            }
        }
    }
}
