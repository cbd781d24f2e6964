//! The inputs of a command that writes a network, which may be a stored one with changes.

use std::path::PathBuf;

use panther::{EdgeList, Graph, Resources, Side};

use super::command::Failure;
use super::reading::{ReadingArgs, check_stdin, input, is_stored};

#[derive(clap::Args, Debug)]
#[group(id = "updating")]
pub struct UpdateArgs {
    /// Take these edges out, after all others are added; their vertices stay. May be repeated
    #[arg(long, value_name = "EDGES", help_heading = "Updating")]
    remove: Vec<PathBuf>,

    /// Take out the vertices in this file, one a line, with their edges and labels. May be repeated
    #[arg(long, value_name = "FILE", help_heading = "Updating")]
    remove_vertices: Vec<PathBuf>,

    /// The side of those vertices, where a label is on both: source or target
    #[arg(long, value_name = "SIDE", requires = "remove_vertices", help_heading = "Updating")]
    side: Option<Side>,

    /// Apply an update although the file remembers an equal one
    #[arg(long, help_heading = "Updating")]
    again: bool,

    /// The update has the ids behind the file's names [default: its labels tell]
    #[arg(long, conflicts_with = "no_ids", help_heading = "Updating")]
    ids: bool,

    /// The update has names, or with --labels ids of its own, which are not stored
    #[arg(long, help_heading = "Updating")]
    no_ids: bool,
}

impl UpdateArgs {
    /// The graph or index that the other `inputs` and the removals change, if there is one.
    pub fn old<'a>(&self, inputs: &'a [PathBuf]) -> Option<&'a PathBuf> {
        let has_changes =
            inputs.len() > 1 || !self.remove.is_empty() || !self.remove_vertices.is_empty();
        inputs.first().filter(|first| has_changes && is_stored(first))
    }

    /// The edges to write, or `None` if the input is one graph or index with no changes.
    pub fn edge_list(
        &self,
        inputs: &[PathBuf],
        reading: &ReadingArgs,
        resources: &Resources,
    ) -> Result<Option<EdgeList<'static>>, Failure> {
        check_stdin(
            inputs.iter().chain(&self.remove).chain(&self.remove_vertices).chain(reading.names()),
        )?;
        let mut edges = match (self.old(inputs), inputs) {
            (Some(old), _) => reading
                .text_edges(&inputs[1..], &self.remove)?
                .added_to(&Graph::open_with(old, resources)?),
            (None, [only]) if is_stored(only) => return reading.edge_list(inputs),
            (None, _) => reading.text_edges(inputs, &self.remove)?,
        };
        for list in &self.remove_vertices {
            edges = edges.remove_vertices_in(self.side, input(list));
        }
        if self.ids || self.no_ids {
            edges = edges.ids(self.ids);
        }
        Ok(Some(edges.again(self.again)))
    }
}
