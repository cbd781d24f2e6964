//! The questions that an open index answers.

use std::path::Path;
use std::sync::Arc;

use panther_formats::presence::Unsampled;
use panther_formats::{PathId, VertexId};

use super::answer::{Answer, Explanation, Match};
use super::batch::{self, Batches};
use super::columns::AnswerColumns;
use super::computed::{self, Members};
use super::options::Query;
use super::stored::{Index, Stored};
use super::{dispatch, explain};
use crate::error::{Error, FormatContext, Result};
use crate::graph::Graph;
use crate::runtime::{Resources, spans};
use crate::sample::Parameters;
use crate::storage::StoredFile;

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
        Ok(Self(Arc::new(Stored::open(file, resources)?)))
    }

    /// An index without a sample that reads the graph where it is.
    pub(crate) fn of_graph(graph: &Graph, walks: Unsampled, resources: &Resources) -> Result<Self> {
        let graph = Graph::from_file(graph.file.reopen(resources.budget()?)?)?;
        Ok(Self(Arc::new(Stored::of_graph(graph, walks, resources))))
    }

    /// The same index, whose graph has [ids for its labels](Graph::with_ids).
    pub fn with_ids(&self) -> Result<Self> {
        Ok(Self(Arc::new(self.0.with_ids()?)))
    }

    /// The graph, with the labels.
    #[inline]
    pub fn graph(&self) -> &Graph {
        &self.0.graph
    }

    /// Gives what `read` took from the graph, unless the file has been overwritten. It is no part of
    /// the stable interface.
    #[doc(hidden)]
    pub fn read_graph<T>(&self, read: impl FnOnce(&Graph) -> Result<T>) -> Result<T> {
        self.graph().file.guard(|| read(self.graph()))
    }

    /// What the index was built with.
    pub fn parameters(&self) -> Parameters {
        match &self.0.sampled {
            Some(sampled) => Parameters::new(&sampled.sample, sampled.paths.is_some()),
            None => Parameters::unsampled(Unsampled { seed: self.0.seed, steps: self.0.steps }),
        }
    }

    /// The `k` best matches of `vertex`, by computed scores. See [`search`](Self::search).
    pub fn top_k(&self, vertex: VertexId, k: usize) -> Result<Vec<Match>> {
        self.search(vertex, &Query::new().k(k))
    }

    /// The best matches of `vertex`, by score and then by vertex number.
    ///
    /// The vertex itself is left out. The list is short where few vertices score above zero.
    pub fn search(&self, vertex: VertexId, query: &Query) -> Result<Vec<Match>> {
        self.check(query)?;
        dispatch::guard(&self.0, query, || dispatch::search(&self.0, vertex, query))
    }

    /// The best matches of several vertices as one query, such as a basket of items.
    ///
    /// Each member has a weight above zero, and all are on one side. A match scores the weighted
    /// mean of its [related](Query::related) or [normalized](Query::normalize) scores with them, and
    /// they are left out. The scores are always computed, so the query can be neither sampled nor
    /// structural.
    ///
    /// ```
    /// use panther::{Edge, EdgeList, IndexBuilder, Query};
    ///
    /// let path = EdgeList::from_edges((0..9).map(|v| Edge::new(v, v + 1)));
    /// let (index, _) = IndexBuilder::new().sample(false).build_temporary(path)?;
    /// let basket = [(index.graph().vertex("3")?, 1.0), (index.graph().vertex("5")?, 1.0)];
    /// let best = index.search_together(&basket, &Query::new())?;
    /// assert_eq!(index.graph().label(best[0].vertex)?, "4");
    /// # Ok::<(), panther::Error>(())
    /// ```
    pub fn search_together(&self, basket: &[(VertexId, f64)], query: &Query) -> Result<Vec<Match>> {
        let (query, scoring) = query.for_basket(&self.0, basket);
        self.check(&query)?;
        dispatch::guard(&self.0, &query, || {
            computed::search(&self.0, &Members::of_basket(&self.0, basket)?, &query, scoring)
        })
    }

    /// Answers `query` for many vertices, on all threads and in bounded memory.
    ///
    /// The answers come in batches. `prepare` runs on the working threads, which suits work such
    /// as formatting. `emit` gets what it made, on the calling thread and in the order of `vertices`.
    ///
    /// ```
    /// use panther::{Edge, EdgeList, IndexBuilder, Query};
    ///
    /// let ring = EdgeList::from_edges((0..100).map(|v| Edge::new(v, (v + 1) % 100)));
    /// let (index, _) = IndexBuilder::new().build_temporary(ring)?;
    /// let mut all = Vec::new();
    /// index.search_many(index.graph().vertices(), &Query::new().k(2), Ok, |answers| {
    ///     all.extend(answers);
    ///     Ok::<(), panther::Error>(())
    /// })?;
    /// assert_eq!((all.len(), all[99].matches.len()), (100, 2));
    /// # Ok::<(), panther::Error>(())
    /// ```
    pub fn search_many<Prepared: Send, E: From<Error> + Send>(
        &self,
        vertices: impl IntoIterator<Item = VertexId>,
        query: &Query,
        prepare: impl Fn(Vec<Answer>) -> std::result::Result<Prepared, E> + Sync,
        emit: impl FnMut(Prepared) -> std::result::Result<(), E>,
    ) -> std::result::Result<(), E> {
        let vertices = vertices.into_iter();
        Batches::new(&self.0, query, query.k, vertices.size_hint().1)?
            .search(vertices, prepare, emit)
    }

    /// Does what [`search_many`](Self::search_many) does, with each batch in a few flat arrays. That
    /// suits tables and matrices, and is quicker for unfiltered [sampled](Query::sampled) lists.
    ///
    /// ```
    /// use panther::{Edge, EdgeList, IndexBuilder, Query};
    ///
    /// let ring = EdgeList::from_edges((0..100).map(|v| Edge::new(v, (v + 1) % 100)));
    /// let (index, _) = IndexBuilder::new().build_temporary(ring)?;
    /// let mut scores = Vec::new();
    /// index.search_columns(index.graph().vertices(), &Query::new().k(2), Ok, |columns| {
    ///     scores.extend(columns.scores);
    ///     Ok::<(), panther::Error>(())
    /// })?;
    /// assert_eq!(scores.len(), 200);
    /// # Ok::<(), panther::Error>(())
    /// ```
    pub fn search_columns<Prepared: Send, E: From<Error> + Send>(
        &self,
        vertices: impl IntoIterator<Item = VertexId>,
        query: &Query,
        prepare: impl Fn(AnswerColumns) -> std::result::Result<Prepared, E> + Sync,
        emit: impl FnMut(Prepared) -> std::result::Result<(), E>,
    ) -> std::result::Result<(), E> {
        let vertices = vertices.into_iter();
        Batches::new(&self.0, query, query.k, vertices.size_hint().1)?
            .search_columns(vertices, prepare, emit)
    }

    /// The probability that a path holds both vertices, computed from the graph.
    pub fn score(&self, vertex: VertexId, other: VertexId) -> Result<f64> {
        Ok(self.compare(vertex, other, &Query::new())?.score)
    }

    /// The score that `query` gives one pair, even if it is zero. Its k and filters do not apply.
    ///
    /// A computed pair is estimated from both of its ends, so its score can differ a little from
    /// the one that it has in a list.
    pub fn compare(&self, vertex: VertexId, other: VertexId, query: &Query) -> Result<Match> {
        dispatch::check(&self.0, &query.clone().k(1), 1)?;
        dispatch::guard(&self.0, query, || {
            Ok(dispatch::compare(&self.0, vertex, &[other], query)?[0])
        })
    }

    /// Does [`compare`](Self::compare) for many pairs, in the manner of
    /// [`search_many`](Self::search_many). Each pair's answer has its second vertex as the one match.
    pub fn compare_many<Prepared: Send, E: From<Error> + Send>(
        &self,
        pairs: impl IntoIterator<Item = (VertexId, VertexId)>,
        query: &Query,
        prepare: impl Fn(Vec<Answer>) -> std::result::Result<Prepared, E> + Sync,
        emit: impl FnMut(Prepared) -> std::result::Result<(), E>,
    ) -> std::result::Result<(), E> {
        let (pairs, answer) =
            (pairs.into_iter(), |pairs: Vec<_>| batch::compare(&self.0, query, &pairs));
        Batches::new(&self.0, query, 1, pairs.size_hint().1)?
            .run(pairs, answer, true, prepare, emit)
    }

    /// Explains each of the `matches` that `query` gave for `vertex`.
    ///
    /// The interval of a sampled score holds for a pair chosen in advance. The top of a list that
    /// rests on few paths is partly luck, so its exact scores lie low in their intervals.
    ///
    /// ```
    /// use panther::{Edge, EdgeList, Explanation, IndexBuilder, Query};
    ///
    /// let edges = EdgeList::from_edges([Edge::new("a", "b"), Edge::new("b", "c")]);
    /// let (index, _) = IndexBuilder::new().build_temporary(edges)?;
    /// let (a, query) = (index.graph().vertex("a")?, Query::new());
    /// let matches = index.search(a, &query)?;
    /// let Explanation::Paths { routes, .. } = &index.explain(a, &matches, &query)?[1] else { panic!() };
    /// assert_eq!(routes[0].vertices.len(), 3);
    /// # Ok::<(), panther::Error>(())
    /// ```
    pub fn explain(
        &self,
        vertex: VertexId,
        matches: &[Match],
        query: &Query,
    ) -> Result<Vec<Explanation>> {
        self.graph().check(vertex)?;
        dispatch::guard(&self.0, query, || {
            explain::explain(&self.0, &Members::one(vertex), matches, query)
        })
    }

    /// Explains each of the `matches` that [`search_together`](Self::search_together) gave. A route
    /// starts at whichever member it leads from.
    pub fn explain_together(
        &self,
        basket: &[(VertexId, f64)],
        matches: &[Match],
        query: &Query,
    ) -> Result<Vec<Explanation>> {
        dispatch::guard(&self.0, query, || {
            let members = Members::of_basket(&self.0, basket)?;
            explain::explain(&self.0, &members, matches, &query.for_basket(&self.0, basket).0)
        })
    }

    /// Refuses a query that this index cannot answer for any vertex.
    #[inline]
    pub fn check(&self, query: &Query) -> Result<()> {
        dispatch::check(&self.0, query, query.k)
    }

    /// The Panther++ vector of a vertex: its D largest scores, its own first, padded with zeros.
    pub fn vector(&self, vertex: VertexId) -> Result<Vec<f64>> {
        self.graph().file.guard(|| self.0.vector(vertex))
    }

    /// The vector of every vertex, in vertex order.
    pub fn vectors(&self) -> impl Iterator<Item = Result<Vec<f64>>> {
        const READ_AHEAD: u32 = 1 << 12;
        self.graph().vertices().map(|vertex| {
            self.graph().file.guard_lightly(|| {
                if vertex.0.is_multiple_of(READ_AHEAD) {
                    self.graph().file.confirm()?;
                    self.0.will_need_rows(vertex.0..vertex.0.saturating_add(2 * READ_AHEAD))?;
                }
                self.0.vector(vertex)
            })
        })
    }

    /// The T + 1 vertices of one stored path.
    pub fn path(&self, path: PathId) -> Result<Vec<VertexId>> {
        let count = self.0.sampled("listing paths")?.sample.paths;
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
        // An index without a sample is asked for one path, so that it says why it has none.
        let (len, count) = (self.0.steps as usize + 1, self.parameters().paths.max(1));
        spans::pieces(0..count, (1 << 17) / len).flat_map(move |paths| {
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
            self.0.paths(|| "listing paths".into(), "rebuild it without --no-paths")?;
        let mut vertices = vec![0; spans::len(&paths) * (self.0.steps as usize + 1)];
        let file = &self.graph().file;
        file.guard(|| store.read(PathId(paths.start), &mut vertices).in_file(file.path()))?;
        Ok(vertices.into_iter().map(VertexId).collect())
    }
}
