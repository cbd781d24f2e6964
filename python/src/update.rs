//! A stored graph, with edges to add to it and to remove.

use std::path::PathBuf;

use panther::{EdgeList, Graph, Side};
use pyo3::prelude::*;

use crate::error::{exception, parse_side};
use crate::index::Index;
use crate::limits::Limits;
use crate::source::{Source, warnings};
use crate::watch::watched;

#[derive(FromPyObject)]
enum Old {
    Index(Py<Index>),
    File(PathBuf),
}

#[pyclass(frozen, module = "panther_sim._native")]
pub struct Update {
    old: Graph,
    added: Option<Py<Source>>,
    removed: Option<Py<Source>>,
    removed_vertices: Vec<String>,
    side: Option<Side>,
    again: bool,
    ids: Option<bool>,
}

impl Update {
    pub fn edge_list(&self) -> EdgeList<'_> {
        let [added, removed] =
            [&self.added, &self.removed].map(|edges| edges.as_ref().map(|e| e.get().edge_list()));
        let edges = added.unwrap_or_default().added_to(&self.old).again(self.again);
        let edges = self.ids.into_iter().fold(edges, EdgeList::ids);
        let edges = removed.into_iter().fold(edges, EdgeList::remove);
        match &self.removed_vertices[..] {
            [] => edges,
            labels => edges.remove_vertices(self.side, labels),
        }
    }
}

#[pymethods]
impl Update {
    #[new]
    fn new(
        old: Old,
        added: Option<Py<Source>>,
        removed: Option<Py<Source>>,
        removed_vertices: Vec<String>,
        side: Option<&str>,
        again: bool,
        ids: Option<bool>,
    ) -> PyResult<Self> {
        let old = match old {
            Old::Index(index) => index.get().0.graph().clone(),
            Old::File(path) => Graph::open(path).map_err(exception)?,
        };
        let side = side.map(parse_side).transpose()?;
        Ok(Self { old, added, removed, removed_vertices, side, again, ids })
    }

    /// Writes a `.pgraph`, and gives the warnings.
    fn ingest(
        &self,
        py: Python<'_>,
        output: PathBuf,
        limits: &Limits,
        report: Option<Py<PyAny>>,
    ) -> PyResult<Vec<String>> {
        watched(py, report, |watch| {
            Ok(warnings(&self.edge_list().ingest(output, &watch.resources(limits))?))
        })
    }
}
