//! Lines of counts above the edges.
//!
//! | first lines | meaning |
//! |---|---|
//! | `5` | the number of vertices or of edges |
//! | `5 4`, or `5` and then `4` | vertices and edges |
//! | `5 5 4` | the rows, columns and entries of a matrix that has lost its banner |
//!
//! Where the line has the shape of the edges below it, only the end of the file can tell.

use super::columns;
use super::sample::{Row, every, is_numeral, most};
use crate::read::edges::MAX_VERTICES;
use crate::read::text::Dialect;
use crate::read::text::layout::{Counts, Declaration, Sizes};
use crate::read::text::number::plain_integer;

/// What the first rows declare or may declare, and how many rows that takes.
pub(super) fn find(rows: &[Row], dialect: &Dialect) -> Option<(Declaration, usize)> {
    let (first, below) = rows.split_first()?;
    if dialect.header == Some(false) || !most(below, Row::starts_with_ids) {
        return None;
    }
    let line = first.line;
    let counts = |vertices, edges| Counts { vertices, columns: None, edges, line };
    match *integers(first)? {
        [count] => match integers(&below[0]).as_deref() {
            Some(&[edges]) if is_table(&below[1..]) && fit(&below[1..], count, count) => {
                Some((Declaration::Counts(counts(count, edges)), 2))
            }
            _ => (is_table(below) && (count >= below.len() as u64 || fit(below, count, count)))
                .then_some((Declaration::Count { count, line }, 1)),
        },
        [vertices, edges] => Some((of_graph(counts(vertices, edges), below, dialect)?, 1)),
        [rows, columns, edges] => {
            let counts = Counts { columns: Some(columns), ..counts(rows, edges) };
            Some((of_matrix(counts, below, dialect)?, 1))
        }
        _ => None,
    }
}

pub(super) fn integers(row: &Row) -> Option<Vec<u64>> {
    row.cells.iter().map(|cell| plain_integer(cell)).collect()
}

fn is_table(rows: &[Row]) -> bool {
    rows.len() > 1 && every(rows, |row| row.width() == rows[0].width())
}

/// Whether no source and no target is higher than these.
pub(super) fn fit(rows: &[Row], sources: u64, targets: u64) -> bool {
    let within = |cell: &str, highest| plain_integer(cell).is_some_and(|id| id <= highest);
    every(rows, |row| within(row.cell(0), sources) && within(row.cell(1), targets))
}

/// Whether any stated columns are those that a line of counts would be read with as an edge.
fn reads_in_place(dialect: &Dialect, weight: Option<usize>) -> bool {
    dialect.columns.as_ref().is_none_or(|stated| {
        columns::stated(stated, None).is_ok_and(|roles| {
            (roles.source, roles.target) == (0, 1) && [None, weight].contains(&roles.weight)
        })
    })
}

fn of_graph(counts: Counts, below: &[Row], dialect: &Dialect) -> Option<Declaration> {
    let fits = fit(below, counts.vertices, counts.vertices);
    let has_room = counts.edges >= below.len() as u64;
    let wider = most(below, |row| row.width() > 2);
    if wider && (fits || has_room) || fits && dialect.header.is_some() {
        return Some(Declaration::Counts(counts));
    }
    (fits && has_room && reads_in_place(dialect, None)).then_some(Declaration::CountsOrEdge(counts))
}

fn of_matrix(counts: Counts, below: &[Row], dialect: &Dialect) -> Option<Declaration> {
    let Counts { vertices: sources, edges, .. } = counts;
    let targets = counts.columns?;
    let fits = fit(below, sources, targets) && sources.max(targets) <= MAX_VERTICES;
    if !fits || edges < below.len() as u64 {
        return None;
    }
    if dialect.header.is_none() && !every(below, |row| row.width() != 3) {
        let plain = every(below, |row| row.width() == 3 && is_numeral(row.cell(2)))
            && reads_in_place(dialect, Some(2));
        return plain.then_some(Declaration::CountsOrEdge(counts));
    }
    let from_zero = below.iter().any(|row| row.cell(0) == "0" || row.cell(1) == "0");
    Some(match sources == targets || from_zero {
        true => Declaration::Counts(Counts { vertices: sources.max(targets), ..counts }),
        false => Declaration::Sides(Sizes { sources, targets, edges }),
    })
}
