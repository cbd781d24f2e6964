//! The inputs of a command that writes a network, which may be a stored one with changes.

use std::path::PathBuf;

use panther::{EdgeList, Graph, Resources};

use super::command::Failure;
use super::reading::{ReadingArgs, is_stored};

#[derive(clap::Args, Debug)]
pub struct UpdateArgs {
    /// Take these edges out, after all others are added; their vertices stay. May be repeated
    #[arg(long, value_name = "EDGES", help_heading = "Updating")]
    remove: Vec<PathBuf>,
}

impl UpdateArgs {
    /// The graph or index that the other `inputs` and the removals change, if there is one.
    pub fn old<'a>(&self, inputs: &'a [PathBuf]) -> Option<&'a PathBuf> {
        let has_changes = inputs.len() > 1 || !self.remove.is_empty();
        inputs.first().filter(|first| has_changes && is_stored(first))
    }

    /// The edges to write, or `None` if the input is one graph or index with no changes.
    pub fn edge_list(
        &self,
        inputs: &[PathBuf],
        reading: &ReadingArgs,
        resources: &Resources,
    ) -> Result<Option<EdgeList<'static>>, Failure> {
        match (self.old(inputs), inputs) {
            (Some(old), _) => {
                let changes = reading.text_edges(&inputs[1..], &self.remove)?;
                Ok(Some(changes.added_to(&Graph::open_with(old, resources)?)))
            }
            (None, [only]) if is_stored(only) => reading.edge_list(inputs),
            (None, _) => reading.text_edges(inputs, &self.remove).map(Some),
        }
    }
}
