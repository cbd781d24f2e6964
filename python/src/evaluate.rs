//! Judging recommendations on hidden edges.

use panther::{EvaluationReport, MethodScore};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::build::Input;
use crate::error::{invalid, parse_side, unsigned};
use crate::limits::Limits;
use crate::source::{Source, warnings};
use crate::watch::watched;

#[pyclass(frozen, module = "panther_sim._native")]
pub struct Evaluation(panther::Evaluation);

/// The fields of `panther_sim.MethodScore`.
fn score_fields<'py>(py: Python<'py>, score: &MethodScore) -> PyResult<Bound<'py, PyDict>> {
    let fields = PyDict::new(py);
    fields.set_item("method", score.method)?;
    fields.set_item("normalize", score.normalize)?;
    fields.set_item("recall", score.recall)?;
    fields.set_item("recall_error", score.recall_error)?;
    fields.set_item("ndcg", score.ndcg)?;
    Ok(fields)
}

/// The fields of `panther_sim.EvaluationReport`.
fn report_fields<'py>(py: Python<'py>, report: &EvaluationReport) -> PyResult<Bound<'py, PyDict>> {
    let scores = report.scores.iter().map(|score| score_fields(py, score));
    let fields = PyDict::new(py);
    fields.set_item("scores", scores.collect::<PyResult<Vec<_>>>()?)?;
    fields.set_item("advised", score_fields(py, &report.advised)?)?;
    fields.set_item("best_baseline", score_fields(py, &report.best_baseline)?)?;
    fields.set_item("k", report.k)?;
    fields.set_item("visible_edges", report.visible_edges)?;
    fields.set_item("hidden_edges", report.hidden_edges)?;
    fields.set_item("vertices_with_hidden_edges", report.vertices_with_hidden_edges)?;
    fields.set_item("queries", report.queries)?;
    Ok(fields)
}

#[pymethods]
impl Evaluation {
    #[new]
    #[expect(clippy::too_many_arguments, reason = "one for each option of the command")]
    fn new(
        holdout: Option<f64>,
        k: Option<i128>,
        queries: Option<&str>,
        side: &str,
        seed: Option<i128>,
        steps: Option<i128>,
        effort: Option<f64>,
        exact: bool,
    ) -> PyResult<Self> {
        use panther::Evaluation as Settings;
        let parse =
            |text: &str| text.parse().map_err(|_| invalid("queries", "a count or all", text));
        let mut settings = Settings::new().side(parse_side(side)?).exact(exact);
        settings = holdout.into_iter().fold(settings, Settings::holdout);
        settings = unsigned("k", k)?.into_iter().fold(settings, Settings::k);
        settings = queries.map(parse).transpose()?.into_iter().fold(settings, Settings::queries);
        settings = unsigned("seed", seed)?.into_iter().fold(settings, Settings::seed);
        settings = unsigned("steps", steps)?.into_iter().fold(settings, Settings::steps);
        Ok(Self(effort.into_iter().fold(settings, Settings::effort)))
    }

    /// Gives the report's fields, and the warnings.
    fn run<'py>(
        &self,
        py: Python<'py>,
        network: Input,
        test: Option<&Source>,
        limits: &Limits,
        report: Option<Py<PyAny>>,
    ) -> PyResult<(Bound<'py, PyDict>, Vec<String>)> {
        let found = watched(py, report, |watch| {
            let settings = self.0.clone().resources(watch.resources(limits));
            match test {
                Some(test) => settings.run_with_test(network.open(limits)?, test.edge_list()),
                None => settings.run(network.open(limits)?),
            }
        })?;
        let of_ingests = found.ingest.iter().chain(&found.test_ingest).flat_map(warnings);
        Ok((report_fields(py, &found)?, of_ingests.chain(found.warnings.clone()).collect()))
    }
}
