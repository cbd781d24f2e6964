//! The vertices named in the files of `--from-file` and `--among`.

use std::path::Path;

use panther::{Dialect, Error, Graph, VertexId, VertexList};

use crate::tools::shared::command::{Failure, note};
use crate::tools::shared::reading::input;

#[derive(Debug, thiserror::Error)]
#[error("{file}, line {line}: {cause}")]
pub struct UnknownLine {
    file: String,
    line: u64,
    cause: Error,
}

pub struct Listed<'a> {
    name: String,
    lines: VertexList,
    graph: &'a Graph,
}

impl<'a> Listed<'a> {
    pub fn open(path: &Path, dialect: &Dialect, graph: &'a Graph) -> Result<Self, Failure> {
        let input = input(path);
        Ok(Self { name: input.name(), lines: VertexList::open(input, dialect)?, graph })
    }

    pub fn has_buffered_line(&self) -> bool {
        self.lines.has_buffered_line()
    }

    /// The next line's vertex, or `Ok(None)` for a heading or a comment.
    pub fn next_line(&mut self) -> Option<Result<Option<VertexId>, Failure>> {
        Some(self.lines.next()?.map_err(Failure::from).and_then(|listed| {
            if let Some(vertex) = self.graph.find(&listed.literal)? {
                return Ok(Some(vertex));
            }
            match self.graph.vertex(&listed.label) {
                Err(Error::UnknownVertex { .. }) if listed.maybe_note => {
                    note(&format!(
                        "warning: {}, line {}: skipped {:?}, which is no vertex",
                        self.name, listed.line, listed.label
                    ));
                    Ok(None)
                }
                Err(cause @ Error::UnknownVertex { .. }) => {
                    Err(UnknownLine { file: self.name.clone(), line: listed.line, cause }.into())
                }
                found => Ok(Some(found?)),
            }
        }))
    }
}

impl Iterator for Listed<'_> {
    type Item = Result<VertexId, Failure>;

    fn next(&mut self) -> Option<Self::Item> {
        std::iter::from_fn(|| self.next_line()).find_map(Result::transpose)
    }
}
