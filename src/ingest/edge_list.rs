//! The public description of an ingest.

use std::path::Path;
use std::{fmt, fs};

use panther_formats::header::Kind;

use super::given::Edge;
use super::lists::List;
use super::recipe::{Deleted, Lines, Recipe};
use super::repeats::Repeats;
use super::report::IngestReport;
use super::steps;
use crate::error::Result;
use crate::graph::{Graph, Label, Side};
use crate::read::text::is_rating;
use crate::read::{Dialect, Input};
use crate::runtime::{Job, Resources};
use crate::storage::{StoredFile, Workspace, same_file};

/// The edges of a graph, and how to read them.
///
/// ```
/// use panther::{Edge, EdgeList, Graph, Resources};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("friends.pgraph");
/// let edges = [Edge::new("ana", "bo").weight(2.0), Edge::new("bo", "cy").weight(0.5)];
/// let report = EdgeList::from_edges(edges).vertices(["dee"]).ingest(&path, &Resources::new())?;
/// assert_eq!((report.vertices, report.edges), (4, 2));
/// assert_eq!(Graph::open(&path)?.vertex_count(), 4);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Default)]
pub struct EdgeList<'a>(Recipe<'a>);

impl fmt::Debug for EdgeList<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("EdgeList").field("inputs", &self.0.added.inputs).finish_non_exhaustive()
    }
}

impl<'a> EdgeList<'a> {
    /// The edges in one or more text files, which make one graph together.
    pub fn from_files(inputs: impl IntoIterator<Item = impl Into<Input>>) -> Self {
        Self::of(Lines { inputs: inputs.into_iter().map(Into::into).collect(), ..Lines::default() })
    }

    /// Edges from memory. They are drawn one by one, so they need not all fit there.
    pub fn from_edges<I>(edges: I) -> Self
    where
        I: IntoIterator<Item = Edge<'a>, IntoIter: Send + 'a>,
    {
        Self::of(Lines { edges: Some(Box::new(edges.into_iter())), ..Lines::default() })
    }

    fn of(added: Lines<'a>) -> Self {
        Self(Recipe { added, ..Recipe::default() })
    }

    /// Starts from the vertices and edges of `graph`, which also settles the sides. Its edges are
    /// in order already, so this is far quicker than reading them all again. The output may be
    /// the file of `graph`, and the update then starts from what that file holds once it is locked,
    /// so no other writer's update is lost.
    ///
    /// An edge that is there already is a repeat, with its stored weight as the earlier line.
    /// The graph's rule for repeats, its way with weights and its ids carry over.
    ///
    /// ```
    /// use panther::{Edge, EdgeList, Graph, Resources};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let (path, resources) = (folder.path().join("friends.pgraph"), Resources::new());
    /// let edge = |a, b| EdgeList::from_edges([Edge::new(a, b)]);
    /// edge("ana", "bo").ingest(&path, &resources)?;
    /// let update = edge("bo", "cy").added_to(&Graph::open(&path)?).remove(edge("bo", "ana"));
    /// let report = update.ingest(&path, &resources)?;
    /// assert_eq!((report.vertices, report.edges), (3, 1));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn added_to(mut self, graph: &Graph) -> Self {
        self.0.old = Some(graph.clone());
        self
    }

    /// Takes some edges out, after all have been added. Their vertices stay. Only the ends and the
    /// dialect of `edges` count, and its ids get the same [`labels`](Self::labels) as the others.
    #[must_use]
    pub fn remove(mut self, edges: EdgeList<'a>) -> Self {
        self.0.removed.push(edges.0.added);
        self
    }

    /// Takes some vertices out, with their edges and their labels, after all have been added.
    ///
    /// In a bipartite graph, a label that is on both sides needs its `side`.
    #[must_use]
    pub fn remove_vertices<I>(mut self, side: Option<Side>, labels: I) -> Self
    where
        I: IntoIterator<Item: Into<Label<'a>> + 'a, IntoIter: Send + 'a>,
    {
        self.0.deleted.push((side, Deleted::Labels(Box::new(labels.into_iter().map(Into::into)))));
        self
    }

    /// As [`remove_vertices`](Self::remove_vertices), for a file of one label a line.
    #[must_use]
    pub fn remove_vertices_in(mut self, side: Option<Side>, list: impl Into<Input>) -> Self {
        self.0.deleted.push((side, Deleted::File(list.into())));
        self
    }

    /// Applies an update although the old graph remembers an equal one. Where repeats add up, a
    /// graph remembers its last 1,000, and refuses them with [`AlreadyApplied`](crate::Error::AlreadyApplied).
    #[must_use]
    pub fn again(mut self, again: bool) -> Self {
        self.0.again = again;
        self
    }

    /// Says whether an update has the ids behind the old graph's names, where its labels do not
    /// tell. With `false`, the ids in a file of names are that file's own, and are not stored.
    #[must_use]
    pub fn ids(mut self, ids: bool) -> Self {
        self.0.ids = Some(ids);
        self
    }

    /// Adds vertices that belong to the graph even if they are on no edge. In a bipartite graph
    /// they are sources.
    #[must_use]
    pub fn vertices<I>(self, labels: I) -> Self
    where
        I: IntoIterator<Item: Into<Label<'a>> + 'a, IntoIter: Send + 'a>,
    {
        self.vertices_on(Side::Source, labels)
    }

    /// Adds vertices that belong to one side of a bipartite graph even if they are on no edge.
    #[must_use]
    pub fn vertices_on<I>(mut self, side: Side, labels: I) -> Self
    where
        I: IntoIterator<Item: Into<Label<'a>> + 'a, IntoIter: Send + 'a>,
    {
        self.0.vertices.push((side, Box::new(labels.into_iter().map(Into::into))));
        self
    }

    /// Makes sources and targets two kinds of vertex, such as users and items, even where their
    /// labels are equal. A file whose format declares two kinds needs no such call.
    #[must_use]
    pub fn bipartite(mut self, bipartite: bool) -> Self {
        self.0.bipartite = bipartite;
        self
    }

    /// Keeps the edges' direction. Each label then has two vertices: a source with its edges out,
    /// and a target with its edges in.
    #[must_use]
    pub fn directed(mut self, directed: bool) -> Self {
        self.0.directed = directed;
        self
    }

    /// Overrides what would be detected of the files' form.
    #[must_use]
    pub fn dialect(mut self, dialect: Dialect) -> Self {
        self.0.added.dialect = dialect;
        self
    }

    /// Takes the labels from a file of `name<TAB>id` lines, which must name every vertex.
    /// A name that repeats gets its id added. The graph [keeps the ids](Graph::with_ids).
    #[must_use]
    pub fn labels(self, names: impl Into<Input>) -> Self {
        self.rename(List::Shared, names.into())
    }

    /// Takes the labels of one side of a bipartite graph from a file of `name<TAB>id` lines, which
    /// must name every vertex of that side.
    #[must_use]
    pub fn labels_on(self, side: Side, names: impl Into<Input>) -> Self {
        self.rename(List::Own(side), names.into())
    }

    fn rename(mut self, list: List, names: Input) -> Self {
        self.0.names.retain(|(other, _)| *other != list);
        self.0.names.push((list, names));
        self
    }

    /// Sets what becomes of repeated edges.
    #[must_use]
    pub fn repeats(mut self, repeats: Repeats) -> Self {
        self.0.repeats = Some(repeats);
        self
    }

    /// Names the weights of edges from memory, as a header names a file's. Ratings then have
    /// [`Repeats::Last`] as their default.
    #[must_use]
    pub fn weights_named(mut self, name: &str) -> Self {
        self.0.ratings = is_rating(name);
        self
    }

    /// Ignores any weights.
    #[must_use]
    pub fn unweighted(mut self, unweighted: bool) -> Self {
        self.0.unweighted = unweighted;
        self
    }

    /// Writes the graph to `output`. An earlier file there stays whole until the new one is.
    pub fn ingest(
        mut self,
        output: impl AsRef<Path>,
        resources: &Resources,
    ) -> Result<IngestReport> {
        let job = Job::new(resources, Some(output.as_ref()))?;
        let workspace =
            Workspace::claim(&job, (output.as_ref(), Kind::Graph), self.paths(Kind::Graph))?;
        self.catch_up(&workspace)?;
        Ok(self.run(&job, Some(workspace))?.1)
    }

    /// Makes a graph in a temporary file, which vanishes with it.
    pub fn ingest_temporary(self, resources: &Resources) -> Result<(Graph, IngestReport)> {
        self.run(&Job::new(resources, None)?, None)
    }

    /// The files that an output of this kind must not replace. That is all that will be read,
    /// except an old file of the same kind, which is then updated in place.
    pub(crate) fn paths(&self, output: Kind) -> impl Iterator<Item = &Path> {
        let old = self.0.old.iter().filter(move |old| old.file.kind() != output);
        self.0.paths().chain(old.map(Graph::path))
    }

    /// Makes an update in place start from the file as it is now that no other writer can change it.
    pub(crate) fn catch_up(&mut self, locked: &Workspace) -> Result<()> {
        if let Some(old) = &mut self.0.old
            && let (Ok(ours), Ok(output)) =
                (fs::metadata(&old.location), fs::metadata(locked.output()))
            && same_file(&ours, &output)
        {
            *old = Graph::from_file(StoredFile::open(locked.output(), old.file.budget())?)?;
        }
        Ok(())
    }

    /// Refuses a missing file or a conflict of options, and reads nothing.
    pub(crate) fn check(&self) -> Result<()> {
        self.0.check()
    }

    pub(crate) fn run(
        self,
        job: &Job,
        workspace: Option<Workspace>,
    ) -> Result<(Graph, IngestReport)> {
        steps::run(job, self.0, workspace)
    }
}
