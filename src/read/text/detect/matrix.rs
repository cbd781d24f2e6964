//! Matrices: the head of a Matrix Market file, and dense tables that are no edge list.

use super::sample::{Row, every, is_numeral};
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

/// Refuses a table with a column for each vertex, whose first columns would pass for edges.
pub(super) fn refuse_dense(file: &str, rows: &[Row]) -> Result<(), TextError> {
    let Some((first, below)) = rows.split_first() else { return Ok(()) };
    let numbers = |cells: &[String]| cells.iter().all(|cell| is_numeral(cell));
    let square = rows.len() <= first.width() && every(below, |row| row.width() == first.width());
    // A sample holds at least this many cells unless it is the whole file.
    let cut_short = rows.len() * first.width() >= 1 << 11;
    let labelled = || {
        below.len() >= 2
            && !is_numeral(first.cell(0))
            && below
                .iter()
                .zip(&first.cells[1..])
                .all(|(row, name)| row.cell(0) == name && numbers(&row.cells[1..]))
    };
    let zero_diagonal = || {
        first.width() >= 4
            && rows
                .iter()
                .enumerate()
                .all(|(i, row)| row.cell(i).parse() == Ok(0.0) && numbers(&row.cells))
    };
    if square && (rows.len() == first.width() || cut_short) && (labelled() || zero_diagonal()) {
        let advice = "write one edge a line, for example with NetworkX's write_edgelist";
        return Err(TextError::Foreign {
            file: file.to_owned(),
            format: "an adjacency matrix",
            advice,
        });
    }
    Ok(())
}
