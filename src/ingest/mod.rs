//! From labelled edges to a `.pgraph`.
//!
//! The edges are spooled as they come, the labels are numbered, and the arcs are sorted
//! externally and merged into adjacency lists.

mod adjacency;
mod alias;
mod dictionary;
mod frames;
mod given;
mod intake;
mod integers;
mod label_sort;
mod label_writer;
mod lists;
mod names;
mod numbering;
mod shares;
mod weights;

use std::fmt;
use std::path::Path;

use panther_formats::graph::Shape;
use panther_formats::header::Kind;

pub use given::Edge;
use intake::Intake;
use lists::List;
use names::Names;
use shares::Shares;

use crate::error::{Error, Result};
use crate::graph::{Graph, Label, Side, Sides};
use crate::read::text::{Dialect, FileReport, Input, ReadOptions};
use crate::runtime::{Job, Resources, Usage};
use crate::storage::{Output, Workspace};

/// What becomes of an edge that is listed more than once.
///
/// Without a choice, repeats add up where the input has weights, and collapse to one edge where
/// it has none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Repeats {
    /// The weights add up. A line without a weight counts 1.
    Sum,
    /// The largest weight stands.
    Max,
    /// The weight is the number of lines.
    Count,
}

type Lazy<'a, T> = Box<dyn Iterator<Item = T> + Send + 'a>;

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
pub struct EdgeList<'a> {
    inputs: Vec<Input>,
    edges: Option<Lazy<'a, Edge<'a>>>,
    vertices: Vec<(Side, Lazy<'a, Label<'a>>)>,
    dialect: Dialect,
    names: Vec<(List, Input)>,
    repeats: Option<Repeats>,
    unweighted: bool,
    bipartite: bool,
    directed: bool,
}

impl fmt::Debug for EdgeList<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("EdgeList").field("inputs", &self.inputs).finish_non_exhaustive()
    }
}

/// What an ingest understood and made.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct IngestReport {
    /// How each file was read, with any warnings. The file of names comes last.
    pub files: Vec<FileReport>,
    /// The number of vertices, on both sides if there are two.
    pub vertices: u32,
    /// What the graph's two sides mean, or `None` if it has only one.
    pub sides: Option<Sides>,
    /// The number of vertices on the source side. With one side, that is all of them.
    pub sources: u32,
    /// The number of vertices on the target side. With one side, that is all of them.
    pub targets: u32,
    /// The number of edges, self-loops included.
    pub edges: u64,
    /// Whether the edges' weights vary.
    pub weighted: bool,
    /// The lines that repeated an earlier edge.
    pub repeats_merged: u64,
    /// The edges from a vertex to itself, or in a directed graph from a label to itself.
    pub self_loops: u64,
    /// The lines dropped for a weight of zero.
    pub zero_weights: u64,
    /// The size of the graph's file.
    pub bytes: u64,
    /// What it cost.
    pub usage: Usage,
}

impl<'a> EdgeList<'a> {
    /// The edges in one or more text files, which make one graph together.
    pub fn from_files(inputs: impl IntoIterator<Item = impl Into<Input>>) -> Self {
        Self { inputs: inputs.into_iter().map(Into::into).collect(), ..Self::default() }
    }

    /// Edges from memory. They are drawn one by one, so they need not all fit there.
    pub fn from_edges<I>(edges: I) -> Self
    where
        I: IntoIterator<Item = Edge<'a>, IntoIter: Send + 'a>,
    {
        Self { edges: Some(Box::new(edges.into_iter())), ..Self::default() }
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
        self.vertices.push((side, Box::new(labels.into_iter().map(Into::into))));
        self
    }

    /// Makes sources and targets two kinds of vertex, such as users and items, even where their
    /// labels are equal. A file whose format declares two kinds needs no such call.
    #[must_use]
    pub fn bipartite(mut self, bipartite: bool) -> Self {
        self.bipartite = bipartite;
        self
    }

    /// Keeps the edges' direction. Each label then has two vertices: a source with its edges out,
    /// and a target with its edges in.
    #[must_use]
    pub fn directed(mut self, directed: bool) -> Self {
        self.directed = directed;
        self
    }

    /// Overrides what would be detected of the files' form.
    #[must_use]
    pub fn dialect(mut self, dialect: Dialect) -> Self {
        self.dialect = dialect;
        self
    }

    /// Takes the labels from a file of `name<TAB>id` lines, which must name every vertex.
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
        self.names.retain(|(other, _)| *other != list);
        self.names.push((list, names));
        self
    }

    /// Sets what becomes of repeated edges.
    #[must_use]
    pub fn repeats(mut self, repeats: Repeats) -> Self {
        self.repeats = Some(repeats);
        self
    }

    /// Ignores any weights.
    #[must_use]
    pub fn unweighted(mut self, unweighted: bool) -> Self {
        self.unweighted = unweighted;
        self
    }

    /// Writes the graph to `output`. An earlier file there stays whole until the new one is.
    pub fn ingest(self, output: impl AsRef<Path>, resources: &Resources) -> Result<IngestReport> {
        let job = Job::new(resources, Some(output.as_ref()))?;
        let workspace = Workspace::claim(&job, output.as_ref(), self.paths())?;
        Ok(self.run(&job, Some(workspace))?.1)
    }

    /// Makes a graph in a temporary file, which vanishes with it.
    pub fn ingest_temporary(self, resources: &Resources) -> Result<(Graph, IngestReport)> {
        self.run(&Job::new(resources, None)?, None)
    }

    /// The files that will be read.
    pub(crate) fn paths(&self) -> impl Iterator<Item = &Path> {
        self.inputs
            .iter()
            .chain(self.names.iter().map(|(_, input)| input))
            .filter_map(Input::as_path)
    }

    pub(crate) fn run(
        self,
        job: &Job,
        workspace: Option<Workspace>,
    ) -> Result<(Graph, IngestReport)> {
        // A mistyped name should not wait for the files before it to be read.
        for path in self.paths() {
            crate::error::IoContext::doing(std::fs::metadata(path), "open", path)?;
        }
        if self.bipartite && self.directed {
            let reason = "a bipartite graph's edges already lead from one side to the other";
            return Err(Error::Conflict { first: "--bipartite", second: "--directed", reason });
        }
        let shares = Shares::of(job.budget);
        let options = ReadOptions {
            dialect: self.dialect,
            ignore_weights: self.unweighted,
            chunk_bytes: shares.chunk,
            decoder_memory: shares.decompressor as u64,
        };
        let names: Vec<String> = self.inputs.iter().map(Input::name).collect();
        let inputs = if names.is_empty() { "the edges given".into() } else { names.join(", ") };

        let mut intake = Intake::new(job)?;
        let mut files = Vec::new();
        for input in self.inputs {
            files.push(intake.read(input, &options)?);
        }
        if let Some(edges) = self.edges {
            given::add_edges(&mut intake, edges, &options)?;
        }
        for (side, labels) in self.vertices {
            given::add_vertices(&mut intake, side, labels)?;
        }
        let mut census = intake.census;
        if census.edges == 0 {
            return Err(Error::EmptyGraph { inputs });
        }

        let bipartite = self.bipartite || files.iter().any(|file| file.declares_two_sides);
        if bipartite && self.directed {
            let (second, reason) = ("a file that declares two kinds of vertex", "leave it out");
            return Err(Error::Conflict { first: "--directed", second, reason });
        }
        let sides =
            bipartite.then_some(Sides::Bipartite).or(self.directed.then_some(Sides::Directed));
        let mut names = Vec::new();
        for (list, input) in self.names {
            if list != List::Shared && !bipartite {
                let (first, second) = ("--source-labels or --target-labels", "one kind of vertex");
                return Err(Error::Conflict {
                    first,
                    second,
                    reason: "use --labels, or --bipartite",
                });
            }
            let (read, report) = Names::read(job, input, &options)?;
            names.push((list, read));
            files.push(report);
        }

        let mut output = Output::open(job, workspace, Kind::Graph, 0)?;
        let mut numbered = numbering::number(intake, sides, names, &mut output)?;
        if self.repeats == Some(Repeats::Count) {
            census.weights = intake::Spread::Uniform(1.0);
        }
        let adds = self.repeats.map_or(census.has_weights, |repeats| repeats != Repeats::Max);
        let arcs = adjacency::write(job, &mut numbered, &census, adds, &mut output)?;
        let shape = Shape {
            vertices: numbered.vertices,
            edges: (arcs.count + if sides.is_some() { 0 } else { arcs.self_loops }) / 2,
            arcs: arcs.count,
            uniform_weight: arcs.uniform_weight,
            labels: numbered.labels,
            sides: numbered.sides,
        };
        drop(numbered);
        if shape.uniform_weight.is_none() {
            weights::write_tables(job, &shape, &mut output)?;
        }
        if let Some(sides) = shape.sides {
            output.section(panther_formats::names::SIDES, &sides.encode())?;
        }
        output.section(panther_formats::names::GRAPH, &shape.encode())?;
        let file = output.finish()?;
        let [sources, targets] = shape.side_ranges().map(|side| side.len() as u32);
        let report = IngestReport {
            sides,
            sources,
            targets,
            files,
            vertices: shape.vertices,
            edges: shape.edges,
            weighted: shape.uniform_weight.is_none(),
            repeats_merged: census.edges - shape.edges,
            self_loops: arcs.self_loops,
            zero_weights: census.zero_weights,
            bytes: file.container().header().file_len(),
            usage: job.take_usage(),
        };
        Ok((Graph::from_file(file)?, report))
    }
}
