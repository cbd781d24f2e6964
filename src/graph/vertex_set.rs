//! A set of vertices that is made once and asked many times.

use std::sync::Arc;

use panther_formats::VertexId;

/// A set gets a bitmap if that takes at most so many times the memory of its list.
const BITMAP_COST: usize = 4;

/// An immutable set of one graph's vertices, for [`Query::among`](crate::Query::among) and
/// [`Query::exclude`](crate::Query::exclude).
///
/// Making it sorts the vertices. After that, clones and queries share it at no cost.
///
/// ```
/// use panther::{Edge, EdgeList, IndexBuilder, Query, VertexSet};
///
/// let path = EdgeList::from_edges((0..9).map(|v| Edge::new(v, v + 1)));
/// let (index, _) = IndexBuilder::new().sample(false).build_temporary(path)?;
/// let even: VertexSet = index.graph().vertices().step_by(2).collect();
/// for vertex in index.graph().vertices() {
///     let best = index.search(vertex, &Query::new().among(&even))?;
///     assert!(best.iter().all(|found| even.contains(found.vertex)));
/// }
/// # Ok::<(), panther::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct VertexSet {
    /// Ascending and distinct.
    list: Arc<[VertexId]>,
    /// A bit for each vertex from the first listed to the last, unless the set is sparse.
    bitmap: Option<Arc<[u64]>>,
}

impl VertexSet {
    /// The number of vertices.
    pub fn len(&self) -> usize {
        self.list.len()
    }

    /// Whether it has no vertex.
    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    /// Whether it has `vertex`. That takes one read in a dense set, and a binary search in others.
    #[inline]
    pub fn contains(&self, vertex: VertexId) -> bool {
        let Some(bitmap) = &self.bitmap else { return self.list.binary_search(&vertex).is_ok() };
        let Some(bit) = vertex.0.checked_sub(self.list[0].0) else { return false };
        bitmap.get(bit as usize / 64).is_some_and(|word| word >> (bit % 64) & 1 == 1)
    }

    /// The vertices, ascending and distinct.
    #[inline]
    pub fn as_slice(&self) -> &[VertexId] {
        &self.list
    }
}

fn bitmap_of(list: &[VertexId]) -> Option<Arc<[u64]>> {
    let first = list.first()?.0;
    let words = (list.last()?.0 - first) as usize / 64 + 1;
    (words * size_of::<u64>() <= BITMAP_COST * size_of_val(list)).then(|| {
        let mut bitmap = vec![0; words];
        for bit in list.iter().map(|vertex| vertex.0 - first) {
            bitmap[bit as usize / 64] |= 1 << (bit % 64);
        }
        bitmap.into()
    })
}

impl FromIterator<VertexId> for VertexSet {
    fn from_iter<I: IntoIterator<Item = VertexId>>(vertices: I) -> Self {
        let mut list: Vec<_> = vertices.into_iter().collect();
        list.sort_unstable();
        list.dedup();
        Self { bitmap: bitmap_of(&list), list: list.into() }
    }
}

impl<I: IntoIterator<Item = VertexId>> From<I> for VertexSet {
    fn from(vertices: I) -> Self {
        Self::from_iter(vertices)
    }
}

impl From<&VertexSet> for VertexSet {
    fn from(set: &VertexSet) -> Self {
        set.clone()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_dense_set_has_a_bitmap_and_both_kinds_know_their_members() {
        for (first, gap, dense) in [(0, 1, true), (70, 63, true), (70, 128, true), (5, 200, false)]
        {
            for first in [first, u32::MAX - 49 * gap] {
                let list: Vec<_> = (0..50).map(|step| VertexId(first + step * gap)).collect();
                let set: VertexSet = list.iter().rev().chain(&list).copied().collect();
                assert_eq!((set.as_slice(), set.bitmap.is_some()), (&list[..], dense));
                for vertex in (0..11_000).chain(u32::MAX - 11_000..=u32::MAX).map(VertexId) {
                    assert_eq!(set.contains(vertex), list.contains(&vertex), "{vertex:?}");
                }
            }
        }
        assert!(!VertexSet::from([]).contains(VertexId(0)));
    }

    #[test]
    fn a_set_is_shared_and_not_copied() {
        let set = VertexSet::from([1, 2].map(VertexId));
        assert!(std::ptr::eq(VertexSet::from(&set).as_slice(), set.as_slice()));
    }
}
