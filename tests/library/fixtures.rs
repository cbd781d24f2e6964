//! Networks, folders and settings that the tests share.

use std::fmt::Debug;
use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use panther::{Edge, EdgeList, Graph, Index, IndexBuilder, PowerLaw, Query, Resources};
use panther_formats::header::Header;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

pub type Random = Xoshiro256PlusPlus;

pub fn rng(seed: u64) -> Random {
    Random::seed_from_u64(seed)
}

/// The same cases on every run. Shrinking is cut short, since each step builds an index.
pub fn seeded(cases: u32) -> Config {
    let rng_seed = RngSeed::Fixed(2015);
    Config { cases, rng_seed, failure_persistence: None, max_shrink_iters: 50, ..Config::default() }
}

pub fn ample() -> Resources {
    Resources::new().memory(256 << 20).threads(1)
}

/// Buffers sized as if `bytes` were all the memory.
pub fn tight(bytes: usize, threads: usize) -> Resources {
    ample().threads(threads).testing_memory(bytes)
}

/// A query for the counts of the stored paths.
pub fn sampled() -> Query {
    Query::new().sampled(true)
}

pub fn builder(paths: u64) -> IndexBuilder {
    IndexBuilder::new().paths(paths).resources(ample())
}

/// Edges among the vertices `0..vertices`, whose labels are their numbers.
#[derive(Clone, Debug)]
pub struct Network {
    pub vertices: u32,
    pub edges: Vec<(u32, u32, f64)>,
}

impl Network {
    pub fn power_law(vertices: u32, edges: u64, seed: u64) -> Self {
        let edges = PowerLaw::new(vertices.into(), edges, seed).unwrap();
        Self { vertices, edges: edges.map(|(a, b)| (a, b, 1.0)).collect() }
    }

    /// Joins a vertex to every vertex, itself included, so that it lies on most paths.
    pub fn with_hub(mut self, hub: u32) -> Self {
        self.edges.retain(|&(a, b, _)| a != hub && b != hub);
        self.edges.extend((0..self.vertices).map(|vertex| (hub, vertex, 1.0)));
        self
    }

    pub fn with_weights(mut self) -> Self {
        for (a, b, weight) in &mut self.edges {
            *weight = 0.1 * f64::from(1 + (*a * 7 + *b * 13) % 29);
        }
        self
    }

    pub fn with_isolated(mut self, count: u32) -> Self {
        self.vertices += count;
        self
    }

    pub fn edge_list(&self) -> EdgeList<'_> {
        let edge = |&(a, b, weight): &(u32, u32, f64)| {
            Edge::new(u64::from(a), u64::from(b)).weight(weight)
        };
        EdgeList::from_edges(self.edges.iter().map(edge)).vertices(0..u64::from(self.vertices))
    }

    pub fn graph(&self) -> Graph {
        self.edge_list().ingest_temporary(&ample()).unwrap().0
    }

    pub fn index(&self, builder: &IndexBuilder) -> Index {
        builder.build_temporary(self.edge_list()).unwrap().0
    }
}

/// Networks with repeats, self-loops and isolated vertices, and some with weights or a hub.
pub fn networks(vertices: Range<u32>) -> impl Strategy<Value = Network> {
    vertices.prop_flat_map(|vertices| {
        let edge = (0..vertices, 0..vertices, Just(1.0));
        let edges = prop::collection::vec(edge, 1..=2 * vertices as usize);
        (edges, any::<bool>(), 0..3 * vertices).prop_map(move |(edges, weighted, hub)| {
            let network = Network { vertices, edges };
            let network = if hub < vertices { network.with_hub(hub) } else { network };
            if weighted { network.with_weights() } else { network }
        })
    })
}

pub struct Folder(tempfile::TempDir);

impl Folder {
    /// In memory where the system offers that, since the tests sync thousands of small files.
    pub fn new() -> Self {
        Self(tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir()).unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        fs::write(self.path(name), contents).unwrap();
        self.path(name)
    }
}

pub fn index_bytes(builder: &IndexBuilder, graph: &Graph) -> Vec<u8> {
    let folder = Folder::new();
    builder.build(graph, folder.path("g.pidx")).unwrap();
    fs::read(folder.path("g.pidx")).unwrap()
}

pub fn graph_bytes(edges: EdgeList, resources: &Resources) -> Vec<u8> {
    let folder = Folder::new();
    edges.ingest(folder.path("g.pgraph"), resources).unwrap();
    fs::read(folder.path("g.pgraph")).unwrap()
}

/// The sections of a stored file, without those whose names start with `apart`.
pub fn sections_but<'a>(file: &'a [u8], apart: &str) -> Vec<(String, &'a [u8])> {
    let entries = Header::decode(file).unwrap().entries.into_iter();
    let kept = entries.filter(|entry| !entry.name.starts_with(apart));
    kept.map(|entry| (entry.name, &file[entry.offset as usize..][..entry.len as usize])).collect()
}

/// Compares two stored files, and names the first section in which they differ.
#[track_caller]
pub fn assert_same_bytes(found: &[u8], expected: &[u8], case: impl Debug) {
    if found != expected {
        let entries = Header::decode(expected).unwrap().entries;
        let differing = entries.iter().find(|entry| {
            let bytes = entry.offset as usize..(entry.offset + entry.len) as usize;
            found.get(bytes.clone()) != expected.get(bytes)
        });
        panic!("{case:?}: the files differ, first in {differing:?}");
    }
}

#[track_caller]
pub fn assert_file_holds(path: &Path, expected: &[u8], case: impl Debug) {
    assert_same_bytes(&fs::read(path).unwrap(), expected, case);
}

/// Checks that the outcome is an error whose message has all of the `words`.
#[track_caller]
pub fn assert_refused<T>(outcome: panther::Result<T>, words: &[&str]) {
    let Err(error) = outcome else { panic!("expected an error with {words:?}") };
    let message = error.to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message:?} lacks one of {words:?}");
}
