//! The steps of an ingest, in order.

use std::mem::take;

use panther_formats::graph::Shape;
use panther_formats::header::Kind;
use panther_formats::names::{GRAPH, SIDES};

use super::adjacency::AdjacencyWriter;
use super::intake::{Census, Intake, Spread};
use super::names::Names;
use super::numbering::{self, Numbered};
use super::recipe::{Lines, Recipe};
use super::repeats::Repeats;
use super::report::{IngestReport, UpdateReport};
use super::shares::Shares;
use super::update::{self, Removed};
use super::{arcs, given, weights};
use crate::error::{Error, Result};
use crate::graph::{Graph, Side, Sides};
use crate::kernels;
use crate::read::text::ReadOptions;
use crate::read::{Dialect, FileReport};
use crate::runtime::Job;
use crate::storage::{Output, Workspace};

pub(super) fn run(
    job: &Job,
    mut recipe: Recipe,
    workspace: Option<Workspace>,
) -> Result<(Graph, IngestReport)> {
    recipe.check()?;
    let empty = Error::EmptyGraph { inputs: recipe.describe() };
    let (dialect, sides) = (recipe.added.dialect.clone(), recipe.sides(false)?);
    let mut steps = Steps { job, files: Vec::new(), dialect, sides };
    let mut added = Intake::new(job)?;
    steps.read(take(&mut recipe.added), recipe.unweighted, &mut added)?;
    for (side, labels) in take(&mut recipe.vertices) {
        given::add_vertices(&mut added, side, labels)?;
    }
    let mut census = added.census;
    if census.edges == 0 && recipe.old.is_none() {
        return Err(empty);
    }

    let is_update = recipe.old.is_some() || !recipe.removed.is_empty();
    let mut output = Output::open(job, workspace, Kind::Graph, 0)?;
    recipe.old.iter().for_each(|old| output.depend_on(&old.file));
    let (mut numbered, removals) = steps.number(&mut recipe, added, &mut output)?;
    let old = recipe.old.as_ref();
    let rule = rule_for_repeats(&recipe, &mut census);
    let mut writer = AdjacencyWriter::new(job, numbered.numbers, &mut output)?;
    let mut removed = Removed::default();
    if is_update {
        removed = update::write(job, old, &mut numbered, &census, rule, &mut writer)?;
    } else {
        let added = &mut numbered.added;
        arcs::sorted(job, added, numbered.numbers, &census, rule, |arcs, weights| {
            kernels::widest(
                #[inline(always)]
                || writer.push_all(arcs, weights),
            )
        })?;
    }
    let Numbered { labels, meets_old, .. } = { numbered };
    let (shape, self_loops) = writer.finish(labels)?;
    if shape.edges == 0 {
        return Err(empty);
    }
    write_tail(job, &shape, &mut output)?;
    let file = output.finish()?;

    let (old_vertices, old_edges) = old.map_or((0, 0), |g| (g.vertex_count(), g.edge_count()));
    let added_edges = (shape.edges + removed.edges).saturating_sub(old_edges);
    let update = is_update.then_some(UpdateReport {
        added_vertices: shape.vertices - old_vertices,
        added_edges,
        removed_edges: removed.edges,
        unmatched_removals: removals - removed.lines,
    });
    let strangers = old.is_some() && census.edges > 0 && !meets_old;
    let [sources, targets] = shape.side_ranges().map(|side| side.len() as u32);
    let bytes = file.container().header().file_len();
    let graph = Graph::from_file(file)?;
    for file in &mut steps.files {
        file.check_labels(|label| -> Result<bool> {
            Ok(graph.find(label)?.or(graph.find_on(Side::Target, label)?).is_some())
        })?;
    }
    let mut warnings = warnings(removals - removed.lines, removals, strangers);
    // So many zeros suggest a column of kinds or of times.
    if !steps.files.is_empty() && census.zero_weights > (census.edges / 4).max(1) {
        warnings.push(format!(
            "{} edges were dropped for a weight of 0; use --unweighted if that column is no weight",
            census.zero_weights
        ));
    }
    let report = IngestReport {
        files: steps.files,
        vertices: shape.vertices,
        sides: Sides::of(&shape),
        sources,
        targets,
        edges: shape.edges,
        weighted: shape.uniform_weight.is_none(),
        repeats_merged: census.edges.saturating_sub(added_edges),
        self_loops,
        zero_weights: census.zero_weights,
        update,
        warnings,
        bytes,
        usage: job.take_usage(),
    };
    Ok((graph, report))
}

struct Steps<'a> {
    job: &'a Job,
    files: Vec<FileReport>,
    /// That of the added edges, which the files of names share.
    dialect: Dialect,
    /// The sides that are known before any file declares its own.
    sides: Option<Sides>,
}

impl<'a> Steps<'a> {
    fn options(&self, dialect: Dialect, ignore_weights: bool) -> ReadOptions {
        let shares = Shares::of(self.job.budget);
        let (chunk_bytes, decoder_memory) = (shares.chunk, shares.decompressor as u64);
        let [bipartite, directed] =
            [Sides::Bipartite, Sides::Directed].map(|s| self.sides == Some(s));
        ReadOptions { dialect, ignore_weights, bipartite, directed, chunk_bytes, decoder_memory }
    }

    fn read(&mut self, lines: Lines, ignore_weights: bool, intake: &mut Intake) -> Result<()> {
        let options = self.options(lines.dialect, ignore_weights);
        for input in lines.inputs {
            self.files.push(intake.read(input, &options)?);
        }
        lines.edges.map_or(Ok(()), |edges| given::add_edges(intake, edges, &options))
    }

    /// Reads the removals and the names, and numbers all labels. Also counts the removals' lines.
    fn number(
        &mut self,
        recipe: &mut Recipe,
        mut added: Intake<'a>,
        output: &mut Output,
    ) -> Result<(Numbered, u64)> {
        let sides = recipe.sides(self.files.iter().any(|file| file.declares_two_sides))?;
        recipe.check_names(sides)?;
        numbering::prepare(&mut added, sides)?;
        let plain = recipe.old.is_none() && recipe.removed.is_empty() && recipe.names.is_empty();
        if plain && numbering::has_dense_integers(&added, sides) {
            return Ok((numbering::by_ranks(added, sides, output)?, 0));
        }
        // One dictionary is at work at a time, so this one is emptied before the next fills.
        let added = added.into_slots()?;
        let mut removed = Intake::new(self.job)?;
        for lines in take(&mut recipe.removed) {
            self.read(lines, true, &mut removed)?;
        }
        removed.integers.undirected = false;
        let removals = removed.census.edges;
        let removed = removed.into_slots()?;
        let (mut names, options) = (Vec::new(), self.options(self.dialect.clone(), false));
        for (list, input) in take(&mut recipe.names) {
            let (read, report) = Names::read(self.job, input, &options)?;
            names.push((list, read));
            self.files.push(report);
        }
        let old = recipe.old.as_ref();
        Ok((
            numbering::by_sorting(self.job, [added, removed], sides, names, old, output)?,
            removals,
        ))
    }
}

/// An old graph counts as having weights unless all of its edges weigh 1.
fn rule_for_repeats(recipe: &Recipe, census: &mut Census) -> Repeats {
    if recipe.repeats == Some(Repeats::Count) {
        census.weights = Spread::Uniform(1.0);
    }
    let old_weights =
        recipe.old.as_ref().is_some_and(|old| old.shape().uniform_weight != Some(1.0));
    recipe.repeats.unwrap_or(Repeats::usual(census.has_weights || old_weights))
}

/// Writes the sections that follow the adjacency lists.
pub(super) fn write_tail(job: &Job, shape: &Shape, output: &mut Output) -> Result<()> {
    if shape.uniform_weight.is_none() {
        weights::write_tables(job, shape, output)?;
    }
    if let Some(sides) = shape.sides {
        output.section(SIDES, &sides.encode())?;
    }
    output.section(GRAPH, &shape.encode())
}

fn warnings(unmatched: u64, removals: u64, strangers: bool) -> Vec<String> {
    let mut warnings = Vec::new();
    if unmatched > 0 {
        warnings.push(format!("{unmatched} of the {removals} removals named no edge of the graph"));
    }
    if strangers {
        warnings.push(
            "the added edges share no vertex with the old graph; if its labels came from a file \
             of names, give that file again with --labels"
                .into(),
        );
    }
    warnings
}
