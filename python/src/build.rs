//! Building indexes and their shards.

use std::path::PathBuf;

use panther::{Graph, GraphSource, IndexBuilder, Shard};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::error::{exception, unsigned};
use crate::index::Index;
use crate::limits::{Limits, Size};
use crate::source::{Source, warnings};
use crate::update::Update;
use crate::watch::watched;

#[derive(FromPyObject)]
pub enum Input {
    Edges(Py<Source>),
    Update(Py<Update>),
    Index(Py<Index>),
    /// A graph or an index, or else an edge list to be read with the default options.
    File(PathBuf),
}

impl Input {
    pub fn open(&self, limits: &Limits) -> panther::Result<GraphSource<'_>> {
        Ok(match self {
            Self::Edges(source) => source.get().edge_list().into(),
            Self::Update(update) => update.get().edge_list().into(),
            Self::Index(index) => index.get().0.graph().into(),
            Self::File(path) if panther::is_panther_file(path) => {
                (&Graph::open_with(path, &limits.0)?).into()
            }
            Self::File(path) => panther::EdgeList::from_files([path]).into(),
        })
    }
}

#[pyclass(frozen, module = "panther_sim._native")]
pub struct Builder(IndexBuilder);

#[pymethods]
impl Builder {
    /// What is not given is as in the index `like`, or else the default.
    #[new]
    #[pyo3(signature = (like=None, *, steps=None, epsilon=None, paths=None, delta=None, c=None, dim=None,
                        seed=None, store_paths=None, scratch=None, sample=None))]
    #[expect(clippy::too_many_arguments, reason = "one for each option of the commands")]
    fn new(
        like: Option<&Index>,
        steps: Option<i128>,
        epsilon: Option<f64>,
        paths: Option<i128>,
        delta: Option<f64>,
        c: Option<f64>,
        dim: Option<i128>,
        seed: Option<i128>,
        store_paths: Option<bool>,
        scratch: Option<Size>,
        sample: Option<bool>,
    ) -> PyResult<Self> {
        let describes_sample = epsilon.or(delta).or(c).is_some() || paths.or(dim).is_some();
        if sample == Some(false) && describes_sample {
            return Err(PyValueError::new_err(
                "epsilon, paths, delta, c and dim cannot be used with sample=False: no paths are drawn",
            ));
        }
        if epsilon.is_some() && paths.is_some() {
            return Err(PyValueError::new_err(
                "epsilon cannot be used with paths: each of them sets the other",
            ));
        }
        let scratch = scratch.map(|size| size.bytes("scratch")).transpose()?;
        let sample = sample.or((describes_sample || store_paths.is_some()).then_some(true));
        let mut builder = like.map_or_else(IndexBuilder::new, |old| IndexBuilder::like(&old.0));
        builder = sample.into_iter().fold(builder, IndexBuilder::sample);
        builder = store_paths.into_iter().fold(builder, IndexBuilder::store_paths);
        builder = unsigned("steps", steps)?.into_iter().fold(builder, IndexBuilder::steps);
        builder = unsigned("paths", paths)?.into_iter().fold(builder, IndexBuilder::paths);
        builder = unsigned("dim", dim)?.into_iter().fold(builder, IndexBuilder::dim);
        builder = unsigned("seed", seed)?.into_iter().fold(builder, IndexBuilder::seed);
        builder = epsilon.into_iter().fold(builder, IndexBuilder::epsilon);
        builder = delta.into_iter().fold(builder, IndexBuilder::delta);
        builder = c.into_iter().fold(builder, IndexBuilder::c);
        Ok(Self(scratch.into_iter().fold(builder, IndexBuilder::scratch)))
    }

    /// Gives the open index, which is temporary without an `output`, the warnings, and the share
    /// of the stored lists that is right.
    fn build(
        &self,
        py: Python<'_>,
        input: Input,
        output: Option<PathBuf>,
        limits: &Limits,
        report: Option<Py<PyAny>>,
    ) -> PyResult<(Index, Vec<String>, Option<f64>)> {
        watched(py, report, |watch| {
            let builder = self.0.clone().resources(watch.resources(limits));
            let (index, built) = match output {
                None => builder.build_temporary(input.open(limits)?)?,
                Some(output) => {
                    let built = builder.build(input.open(limits)?, &output)?;
                    (panther::Index::open_with(&output, &limits.0)?, built)
                }
            };
            let warnings = built.ingest.as_ref().map(warnings).unwrap_or_default();
            Ok((Index(index), warnings, built.table_check.map(|check| check.precision)))
        })
    }

    fn build_shard(
        &self,
        py: Python<'_>,
        graph: PathBuf,
        shard: (u32, u32),
        output: PathBuf,
        limits: &Limits,
        report: Option<Py<PyAny>>,
    ) -> PyResult<()> {
        let builder = self.0.clone().shard(Shard::new(shard.0, shard.1).map_err(exception)?);
        watched(py, report, |watch| {
            let graph = Graph::open_with(graph, &limits.0)?;
            builder.resources(watch.resources(limits)).build(&graph, output).map(drop)
        })
    }
}

#[pyfunction]
pub fn merge(
    py: Python<'_>,
    shards: Vec<PathBuf>,
    output: PathBuf,
    limits: &Limits,
    report: Option<Py<PyAny>>,
) -> PyResult<()> {
    watched(py, report, |watch| panther::merge(shards, output, &watch.resources(limits)).map(drop))
}
