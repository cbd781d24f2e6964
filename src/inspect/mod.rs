//! Describing and checking stored files.

mod fuzz;

pub use fuzz::fuzz_container;

use std::path::Path;

use panther_formats::graph::Shape;
use panther_formats::header::{BLOCK, Kind};
use panther_formats::names;
use panther_formats::presence::Unsampled;
use panther_formats::sample::Sample;
use panther_formats::shard::Share;

use crate::build::Shard;
use crate::error::{Error, FormatContext, Result};
use crate::graph::{Graph, Sides};
use crate::query::Index;
use crate::runtime::{Job, Resources, Stage, Usage};
use crate::sample::Parameters;
use crate::storage::StoredFile;

/// What a stored file holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileKind {
    /// A `.pgraph`.
    Graph,
    /// A `.pidx`.
    Index,
    /// One share of an index.
    Shard(Shard),
}

/// The description of a stored file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FileInfo {
    /// What the file holds.
    pub kind: FileKind,
    /// The version of its format.
    pub format_version: u32,
    /// Its size.
    pub bytes: u64,
    /// The number of vertices. For a shard, those whose rows it holds.
    pub vertices: u32,
    /// The number of edges. Of an index's shards, only the first knows it.
    pub edges: Option<u64>,
    /// Whether the edges' weights vary, where the file has the graph.
    pub weighted: Option<bool>,
    /// What the two sides mean, where the file has the graph and that has two.
    pub sides: Option<Sides>,
    /// The number of vertices on the source side, where there are [`sides`](Self::sides).
    pub sources: Option<u32>,
    /// The number of vertices on the target side, likewise.
    pub targets: Option<u32>,
    /// The parameters of an index or a shard.
    pub parameters: Option<Parameters>,
    /// The name and the size of each section, in file order.
    pub sections: Vec<(String, u64)>,
}

/// Describes a graph, an index or a shard, from its first few blocks.
pub fn info(path: impl AsRef<Path>) -> Result<FileInfo> {
    describe(&StoredFile::open(path.as_ref(), Resources::new().budget()?)?)
}

fn describe(file: &StoredFile) -> Result<FileInfo> {
    let (container, path) = (file.container(), file.path());
    let header = container.header();
    let share =
        (file.kind() == Kind::Shard).then(|| Share::read(container).in_file(path)).transpose()?;
    let has_graph = share.as_ref().is_none_or(|share| share.number == 1);
    let shape = has_graph.then(|| Shape::read(container).in_file(path)).transpose()?;
    let parameters = match Unsampled::read(container).in_file(path)? {
        _ if file.kind() == Kind::Graph => None,
        Some(walks) => Some(Parameters::unsampled(walks)),
        None => {
            let has_paths = container.find(names::PATHS).is_some();
            Some(Parameters::new(&Sample::read(container).in_file(path)?, has_paths))
        }
    };
    let two_sided = shape.filter(|shape| shape.sides.is_some());
    let [sources, targets] =
        [0, 1].map(|side| two_sided.map(|shape| shape.side_ranges()[side].len() as u32));
    Ok(FileInfo {
        kind: match &share {
            Some(share) => FileKind::Shard(Shard::stored(share)),
            None if file.kind() == Kind::Graph => FileKind::Graph,
            None => FileKind::Index,
        },
        format_version: header.version,
        bytes: header.file_len(),
        vertices: share
            .map(|share| share.vertices.len() as u32)
            .or(shape.map(|shape| shape.vertices))
            .unwrap_or(0),
        edges: shape.map(|shape| shape.edges),
        weighted: shape.map(|shape| shape.uniform_weight.is_none()),
        sides: shape.as_ref().and_then(Sides::of),
        sources,
        targets,
        parameters,
        sections: header.entries.iter().map(|entry| (entry.name.clone(), entry.len)).collect(),
    })
}

/// Checks every byte of a graph, an index or a shard against its checksum, and that its sections
/// fit its counts. It reads the file once, from front to back.
pub fn verify(path: impl AsRef<Path>, resources: &Resources) -> Result<Usage> {
    let (job, path) = (Job::new(resources, None)?, path.as_ref());
    let file = StoredFile::open(path, job.budget)?;
    job.stage(Stage::Verify, Some(file.container().header().data_len));
    let mut done = BLOCK as u64;
    let fail = |source| Error::Format { path: path.into(), source };
    file.container().verify(&mut vec![0; 256 * BLOCK], fail, |bytes| {
        job.traffic.count_read(bytes);
        done += bytes;
        job.advance(done)
    })?;
    match file.kind() {
        Kind::Graph => drop(Graph::from_file(file)?),
        Kind::Index => drop(Index::from_file(file, resources)?),
        Kind::Shard => drop(describe(&file)?),
    }
    Ok(job.take_usage())
}
