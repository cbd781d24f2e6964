//! The parameters of a build, and the ways to start one.

use std::path::Path;

use panther_formats::header::Kind;
use panther_formats::presence::Unsampled;
use panther_formats::sample::{MAX_DIM, MAX_PATHS, MAX_STEPS, Sample};

use super::plan::{BuildPlan, Planner};
use super::report::BuildReport;
use super::shard::Shard;
use super::task::Build;
use super::{steps, unsampled};
use crate::error::{Error, Result};
use crate::graph::Graph;
use crate::ingest::{EdgeList, IngestReport};
use crate::query::Index;
use crate::runtime::{Job, Resources, folder_of};
use crate::sample::{Accuracy, Parameters, error_bound};
use crate::storage::Workspace;

/// What an index is built from: a [`Graph`] or an [`EdgeList`].
#[derive(Debug)]
pub struct GraphSource<'a>(GivenGraph<'a>);

#[derive(Debug)]
enum GivenGraph<'a> {
    Graph(Box<Graph>),
    Edges(Box<EdgeList<'a>>),
}

impl From<&Graph> for GraphSource<'_> {
    fn from(graph: &Graph) -> Self {
        Self(GivenGraph::Graph(Box::new(graph.clone())))
    }
}

impl<'a> From<EdgeList<'a>> for GraphSource<'a> {
    fn from(edges: EdgeList<'a>) -> Self {
        Self(GivenGraph::Edges(Box::new(edges)))
    }
}

impl GraphSource<'_> {
    fn paths(&self, output: Kind) -> Vec<&Path> {
        match &self.0 {
            GivenGraph::Graph(graph) => vec![graph.path()],
            GivenGraph::Edges(edges) => edges.paths(output).collect(),
        }
    }

    fn into_graph(self, job: &Job) -> Result<(Graph, Option<IngestReport>)> {
        match self.0 {
            GivenGraph::Graph(graph) => Ok((*graph, None)),
            GivenGraph::Edges(edges) => {
                edges.run(job, None).map(|(graph, report)| (graph, Some(report)))
            }
        }
    }
}

/// Builds indexes. The same graph, parameters and seed give the same bytes on every machine.
///
/// ```
/// use panther::{Edge, EdgeList, Index, IndexBuilder};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("ring.pidx");
/// let ring = EdgeList::from_edges((0..100).map(|v| Edge::new(v, (v + 1) % 100)));
/// let report = IndexBuilder::new().steps(4).paths(50_000).build(ring, &path)?;
/// assert_eq!(report.parameters.paths, 50_000);
/// assert_eq!(Index::open(&path)?.graph().edge_count(), 100);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct IndexBuilder {
    accuracy: Accuracy,
    size: Size,
    dim: u32,
    seed: u64,
    sample: bool,
    store_paths: bool,
    scratch: Option<u64>,
    shard: Option<Shard>,
    resources: Resources,
}

#[derive(Clone, Copy, Debug)]
enum Size {
    ByEdges,
    Epsilon(f64),
    Paths(u64),
}

impl Default for IndexBuilder {
    fn default() -> Self {
        Self {
            accuracy: Accuracy { steps: 5, delta: 0.1, c: 0.5 },
            size: Size::ByEdges,
            dim: 50,
            seed: 0,
            sample: true,
            store_paths: true,
            scratch: None,
            shard: None,
            resources: Resources::new(),
        }
    }
}

impl IndexBuilder {
    /// The paper's parameters: T = 5, D = 50, delta = 0.1, c = 0.5, and epsilon = sqrt(1 / edges),
    /// but at most 0.005.
    pub fn new() -> Self {
        Self::default()
    }

    /// The parameters that `index` was built with, as for an [update](EdgeList::added_to) of it.
    /// An epsilon that was the default follows the number of edges, as it would in a fresh build.
    pub fn like(index: &Index) -> Self {
        let Parameters { paths, steps, dim, epsilon, delta, c, seed, store_paths, sample } =
            index.parameters();
        let builder = Self::new().steps(steps).seed(seed).sample(sample);
        if !sample {
            return builder;
        }
        let builder = builder.dim(dim).delta(delta).c(c).store_paths(store_paths);
        // An index stores both numbers, and the one that was not given follows from the other.
        if builder.accuracy.paths(epsilon) != paths || builder.accuracy.epsilon(paths) == epsilon {
            builder.paths(paths)
        } else if epsilon == error_bound(index.graph().edge_count()) {
            builder
        } else {
            builder.epsilon(epsilon)
        }
    }

    /// Sets T, the steps in a path, from 1 to 255.
    #[must_use]
    pub fn steps(mut self, steps: u32) -> Self {
        self.accuracy.steps = steps;
        self
    }

    /// Sets the bound on every score's error, in place of any number of [`paths`](Self::paths).
    #[must_use]
    pub fn epsilon(mut self, epsilon: f64) -> Self {
        self.size = Size::Epsilon(epsilon);
        self
    }

    /// Sets R, the number of paths, in place of any [`epsilon`](Self::epsilon).
    #[must_use]
    pub fn paths(mut self, paths: u64) -> Self {
        self.size = Size::Paths(paths);
        self
    }

    /// Sets the probability that the error bound fails.
    #[must_use]
    pub fn delta(mut self, delta: f64) -> Self {
        self.accuracy.delta = delta;
        self
    }

    /// Sets the constant of the error bound.
    #[must_use]
    pub fn c(mut self, c: f64) -> Self {
        self.accuracy.c = c;
        self
    }

    /// Sets D, the matches stored for each vertex and the length of a vector, from 1 to 10,000.
    #[must_use]
    pub fn dim(mut self, dim: u32) -> Self {
        self.dim = dim;
        self
    }

    /// Sets the seed of the paths. The default is 0.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// With `false`, draws no paths at all: the quickest and smallest index. It answers neither
    /// sampled nor structural queries, and only the steps and the seed apply to it.
    #[must_use]
    pub fn sample(mut self, sample: bool) -> Self {
        self.sample = sample;
        self
    }

    /// With `false`, stores neither paths nor postings. The index is far smaller, and answers
    /// only what the table, the vectors or the graph can.
    #[must_use]
    pub fn store_paths(mut self, store: bool) -> Self {
        self.store_paths = store;
        self
    }

    /// Caps the scratch space for walkers and partitioned paths, at the price of more passes.
    /// The default is most of the free disk.
    #[must_use]
    pub fn scratch(mut self, bytes: u64) -> Self {
        self.scratch = Some(bytes);
        self
    }

    /// Builds only one share of the index, for [`merge`](super::merge).
    #[must_use]
    pub fn shard(mut self, shard: Shard) -> Self {
        self.shard = Some(shard);
        self
    }

    /// Sets the memory, threads and progress reports.
    #[must_use]
    pub fn resources(mut self, resources: Resources) -> Self {
        self.resources = resources;
        self
    }

    /// Writes the index to `output`. An earlier file there stays whole until the new one is.
    ///
    /// A long build leaves checkpoints in `OUTPUT.partial`, and the same call goes on from the last.
    pub fn build<'a>(
        &self,
        source: impl Into<GraphSource<'a>>,
        output: impl AsRef<Path>,
    ) -> Result<BuildReport> {
        let mut source = source.into();
        let job = self.job(Some(output.as_ref()))?;
        let kind = if self.shard.is_some() { Kind::Shard } else { Kind::Index };
        let workspace = Workspace::claim(&job, (output.as_ref(), kind), source.paths(kind))?;
        if let GivenGraph::Edges(edges) = &mut source.0 {
            edges.catch_up(&workspace)?;
        }
        let (graph, ingest) = source.into_graph(&job)?;
        let report = match self.unsampled() {
            Some(walks) => unsampled::run(&job, &graph, walks, workspace)?,
            None => steps::run(&self.prepare(&job, &graph)?, Some((workspace, &self.resources)))?.1,
        };
        Ok(BuildReport { ingest, ..report })
    }

    /// Builds an index in a temporary file, which vanishes with it.
    pub fn build_temporary<'a>(
        &self,
        source: impl Into<GraphSource<'a>>,
    ) -> Result<(Index, BuildReport)> {
        let job = self.job(None)?;
        let (graph, ingest) = source.into().into_graph(&job)?;
        let (index, report) = match self.unsampled() {
            Some(walks) => {
                let index = Index::of_graph(&graph, walks, &self.resources)?;
                let report = BuildReport::new(&job, &graph, index.parameters(), &graph.file, false);
                (index, report)
            }
            None => {
                let (file, report) = steps::run(&self.prepare(&job, &graph)?, None)?;
                (Index::from_file(file, &self.resources)?, report)
            }
        };
        Ok((index, BuildReport { ingest, ..report }))
    }

    /// Tells what [`build`](Self::build) would take, and writes nothing at `output`.
    pub fn plan<'a>(
        &self,
        source: impl Into<GraphSource<'a>>,
        output: impl AsRef<Path>,
    ) -> Result<BuildPlan> {
        let job = self.job(Some(output.as_ref()))?;
        let (graph, ingest) = source.into().into_graph(&job)?;
        let folder = folder_of(output.as_ref());
        let plan = match self.unsampled() {
            Some(walks) => unsampled::plan(&job, &graph, walks, &folder)?,
            None => Planner { build: &self.prepare(&job, &graph)? }.plan(&folder)?,
        };
        Ok(BuildPlan { ingest, ..plan })
    }

    /// Bad parameters are refused before any input is read.
    fn job(&self, output: Option<&Path>) -> Result<Job> {
        self.sample_of(1)?;
        if self.shard.is_some() && !self.sample {
            let reason = "shards divide the paths, and without those one machine is enough";
            return Err(Error::Conflict { first: "--shard", second: "--no-sample", reason });
        }
        Job::new(&self.resources, output)
    }

    fn unsampled(&self) -> Option<Unsampled> {
        (!self.sample).then_some(Unsampled { seed: self.seed, steps: self.accuracy.steps })
    }

    fn prepare<'a>(&self, job: &'a Job, graph: &'a Graph) -> Result<Build<'a>> {
        Build::new(
            job,
            graph,
            self.sample_of(graph.edge_count())?,
            self.shard,
            self.store_paths,
            self.scratch,
        )
    }

    fn sample_of(&self, edges: u64) -> Result<Sample> {
        let Accuracy { steps, delta, c } = self.accuracy;
        let count = |name, value: u64, most: u64| match (1..=most).contains(&value) {
            true => Ok(value),
            false => Err(Error::parameter(name, format!("from 1 to {most}"), value)),
        };
        let below = |name, value: f64, bound: f64| match value > 0.0 && value < bound {
            true => Ok(value),
            false => Err(Error::parameter(name, format!("above 0 and below {bound}"), value)),
        };
        count("--steps", steps.into(), MAX_STEPS.into())?;
        count("--dim", self.dim.into(), MAX_DIM.into())?;
        below("--delta", delta, 1.0)?;
        below("--c", c, 1e6)?;
        let by_epsilon = |epsilon| match self.accuracy.paths(epsilon) {
            paths @ ..=MAX_PATHS => Ok((paths, epsilon)),
            _ => Err(Error::parameter(
                "--epsilon",
                format!("large enough for at most {MAX_PATHS} paths"),
                format!("{epsilon:e}"),
            )),
        };
        let (paths, epsilon) = match self.size {
            Size::Paths(paths) => (
                count("--paths", paths, MAX_PATHS)?,
                self.accuracy.epsilon(paths).max(f64::MIN_POSITIVE),
            ),
            Size::Epsilon(epsilon) => by_epsilon(below("--epsilon", epsilon, 1.0)?)?,
            Size::ByEdges => by_epsilon(error_bound(edges))?,
        };
        Ok(Sample { paths, seed: self.seed, steps, dim: self.dim, epsilon, delta, c })
    }
}
