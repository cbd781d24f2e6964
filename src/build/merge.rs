//! Joins shards into the bytes of a single build.

use std::path::{Path, PathBuf};

use panther_formats::header::Kind;
use panther_formats::sample::Sample;
use panther_formats::shard::Share;
use panther_formats::{FormatError, names};
use zerocopy::IntoBytes;
use zerocopy::little_endian::U64;

use super::check::check_table;
use super::report::BuildReport;
use super::shard::Shard;
use super::steps::{copy_graph, copy_input, fingerprint, write_vectors_and_presence};
use super::task::derived_bytes;
use crate::error::FormatContext;
use crate::error::{Error, Result};
use crate::graph::Graph;
use crate::runtime::{Job, Stage, folder_of};
use crate::runtime::{Resources, spans};
use crate::sample::Parameters;
use crate::storage::{Output, StoredFile, Volume, Workspace};

/// What is known of a shard. Its file is open only while it is read, since there may be thousands.
struct ShardFile {
    path: PathBuf,
    share: Share,
    sample: Sample,
    has_paths: bool,
    bytes: u64,
    checksum: u32,
}

impl ShardFile {
    fn read(job: &Job, path: &Path) -> Result<Self> {
        let file = StoredFile::open(path, job.budget)?;
        if file.kind() != Kind::Shard {
            return Err(file.wrong_kind(Kind::Shard));
        }
        let container = file.container();
        Ok(Self {
            path: path.to_owned(),
            share: Share::read(container).in_file(path)?,
            sample: Sample::read(container).in_file(path)?,
            has_paths: container.find(names::PATHS).is_some(),
            bytes: container.header().file_len(),
            checksum: container.header().table_checksum,
        })
    }

    /// The first thing that keeps two shards from being shares of one index.
    fn difference(&self, other: &Self) -> Option<&'static str> {
        let (a, b) = (&self.sample, &other.sample);
        let checks = [
            (self.share.graph_digest != other.share.graph_digest, "the graph"),
            (self.share.count != other.share.count, "the number of shards"),
            (a.steps != b.steps, "--steps"),
            (a.dim != b.dim, "--dim"),
            (a.seed != b.seed, "--seed"),
            (a != b, "the sample size (--paths, --epsilon, --delta or --c)"),
            (self.has_paths != other.has_paths, "--no-paths"),
        ];
        checks.into_iter().find_map(|(differs, what)| differs.then_some(what))
    }

    fn open(&self, job: &Job) -> Result<StoredFile> {
        let file = StoredFile::open(&self.path, job.budget)?;
        if file.container().header().table_checksum != self.checksum {
            return Err(FormatError::impossible(
                names::SHARD,
                "the file to stay the same during a merge",
            ))
            .in_file(&self.path);
        }
        Ok(file)
    }
}

/// Joins all the shards of an index, given in any order, and writes the index to `output`.
///
/// ```
/// use panther::{Edge, EdgeList, IndexBuilder, Resources, Shard};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = |name: &str| folder.path().join(name);
/// let edges = EdgeList::from_edges((1..50).map(|v| Edge::new(v, v / 2)));
/// let (graph, _) = edges.ingest_temporary(&Resources::new())?;
/// IndexBuilder::new().shard(Shard::new(1, 2)?).build(&graph, path("1.shard"))?;
/// IndexBuilder::new().shard(Shard::new(2, 2)?).build(&graph, path("2.shard"))?;
/// panther::merge([path("1.shard"), path("2.shard")], path("merged.pidx"), &Resources::new())?;
///
/// IndexBuilder::new().build(&graph, path("single.pidx"))?;
/// assert!(std::fs::read(path("merged.pidx"))? == std::fs::read(path("single.pidx"))?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn merge(
    shards: impl IntoIterator<Item = impl AsRef<Path>>,
    output: impl AsRef<Path>,
    resources: &Resources,
) -> Result<BuildReport> {
    let (job, target) = (&Job::new(resources, Some(output.as_ref()))?, output.as_ref());
    let mut files = shards
        .into_iter()
        .map(|path| ShardFile::read(job, path.as_ref()))
        .collect::<Result<Vec<_>>>()?;
    let workspace =
        Workspace::claim(job, (target, Kind::Index), files.iter().map(|shard| &*shard.path))?;
    let graph = check(job, &mut files)?;
    let (sample, has_paths) = (files[0].sample, files[0].has_paths);

    let checksums: Vec<u32> = files.iter().map(|shard| shard.checksum).collect();
    let fingerprint =
        fingerprint(&[b"merge", &sample.encode(), &files[0].share.encode(), checksums.as_bytes()]);
    let mut output = Output::open(job, Some(workspace), Kind::Index, fingerprint)?;
    output.depend_on(&graph.file);
    let resumed = output.resumed();
    let total =
        files.iter().map(|shard| shard.bytes).sum::<u64>() + derived_bytes(&graph, sample.steps);
    let (needed, free) =
        (total.saturating_sub(output.bytes_held()), Volume::of(job, &folder_of(target))?.free);
    if needed > free {
        return Err(Error::DiskTooSmall {
            path: folder_of(target),
            needed,
            free,
            remedy: "free some space",
        });
    }

    output.step(|output, _| {
        copy_graph(job, &graph, output)?;
        output.section(names::SAMPLE, &sample.encode())
    })?;
    job.stage(Stage::Copy, Some(total));
    let all = [
        (names::PATHS, None),
        (names::POSTINGS, Some(names::POSTING_OFFSETS)),
        (names::TABLE, Some(names::TABLE_OFFSETS)),
    ];
    for &(data, offsets) in &all[if has_paths { 0 } else { 2 }..] {
        output.step(|output, done| {
            files.iter().zip(1..).skip(done as usize).try_for_each(|(shard, done)| {
                output.copy_section(&shard.open(job)?, data)?;
                output.checkpoint(done)
            })
        })?;
        if let Some(offsets) = offsets {
            output.step(|output, _| join_offsets(job, &files, data, offsets, output))?;
        }
    }
    write_vectors_and_presence(job, &graph, &sample, &mut output, |_| Ok(()))?;
    copy_input(&graph, &mut output)?;
    let (file, table_check) = output.finish_with(|file| check_table(job, file, resources))?;
    let report = BuildReport::new(job, &graph, Parameters::new(&sample, has_paths), &file, resumed);
    Ok(BuildReport { table_check, ..report })
}

/// Puts the shards in order, refuses any set that is not one whole index, and gives its graph.
fn check(job: &Job, files: &mut [ShardFile]) -> Result<Graph> {
    files.sort_by_key(|shard| shard.share.number);
    let first =
        files.first().ok_or_else(|| Error::parameter("the number of shards", "at least 1", 0))?;
    if let Some((shard, what)) =
        files.iter().find_map(|shard| Some((shard, shard.difference(first)?)))
    {
        return Err(Error::MismatchedShard {
            path: shard.path.clone(),
            other: first.path.clone(),
            what,
        });
    }
    let count = first.share.count;
    if let Some(pair) = files.windows(2).find(|pair| pair[0].share.number == pair[1].share.number) {
        let (first, second) = (pair[0].path.clone(), pair[1].path.clone());
        return Err(Error::RepeatedShard { number: pair[0].share.number, count, first, second });
    }
    let absent = |&number: &u32| {
        files.get(number as usize - 1).is_none_or(|shard| shard.share.number != number)
    };
    if let Some(number) = (1..=count).find(absent) {
        return Err(Error::MissingShard { number, count });
    }
    let graph = Graph::from_file(first.open(job)?)?;
    for shard in files.iter() {
        if shard.share
            != Shard::stored(&shard.share).share(&graph, &shard.sample, first.share.graph_digest)?
        {
            return Err(FormatError::impossible(names::SHARD, "the share that its number gives"))
                .in_file(&shard.path);
        }
    }
    Ok(graph)
}

/// Each shard's offsets count from its own start.
fn join_offsets(
    job: &Job,
    files: &[ShardFile],
    data: &str,
    offsets: &str,
    output: &mut Output,
) -> Result<()> {
    output.section(offsets, &0u64.to_le_bytes())?;
    let (mut base, mut buffer) = (0, Vec::new());
    for shard in files {
        let (file, vertices) = (shard.open(job)?, shard.share.vertices.len() as u64);
        let section =
            file.container().sized_section(offsets, (vertices + 1) * 8).in_file(&shard.path)?;
        for piece in spans::pieces(1..vertices + 1, job.budget.stream_bytes() / 8) {
            buffer.resize(spans::len(&piece), U64::ZERO);
            section.copy(piece.start * 8, buffer.as_mut_bytes()).in_file(&shard.path)?;
            buffer.iter_mut().for_each(|offset| offset.set(offset.get().wrapping_add(base)));
            output.write(buffer.as_bytes())?;
        }
        base += file.container().section(data).in_file(&shard.path)?.size();
    }
    Ok(())
}
