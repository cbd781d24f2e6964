//! Finding the header, and the title above it.

use super::sample::{MAX_TITLE_ROWS, Row, every, is_numeral, most, usual_width};
use super::vocabulary::{
    Certainty, end_named, find_ends, is_ignored, is_missing_value, normal, weight_rank,
};
use crate::read::text::dialect::{Column, Dialect};
use crate::read::text::missing::may_be_missing;
use crate::read::text::number::is_digits;
use crate::read::text::record::Separator;

/// The rows above the edges.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::read::text) struct Top {
    pub title_rows: usize,
    /// Whether a header follows the title.
    pub header: bool,
    /// Whether the header could have been an edge.
    pub doubtful: bool,
}

pub(in crate::read::text) fn find(rows: &[Row], separator: Separator, dialect: &Dialect) -> Top {
    if dialect.header == Some(false) {
        return Top::default();
    }
    let header = |title_rows, doubtful| Top { title_rows, header: true, doubtful };
    let mut leading = 0..rows.len().min(MAX_TITLE_ROWS);
    let mut stated = dialect.columns.iter().flat_map(|columns| columns.iter());
    if let Some(Column::Name(name)) = stated.find(|column| matches!(column, Column::Name(_))) {
        let named = leading.find(|&index| position(&rows[index], name).is_some());
        return header(named.unwrap_or(0), false);
    }
    if let Some((index, certainty)) =
        leading.find_map(|index| Some((index, familiar(rows, index)?)))
    {
        let edge_like = !rows[index + 1..].iter().any(Row::has_number);
        let unsure = certainty == Certainty::Likely && dialect.header.is_none();
        return header(index, edge_like && unsure);
    }

    let title_rows = title_rows(rows, separator);
    let Some((first, below)) = rows[title_rows..].split_first() else {
        return Top::default();
    };
    if dialect.header == Some(true) {
        header(title_rows, false)
    } else if is_unfamiliar_header(first, below) {
        let plain =
            is_pandas_header(first) || first.cells.iter().any(|c| weight_rank(c) == Some(0));
        header(title_rows, !plain)
    } else {
        // Without a header to stand above, one word alone is more likely a broken edge.
        let prose = |row: &Row| row.cell(0).contains(' ') || first.starts_with_ids();
        let titled = rows[..title_rows].iter().all(prose);
        Top { title_rows: if titled { title_rows } else { 0 }, ..Top::default() }
    }
}

/// The column with this name, preferring an exact match.
pub(super) fn position(header: &Row, name: &str) -> Option<usize> {
    let loose = normal(name);
    let exact = header.cells.iter().position(|cell| cell == name);
    exact.or_else(|| header.cells.iter().position(|c| !loose.is_empty() && normal(c) == loose))
}

/// Whether the row at `index` names its source and target, and is no edge that happens to.
fn familiar(rows: &[Row], index: usize) -> Option<Certainty> {
    let (above, row, below) = (&rows[..index], &rows[index], &rows[index + 1..]);
    let ends = find_ends(&row.cells)?;
    let columns = [ends.source, ends.target];
    let is_ids = |row: &Row| columns.iter().all(|&column| is_digits(row.cell(column)));
    if above.iter().any(|row| is_ids(row) && row.width() >= usual_width(below)) {
        return None;
    }
    if most(below, is_ids) {
        return Some(ends.certainty);
    }
    let edge_like = |other: &&Row| other.width() == row.width() && !other.marked;
    let edges_above = above.iter().filter(edge_like).count();
    let names = columns.map(|column| row.cell(column));
    // A network of words can have the edge `from to`, but then other edges have them too.
    let recurs = rows.iter().any(|other| {
        other.cells != row.cells && columns.iter().any(|&c| names.contains(&other.cell(c)))
    });
    let header = match ends.certainty {
        Certainty::Sure if normal(names[0]) != "from" => {
            edges_above <= 1 && !(recurs && row.has_number())
        }
        Certainty::Sure => edges_above <= usize::from(!recurs) && !row.has_number(),
        Certainty::Likely => {
            // `node1 node2` is an edge where other labels are `node2` or `node3`.
            let family = names[0].trim_end_matches(['1', 'a', 'A']);
            let akin = |label: &str| {
                names.contains(&label)
                    || label.strip_prefix(family).is_some_and(|n| n.len() == 1 || is_digits(n))
            };
            let mut others = below.iter().filter(|other| other.cells != row.cells);
            edges_above == 0
                && !row.has_number()
                && (names_numbers(row, below)
                    || !others.any(|other| columns.iter().any(|&column| akin(other.cell(column)))))
        }
    };
    header.then_some(ends.certainty)
}

/// How many leading rows have a shape that no edge or header of this file has.
fn title_rows(rows: &[Row], separator: Separator) -> usize {
    let width = usual_width(rows.iter().rev());
    let ids = most(rows, Row::starts_with_ids) || rows.last().is_some_and(Row::starts_with_ids);
    let is_title = |(index, row): &(usize, &Row)| {
        let above_header = rows.get(index + 1).is_some_and(|next| {
            next.width() == width && is_unfamiliar_header(next, &rows[index + 2..])
        });
        let alone = row.width() == 1 && width > 1;
        // R leaves the column of row names out of its header.
        let r_header = row.is_quoted(0) && row.width() + 1 == width && !alone;
        let above_counts =
            rows.get(index + 1).is_some_and(|next| next.starts_with_ids() && next.width() < width);
        let misfit = ids && row.width() != width && !r_header;
        let prose = misfit && (separator == Separator::BLANKS || above_counts);
        !is_numeral(row.cell(0)) && (alone || prose || (above_header && !row.has_number()))
    };
    let count = rows.iter().enumerate().take_while(is_title).count();
    if count < rows.len() && count <= MAX_TITLE_ROWS { count } else { 0 }
}

/// Whether `row` has an unnamed index, and no numbers but those that pandas gives to columns.
/// With other numbers, it could be an edge that has lost its source.
fn is_pandas_header(row: &Row) -> bool {
    let mut names = row.cells.iter().skip(1).zip(0..);
    row.cell(0).is_empty()
        && names.all(|(name, number)| !is_numeral(name) || *name == number.to_string())
}

fn is_unfamiliar_header(row: &Row, below: &[Row]) -> bool {
    // pandas leaves its index unnamed, and numbers the columns that have no names.
    let unnamed_index = row.cell(0).is_empty() && every(below, |row| !row.cell(0).is_empty());
    if unnamed_index {
        return row.width() >= 3;
    }
    let numbered = row.cells.iter().zip(0..).all(|(cell, number)| *cell == number.to_string());
    let has_id = |row: &Row| is_numeral(row.cell(0)) || is_numeral(row.cell(1));
    if numbered && row.width() >= 2 && every(below, |row| !has_id(row)) {
        return true;
    }
    let recurs = || {
        let is_label = |name| below.iter().any(|row| row.cell(0) == name || row.cell(1) == name);
        (is_label(row.cell(0)) || is_label(row.cell(1)))
            && !below.iter().any(|other| other.cells == row.cells)
    };
    let weight = if end_named(row.cell(0)).is_some() && row.width() == 2 { 1 } else { 2 };
    row.width() >= 2
        && !row.has_number()
        && (names_numbers(row, below) || weight_rank(row.cell(weight)) == Some(0))
        && !recurs()
}

/// Whether some cell of `row` is a word above a column of numbers.
fn names_numbers(row: &Row, below: &[Row]) -> bool {
    row.cells.iter().enumerate().any(|(column, name)| {
        let missing = is_missing_value(name);
        let numeric = |other: &Row| is_numeral(other.cell(column)) || other.cells == row.cells;
        // A few missing values do not make a column of numbers any less so.
        let numbers = every(below, numeric)
            || most(below, numeric)
                && every(below, |o| numeric(o) || may_be_missing(o.cell(column)));
        // One number under one word says little, unless it is where ids or weights go.
        let enough = below.len() > 2
            || column >= 2
            || every(below, Row::starts_with_ids)
            || (is_ignored(name) && row.width() > 2);
        !missing && enough && numbers && below.iter().any(|o| o.cells != row.cells)
    })
}
