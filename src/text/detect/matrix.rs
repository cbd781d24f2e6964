//! The head of a Matrix Market file.

use super::sample::Row;
use crate::edges::MAX_VERTICES;
use crate::text::layout::Counts;
use crate::text::{LineProblem, TextError};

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

/// Reads the line of sizes. `shared_ids` accepts a matrix that is not square.
pub(super) fn size(row: &Row, shared_ids: bool) -> Result<Counts, LineProblem> {
    let numbers: Option<Vec<u64>> = row.cells.iter().map(|cell| cell.parse().ok()).collect();
    let Some(&[rows, columns, edges]) = numbers.as_deref() else {
        return Err(LineProblem::MatrixSize { found: row.cells.join(" ") });
    };
    let vertices = rows.max(columns);
    if vertices > MAX_VERTICES {
        Err(LineProblem::TooManyVertices { vertices })
    } else if rows != columns && !shared_ids {
        Err(LineProblem::Bipartite)
    } else {
        Ok(Counts { vertices, edges, line: row.line })
    }
}
