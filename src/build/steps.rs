//! The steps of a build, in order.

use panther_formats::header::Kind;
use panther_formats::names;
use panther_formats::paths::PathLayout;
use panther_formats::sample::Sample;

use super::check::check_table;
use super::plan::{Planner, Scratch};
use super::report::BuildReport;
use super::task::Build;
use crate::diffuse::{PresenceSweeps, write_damped, write_presence};
use crate::error::Result;
use crate::graph::Graph;
use crate::invert::{Inverter, KeptRecords, PathSource, RowWriter};
use crate::kernels::pack_columns;
use crate::roles::{spare_memory, write_vectors};
use crate::runtime::{Job, Resources, Stage, folder_of};
use crate::sample::{PathBatch, Sampler};
use crate::storage::{Output, StoredFile, Workspace};

/// Identifies a piece of work, so that only its own leftovers are resumed.
pub(super) fn fingerprint(parts: &[&[u8]]) -> u128 {
    xxhash_rust::xxh3::xxh3_128(&[env!("CARGO_PKG_VERSION").as_bytes(), &parts.concat()].concat())
}

/// Copies the graph's sections, so that the index stands alone.
pub(super) fn copy_graph(job: &Job, graph: &Graph, output: &mut Output) -> Result<()> {
    job.stage(Stage::Copy, Some(graph.stored_bytes()));
    names::OF_GRAPH.iter().try_for_each(|name| output.copy_section(&graph.file, name))
}

/// Copies what the graph keeps of its input. No checkpoint follows, so this is no step of its own.
pub(super) fn copy_input(graph: &Graph, output: &mut Output) -> Result<()> {
    names::OF_INPUT.iter().try_for_each(|name| output.copy_section(&graph.file, name))
}

/// Without a `lasting` place the index is temporary, and its table is not checked.
pub(super) fn run(
    build: &Build,
    lasting: Option<(Workspace, &Resources)>,
) -> Result<(StoredFile, BuildReport)> {
    let (job, (workspace, resources)) = (build.job, lasting.unzip());
    let folder = workspace.as_ref().map_or(job.scratch_dir.clone(), |w| folder_of(w.output()));
    let options = [build.kind as u8, build.store_paths.into()];
    let fingerprint = fingerprint(&[&build.sample.encode(), &build.share.encode(), &options]);
    let mut output = Output::open(job, workspace, build.kind, fingerprint)?;
    output.depend_on(&build.graph.file);
    let resumed = output.resumed();
    let scratch = Planner { build }.reserve_disk(&folder, output.bytes_held())?;

    output.step(|output, _| {
        if build.share.number == 1 {
            copy_graph(job, build.graph, output)?;
        }
        output.section(names::SAMPLE, &build.sample.encode())?;
        if build.kind == Kind::Shard {
            output.section(names::SHARD, &build.share.encode())?;
        }
        Ok(())
    })?;
    let mut kept = None;
    if build.store_paths {
        output.step(|output, done| {
            write_paths(build, output, done, &scratch).map(|all| kept = all)
        })?;
    }
    output.step(|output, done| write_rows(build, output, done as u32, &scratch, kept))?;
    let place = |output: &mut Output| {
        output.step(|output, _| RowWriter::place_staged(job, output, build.store_paths))
    };
    match build.kind {
        Kind::Index => {
            write_vectors_and_presence(job, build.graph, &build.sample, &mut output, place)
        }
        _ => place(&mut output),
    }?;
    if build.share.number == 1 {
        copy_input(build.graph, &mut output)?;
    }
    let resources = resources.filter(|_| build.kind == Kind::Index);
    let check = |file: &StoredFile| {
        resources.map_or(Ok(None), |resources| check_table(job, file, resources))
    };
    let (file, table_check) = output.finish_with(check)?;
    let report = BuildReport::new(job, build.graph, build.parameters(), &file, resumed);
    Ok((file, BuildReport { table_check, ..report }))
}

/// The last two steps, after those `before` them. Much of all but the last is on one thread, so the
/// last may have its sweeps meanwhile.
pub(super) fn write_vectors_and_presence(
    job: &Job,
    graph: &Graph,
    sample: &Sample,
    output: &mut Output,
    before: impl FnOnce(&mut Output) -> Result<()>,
) -> Result<()> {
    let earlier = || {
        before(output)?;
        output.step(|output, _| write_vectors(job, graph.vertex_count(), sample, output))
    };
    let swept = PresenceSweeps::beside((job, graph, sample.steps), spare_memory(job), earlier)?;
    output.step(|output, _| match swept {
        Some(swept) => {
            job.stage(Stage::Presence, None);
            swept.write_records(output)
        }
        None => write_presence(job, graph, sample.steps, output),
    })?;
    store_damped(job, graph, output)
}

/// The last step with two sides, where the related score is the default.
pub(super) fn store_damped(job: &Job, graph: &Graph, output: &mut Output) -> Result<()> {
    match graph.sides() {
        Some(_) => output.step(|output, _| write_damped(job, graph, output)),
        None => Ok(()),
    }
}

/// Also gives the paths as records, if it drew them all and they fit.
fn write_paths(
    build: &Build,
    output: &mut Output,
    mut done: u64,
    scratch: &Scratch,
) -> Result<Option<KeptRecords>> {
    let (job, paths) = (build.job, &build.share.paths);
    job.stage(Stage::Walk, Some(paths.end - paths.start));
    output.begin(names::PATHS)?;
    let sampler = Sampler::new(job, build.graph, build.sample, build.walks, scratch.total)?;
    let layout = PathLayout::new(build.graph.vertex_count(), &build.sample);
    let (records, memory) = (build.record_layout(), job.budget.memory - build.walks.memory);
    let mut kept = match done {
        0 => KeptRecords::new(job, &records, build.sample.paths, memory)?,
        _ => None,
    };
    let filler = kept.as_mut().map(|kept| kept.filler(records));
    output.bypass_cache()?;
    let pack = |batch: &mut PathBatch| {
        let mut packed = vec![0; batch.ids.len() * layout.stride];
        pack_columns(&batch.columns, layout.width, layout.stride, &mut packed);
        filler.iter().for_each(|filler| filler.keep(batch));
        Ok(packed)
    };
    let batch = records.batch_len(job, memory);
    sampler.scan((paths.start + done..paths.end, None), batch, pack, |packed| {
        output.write(&packed)?;
        done += (packed.len() / layout.stride) as u64;
        output.checkpoint(done)?;
        job.advance(done)
    })?;
    Ok(kept)
}

fn write_rows(
    build: &Build,
    output: &mut Output,
    done: u32,
    scratch: &Scratch,
    kept: Option<KeptRecords>,
) -> Result<()> {
    let (job, vertices) = (build.job, build.graph.vertex_count());
    job.stage(Stage::Partition, Some(build.sample.paths));
    let sampler;
    let source = if build.counts_from_store() {
        let (file, bytes) = output.written(names::PATHS)?;
        PathSource::Stored { file, bytes, layout: PathLayout::new(vertices, &build.sample) }
    } else {
        sampler = Sampler::new(job, build.graph, build.sample, build.walks, scratch.for_walks)?;
        PathSource::Drawn { sampler: &sampler, paths: build.sample.paths, wanted: None }
    };
    if build.store_paths {
        output.bypass_cache()?;
    }
    let (share, shape) = (&build.share.vertices, *build.graph.shape());
    let mut inverter = Inverter {
        job,
        layout: build.record_layout(),
        rows: RowWriter::new(job, output, shape, &build.sample, build.store_paths, done)?,
        total: share.len() as u64,
    };
    let (vertices, memory) = (share.start + done..share.end, build.counting_memory());
    match kept {
        Some(kept) => inverter.invert_kept(&kept, vertices, memory),
        None => inverter.invert(&source, vertices, memory, scratch.for_buckets),
    }
}
