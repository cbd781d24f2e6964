//! The build of an index with no sample: the graph, and its presence records.

use std::path::Path;
use std::time::Duration;

use panther_formats::header::Kind;
use panther_formats::names;
use panther_formats::presence::{self, Unsampled};

use super::plan::{self, BuildPlan};
use super::report::{BuildReport, unsampled_bytes};
use super::steps::{copy_graph, copy_input, fingerprint, store_damped};
use crate::diffuse::write_presence;
use crate::error::{Error, Result};
use crate::graph::Graph;
use crate::runtime::{Job, folder_of};
use crate::sample::Parameters;
use crate::storage::{Output, Volume, Workspace};

pub(super) fn plan(job: &Job, graph: &Graph, walks: Unsampled, folder: &Path) -> Result<BuildPlan> {
    let index_bytes = unsampled_bytes(graph, walks.steps);
    let scratch_bytes = presence::section_bytes(graph.vertex_count(), walks.steps);
    let (output, scratch) = (Volume::of(job, folder)?, Volume::of(job, &job.scratch_dir)?);
    let beside = if scratch.shares_space_with(&output) { index_bytes } else { 0 };
    let disk = (index_bytes + scratch_bytes) as f64 * plan::DISK_BYTE_NS;
    let work = plan::presence_ns(graph, walks.steps) / job.budget.threads as f64;
    Ok(BuildPlan {
        ingest: None,
        vertices: graph.vertex_count(),
        edges: graph.edge_count(),
        parameters: Parameters::unsampled(walks),
        index_bytes,
        scratch_bytes,
        free_bytes: output.free,
        fits_on_disk: index_bytes <= output.free && beside + scratch_bytes <= scratch.free,
        passes: 0,
        sweeps: true,
        time: Duration::from_secs_f64((work + disk) / 1e9),
    })
}

pub(super) fn run(
    job: &Job,
    graph: &Graph,
    walks: Unsampled,
    workspace: Workspace,
) -> Result<BuildReport> {
    let folder = folder_of(workspace.output());
    let fingerprint = fingerprint(&[b"unsampled", &walks.encode(), &graph.digest()?.to_le_bytes()]);
    let mut output = Output::open(job, Some(workspace), Kind::Index, fingerprint)?;
    output.depend_on(&graph.file);
    let (resumed, planned) = (output.resumed(), plan(job, graph, walks, &folder)?);
    if !planned.fits_on_disk && !resumed {
        let (needed, free) = (planned.index_bytes + planned.scratch_bytes, planned.free_bytes);
        return Err(Error::DiskTooSmall { path: folder, needed, free, remedy: "free some space" });
    }
    output.step(|output, _| {
        copy_graph(job, graph, output)?;
        output.section(names::UNSAMPLED, &walks.encode())
    })?;
    output.step(|output, _| write_presence(job, graph, walks.steps, output))?;
    store_damped(job, graph, &mut output)?;
    copy_input(graph, &mut output)?;
    let file = output.finish()?;
    Ok(BuildReport::new(job, graph, planned.parameters, &file, resumed))
}
