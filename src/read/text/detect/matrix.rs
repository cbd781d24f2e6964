//! The head of a Matrix Market file.

use super::counts;
use super::sample::Row;
use crate::read::edges::MAX_VERTICES;
use crate::read::text::layout::Sizes;
use crate::read::text::{LineProblem, TextError};

/// Refuses matrices that are no graph, and returns whether the entries have values.
pub(super) fn has_values(file: &str, banner: &[String]) -> Result<bool, TextError> {
    let says = |word: &str| banner.iter().any(|other| other == word);
    let (format, advice) = if !says("matrix") || !says("coordinate") {
        ("a dense Matrix Market array", "write it as a sparse matrix, in coordinate format")
    } else if says("complex") || says("hermitian") {
        ("a complex Matrix Market matrix", "write its magnitudes as a real matrix")
    } else if says("skew-symmetric") {
        ("a skew-symmetric Matrix Market matrix", "write its magnitudes as a symmetric matrix")
    } else {
        return Ok(!says("pattern"));
    };
    Err(TextError::Foreign { file: file.to_owned(), format, advice })
}

/// Reads the line of sizes. With `shared_ids`, equal numbers mean one vertex whatever the shape.
pub(super) fn size(row: &Row, shared_ids: bool) -> Result<Sizes, LineProblem> {
    let numbers: Option<Vec<u64>> = row.cells.iter().map(|cell| cell.parse().ok()).collect();
    let Some(&[rows, columns, edges]) = numbers.as_deref() else {
        return Err(LineProblem::MatrixSize { found: row.cells.join(" ") });
    };
    let vertices = rows.max(columns);
    if vertices > MAX_VERTICES {
        return Err(LineProblem::TooManyVertices { vertices });
    }
    let (sources, targets) = if shared_ids { (vertices, vertices) } else { (rows, columns) };
    Ok(Sizes { sources, targets, edges })
}

/// The sizes in the last comment, where some collections put them, unless `rows` start with their
/// own.
pub(super) fn commented_size(comment: &(String, u64), rows: &[Row]) -> Option<Row> {
    let cells = comment.0.trim_start_matches('%').split_whitespace().map(String::from).collect();
    let commented = Row { cells, line: comment.1, ..Row::default() };
    let holds = |size: &Row, entries: &[Row]| match counts::integers(size).as_deref() {
        Some(&[sources, targets, edges]) => {
            edges >= entries.len() as u64 && counts::fit(entries, sources, targets)
        }
        _ => false,
    };
    let (first, below) = rows.split_first()?;
    (holds(&commented, rows) && !holds(first, below)).then_some(commented)
}
