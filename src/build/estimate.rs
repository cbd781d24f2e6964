//! The sizes of an index that is not built yet.
//!
//! The graph and the path store have known sizes. The rest depends on how many paths each vertex
//! lies on and with whom, so a fixed number of vertices have their rows simulated with fresh walks.

use panther_formats::bits;
use panther_formats::header::{BLOCK, Kind};
use panther_formats::paths::PathLayout;
use panther_formats::table::RowLayout;
use panther_formats::{presence, profile};

use super::task::{Build, derived_bytes};
use crate::count::blank_repeats;
use crate::error::FormatContext;
use crate::error::Result;
use crate::graph::Graph;
use crate::roles::sorting_memory;
use crate::sample::{Generator, WalksThrough};
use crate::storage::StoredFile;
use panther_formats::VertexId;

/// The vertices that are simulated. Long paths, or a graph that may not be in memory, get fewer.
const SIMULATED: u64 = 512;
const PROBED_VISITS: usize = 6;
/// A vector of this many bytes is taken to be unique, and a shorter one to be a repeat.
const UNIQUE_VECTOR: usize = 10;

pub(super) struct Sizes {
    /// The sections whose size is known exactly.
    fixed: u64,
    postings: u64,
    table: u64,
    vectors: u64,
    /// The bytes that wait beside the index until they are copied into it.
    pub staged: u64,
    /// The scratch space of the last steps: arranging the vectors, and then the sweeps.
    pub closing_scratch: u64,
    /// The distinct vertices on a path.
    pub visits_per_path: f64,
    /// The distinct vertices of some random paths.
    pub some_paths: Vec<Vec<u32>>,
}

/// Means over vertices, or over paths.
#[derive(Default)]
struct Means {
    row_bytes: f64,
    vector_bytes: f64,
    stored_vector_bytes: f64,
    visits_per_path: f64,
    posting_bytes_per_path: f64,
    /// The paths that they were taken over.
    paths: Vec<Vec<u32>>,
}

impl Sizes {
    pub fn total(&self) -> u64 {
        let data = self.fixed + self.postings + self.table + self.vectors;
        data + data / 1024
    }

    /// A generous bound that needs no look at the graph.
    pub fn at_most(build: &Build) -> Self {
        let len = build.sample.path_len() as f64;
        let row_bytes = RowLayout::new(build.graph.vertex_count(), &build.sample).longest() as f64;
        let means = Means {
            row_bytes,
            vector_bytes: row_bytes,
            stored_vector_bytes: row_bytes,
            visits_per_path: len,
            posting_bytes_per_path: 8.0 * len,
            paths: Vec::new(),
        };
        Self::from_means(build, means)
    }

    pub fn estimate(build: &Build) -> Result<Self> {
        // A map of its own, whose pages go when it does.
        let graph = Graph::from_file(build.graph.file.reopen(build.job.budget)?)?;
        let cached = graph.stored_bytes() <= StoredFile::resident_bytes(build.job.budget);
        let short_paths = build.sample.steps <= 20;
        let count = if cached && short_paths { SIMULATED } else { SIMULATED / 8 };
        let mut means = Means::default();
        for number in 0..count {
            // One vertex from each of `count` equal ranges, since ids often follow degrees.
            let (offset, _) =
                Generator::new(number).stream(0).draw(0).pick(graph.vertex_count().into());
            let vertex = (number * u64::from(graph.vertex_count()) + offset) / count;
            let simulation =
                Simulation { build, graph: &graph, weight: 1.0 / count as f64, seed: number };
            simulation.add(VertexId(vertex as u32), &mut means).in_file(graph.path())?;
            build.job.check_cancelled()?;
        }
        Ok(Self::from_means(build, means))
    }

    fn from_means(build: &Build, means: Means) -> Self {
        let (share, whole) = (&build.share, build.kind == Kind::Index);
        let vertices = share.vertices.len() as f64;
        let offsets = 8 * (share.vertices.len() as u64 + 1) * if build.store_paths { 2 } else { 1 };
        let (mut paths, mut postings) = (0, 0.0);
        if build.store_paths {
            let stride = PathLayout::new(build.graph.vertex_count(), &build.sample).stride;
            paths = (share.paths.end - share.paths.start) * stride as u64;
            postings = means.posting_bytes_per_path * (share.paths.end - share.paths.start) as f64;
        }
        let graph = if share.number == 1 { build.graph.stored_bytes() } else { 0 };
        let presence = presence::section_bytes(build.graph.vertex_count(), build.sample.steps);
        let table = (means.row_bytes * vertices) as u64;
        let sorted = (means.vector_bytes + 20.0) * vertices;
        let spills = sorted + 24.0 * vertices > sorting_memory(build.job) as f64;
        Self {
            fixed: graph
                + paths
                + offsets
                + if whole { derived_bytes(build.graph, build.sample.steps) } else { 0 }
                + 8 * BLOCK as u64,
            postings: postings as u64,
            table,
            vectors: if whole { (means.stored_vector_bytes * vertices) as u64 } else { 0 },
            staged: offsets + if build.store_paths { table } else { 0 },
            closing_scratch: presence.max(if spills { sorted as u64 } else { 0 }),
            visits_per_path: means.visits_per_path,
            some_paths: means.paths,
        }
    }
}

struct Simulation<'a> {
    build: &'a Build<'a>,
    graph: &'a Graph,
    /// Each simulated vertex's share of the means.
    weight: f64,
    seed: u64,
}

impl Simulation<'_> {
    fn walks(&self, vertex: VertexId) -> WalksThrough<'_> {
        WalksThrough::new(&self.graph.adjacency, vertex, self.build.sample.steps, self.seed)
    }

    /// About how many paths hold a vertex.
    fn load(&self, vertex: VertexId) -> panther_formats::Result<f64> {
        let mut chance = 0.0;
        self.walks(vertex).for_each(12, |_, share| chance += share)?;
        Ok((chance.min(1.0) * self.build.sample.paths as f64).max(1.0))
    }

    fn add(&self, vertex: VertexId, means: &mut Means) -> panther_formats::Result<()> {
        let (sample, blank) = (&self.build.sample, self.graph.vertex_count());
        let dim = sample.dim as usize;
        let walks = (2.0 * self.load(vertex)?).min(16.0 * dim.clamp(10, 200) as f64);
        let (mut counts, mut from_vertex) = (hashbrown::HashMap::<u32, u64>::new(), Vec::new());
        let mut expected = 0.5;
        self.walks(vertex).for_each(walks as u64, |path, share| {
            // Each walk stands for some whole number of paths, and the fractions carry over.
            expected += share * sample.paths as f64;
            let copies = expected.floor();
            expected -= copies;
            let mut visits = path.to_vec();
            blank_repeats(&mut visits, blank);
            visits.retain(|&visit| visit != blank);
            visits.iter().filter(|_| copies > 0.0).for_each(|&visit| {
                let count = counts.entry(visit).or_default();
                *count = count.saturating_add(copies as u64);
            });
            // The first walk starts at the vertex, so it is a path like any other.
            if from_vertex.is_empty() {
                from_vertex = visits;
            }
        })?;
        let own = counts.remove(&vertex.0).unwrap_or(0);
        let mut best: Vec<u64> = counts.into_values().collect();
        best.sort_unstable_by(|a, b| b.cmp(a));
        best.truncate(dim);
        let mut vector = Vec::new();
        profile::append(own, best.iter().copied(), &mut vector);
        let ids = bits::packed_len(best.len() as u64, self.graph.shape().width());
        means.row_bytes += self.weight * (vector.len() as u64 + ids) as f64;
        means.vector_bytes += self.weight * vector.len() as f64;
        means.stored_vector_bytes +=
            self.weight * (4 + if vector.len() >= UNIQUE_VECTOR { vector.len() } else { 0 }) as f64;

        means.visits_per_path += self.weight * from_vertex.len() as f64;
        // A few visits of a long path stand for all of them.
        let probed = from_vertex.iter().step_by(from_vertex.len().div_ceil(PROBED_VISITS).max(1));
        let weight = self.weight * from_vertex.len() as f64 / probed.len().max(1) as f64;
        for &visit in probed.filter(|_| self.build.store_paths) {
            let load = self.load(VertexId(visit))?;
            // A group is as wide as the largest of its gaps, which are about exponential.
            let group = load.min(panther_formats::postings::GROUP as f64);
            let largest_gap = (sample.paths as f64 / load - 1.0).max(0.0) * (group.ln() + 0.58);
            means.posting_bytes_per_path +=
                weight * (((largest_gap + 1.0).log2() + 0.5) / 8.0 + 1.3 / group);
        }
        means.paths.push(from_vertex);
        Ok(())
    }
}
