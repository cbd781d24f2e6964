//! Cuts the graph into ranges of vertices that fit in memory, for sweeps.

use super::subgraph::{Extent, Subgraph};
use crate::error::Result;
use crate::graph::Graph;
use crate::runtime::spans::{self, RangeMap};

pub(super) struct SweptRanges {
    /// For each range one extent, or several for a single vertex whose arcs do not fit at once.
    pub extents: Vec<Vec<Extent>>,
    pub map: RangeMap,
}

impl SweptRanges {
    /// Ranges whose subgraphs take at most `memory` each.
    pub fn new(graph: &Graph, memory: u64) -> Result<Self> {
        let (mut extents, mut ends) = (Vec::new(), Vec::new());
        let (mut start, vertices) = (0, graph.vertex_count());
        while start < vertices {
            let first_arc = graph.first_arc(start)?;
            let overflows = |end| {
                let arcs = graph.first_arc(end)?.saturating_sub(first_arc);
                Ok(Subgraph::bytes(graph, end - start, arcs) > memory)
            };
            let later = u64::from(start) + 2..u64::from(vertices) + 1;
            let end = (spans::first_where(later, |end| overflows(end as u32))? - 1) as u32;
            let whole_groups = end - end % RangeMap::group(vertices);
            let end = if end < vertices && whole_groups > start { whole_groups } else { end };
            // Reading the subgraph reports offsets that descend.
            let arcs = first_arc..graph.first_arc(end)?.max(first_arc);
            let extent = |arcs| Extent { vertices: start..end, arcs };
            extents.push(if overflows(end)? && !arcs.is_empty() {
                let fitting = memory * 8 / graph.adjacency.slots().bytes(&(0..8)).end;
                spans::pieces(arcs, fitting as usize).map(extent).collect()
            } else {
                vec![extent(arcs)]
            });
            ends.push(end);
            start = end;
        }
        Ok(Self { extents, map: RangeMap::new(0, ends) })
    }

    pub fn len(&self) -> usize {
        self.extents.len()
    }
}

/// The vertex that a range's extents share, if it has several.
pub(super) fn hub_of(extents: &[Extent]) -> Option<u32> {
    extents.get(1).map(|extent| extent.vertices.start)
}
