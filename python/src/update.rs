//! A stored graph, with edges to add to it and to remove.

use std::path::PathBuf;

use panther::{EdgeList, Graph};
use pyo3::prelude::*;

use crate::error::exception;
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
}

impl Update {
    pub fn edge_list(&self) -> EdgeList<'_> {
        let [added, removed] =
            [&self.added, &self.removed].map(|edges| edges.as_ref().map(|e| e.get().edge_list()));
        removed.into_iter().fold(added.unwrap_or_default().added_to(&self.old), EdgeList::remove)
    }
}

#[pymethods]
impl Update {
    #[new]
    fn new(old: Old, added: Option<Py<Source>>, removed: Option<Py<Source>>) -> PyResult<Self> {
        let old = match old {
            Old::Index(index) => index.get().0.graph().clone(),
            Old::File(path) => Graph::open(path).map_err(exception)?,
        };
        Ok(Self { old, added, removed })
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
