//! An open index, asked by vertex number.

use std::path::PathBuf;

use panther::{AnswerColumns, Explanation, Match, Progress, Sides, Stage, VertexId};
use pyo3::exceptions::PyNotImplementedError;
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyDict};
use zerocopy::{Immutable, IntoBytes};

use crate::error::{exception, parse_side};
use crate::files::parameter_fields;
pub use crate::handles::Index;
use crate::handles::Query;
use crate::limits::Limits;
use crate::watch::watched;

/// Memory that NumPy can wrap as a writable array.
pub type Array<'py> = Bound<'py, PyByteArray>;

pub fn array<T: IntoBytes + Immutable>(py: Python<'_>, values: Vec<T>) -> PyResult<Array<'_>> {
    PyByteArray::new_with(py, values.as_bytes().len(), |bytes| {
        bytes.copy_from_slice(values.as_bytes());
        Ok(())
    })
}

/// One vertex, or several with their weights.
#[derive(FromPyObject)]
enum Asked {
    Vertex(u32),
    Basket(Vec<(u32, f64)>),
}

fn basket(members: &[(u32, f64)]) -> Vec<(VertexId, f64)> {
    members.iter().map(|&(vertex, weight)| (VertexId(vertex), weight)).collect()
}

/// A smaller basket is soon done, and so not worth the thread that waiting for Ctrl-C takes.
const WATCHED_BASKET: usize = 16;

impl Asked {
    /// Does `work` without the GIL.
    fn run<T: Send>(
        &self,
        py: Python<'_>,
        Query(query): &Query,
        work: impl FnOnce(&panther::Query) -> panther::Result<T> + Send,
    ) -> PyResult<T> {
        match self {
            Self::Basket(members) if members.len() >= WATCHED_BASKET => {
                watched(py, None, |watch| work(&query.clone().interrupt(&watch.interrupt)))
            }
            _ => py.detach(|| work(query)).map_err(exception),
        }
    }

    fn search(
        &self,
        index: &panther::Index,
        query: &panther::Query,
    ) -> panther::Result<Vec<Match>> {
        match self {
            Self::Vertex(vertex) => index.search(VertexId(*vertex), query),
            Self::Basket(members) => index.search_together(&basket(members), query),
        }
    }
}

/// The answers to many queries, end to end.
#[derive(Default)]
struct Columns {
    /// The number of matches of each query.
    lengths: Vec<u32>,
    matches: Vec<u32>,
    scores: Vec<f64>,
    /// Empty unless the queries are structural.
    distances: Vec<f64>,
}

impl Columns {
    fn extend(&mut self, answers: &AnswerColumns) {
        self.lengths.extend(&answers.lengths);
        self.matches.extend(answers.matches.iter().map(|found| found.0));
        self.scores.extend(&answers.scores);
        self.distances.extend(&answers.distances);
    }
}

/// The fields of `panther_sim.PathEvidence` or `VectorEvidence`, with numbers for labels.
fn evidence(py: Python<'_>, found: Match, why: Explanation) -> PyResult<Bound<'_, PyDict>> {
    let fields = PyDict::new(py);
    fields.set_item("label", found.vertex.0)?;
    fields.set_item("score", found.score)?;
    match why {
        Explanation::Paths { shared_paths, interval, routes, .. } => {
            let routes = routes.iter().map(|route| {
                (route.vertices.iter().map(|vertex| vertex.0).collect::<Vec<_>>(), route.share)
            });
            fields.set_item("shared_paths", shared_paths)?;
            fields.set_item("interval", interval)?;
            fields.set_item("routes", routes.collect::<Vec<_>>())?;
        }
        Explanation::Vectors { query_vector, match_vector, .. } => {
            fields.set_item("distance", found.distance)?;
            fields.set_item("query_vector", query_vector)?;
            fields.set_item("match_vector", match_vector)?;
        }
        _ => return Err(PyNotImplementedError::new_err("an unknown kind of explanation")),
    }
    Ok(fields)
}

impl Index {
    /// The given vertices, or else all.
    fn chosen(&self, vertices: Option<Vec<u32>>) -> Vec<VertexId> {
        match vertices {
            Some(vertices) => vertices.into_iter().map(VertexId).collect(),
            None => self.0.graph().vertices().collect(),
        }
    }
}

#[pymethods]
impl Index {
    #[new]
    fn open(py: Python<'_>, path: PathBuf, limits: &Limits) -> PyResult<Self> {
        py.detach(|| panther::Index::open_with(path, &limits.0)).map(Self).map_err(exception)
    }

    fn with_ids(&self) -> PyResult<Self> {
        self.0.with_ids().map(Self).map_err(exception)
    }

    fn vertex_count(&self) -> u32 {
        self.0.graph().vertex_count()
    }

    fn edge_count(&self) -> u64 {
        self.0.graph().edge_count()
    }

    fn parameters<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        parameter_fields(py, self.0.parameters())
    }

    fn sides(&self) -> Option<&'static str> {
        self.0.graph().sides().map(Sides::name)
    }

    /// The first vertex of a side, and the one beyond its last.
    fn side_range(&self, side: &str) -> PyResult<(u32, u32)> {
        let range = self.0.graph().side_range(parse_side(side)?);
        Ok((range.start, range.end))
    }

    fn contains(&self, text: &str, side: &str) -> PyResult<bool> {
        let side = parse_side(side)?;
        Ok(self.0.read_graph(|graph| graph.find_on(side, text)).map_err(exception)?.is_some())
    }

    fn vertex(&self, text: &str, side: &str) -> PyResult<u32> {
        let side = parse_side(side)?;
        Ok(self.0.read_graph(|graph| graph.vertex_on(side, text)).map_err(exception)?.0)
    }

    fn texts(&self, py: Python<'_>, vertices: Option<Vec<u32>>) -> PyResult<Vec<String>> {
        let (graph, vertices) = (self.0.graph(), self.chosen(vertices));
        let mut texts = Vec::with_capacity(vertices.len());
        for batch in vertices.chunks(graph.label_batch_len()) {
            py.check_signals()?;
            let read = |graph: &panther::Graph| {
                let table = graph.label_table(batch.iter().copied())?;
                batch.iter().try_for_each(|&vertex| {
                    table.get(vertex).map(|label| texts.push(label.text().into_owned()))
                })
            };
            py.detach(|| self.0.read_graph(read)).map_err(exception)?;
        }
        Ok(texts)
    }

    /// The matches, each with its score and any distance.
    fn search(
        &self,
        py: Python<'_>,
        asked: Asked,
        query: &Query,
    ) -> PyResult<Vec<(u32, f64, Option<f64>)>> {
        let matches = asked.run(py, query, |query| asked.search(&self.0, query))?;
        Ok(matches.iter().map(|found| (found.vertex.0, found.score, found.distance)).collect())
    }

    /// The score of each pair, as an array.
    fn scores<'py>(
        &self,
        py: Python<'py>,
        pairs: Vec<(u32, u32)>,
        query: &Query,
        report: Option<Py<PyAny>>,
    ) -> PyResult<Array<'py>> {
        let mut scores = Vec::with_capacity(pairs.len());
        watched(py, report, |watch| {
            watch.start(Stage::Query, Some(pairs.len() as u64));
            let pairs = pairs.iter().map(|&(vertex, other)| (VertexId(vertex), VertexId(other)));
            self.0.compare_many(pairs, &query.0, Ok, |answers| {
                scores.extend(answers.iter().map(|answer| answer.matches[0].score));
                watch.reach(scores.len())
            })
        })?;
        array(py, scores)
    }

    fn score(&self, py: Python<'_>, vertex: u32, other: u32, query: &Query) -> PyResult<f64> {
        let found = py.detach(|| self.0.compare(VertexId(vertex), VertexId(other), &query.0));
        Ok(found.map_err(exception)?.score)
    }

    /// Explains the pair with `other`, or else each match.
    fn explain<'py>(
        &self,
        py: Python<'py>,
        asked: Asked,
        other: Option<u32>,
        query: &Query,
    ) -> PyResult<Vec<Bound<'py, PyDict>>> {
        let index = &self.0;
        let explain = |query: &panther::Query| {
            let matches = match (&asked, other) {
                (&Asked::Vertex(vertex), Some(other)) => {
                    vec![index.compare(VertexId(vertex), VertexId(other), query)?]
                }
                _ => asked.search(index, query)?,
            };
            let reasons = match &asked {
                Asked::Vertex(vertex) => index.explain(VertexId(*vertex), &matches, query),
                Asked::Basket(members) => index.explain_together(&basket(members), &matches, query),
            };
            Ok((reasons?, matches))
        };
        let (reasons, matches) = asked.run(py, query, explain)?;
        matches.into_iter().zip(reasons).map(|(found, why)| evidence(py, found, why)).collect()
    }

    /// The four arrays of [`Columns`].
    fn search_many<'py>(
        &self,
        py: Python<'py>,
        vertices: Option<Vec<u32>>,
        query: &Query,
        report: Option<Py<PyAny>>,
    ) -> PyResult<[Array<'py>; 4]> {
        let (vertices, mut columns) = (self.chosen(vertices), Columns::default());
        watched(py, report, |watch| {
            watch.start(Stage::Query, Some(vertices.len() as u64));
            self.0.search_columns(vertices, &query.0, Ok, |answers| {
                columns.extend(&answers);
                watch.reach(columns.lengths.len())
            })
        })?;
        let Columns { lengths, matches, scores, distances } = columns;
        Ok([array(py, lengths)?, array(py, matches)?, array(py, scores)?, array(py, distances)?])
    }

    /// The vectors, end to end.
    fn vectors<'py>(
        &self,
        py: Python<'py>,
        vertices: Option<Vec<u32>>,
        report: Option<Py<PyAny>>,
    ) -> PyResult<Array<'py>> {
        let count = vertices.as_ref().map_or(self.vertex_count() as usize, Vec::len);
        // An index without a sample has no vectors, and says so.
        self.0.vector(VertexId(0)).map_err(exception)?;
        let row_bytes = self.0.parameters().dim as usize * size_of::<f64>();
        PyByteArray::new_with(py, count * row_bytes, |bytes| {
            watched(py, report, |watch| {
                watch.start(Stage::Vectors, Some(count as u64));
                let vectors: Box<dyn Iterator<Item = _>> = match vertices {
                    Some(some) => Box::new(some.into_iter().map(|v| self.0.vector(VertexId(v)))),
                    None => Box::new(self.0.vectors()),
                };
                for ((row, vector), done) in bytes.chunks_mut(row_bytes).zip(vectors).zip(1..) {
                    row.copy_from_slice(vector?.as_bytes());
                    watch.reach(done)?;
                }
                Ok(())
            })
        })
    }
}
