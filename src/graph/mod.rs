//! An open graph: its labels, its sides and its edges.

mod candidates;
mod generate;
mod guard;
pub(crate) mod label;
mod label_table;
mod near;
mod sides;
mod vertex_set;

pub(crate) use candidates::Candidates;
pub use generate::PowerLaw;
#[doc(hidden)]
pub use guard::{needs_guard, unguarded};
pub use label::Label;
pub use label_table::LabelTable;
pub use sides::{Side, Sides};
pub use vertex_set::VertexSet;

use std::ops::Range;
use std::path::{self, Path, PathBuf};

use panther_formats::graph::{Adjacency, Shape};
use panther_formats::header::Kind;
use panther_formats::labels::Labels;
use panther_formats::zeros::Zeros;
use panther_formats::{Section, VertexId, names};
use zerocopy::little_endian::U64;

use self::label_table::StoredLabels;
use crate::error::{Error, FormatContext, Result};
use crate::runtime::{Budget, Resources, spans};
use crate::storage::StoredFile;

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
    pub(crate) zeros: Option<Zeros>,
    /// The path that it was opened by, whatever the working folder is now.
    pub(crate) location: PathBuf,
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
        let labels = shape.open_labels(file.container()).in_file(file.path())?;
        let zeros = Zeros::open(file.container(), shape.vertices).in_file(file.path())?;
        let location = path::absolute(file.path()).unwrap_or_else(|_| file.path().into());
        Ok(Self { file, adjacency, labels, zeros, location })
    }

    /// The same graph, whose labels are the ids that a [file of names](crate::EdgeList::labels)
    /// replaced. A vertex that had no id keeps its label, and every vertex its number.
    pub fn with_ids(&self) -> Result<Self> {
        let labels = self.labels.with_ids(self.file.container()).in_file(self.path())?;
        Ok(Self { labels, ..self.clone() })
    }

    /// Whether the file keeps the ids behind any of its labels.
    pub fn has_ids(&self) -> bool {
        self.sections(&[names::ID_ORDER, names::TARGET_ID_ORDER]).next().is_some()
    }

    /// The same graph through a map of its own, whose pages leave memory when it is dropped.
    pub(crate) fn remapped(&self, budget: Budget) -> Result<Self> {
        Self::from_file(self.file.reopen(budget)?)
    }

    pub(crate) fn shape(&self) -> &Shape {
        self.adjacency.shape()
    }

    /// The file that holds the graph.
    pub fn path(&self) -> &Path {
        self.file.path()
    }

    /// The number of vertices, on both sides if there are two.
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

    /// Every vertex, in label order. With two sides, the sources come before the targets.
    pub fn vertices(&self) -> impl ExactSizeIterator<Item = VertexId> + Clone + use<> {
        (0..self.vertex_count()).map(VertexId)
    }

    /// What the graph's two sides mean, or `None` if it has only one.
    ///
    /// ```
    /// use panther::{Edge, EdgeList, Resources, Side, Sides};
    ///
    /// let ratings = EdgeList::from_edges([Edge::new(1, 1), Edge::new(1, 7)]).bipartite(true);
    /// let (graph, _) = ratings.ingest_temporary(&Resources::new())?;
    /// assert_eq!(graph.sides(), Some(Sides::Bipartite));
    /// let (user, item) = (graph.vertex("1")?, graph.vertex_on(Side::Target, "1")?);
    /// assert!(user != item && graph.has_edge(user, item)?);
    /// # Ok::<(), panther::Error>(())
    /// ```
    pub fn sides(&self) -> Option<Sides> {
        Sides::of(self.shape())
    }

    /// The side of a vertex. In a graph with one side, that is always the source side.
    #[inline]
    pub fn side_of(&self, vertex: VertexId) -> Side {
        match self.shape().sides {
            Some(sides) if vertex.0 >= sides.sources => Side::Target,
            _ => Side::Source,
        }
    }

    /// The numbers of a side's vertices. In a graph with one side, either side has them all.
    #[inline]
    pub fn side_range(&self, side: Side) -> Range<u32> {
        self.shape().side_ranges()[side as usize].clone()
    }

    /// The vertices of a side, in label order.
    pub fn vertices_on(
        &self,
        side: Side,
    ) -> impl ExactSizeIterator<Item = VertexId> + Clone + use<> {
        self.side_range(side).map(VertexId)
    }

    /// In a directed graph, the vertex with the same label on the other side.
    #[inline]
    pub fn twin(&self, vertex: VertexId) -> Option<VertexId> {
        let count = self.vertex_count();
        (self.sides() == Some(Sides::Directed) && vertex.0 < count).then(|| {
            VertexId(vertex.0.checked_sub(count / 2).unwrap_or_else(|| vertex.0 + count / 2))
        })
    }

    /// The vertex with this label, if there is one. With two sides, it is sought among the sources.
    pub fn find(&self, label: &str) -> Result<Option<VertexId>> {
        self.find_on(Side::Source, label)
    }

    /// Whether every label of a side is a plain integer. It is no part of the stable interface.
    #[doc(hidden)]
    pub fn has_numeric_labels(&self, side: Side) -> bool {
        self.labels.lists()[side as usize].is_numeric()
    }

    /// The vertex with this label on one side, if there is one.
    pub fn find_on(&self, side: Side, label: &str) -> Result<Option<VertexId>> {
        let found = self.file.checked(self.labels.lists()[side as usize].search(label))?;
        Ok(found.ok().map(|position| VertexId(self.side_range(side).start + position)))
    }

    /// The vertex with this label. The error for an unknown one suggests near matches. With two
    /// sides, it is sought among the sources.
    pub fn vertex(&self, label: &str) -> Result<VertexId> {
        self.vertex_on(Side::Source, label)
    }

    /// The vertex with this label on one side. The error for an unknown one suggests near matches,
    /// or says that the label is on the other side.
    pub fn vertex_on(&self, side: Side, label: &str) -> Result<VertexId> {
        if let Some(vertex) = self.find_on(side, label)? {
            return Ok(vertex);
        }
        let path = self.path().into();
        if self.find_on(side.other(), label)?.is_some() {
            let (asked, found) = (side.name(), side.other().name());
            return Err(Error::WrongSide { path, label: label.into(), asked, found });
        }
        let near = near::labels(self.labels.lists()[side as usize], label).in_file(self.path())?;
        Err(Error::UnknownVertex { path, label: label.into(), near })
    }

    #[inline(always)]
    fn stored_labels(&self) -> StoredLabels<'_> {
        StoredLabels { file: &self.file, labels: &self.labels, vertices: self.vertex_count() }
    }

    /// Refuses a vertex number that the graph does not have.
    #[inline]
    pub(crate) fn check(&self, vertex: VertexId) -> Result<()> {
        self.stored_labels().check(vertex)
    }

    /// The label of a vertex. For many at once, see [`label_table`](Self::label_table).
    #[inline(always)]
    pub fn label(&self, vertex: VertexId) -> Result<Label<'_>> {
        self.stored_labels().get(vertex)
    }

    /// Fetches the labels of some vertices. Where the graph's labels exceed the memory budget,
    /// this reads them in one ascending sweep, which is far quicker than one by one.
    pub fn label_table(
        &self,
        vertices: impl IntoIterator<Item = VertexId>,
    ) -> Result<LabelTable<'_>> {
        LabelTable::fetch(self.stored_labels(), vertices)
    }

    /// The label of a side's first vertex, if the side's labels are consecutive integers. The others
    /// then follow from their vertices' numbers.
    #[inline]
    pub fn first_consecutive_label(&self, side: Side) -> Option<u64> {
        let first = VertexId(self.side_range(side).start);
        self.stored_labels().labels.locate(first).0.first_consecutive()
    }

    /// The bytes that work on this graph has for its buffers: what [`Resources::memory`] gave, or
    /// the default for this machine, less a part for the process and its threads.
    pub fn memory_budget(&self) -> u64 {
        self.file.budget().memory as u64
    }

    /// How many vertices to give [`label_table`](Self::label_table) at once, so that the table
    /// and the text made from it keep to the memory budget.
    pub fn label_batch_len(&self) -> usize {
        self.stored_labels().batch_len()
    }

    #[inline]
    pub(crate) fn arcs(&self, vertex: VertexId) -> Result<Range<u64>> {
        self.check(vertex)?;
        self.file.checked(self.adjacency.arcs(vertex))
    }

    /// The first arc of a vertex, or of the one after the last. No page stays resident.
    pub(crate) fn first_arc(&self, vertex: u32) -> Result<u64> {
        let mut offset = [U64::ZERO];
        self.adjacency.copy_offsets(vertex, &mut offset).in_file(self.path())?;
        Ok(offset[0].get())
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
        Ok((target, self.file.checked(self.adjacency.weight(arc))?))
    }

    /// Whether an edge joins two vertices.
    pub fn has_edge(&self, source: VertexId, target: VertexId) -> Result<bool> {
        let arcs = self.arcs(source)?;
        let target_of = |arc| self.file.checked(self.adjacency.target(arc));
        let arc = spans::first_where(arcs.clone(), |arc| Ok(target_of(arc)? >= target))?;
        Ok(arc < arcs.end && target_of(arc)? == target)
    }

    /// Appends the vertices that were paired with `vertex` at a weight of 0.
    pub(crate) fn append_zeros(&self, vertex: u32, out: &mut Vec<u32>) -> Result<()> {
        self.zeros.iter().try_for_each(|zeros| self.file.checked(zeros.append_targets(vertex, out)))
    }

    /// Every edge once, as its lower vertex, its higher vertex and its weight, in that order.
    /// With two sides, the lower vertex is the source.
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

    fn sections(&self, names: &[&str]) -> impl Iterator<Item = Section> {
        names.iter().filter_map(|name| self.file.container().find(name))
    }

    /// Tells this graph from any other, whichever file holds it.
    pub(crate) fn digest(&self) -> Result<u128> {
        let mut hasher = xxhash_rust::xxh3::Xxh3::new();
        hasher.update(&self.shape().encode());
        for section in self.sections(names::OF_GRAPH).chain(self.sections(names::OF_INPUT)) {
            section.checksums(|checksums| hasher.update(checksums)).in_file(self.path())?;
        }
        Ok(hasher.digest128())
    }

    /// The bytes of the graph's sections.
    pub(crate) fn stored_bytes(&self) -> u64 {
        let sections = self.sections(names::OF_GRAPH).chain(self.sections(names::OF_INPUT));
        sections
            .map(|section| section.size().next_multiple_of(panther_formats::header::BLOCK as u64))
            .sum()
    }
}
