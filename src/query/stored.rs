//! What an open index holds.

use std::sync::Arc;

use panther_formats::header::Kind;
use panther_formats::paths::Paths;
use panther_formats::postings::Postings;
use panther_formats::presence::{self, Unsampled};
use panther_formats::sample::Sample;
use panther_formats::table::{Row, Table};
use panther_formats::{VertexId, names};

use crate::diffuse::Diffusion;
use crate::error::{Error, FormatContext, Result};
use crate::graph::Graph;
use crate::roles::Roles;
use crate::runtime::{MadeOnce, Resources};
use crate::storage::StoredFile;

/// A mapped `.pidx`. Threads can share it, and cloning is cheap.
///
/// Once another program has written into its file, every query fails with [`Error::Format`].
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
pub struct Index(pub(super) Arc<Stored>);

#[derive(Debug)]
pub(super) struct Stored {
    pub graph: Graph,
    /// T.
    pub steps: u32,
    pub seed: u64,
    /// `None` in an index that was built without a sample.
    pub sampled: Option<Sampled>,
    pub resources: Resources,
    /// Whether the graph's file has presence records for paths of T steps.
    has_presence: bool,
    /// Made by the first computed query.
    diffusion: MadeOnce<Diffusion>,
}

/// What was made from the sample of paths.
#[derive(Debug)]
pub(super) struct Sampled {
    pub sample: Sample,
    pub table: Table,
    pub paths: Option<(Paths, Postings)>,
    pub roles: Roles,
}

impl Sampled {
    fn open(file: &StoredFile, vertices: u32) -> panther_formats::Result<Self> {
        let container = file.container();
        let sample = Sample::read(container)?;
        let open_paths = |_| -> panther_formats::Result<_> {
            let paths = Paths::open(container, vertices, &sample)?;
            Ok((paths, Postings::open(container, vertices, sample.paths)?))
        };
        Ok(Self {
            sample,
            paths: container.find(names::PATHS).map(open_paths).transpose()?,
            table: Table::open(container, vertices, &sample)?,
            roles: Roles::open(file, vertices, &sample)?,
        })
    }

    #[inline]
    pub fn probability(&self, count: u64) -> f64 {
        count as f64 / self.sample.paths as f64
    }
}

impl Stored {
    pub fn open(file: StoredFile, resources: &Resources) -> Result<Self> {
        if file.kind() != Kind::Index {
            return Err(file.wrong_kind(Kind::Index));
        }
        let graph = Graph::from_file(file.clone())?;
        let (container, vertices) = (file.container(), graph.vertex_count());
        let open = || {
            let (walks, sampled) = match Unsampled::read(container)? {
                Some(unsampled) => (unsampled, None),
                None => {
                    let sampled = Sampled::open(&file, vertices)?;
                    let Sample { seed, steps, .. } = sampled.sample;
                    (Unsampled { seed, steps }, Some(sampled))
                }
            };
            let has_presence = presence::find(container, vertices, walks.steps)?.is_some();
            Ok(Self { sampled, has_presence, ..Self::of_graph(graph, walks, resources) })
        };
        open().in_file(file.path())
    }

    /// An index of nothing but a graph.
    pub fn of_graph(
        graph: Graph,
        Unsampled { seed, steps }: Unsampled,
        resources: &Resources,
    ) -> Self {
        Self {
            graph,
            steps,
            seed,
            sampled: None,
            resources: resources.clone(),
            has_presence: false,
            diffusion: MadeOnce::new(),
        }
    }

    pub fn with_ids(&self) -> Result<Self> {
        let (graph, walks) =
            (self.graph.with_ids()?, Unsampled { seed: self.seed, steps: self.steps });
        let open = |_| Sampled::open(&graph.file, graph.vertex_count());
        let sampled = self.sampled.as_ref().map(open).transpose().in_file(graph.path())?;
        Ok(Self {
            sampled,
            has_presence: self.has_presence,
            ..Self::of_graph(graph, walks, &self.resources)
        })
    }

    pub fn diffusion(&self) -> Result<&Diffusion> {
        let walks = (self.steps, self.seed);
        self.diffusion
            .get_or_make(|| Diffusion::open(&self.graph, walks, self.has_presence, &self.resources))
    }

    /// The sampled part, which `what` needs.
    #[inline]
    pub fn sampled(&self, what: &'static str) -> Result<&Sampled> {
        self.sampled
            .as_ref()
            .ok_or_else(|| Error::NoSample { path: self.graph.path().into(), what })
    }

    #[inline]
    pub fn row<'a>(&self, sampled: &'a Sampled, vertex: VertexId) -> Result<Row<'a>> {
        sampled.table.row(vertex).in_file(self.graph.path())
    }

    /// The stored paths and postings, which `what` needs.
    pub fn paths(
        &self,
        what: impl FnOnce() -> String,
        remedy: &'static str,
    ) -> Result<&(Paths, Postings)> {
        let paths = self.sampled("listing paths")?.paths.as_ref();
        paths.ok_or_else(|| Error::NoPaths { path: self.graph.path().into(), what: what(), remedy })
    }

    /// A vertex's Panther++ vector.
    pub fn vector(&self, vertex: VertexId) -> Result<Vec<f64>> {
        self.graph.check(vertex)?;
        let sampled = self.sampled("a vector")?;
        let counts = self.row(sampled, vertex)?.profile.vector(sampled.sample.dim as usize);
        Ok(counts.map(|count| sampled.probability(count)).collect())
    }

    /// Announces that the rows of `vertices` will soon be read.
    pub fn will_need_rows(&self, vertices: std::ops::Range<u32>) -> Result<()> {
        let Some(sampled) = &self.sampled else { return Ok(()) };
        let vertices = vertices.start..vertices.end.min(self.graph.vertex_count());
        sampled.table.will_need(vertices).in_file(self.graph.path())
    }
}
