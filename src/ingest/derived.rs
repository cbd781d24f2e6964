//! Temporary graphs made from a stored one, for work that knows vertices only by their numbers.
//! Their labels are their positions on their side.

use panther_formats::header::Kind;
use panther_formats::labels::LabelKind;
use panther_formats::sides::TwoSides;

use super::adjacency::AdjacencyWriter;
use super::arcs::{self, split_weight, with_weight};
use super::lists::Numbers;
use super::old_arcs::scan;
use super::repeats::Repeats;
use super::shares::Shares;
use super::steps::write_tail;
use crate::error::{Error, Result};
use crate::graph::Graph;
use crate::runtime::{Job, Stage};
use crate::sort::NumberSorter;
use crate::storage::Output;

const POSITIONS: LabelKind = LabelKind::Consecutive { first: 0 };

/// The same vertices, with the arcs that `keep` accepts. It is asked about them in ascending
/// order, and must say the same of an edge's two arcs.
pub(crate) fn subgraph(
    job: &Job,
    graph: &Graph,
    mut keep: impl FnMut(u32, u32) -> Result<bool>,
) -> Result<Graph> {
    let sides = graph.shape().sides;
    let sides =
        sides.map(|s| TwoSides { target_labels: s.target_labels.and(Some(POSITIONS)), ..s });
    let numbers = Numbers::new(graph.vertex_count(), sides);
    write(job, numbers, |writer| {
        scan(job, graph, None, |source, targets, (weights, first)| {
            for (&target, arc) in targets.iter().zip(first..) {
                if keep(source, target)? {
                    writer.push(numbers.arc(source.into(), target.into()), weights.get(arc))?;
                }
            }
            Ok(())
        })
    })
}

/// A directed graph as if it had been read without direction. Each source keeps its number.
pub(crate) fn undirected(job: &Job, graph: &Graph) -> Result<Graph> {
    let labels = graph.vertex_count() / 2;
    let numbers = Numbers::new(labels, None);
    job.stage(Stage::Sort, None);
    let mut sorter = NumberSorter::new(job, Shares::of(job.budget).arc_sorter)?;
    scan(job, graph, None, |source, targets, (weights, first)| {
        // Of a self-loop's two arcs, only one remains.
        let twin = source.checked_sub(labels);
        let mut arcs = targets.iter().zip(first..).filter(|(target, _)| twin != Some(**target));
        arcs.try_for_each(|(&target, arc)| {
            let ends = numbers.arc((source % labels).into(), (target % labels).into());
            sorter.extend(&[with_weight(ends, weights.get(arc))])
        })
    })?;
    let rule = Repeats::usual(graph.shape().uniform_weight != Some(1.0));
    write(job, numbers, |writer| {
        arcs::join(sorter, split_weight, rule, |arcs, weights| writer.push_all(arcs, weights))
    })
}

fn write(
    job: &Job,
    numbers: Numbers,
    fill: impl FnOnce(&mut AdjacencyWriter) -> Result<()>,
) -> Result<Graph> {
    job.stage(Stage::Adjacency, Some(numbers.vertices.into()));
    let mut output = Output::open(job, None, Kind::Graph, 0)?;
    let mut writer = AdjacencyWriter::new(job, numbers, &mut output)?;
    fill(&mut writer)?;
    let (shape, ..) = writer.finish(POSITIONS)?;
    if shape.edges == 0 {
        return Err(Error::EmptyGraph { inputs: "the edges that are not hidden".into() });
    }
    write_tail(job, &shape, &mut output)?;
    Graph::from_file(output.finish()?)
}
