//! Which vertices may be the matches of a search.

use std::ops::Range;

use panther_formats::VertexId;

/// The vertices that may be matches, whatever the query vertex.
///
/// A search is told these as lists, and not as a test, so that it can leap over the others and
/// knows when few are left.
#[derive(Clone, Debug)]
pub(crate) struct Candidates<'a> {
    /// All candidates lie here: in one side of the network, or anywhere in it.
    pub range: Range<u32>,
    /// If given, only these are candidates. Ascending and distinct.
    pub among: Option<&'a [VertexId]>,
    /// These are not candidates. Ascending and distinct.
    pub exclude: &'a [VertexId],
}

impl Candidates<'_> {
    /// At least the number of candidates, and exactly that unless there are two lists.
    pub fn most(&self) -> usize {
        let within = |list: &[VertexId]| {
            list.partition_point(|vertex| vertex.0 < self.range.end)
                - list.partition_point(|vertex| vertex.0 < self.range.start)
        };
        (self.range.len() - within(self.exclude)).min(self.among.map_or(usize::MAX, within))
    }

    #[inline]
    pub fn contains(&self, vertex: VertexId) -> bool {
        self.range.contains(&vertex.0)
            && self.among.is_none_or(|among| among.binary_search(&vertex).is_ok())
            && self.exclude.binary_search(&vertex).is_err()
    }

    /// The lowest candidate that is not below `least`.
    #[inline]
    pub fn first_from(&self, least: u32) -> Option<VertexId> {
        let mut vertex = least.max(self.range.start);
        loop {
            if let Some(among) = self.among {
                vertex = among.get(among.partition_point(|listed| listed.0 < vertex))?.0;
            }
            let Ok(position) = self.exclude.binary_search(&VertexId(vertex)) else {
                return (vertex < self.range.end).then_some(VertexId(vertex));
            };
            vertex = vertex.checked_add(consecutive(&self.exclude[position..]))?;
        }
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
        let list = |bits: u32| (0..6).filter(|v| bits >> v & 1 == 1).map(VertexId).collect();
        for (among, exclude) in (0..65).flat_map(|among| (0..64).map(move |not| (among, not))) {
            let among: Option<Vec<_>> = (among < 64).then(|| list(among));
            let exclude: Vec<_> = list(exclude);
            for range in [0..6, 0..2, 2..6] {
                let mut expected: Vec<_> = range.clone().map(VertexId).collect();
                expected.retain(|v| among.as_ref().is_none_or(|among| among.contains(v)));
                expected.retain(|v| !exclude.contains(v));
                let candidates = Candidates { range, among: among.as_deref(), exclude: &exclude };
                assert_eq!(candidates.iter().collect::<Vec<_>>(), expected);
                assert!(candidates.most() >= expected.len());
            }
        }
    }
}
