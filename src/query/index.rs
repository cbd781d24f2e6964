//! An open index.

use std::path::Path;
use std::sync::Arc;

use panther_formats::header::Kind;
use panther_formats::names;
use panther_formats::paths::Paths;
use panther_formats::postings::Postings;
use panther_formats::sample::Sample;
use panther_formats::table::{Row, Table};

use super::{Query, refine, similar, structural};
use crate::error::FormatContext;
use crate::error::{Error, Result};
use crate::graph::Graph;
use crate::roles::Roles;
use crate::runtime::{Resources, spans};
use crate::sample::Parameters;
use crate::storage::StoredFile;
use panther_formats::{PathId, VertexId};

/// One answer to a query.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Match {
    /// The similar vertex.
    pub vertex: VertexId,
    /// The probability that a path holds both vertices. For a structural match, the inverse of
    /// the distance, which is infinite for identical vectors.
    pub score: f64,
    /// For a structural match, the Euclidean distance between the two vectors.
    pub distance: Option<f64>,
}

impl Match {
    #[inline]
    pub(super) fn scored(vertex: VertexId, score: f64) -> Self {
        Self { vertex, score, distance: None }
    }
}

/// A mapped `.pidx`. Threads can share it, and cloning is cheap.
///
/// ```
/// use panther::{Edge, EdgeList, IndexBuilder};
///
/// let star = EdgeList::from_edges((1..20).map(|leaf| Edge::new(0, leaf)));
/// let (index, _) = IndexBuilder::new().build_temporary(star)?;
/// let centre = index.graph().vertex("0")?;
/// std::thread::scope(|scope| {
///     for leaf in index.graph().vertices().skip(1) {
///         let index = &index;
///         scope.spawn(move || assert_eq!(index.top_k(leaf, 1).unwrap()[0].vertex, centre));
///     }
/// });
/// # Ok::<(), panther::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Index(pub(super) Arc<Sections>);

#[derive(Debug)]
pub(super) struct Sections {
    pub graph: Graph,
    pub sample: Sample,
    pub table: Table,
    pub paths: Option<(Paths, Postings)>,
    pub roles: Roles,
    pub resources: Resources,
}

impl Index {
    /// Opens an index with the default memory budget. Only the header is read.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &Resources::new())
    }

    /// Opens an index whose queries keep to the memory and threads of `resources`.
    pub fn open_with(path: impl AsRef<Path>, resources: &Resources) -> Result<Self> {
        Self::from_file(StoredFile::open(path.as_ref(), resources.budget()?)?, resources)
    }

    pub(crate) fn from_file(file: StoredFile, resources: &Resources) -> Result<Self> {
        if file.kind() != Kind::Index {
            return Err(file.wrong_kind(Kind::Index));
        }
        let graph = Graph::from_file(file.clone())?;
        let (container, vertices) = (file.container(), graph.vertex_count());
        let open = || {
            let sample = Sample::read(container)?;
            let paths = match container.find(names::PATHS) {
                Some(_) => Some((
                    Paths::open(container, vertices, &sample)?,
                    Postings::open(container, vertices, sample.paths)?,
                )),
                None => None,
            };
            Ok(Sections {
                graph,
                sample,
                table: Table::open(container, vertices, &sample)?,
                paths,
                roles: Roles::open(&file, vertices, &sample, file.budget().memory / 8)?,
                resources: resources.clone(),
            })
        };
        Ok(Self(Arc::new(open().in_file(file.path())?)))
    }

    /// The graph, with the labels.
    #[inline]
    pub fn graph(&self) -> &Graph {
        &self.0.graph
    }

    /// What the index was built with.
    pub fn parameters(&self) -> Parameters {
        Parameters::new(&self.0.sample, self.0.paths.is_some())
    }

    /// The `k` vertices that share most paths with `vertex`. See [`search`](Self::search).
    pub fn top_k(&self, vertex: VertexId, k: usize) -> Result<Vec<Match>> {
        self.search(vertex, &Query::new().k(k))
    }

    /// The best matches of `vertex`, by score and then by vertex number.
    ///
    /// The vertex itself is left out. The list is short where few vertices score above zero.
    pub fn search(&self, vertex: VertexId, query: &Query) -> Result<Vec<Match>> {
        self.check(query)?;
        self.graph().check(vertex)?;
        match query.refinement() {
            Some(walks) => refine::search(self, vertex, query, walks),
            None if query.structural => structural::search(self, vertex, query),
            None => similar::search(self, vertex, query),
        }
    }

    /// The probability that a path holds both vertices.
    pub fn score(&self, vertex: VertexId, other: VertexId) -> Result<f64> {
        Ok(self.compare(vertex, other, &Query::new())?.score)
    }

    /// The score that `query` gives one pair, even if it is zero. Its k and filters do not apply.
    pub fn compare(&self, vertex: VertexId, other: VertexId, query: &Query) -> Result<Match> {
        self.check(&query.clone().k(1))?;
        self.graph().check(vertex)?;
        self.target(query).graph().check(other)?;
        match query.refinement() {
            Some(walks) => refine::compare(self, vertex, other, walks),
            None if query.structural => structural::compare(self, vertex, other, query),
            None => similar::compare(self, vertex, other),
        }
    }

    /// Refuses a query that this index cannot answer for any vertex.
    #[inline]
    pub fn check(&self, query: &Query) -> Result<()> {
        query.validate()?;
        let (dim, target) = (self.0.sample.dim, self.target(query));
        if let Some(&last) = query.among.as_ref().and_then(|among| among.last()) {
            target.graph().check(last)?;
        }
        if query.structural {
            return structural::comparison(self, query).map(drop);
        }
        if query.refinement().is_none()
            && query.k.min(self.graph().vertex_count() as usize - 1) > dim as usize
        {
            let remedy =
                "lower k, add --refine, or rebuild with a larger --dim or without --no-paths";
            self.stored_paths(|| format!("a k above D = {dim}"), remedy)?;
        }
        Ok(())
    }

    /// The index that a query's matches come from.
    pub(super) fn target<'a>(&'a self, query: &'a Query) -> &'a Self {
        query.target.as_ref().unwrap_or(self)
    }

    #[inline]
    pub(super) fn row(&self, vertex: VertexId) -> Result<Row<'_>> {
        self.0.table.row(vertex).in_file(self.graph().path())
    }

    #[inline]
    pub(super) fn probability(&self, count: u64) -> f64 {
        count as f64 / self.0.sample.paths as f64
    }

    pub(super) fn stored_paths(
        &self,
        what: impl FnOnce() -> String,
        remedy: &'static str,
    ) -> Result<&(Paths, Postings)> {
        self.0.paths.as_ref().ok_or_else(|| Error::NoPaths {
            path: self.graph().path().into(),
            what: what(),
            remedy,
        })
    }

    /// The Panther++ vector of a vertex: its D largest scores, its own first, padded with zeros.
    pub fn vector(&self, vertex: VertexId) -> Result<Vec<f64>> {
        self.graph().check(vertex)?;
        let counts = self.row(vertex)?.profile.vector(self.0.sample.dim as usize);
        Ok(counts.map(|count| self.probability(count)).collect())
    }

    /// The vector of every vertex, in vertex order.
    pub fn vectors(&self) -> impl Iterator<Item = Result<Vec<f64>>> {
        const READ_AHEAD: u32 = 1 << 12;
        self.graph().vertices().map(|vertex| {
            if vertex.0.is_multiple_of(READ_AHEAD) {
                self.will_need_rows(vertex.0..vertex.0.saturating_add(2 * READ_AHEAD))?;
            }
            self.vector(vertex)
        })
    }

    pub(super) fn will_need_rows(&self, vertices: std::ops::Range<u32>) -> Result<()> {
        let vertices = vertices.start..vertices.end.min(self.graph().vertex_count());
        self.0.table.will_need(vertices).in_file(self.graph().path())
    }

    /// The T + 1 vertices of one stored path.
    pub fn path(&self, path: PathId) -> Result<Vec<VertexId>> {
        let count = self.0.sample.paths;
        if path.0 >= count {
            return Err(Error::UnknownNumber {
                path: self.graph().path().into(),
                what: "path",
                number: path.0,
                count,
            });
        }
        self.read_paths(path.0..path.0 + 1)
    }

    /// Every stored path, in order.
    pub fn paths(&self) -> impl Iterator<Item = Result<Vec<VertexId>>> {
        let len = self.0.sample.path_len();
        spans::pieces(0..self.0.sample.paths, (1 << 17) / len).flat_map(move |paths| {
            let (read, error) = match self.read_paths(paths) {
                Ok(read) => (read, None),
                Err(error) => (Vec::new(), Some(Err(error))),
            };
            (0..read.len() / len)
                .map(move |path| Ok(read[path * len..][..len].to_vec()))
                .chain(error)
        })
    }

    fn read_paths(&self, paths: std::ops::Range<u64>) -> Result<Vec<VertexId>> {
        let (store, _) =
            self.stored_paths(|| "listing paths".into(), "rebuild it without --no-paths")?;
        let mut vertices = vec![0; spans::len(&paths) * self.0.sample.path_len()];
        store.read(PathId(paths.start), &mut vertices).in_file(self.graph().path())?;
        Ok(vertices.into_iter().map(VertexId).collect())
    }
}
