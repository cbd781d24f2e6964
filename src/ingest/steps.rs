//! The steps of an ingest, in order.

use std::collections::BTreeSet;
use std::mem::take;

use panther_formats::graph::Shape;
use panther_formats::header::Kind;
use panther_formats::names::{GRAPH, SIDES, ZEROS};

use super::adjacency::AdjacencyWriter;
use super::dictionary::{Dictionary, SlotLabels, Slots};
use super::digest::Digested;
use super::history::History;
use super::intake::{Census, Intake};
use super::lists::List;
use super::names::Names;
use super::numbering::{self, Numbered};
use super::recipe::{Deleted, Lines, Recipe};
use super::repeats::Repeats;
use super::report::{IngestReport, UpdateReport};
use super::shares::Shares;
use super::update::{self, Removed};
use super::{arcs, digest, given, weights};
use crate::error::{Error, Result};
use crate::graph::{Graph, Side, Sides, unguarded};
use crate::kernels;
use crate::read::text::ReadOptions;
use crate::read::{Dialect, FileReport, VertexList};
use crate::runtime::Job;
use crate::storage::{Output, Workspace};

/// The guarded labels of a list that are sought in one pass over the added ones.
const MOST_GUARDED: usize = 1 << 14;

pub(super) fn run(
    job: &Job,
    mut recipe: Recipe,
    workspace: Option<Workspace>,
) -> Result<(Graph, IngestReport)> {
    recipe.check()?;
    // The old labels are the stored ones, even of a graph that was giving its ids.
    recipe.old = recipe.old.map(|old| Graph::from_file(old.file)).transpose()?;
    let mut history = History::of(&recipe)?;
    let empty = Error::EmptyGraph { inputs: recipe.describe() };
    let (dialect, sides) = (recipe.added.dialect.clone(), recipe.sides(false)?);
    let mut steps = Steps { job, files: Vec::new(), dialect, sides };
    let mut added = Intake::new(job, Digested::of(recipe.old.as_ref()))?;
    steps.read(
        take(&mut recipe.added),
        recipe.unweighted || history.ignores_weights(),
        &mut added,
    )?;
    for (side, labels) in take(&mut recipe.vertices) {
        given::add_vertices(&mut added, side, labels)?;
    }
    let census = added.census;
    if census.edges == 0 && recipe.old.is_none() {
        return Err(empty);
    }

    let ratings = recipe.ratings || steps.files.iter().any(|file| file.ratings);
    let rule = history.settle(&census, ratings);
    let is_update = recipe.old.is_some() || recipe.has_removals();
    let mut output = Output::open(job, workspace, Kind::Graph, 0)?;
    recipe.old.iter().for_each(|old| output.depend_on(&old.file));
    let (mut numbered, removals) = steps.number(&mut recipe, added, &mut output)?;
    if census.edges > 0 && matches!(rule, Repeats::Sum | Repeats::Count) {
        history.remember(&recipe, digest::join([census.digest, removals.digest]))?;
    }
    if numbered.numbers.vertices == 0 {
        return Err(empty);
    }
    let (old, removals) = (recipe.old.as_ref(), removals.edges);
    let mut writer = AdjacencyWriter::new(job, numbered.numbers, &mut output)?;
    let mut removed = Removed::default();
    if is_update {
        removed = update::write(job, old, &mut numbered, &census, rule, &mut writer)?;
    } else {
        let added = &mut numbered.added;
        arcs::sorted(job, added, numbered.numbers, &census, rule, |arcs, weights| {
            if census.zero_weights > 0 {
                return arcs.iter().zip(weights).try_for_each(|(&arc, &w)| writer.push(arc, w));
            }
            kernels::widest(
                #[inline(always)]
                || writer.push_all(arcs, weights),
            )
        })?;
    }
    let Numbered { labels, meets_old, ids, deleted, unmatched, .. } = { numbered };
    let (shape, self_loops, mut zeros) = writer.finish(labels)?;
    if shape.edges == 0 {
        return Err(empty);
    }
    write_tail(job, &shape, &mut output)?;
    ids.into_iter().try_for_each(|(ids, len)| ids.finish(job, len, &mut output))?;
    if zeros.len() > 0 {
        output.section_from(ZEROS, zeros.read_all()?)?;
    }
    history.write(&mut output)?;
    let file = output.finish()?;

    let (old_vertices, old_edges) = old.map_or((0, 0), |g| (g.vertex_count(), g.edge_count()));
    let added_edges = (shape.edges + removed.edges).saturating_sub(old_edges);
    let update = is_update.then_some(UpdateReport {
        added_vertices: shape.vertices.saturating_add(deleted) - old_vertices,
        removed_vertices: deleted,
        added_edges,
        removed_edges: removed.edges,
        removed_zeros: removed.zeros,
        unmatched_removals: removals - removed.lines,
    });
    let strangers = old.is_some_and(|old| !old.has_ids()) && census.edges > 0 && !meets_old;
    let [sources, targets] = shape.side_ranges().map(|side| side.len() as u32);
    let bytes = file.container().header().file_len();
    let graph = Graph::from_file(file)?;
    for file in &mut steps.files {
        file.check_labels(|label| has_label(&graph, label))?;
    }
    let mut warnings = warnings(removals - removed.lines, removals, strangers);
    if unmatched > 0 {
        warnings.push(format!("{unmatched} of the vertices to remove are not in the graph"));
    }
    // So many zeros suggest a column of kinds or of times.
    if !steps.files.is_empty() && !ratings && census.zero_weights > (census.edges / 4).max(1) {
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

    /// Reads the removals and the names, and numbers all labels. Also gives the removals' census.
    fn number(
        &mut self,
        recipe: &mut Recipe,
        mut added: Intake<'a>,
        output: &mut Output,
    ) -> Result<(Numbered, Census)> {
        let sides = recipe.sides(self.files.iter().any(|file| file.declares_two_sides))?;
        recipe.check_names(sides)?;
        numbering::prepare(&mut added, sides)?;
        let plain = recipe.old.is_none() && !recipe.has_removals() && recipe.names.is_empty();
        if plain && numbering::has_dense_integers(&added, sides) {
            return Ok((numbering::by_ranks(added, sides, output)?, Census::default()));
        }
        // One dictionary is at work at a time, so this one is emptied before the next fills.
        let mut added = added.into_slots()?;
        let mut removed = Intake::new(self.job, Digested::of(recipe.old.as_ref()))?;
        for lines in take(&mut recipe.removed) {
            self.read(lines, true, &mut removed)?;
        }
        removed.integers.undirected = false;
        let mut removals = removed.census;
        let removed = removed.into_slots()?;
        let deleted = self.read_deleted(recipe, &mut added.labels, &mut removals.digest)?;
        let (mut names, options) = (Vec::new(), self.options(self.dialect.clone(), false));
        for (list, input) in take(&mut recipe.names) {
            let (read, report) = Names::read(self.job, input, &options)?;
            names.push((list, read));
            self.files.push(report);
        }
        let slots = [added, removed, deleted];
        Ok((numbering::by_sorting(self.job, slots, sides, names, recipe, output)?, removals))
    }

    /// Gives the vertices to remove their slots, and adds them to the `digest`. That takes them as
    /// they are listed, since what a line stands for may differ in a retry.
    fn read_deleted(
        &self,
        recipe: &mut Recipe,
        added: &mut SlotLabels,
        digest: &mut u128,
    ) -> Result<Slots> {
        let mut dictionary = Dictionary::new(self.job)?;
        let by_ids = recipe.old.as_ref().map(Graph::with_ids).transpose()?;
        let is_old = |label: &str| {
            recipe
                .old
                .iter()
                .chain(&by_ids)
                .try_fold(false, |found, old| Ok::<_, Error>(found || has_label(old, label)?))
        };
        let mut note = |label: &str| *digest = digest.wrapping_add(digest::of_label(label));
        for (side, list) in take(&mut recipe.deleted) {
            let mut add = |label: &str| dictionary.add_sought(side, label);
            match list {
                Deleted::Labels(mut labels) => labels.try_for_each(|label| {
                    note(&label.text());
                    add(&label.text())
                })?,
                Deleted::File(input) => {
                    let mut guarded = BTreeSet::new();
                    for line in VertexList::open(input, &self.dialect.of_encoding())? {
                        let line = line?;
                        note(&line.label);
                        if line.literal != line.label && is_old(&line.literal)? {
                            add(&line.literal)?;
                        } else if unguarded(&line.label).is_none() || is_old(&line.label)? {
                            add(&line.label)?;
                        } else if guarded.insert(line.label) && guarded.len() == MOST_GUARDED {
                            add_guarded(take(&mut guarded), added, &mut add)?;
                        }
                    }
                    add_guarded(guarded, added, &mut add)?;
                }
            }
            // A label that two lists give, each for its own side, must not share a slot.
            dictionary.end_epoch()?;
        }
        dictionary.finish()
    }
}

/// Takes CSV's guard off each of the `fields`, unless an `added` label is written so.
fn add_guarded(
    mut fields: BTreeSet<String>,
    added: &mut SlotLabels,
    mut add: impl FnMut(&str) -> Result<()>,
) -> Result<()> {
    if !fields.is_empty() {
        added.for_each(List::Shared, |label, _, _| {
            fields.take(&*String::from_utf8_lossy(label)).map_or(Ok(()), |field| add(&field))
        })?;
    }
    fields.iter().filter_map(|field| unguarded(field)).try_for_each(add)
}

fn has_label(graph: &Graph, label: &str) -> Result<bool> {
    Ok(graph.find(label)?.or(graph.find_on(Side::Target, label)?).is_some())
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
