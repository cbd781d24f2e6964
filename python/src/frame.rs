//! The choice of a pandas frame's columns, which is that of its file.

use panther::Dialect;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// The fields of `_frames.Choice`.
type Choice = ((usize, usize), Option<usize>, bool, Vec<String>, Option<String>);

/// Chooses by the columns' `names` and the text of the first `rows`. `stated` is as `--columns`.
#[pyfunction]
pub fn choose_columns(
    names: Vec<String>,
    rows: Vec<Vec<String>>,
    stated: Option<&str>,
    unweighted: bool,
    two_sides: bool,
) -> PyResult<Choice> {
    let refuse = |error: &dyn std::fmt::Display| PyValueError::new_err(error.to_string());
    let stated = stated.map(str::parse).transpose().map_err(|error| refuse(&error))?;
    let dialect = stated.into_iter().fold(Dialect::new(), Dialect::columns);
    let chosen =
        panther::reading::choose_columns("the frame", &names, rows, dialect, unweighted, two_sides)
            .map_err(|error| refuse(&error))?;
    let (ends, report) = (chosen.ends.into(), chosen.report);
    Ok((ends, chosen.weight, report.declares_two_sides, report.warnings, chosen.if_ids_overlap))
}
