//! An open graph: its labels and edges.

mod generate;
pub(crate) mod label;
mod label_table;
mod near;

pub use generate::PowerLaw;
pub use label::Label;
pub use label_table::LabelTable;

use std::ops::Range;
use std::path::Path;

use panther_formats::graph::{Adjacency, Shape};
use panther_formats::header::Kind;
use panther_formats::labels::Labels;
use panther_formats::names;

use crate::error::FormatContext;
use crate::error::{Error, Result};
use crate::graph::label::Form;
use crate::runtime::{Resources, spans};
use crate::storage::StoredFile;
use panther_formats::VertexId;

/// The arcs that an iterator announces at once, so that a cold file is read in long requests.
const READ_AHEAD: u64 = 1 << 17;

/// A mapped `.pgraph`, or the graph inside a `.pidx`. Threads can share it, and cloning is cheap.
///
/// ```
/// use panther::{Edge, EdgeList, Resources};
///
/// let edges = EdgeList::from_edges([Edge::new("bo", "ana"), Edge::new("bo", "cy")]);
/// let (graph, _) = edges.ingest_temporary(&Resources::new())?;
/// let (first, weight) = graph.neighbors(graph.vertex("bo")?)?.next().unwrap()?;
/// assert_eq!(graph.label(first)?, "ana");
/// assert_eq!(weight, 1.0);
/// # Ok::<(), panther::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Graph {
    pub(crate) file: StoredFile,
    pub(crate) adjacency: Adjacency,
    pub(crate) labels: Labels,
}

impl Graph {
    /// Opens a graph or an index, with the default memory budget. Only the header is read.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &Resources::new())
    }

    /// Opens a graph or an index, and keeps its resident pages within the budget of `resources`.
    pub fn open_with(path: impl AsRef<Path>, resources: &Resources) -> Result<Self> {
        let file = StoredFile::open(path.as_ref(), resources.budget()?)?;
        if file.kind() == Kind::Shard {
            return Err(file.wrong_kind(Kind::Graph));
        }
        Self::from_file(file)
    }

    pub(crate) fn from_file(file: StoredFile) -> Result<Self> {
        let shape = Shape::read(file.container()).in_file(file.path())?;
        let adjacency = Adjacency::open(file.container(), shape).in_file(file.path())?;
        let labels = Labels::open(file.container(), &shape).in_file(file.path())?;
        Ok(Self { file, adjacency, labels })
    }

    pub(crate) fn shape(&self) -> &Shape {
        self.adjacency.shape()
    }

    /// The file that holds the graph.
    pub fn path(&self) -> &Path {
        self.file.path()
    }

    /// The number of vertices.
    pub fn vertex_count(&self) -> u32 {
        self.shape().vertices
    }

    /// The number of edges, self-loops included.
    pub fn edge_count(&self) -> u64 {
        self.shape().edges
    }

    /// Whether the edges' weights vary.
    pub fn is_weighted(&self) -> bool {
        self.shape().uniform_weight.is_none()
    }

    /// Every vertex, in label order.
    pub fn vertices(&self) -> impl ExactSizeIterator<Item = VertexId> + Clone + use<> {
        (0..self.vertex_count()).map(VertexId)
    }

    /// The vertex with this label, if there is one.
    pub fn find(&self, label: &str) -> Result<Option<VertexId>> {
        Ok(self.labels.search(label).in_file(self.path())?.ok())
    }

    /// The vertex with this label. The error for an unknown one suggests near matches.
    pub fn vertex(&self, label: &str) -> Result<VertexId> {
        match self.find(label)? {
            Some(vertex) => Ok(vertex),
            None => {
                let near =
                    near::labels(&self.labels, self.vertex_count(), label).in_file(self.path())?;
                Err(Error::UnknownVertex { path: self.path().into(), label: label.into(), near })
            }
        }
    }

    #[inline]
    pub(crate) fn check(&self, vertex: VertexId) -> Result<()> {
        if vertex.0 < self.vertex_count() { Ok(()) } else { Err(self.unknown_number(vertex)) }
    }

    #[cold]
    fn unknown_number(&self, vertex: VertexId) -> Error {
        let (number, count) = (vertex.0.into(), self.vertex_count().into());
        Error::UnknownNumber { path: self.path().into(), what: "vertex", number, count }
    }

    /// The label of a vertex. For many at once, see [`label_table`](Self::label_table).
    #[inline(always)]
    pub fn label(&self, vertex: VertexId) -> Result<Label<'_>> {
        self.check(vertex)?;
        Ok(Label(match self.labels.first_consecutive() {
            Some(first) => Form::Integer(first + u64::from(vertex.0)),
            None => Form::Text(self.labels.get(vertex).in_file(self.path())?),
        }))
    }

    #[inline]
    pub(crate) fn arcs(&self, vertex: VertexId) -> Result<Range<u64>> {
        self.check(vertex)?;
        self.adjacency.arcs(vertex).in_file(self.path())
    }

    /// The first arc of a vertex, or of the one after the last. No page stays resident.
    pub(crate) fn first_arc(&self, vertex: u32) -> Result<u64> {
        let mut offset = [0];
        self.adjacency.copy_offsets(vertex, &mut offset).in_file(self.path())?;
        Ok(offset[0])
    }

    /// A vertex's neighbours in ascending order, each with the weight of its edge.
    pub fn neighbors(
        &self,
        vertex: VertexId,
    ) -> Result<impl ExactSizeIterator<Item = Result<(VertexId, f64)>>> {
        let arcs = self.arcs(vertex)?;
        Ok((0..spans::len(&arcs)).map(move |position| self.arc(arcs.start + position as u64)))
    }

    fn arc(&self, arc: u64) -> Result<(VertexId, f64)> {
        let target = self.adjacency.target(arc).in_file(self.path())?;
        Ok((target, self.adjacency.weight(arc).in_file(self.path())?))
    }

    /// Whether an edge joins two vertices.
    pub fn has_edge(&self, source: VertexId, target: VertexId) -> Result<bool> {
        let arcs = self.arcs(source)?;
        let target_of = |arc| self.adjacency.target(arc).in_file(self.path());
        let arc = spans::first_where(arcs.clone(), |arc| Ok(target_of(arc)? >= target))?;
        Ok(arc < arcs.end && target_of(arc)? == target)
    }

    /// Every edge once, as its lower vertex, its higher vertex and its weight, in that order.
    pub fn edges(&self) -> impl Iterator<Item = Result<(VertexId, VertexId, f64)>> {
        let (mut source, mut end) = (None::<VertexId>, 0);
        let mut edge = move |arc: u64| {
            if arc.is_multiple_of(READ_AHEAD) {
                self.adjacency.will_need(arc..self.shape().arcs.min(arc + 2 * READ_AHEAD));
            }
            while arc >= end {
                let next = VertexId(source.map_or(0, |vertex| vertex.0 + 1));
                end = self.adjacency.arcs(next).in_file(self.path())?.end;
                source = Some(next);
            }
            let (target, weight) = self.arc(arc)?;
            Ok(source.filter(|&source| source <= target).map(|source| (source, target, weight)))
        };
        (0..self.shape().arcs).filter_map(move |arc| edge(arc).transpose())
    }

    /// Tells this graph from any other, whichever file holds it.
    pub(crate) fn digest(&self) -> Result<u128> {
        let mut hasher = xxhash_rust::xxh3::Xxh3::new();
        hasher.update(&self.shape().encode());
        for section in names::OF_GRAPH.iter().filter_map(|name| self.file.container().find(name)) {
            section.checksums(|checksums| hasher.update(checksums)).in_file(self.path())?;
        }
        Ok(hasher.digest128())
    }

    /// The bytes of the graph's sections.
    pub(crate) fn stored_bytes(&self) -> u64 {
        let sections = names::OF_GRAPH.iter().filter_map(|name| self.file.container().find(name));
        sections
            .map(|section| section.size().next_multiple_of(panther_formats::header::BLOCK as u64))
            .sum()
    }
}
