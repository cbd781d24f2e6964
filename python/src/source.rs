//! What a graph is made from.

use std::path::PathBuf;
use std::str::FromStr;
use std::sync::Arc;

use panther::{Dialect, DialectError, Edge, EdgeList, IngestReport, Label, Repeats, Side};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::arrow::ArrowSource;
use crate::error::invalid;
use crate::limits::Limits;
use crate::watch::watched;

enum Origin {
    Files { paths: Vec<PathBuf>, names: Option<PathBuf>, dialect: Dialect, unweighted: bool },
    Table { table: ArrowSource, dialect: Dialect, unweighted: bool },
    Arrays(Arrays),
}

/// Columns of native 64-bit numbers. Python's `bytes` cannot change while the GIL is released.
struct Arrays {
    sources: PyBackedBytes,
    targets: PyBackedBytes,
    weights: Option<PyBackedBytes>,
    /// The sources and the targets that are vertices even if they are on no edge.
    vertices: [PyBackedBytes; 2],
    /// The label of each number, unless it is the number itself.
    texts: Option<Vec<String>>,
    /// The name of the weights' column, if they had one.
    weight_name: String,
}

fn words(bytes: &[u8]) -> impl Iterator<Item = u64> + Send {
    bytes.as_chunks().0.iter().map(|&word| u64::from_ne_bytes(word))
}

impl Arrays {
    fn edge_list(&self) -> EdgeList<'_> {
        let label = move |number: u64| match &self.texts {
            Some(texts) => Label::from(&texts[number as usize]),
            None => Label::from(number),
        };
        let mut weights = words(self.weights.as_deref().unwrap_or_default()).map(f64::from_bits);
        let edges = words(&self.sources).zip(words(&self.targets)).map(move |(source, target)| {
            weights.next().into_iter().fold(Edge::new(label(source), label(target)), Edge::weight)
        });
        let listed = Side::BOTH.into_iter().zip(&self.vertices);
        listed.fold(
            EdgeList::from_edges(edges).weights_named(&self.weight_name),
            |edges, (side, numbers)| edges.vertices_on(side, words(numbers).map(label)),
        )
    }
}

/// Edges that can be read any number of times.
#[pyclass(frozen, module = "panther_sim._native")]
pub struct Source {
    origin: Arc<Origin>,
    repeats: Option<Repeats>,
    #[pyo3(get)]
    bipartite: bool,
    #[pyo3(get)]
    directed: bool,
    /// The files of names for the sources alone and for the targets alone.
    side_names: [Option<PathBuf>; 2],
}

fn parsed<T: FromStr<Err = DialectError>>(name: &str, text: Option<&str>) -> PyResult<Option<T>> {
    let refuse = |error| PyValueError::new_err(format!("{name}: {error}"));
    text.map(str::parse).transpose().map_err(refuse)
}

/// The guesses of an ingest that deserve a look.
pub fn warnings(report: &IngestReport) -> Vec<String> {
    let files = report.files.iter();
    files
        .flat_map(|file| file.warnings.iter().map(|warning| format!("{}: {warning}", file.name)))
        .chain(report.warnings.iter().cloned())
        .collect()
}

impl Source {
    fn new(origin: Origin, repeats: Option<&str>) -> PyResult<Self> {
        let repeats = match repeats {
            None => None,
            Some("sum") => Some(Repeats::Sum),
            Some("max") => Some(Repeats::Max),
            Some("count") => Some(Repeats::Count),
            Some("last") => Some(Repeats::Last),
            Some(other) => return Err(invalid("repeats", "sum, max, count or last", other)),
        };
        let origin = Arc::new(origin);
        Ok(Self { origin, repeats, bipartite: false, directed: false, side_names: [None, None] })
    }

    pub fn edge_list(&self) -> EdgeList<'_> {
        let mut edges = match &*self.origin {
            Origin::Arrays(arrays) => arrays.edge_list(),
            Origin::Table { table, dialect, unweighted } => {
                let edges = EdgeList::from_files([table.input()]);
                edges.dialect(dialect.clone()).unweighted(*unweighted)
            }
            Origin::Files { paths, names, dialect, unweighted } => {
                let edges = EdgeList::from_files(paths).dialect(dialect.clone());
                names.iter().fold(edges.unweighted(*unweighted), EdgeList::labels)
            }
        };
        for (side, names) in Side::BOTH.into_iter().zip(&self.side_names) {
            edges = names.iter().fold(edges, |edges, names| edges.labels_on(side, names));
        }
        let edges = edges.bipartite(self.bipartite).directed(self.directed);
        self.repeats.into_iter().fold(edges, EdgeList::repeats)
    }
}

#[pymethods]
impl Source {
    #[staticmethod]
    #[expect(clippy::too_many_arguments, reason = "one for each option of the commands")]
    fn files(
        paths: Vec<PathBuf>,
        names: Option<PathBuf>,
        columns: Option<&str>,
        delimiter: Option<&str>,
        encoding: Option<&str>,
        header: Option<bool>,
        adjacency: bool,
        skip_missing: bool,
        unweighted: bool,
        repeats: Option<&str>,
    ) -> PyResult<Self> {
        let dialect = Dialect::new().adjacency(adjacency).skip_missing(skip_missing);
        let dialect = header.into_iter().fold(dialect, Dialect::header);
        let dialect = parsed("columns", columns)?.into_iter().fold(dialect, Dialect::columns);
        let dialect = parsed("delimiter", delimiter)?.into_iter().fold(dialect, Dialect::delimiter);
        let dialect = parsed("encoding", encoding)?.into_iter().fold(dialect, Dialect::encoding);
        Self::new(Origin::Files { paths, names, dialect, unweighted }, repeats)
    }

    #[staticmethod]
    fn table(
        table: Py<PyAny>,
        columns: Option<&str>,
        skip_missing: bool,
        unweighted: bool,
        repeats: Option<&str>,
    ) -> PyResult<Self> {
        let dialect = Dialect::new().skip_missing(skip_missing);
        let dialect = parsed("columns", columns)?.into_iter().fold(dialect, Dialect::columns);
        Self::new(Origin::Table { table: ArrowSource::new(table), dialect, unweighted }, repeats)
    }

    /// Whether this is a table that has been read, and had integers at both ends.
    #[getter]
    fn has_integer_ends(&self) -> bool {
        matches!(&*self.origin, Origin::Table { table, .. } if table.has_integer_ends())
    }

    #[staticmethod]
    #[pyo3(signature = (sources, targets, weights, vertices, texts, repeats, weight_name=String::new()))]
    fn arrays(
        sources: PyBackedBytes,
        targets: PyBackedBytes,
        weights: Option<PyBackedBytes>,
        vertices: [PyBackedBytes; 2],
        texts: Option<Vec<String>>,
        repeats: Option<&str>,
        weight_name: String,
    ) -> PyResult<Self> {
        Self::new(
            Origin::Arrays(Arrays { sources, targets, weights, vertices, texts, weight_name }),
            repeats,
        )
    }

    /// The same edges, read with two sides if so told.
    #[pyo3(signature = (bipartite, directed, names=None))]
    fn with_sides(
        &self,
        bipartite: bool,
        directed: bool,
        names: Option<[Option<PathBuf>; 2]>,
    ) -> Self {
        let (origin, side_names) = (Arc::clone(&self.origin), names.unwrap_or_default());
        Self { origin, repeats: self.repeats, bipartite, directed, side_names }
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
