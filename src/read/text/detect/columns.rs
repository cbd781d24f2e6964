//! Choosing the source, target and weight columns.

use super::header::position;
use super::sample::{Row, every, is_numeral, most};
use super::vocabulary::{find_ends, is_ignored, weight_rank};
use crate::error::text::quote;
use crate::read::text::LineProblem;
use crate::read::text::dialect::{Column, Columns};
use crate::read::text::number::is_number;

#[derive(Clone, Debug)]
pub(super) struct Roles {
    pub source: usize,
    pub target: usize,
    pub weight: Option<usize>,
    /// A doubt about the weight, or about a column that might have been one.
    pub warning: Option<String>,
}

impl Roles {
    pub fn new(source: usize, target: usize, weight: Option<usize>) -> Self {
        Self { source, target, weight, warning: None }
    }

    pub fn describe(&self, header: Option<&Row>) -> String {
        let name = |column| match header.map(|header| header.cell(column)) {
            None | Some("") => format!("column {}", column + 1),
            Some(name) => quote(name),
        };
        let weight = self.weight.map_or("no weights".into(), |w| format!("weight {}", name(w)));
        format!("source {}, target {}, {weight}", name(self.source), name(self.target))
    }
}

pub(super) fn stated(columns: &Columns, header: Option<&Row>) -> Result<Roles, LineProblem> {
    let mut found = Vec::new();
    for column in columns.iter() {
        let index = match (column, header) {
            (Column::Index(index), _) => *index,
            (Column::Name(name), Some(header)) => position(header, name).ok_or_else(|| {
                LineProblem::UnknownColumn { name: name.clone(), header: header.cells.join(", ") }
            })?,
            (Column::Name(name), None) => {
                return Err(LineProblem::NameWithoutHeader { name: name.clone() });
            }
        };
        if found.contains(&index) {
            return Err(LineProblem::RepeatedColumn { column: index + 1 });
        }
        found.push(index);
    }
    Ok(Roles::new(found[0], found[1], found.get(2).copied()))
}

pub(super) fn by_name(header: &Row, rows: &[Row]) -> Roles {
    let columns = || 0..header.width();
    let (source, target) = find_ends(&header.cells)
        .map_or_else(|| unfamiliar_ends(header, rows), |ends| (ends.source, ends.target));
    let others = || columns().filter(|&column| column != source && column != target);
    let filled = |&column: &usize| !every(rows, |row| row.cell(column).is_empty());
    let numeric = |&column: &usize| most(rows, |row| is_numeral(row.cell(column)));
    let named = others()
        .filter(filled)
        .filter_map(|column| Some((weight_rank(header.cell(column))?, column)))
        .filter(|(rank, column)| *rank == 0 || numeric(column))
        .min();
    let mut roles = Roles::new(source, target, named.map(|(_, column)| column));
    if weight_rank(header.cell(target)) == Some(0) {
        roles.warning =
            Some("the weight column was read as the target; is a column missing?".into());
        return roles;
    }
    if roles.weight.is_some() {
        return roles;
    }
    let unknown: Vec<usize> =
        others().filter(|&column| !is_ignored(header.cell(column))).filter(numeric).collect();
    match unknown[..] {
        [] => roles.weight = others().find(|&column| holds_dictionaries(rows, column)),
        [column] if column > source.max(target) && !holds_times(rows, column) => {
            roles.weight = Some(column);
            roles.warning = Some(format!(
                "the column {} was taken for the weight; use --unweighted or --columns if it is not",
                quote(header.cell(column))
            ));
        }
        [column, ..] => {
            let name = quote(header.cell(column));
            roles.warning =
                Some(format!("the column {name} was ignored; use --columns if it is the weight"));
        }
    }
    roles
}

/// The first two columns that are no index, type, time or weight.
fn unfamiliar_ends(header: &Row, rows: &[Row]) -> (usize, usize) {
    let named = |column: &usize| !header.cell(*column).is_empty();
    let free = |column: &usize| {
        let name = header.cell(*column);
        // `id` may be an edge's id or a vertex's, but only the first is never repeated.
        let vertex_id = name.eq_ignore_ascii_case("id") && !counts_rows(rows, *column);
        vertex_id || (!is_ignored(name) && weight_rank(name).is_none())
    };
    let first_two = |test: &dyn Fn(&usize) -> bool| {
        let mut columns = (0..header.width()).filter(test);
        columns.next().zip(columns.next())
    };
    first_two(&free).or_else(|| first_two(&named)).unwrap_or((0, 1))
}

pub(super) fn by_position(rows: &[Row], width: usize) -> Roles {
    // A table need not start in a sheet's first column.
    let filled = |&column: &usize| rows.iter().any(|row| !row.cell(column).is_empty());
    let source = (0..width.saturating_sub(1)).find(filled).unwrap_or(0);
    let third = source + 2;
    let mut roles = Roles::new(source, source + 1, None);
    if third >= width {
        let weights_as_ends =
            every(rows, |row| !is_numeral(row.cell(source)) && is_numeral(row.cell(source + 1)));
        roles.warning = (source > 0 && weights_as_ends).then(|| {
            format!(
                "column {source} is empty, and the numbers in column {third} were read as vertices"
            )
        });
        return roles;
    }
    let has_weight = |row: &Row| is_numeral(row.cell(third));
    let always_number = every(rows, |row| is_number(row.cell(third)));
    if rows.iter().any(has_weight) || always_number || holds_dictionaries(rows, third) {
        roles.weight = Some(third);
    }
    let path =
        |row: &Row| row.cell(1).parse() == row.cell(0).parse().map(|id: u32| u64::from(id) + 1);
    let position = third + 1;
    roles.warning = if rows.len() >= 20 && counts_rows(rows, 0) && !most(rows, path) {
        Some("column 1 counts the lines; use --columns 2,3 if it is a row index".into())
    } else if roles.weight.is_none() {
        Some(format!(
            "column {position} holds no numbers and was ignored; --columns overrides that"
        ))
    } else if holds_times(rows, third) {
        Some(format!(
            "the weights in column {position} look like timestamps; use --unweighted if they are"
        ))
    } else if width > third + 2 {
        Some(format!("only the first three of {width} columns were read; --columns chooses others"))
    } else {
        None
    };
    roles
}

pub(super) fn holds_dictionaries(rows: &[Row], column: usize) -> bool {
    most(rows, |row| row.cell(column).starts_with('{') && row.cell(column).ends_with('}'))
}

/// Whether a column goes up by one on each row.
pub(super) fn counts_rows(rows: &[Row], column: usize) -> bool {
    let value = |row: &Row| row.cell(column).parse::<u32>().ok().map(u64::from);
    let first = rows.first().and_then(value);
    first.is_some_and(|first| rows.iter().zip(first..).all(|(row, n)| value(row) == Some(n)))
}

/// Whether a column holds Unix times from 1980 to 2100, in seconds or a finer unit, or dates
/// written as eight digits.
fn holds_times(rows: &[Row], column: usize) -> bool {
    every(rows, |row| {
        row.cell(column).parse::<f64>().is_ok_and(|value| {
            [1.0, 1e3, 1e6, 1e9].iter().any(|unit| (3.2e8..4.1e9).contains(&(value / unit)))
                || (1.9e7..2.1e7).contains(&value)
        })
    })
}
