//! From a stored graph to the adjacency lists that matching works on.
//!
//! Matching sees a directed graph as one vertex for each label, with a direction on each arc. It
//! sees a weight as its rank among the network's weights, since two networks seldom share a unit.

use panther_formats::VertexId;
use panther_formats::graph::ArcView;

use crate::error::{FormatContext, Result};
use crate::graph::{Graph, Side, Sides};
use crate::matching::network::{Lists, WEIGHT_STEPS};
use crate::runtime::{Job, spans};

const READ_AHEAD: u64 = 64 << 10;
/// The ranks of weights are measured on about so many arcs.
const RANKED_ARCS: usize = 1 << 16;
/// Progress is checked once in so many vertices.
const CHECK_INTERVAL: u32 = 1 << 14;

// The directions of an arc, as in `Lists::kinds`.
const BOTH_WAYS: u8 = 0;
const OUT: u8 = 1;
const IN: u8 = 2;

/// One entry of a vertex's list.
#[derive(Clone, Copy)]
pub(super) struct Neighbor {
    pub vertex: u32,
    direction: u8,
    weight: f64,
}

/// Reads lists of neighbours, and keeps nothing of the graph resident.
pub(super) struct ListReader<'a> {
    graph: &'a Graph,
    /// The second reads the edges into the vertices of a directed graph.
    views: [ArcView<'a>; 2],
    targets: Vec<u32>,
    weights: Vec<f64>,
    list: Vec<Neighbor>,
}

/// The vertices that matching sees.
pub(super) fn vertex_count(graph: &Graph) -> u32 {
    graph.vertex_count() >> u32::from(graph.sides() == Some(Sides::Directed))
}

/// The number by which matching knows a vertex: in a directed graph, that of its source side.
pub(super) fn number(graph: &Graph, vertex: VertexId) -> u32 {
    graph.twin(vertex).map_or(vertex.0, |twin| twin.0.min(vertex.0))
}

impl<'a> ListReader<'a> {
    /// The most memory for each entry of the longest list.
    pub const BYTES_PER_NEIGHBOR: u64 = 2 * (size_of::<Neighbor>() as u64 + 12);

    pub fn new(graph: &'a Graph) -> Self {
        let views = [(); 2].map(|()| ArcView::new(&graph.adjacency, &mut 0));
        Self { graph, views, targets: Vec::new(), weights: Vec::new(), list: Vec::new() }
    }

    /// Suits the reads to a pass in vertex order.
    fn for_sweep(graph: &'a Graph) -> Self {
        let mut reader = Self::new(graph);
        reader.views.iter_mut().for_each(|view| view.read_ahead(READ_AHEAD));
        reader
    }

    /// A vertex's neighbours, ascending, without itself.
    pub fn read(&mut self, vertex: u32) -> Result<&[Neighbor]> {
        self.list.clear();
        match self.graph.twin(VertexId(vertex)) {
            None => self.append(0, vertex, 0, BOTH_WAYS)?,
            Some(twin) => {
                self.append(0, vertex, twin.0 - vertex, OUT)?;
                self.append(1, twin.0, 0, IN)?;
                self.list.sort_by_key(|neighbor| neighbor.vertex);
                self.list.dedup_by(|later, kept| {
                    let is_mutual = later.vertex == kept.vertex;
                    if is_mutual {
                        (kept.direction, kept.weight) = (BOTH_WAYS, kept.weight + later.weight);
                    }
                    is_mutual
                });
            }
        }
        self.list.retain(|neighbor| neighbor.vertex != vertex);
        Ok(&self.list)
    }

    fn append(&mut self, view: usize, vertex: u32, first: u32, direction: u8) -> Result<()> {
        let (view, path) = (&mut self.views[view], self.graph.path());
        let arcs = view.arcs(vertex).in_file(path)?;
        if arcs.is_empty() {
            return Ok(());
        }
        self.targets.resize(spans::len(&arcs), 0);
        self.weights.resize(spans::len(&arcs), 1.0);
        view.targets(arcs.start, &mut self.targets).in_file(path)?;
        view.weights(arcs.start, &mut self.weights).in_file(path)?;
        let neighbor = |(&target, &weight): (&u32, &f64)| Neighbor {
            vertex: target.wrapping_sub(first),
            direction,
            weight,
        };
        self.list.extend(self.targets.iter().zip(&self.weights).map(neighbor));
        Ok(())
    }
}

/// A bound on the longest list.
pub(super) fn largest_degree(graph: &Graph) -> Result<u64> {
    let (view, mut largest) = (&mut ListReader::for_sweep(graph).views[0], 0);
    for vertex in 0..graph.vertex_count() {
        let arcs = view.arcs(vertex).in_file(graph.path())?;
        largest = largest.max(arcs.end - arcs.start);
    }
    Ok(largest << u32::from(graph.sides() == Some(Sides::Directed)))
}

/// The lists of `graph`, with its weights and directions if the `other` network has them too.
pub(super) fn lists(job: &Job, graph: &Graph, other: &Graph) -> Result<Lists> {
    let weighted = graph.is_weighted() && other.is_weighted();
    let directed = graph.sides() == Some(Sides::Directed) && other.sides() == graph.sides();
    let (count, arcs) = (vertex_count(graph), graph.shape().arcs as usize);
    let mut lists = Lists {
        starts: Vec::with_capacity(count as usize + 1),
        targets: Vec::with_capacity(arcs),
        kinds: Vec::with_capacity(arcs),
        second_side: graph.side_range(Side::Source).end,
    };
    let (mut reader, mut weights) = (ListReader::for_sweep(graph), Vec::new());
    weights.reserve_exact(if weighted { arcs } else { 0 });
    lists.starts.push(0);
    for vertex in 0..count {
        let list = reader.read(vertex)?;
        lists.targets.extend(list.iter().map(|neighbor| neighbor.vertex));
        let kind = |neighbor: &Neighbor| u8::from(directed) * neighbor.direction * WEIGHT_STEPS;
        lists.kinds.extend(list.iter().map(kind));
        weights.extend(list.iter().filter(|_| weighted).map(|neighbor| neighbor.weight as f32));
        lists.starts.push(lists.targets.len() as u32);
        if vertex.is_multiple_of(CHECK_INTERVAL) {
            job.check_cancelled()?;
        }
    }
    add_weight_steps(&weights, &mut lists.kinds);
    lists.check().in_file(graph.path()).map(|()| lists)
}

/// Equal weights share the middle of their ranks.
fn add_weight_steps(weights: &[f32], kinds: &mut [u8]) {
    let stride = weights.len().div_ceil(RANKED_ARCS).max(1);
    let mut sample: Vec<f32> = weights.iter().copied().step_by(stride).collect();
    sample.sort_unstable_by(f32::total_cmp);
    for (kind, weight) in kinds.iter_mut().zip(weights) {
        let below = sample.partition_point(|other| other < weight);
        let through = sample.partition_point(|other| other <= weight);
        *kind += ((below + through) * usize::from(WEIGHT_STEPS) / (2 * sample.len() + 1)) as u8;
    }
}
