//! Describing and checking stored files.

use std::path::PathBuf;

use panther::{FileKind, Parameters, Sides};
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};

use crate::error::exception;
use crate::limits::Limits;
use crate::watch::watched;

/// The fields of `panther_sim.Parameters`.
pub fn parameter_fields(py: Python<'_>, parameters: Parameters) -> PyResult<Bound<'_, PyDict>> {
    let fields = PyDict::new(py);
    fields.set_item("paths", parameters.paths)?;
    fields.set_item("steps", parameters.steps)?;
    fields.set_item("dim", parameters.dim)?;
    fields.set_item("epsilon", parameters.epsilon)?;
    fields.set_item("delta", parameters.delta)?;
    fields.set_item("c", parameters.c)?;
    fields.set_item("seed", parameters.seed)?;
    fields.set_item("store_paths", parameters.store_paths)?;
    fields.set_item("sample", parameters.sample)?;
    Ok(fields)
}

/// The fields of `panther_sim.FileInfo`.
#[pyfunction]
pub fn info(py: Python<'_>, path: PathBuf) -> PyResult<Bound<'_, PyDict>> {
    let info = py.detach(|| panther::info(path)).map_err(exception)?;
    let kind = match info.kind {
        FileKind::Graph => "graph",
        FileKind::Index => "index",
        FileKind::Shard(_) => "shard",
        _ => "other",
    };
    let parameters = info.parameters.map(|found| parameter_fields(py, found)).transpose()?;
    let fields = PyDict::new(py);
    fields.set_item("kind", kind)?;
    fields.set_item("format_version", info.format_version)?;
    fields.set_item("bytes", info.bytes)?;
    fields.set_item("vertices", info.vertices)?;
    fields.set_item("edges", info.edges)?;
    fields.set_item("weighted", info.weighted)?;
    fields.set_item("sides", info.sides.map(Sides::name))?;
    fields.set_item("sources", info.sources)?;
    fields.set_item("targets", info.targets)?;
    fields.set_item("parameters", parameters)?;
    fields.set_item("sections", info.sections.into_py_dict(py)?)?;
    Ok(fields)
}

#[pyfunction]
pub fn verify(
    py: Python<'_>,
    path: PathBuf,
    limits: &Limits,
    report: Option<Py<PyAny>>,
) -> PyResult<()> {
    watched(py, report, |watch| panther::verify(path, &watch.resources(limits)).map(drop))
}
