//! Choosing the source, target and weight columns.

use super::ends::{self, Pair, Rival, counts_rows, holds_times};
use super::header::position;
use super::sample::{Row, every, is_numeral, most};
use super::vocabulary::{end_named, find_ends, is_ignored, is_rating, weight_rank};
use crate::error::text::quote;
use crate::read::text::LineProblem;
use crate::read::text::dialect::{Column, Columns};
use crate::read::text::number::is_number;

#[derive(Clone, Debug)]
pub(super) struct ColumnUses {
    pub source: usize,
    pub target: usize,
    pub weight: Option<usize>,
    /// A doubt about the weight, or about a column that might have been one.
    pub warning: Option<String>,
    /// Another reading of the ends, and the warning that names both.
    pub other_ends: Option<(Pair, String)>,
}

impl ColumnUses {
    pub fn new(source: usize, target: usize, weight: Option<usize>) -> Self {
        Self { source, target, weight, warning: None, other_ends: None }
    }

    /// The flag that asks for these columns.
    pub fn flag(&self) -> String {
        let weight = self.weight.map_or(String::new(), |weight| format!(",{}", weight + 1));
        format!("--columns {},{}{weight}", self.source + 1, self.target + 1)
    }

    /// Whether the weight's column is named as a rating.
    pub fn has_ratings(&self, header: Option<&Row>) -> bool {
        header.zip(self.weight).is_some_and(|(header, weight)| is_rating(header.cell(weight)))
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

pub(super) fn stated(columns: &Columns, header: Option<&Row>) -> Result<ColumnUses, LineProblem> {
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
    Ok(ColumnUses::new(found[0], found[1], found.get(2).copied()))
}

/// The columns that the header and the first rows suggest.
pub(super) fn guess(
    header: Option<&Row>,
    rows: &[Row],
    width: usize,
) -> Result<ColumnUses, LineProblem> {
    let first = match header {
        Some(header) => match find_ends(&header.cells) {
            Some(ends) => return Ok(by_name(header, rows, (ends.source, ends.target))),
            None => by_name(header, rows, unfamiliar_ends(header, rows)),
        },
        None => by_position(rows, width),
    };
    let first_ends = (first.source, first.target);
    let rival = ends::rival(header, rows, width, first_ends);
    if let Some(header) = header.filter(|_| !rival.as_ref().is_some_and(|rival| rival.wins)) {
        refuse_half_header(header, rows, first_ends)?;
    }
    let Some(Rival { ends, reason, wins }) = rival else { return Ok(first) };
    let other = header.map_or_else(|| moved(rows, width, ends), |names| by_name(names, rows, ends));
    let (columns, flags) = (format!("columns {} and {}", ends.0 + 1, ends.1 + 1), other.flag());
    Ok(if wins {
        let warning = format!(
            "{reason}, so {columns} were read as the ends; {flags} confirms that, and {} is the \
             other reading",
            first.flag()
        );
        ColumnUses { other_ends: Some((first_ends, warning)), ..other }
    } else {
        let warning = format!(
            "{reason}, but was read as vertices; use {flags} if {columns} are the ends, or {} if not",
            first.flag()
        );
        ColumnUses { other_ends: Some((ends, warning)), warning: None, ..first }
    })
}

/// Refuses a header that names one end, where the column left for the other is plainly none.
fn refuse_half_header(header: &Row, rows: &[Row], ends: Pair) -> Result<(), LineProblem> {
    let numeric = |column| most(rows, |row| is_numeral(row.cell(column)));
    let is_weight = |column| weight_rank(header.cell(column)) == Some(0);
    for (named, other) in [ends, (ends.1, ends.0)] {
        let Some(end) = end_named(header.cell(named)) else { continue };
        let mut between = named.min(other) + 1..named.max(other);
        let unlike = (!between.is_empty() && numeric(other) && !numeric(named))
            || between.any(is_weight)
            || (is_ignored(header.cell(other)) && header.width() > 2);
        if is_weight(other) || (unlike && !ends::share_values(rows, ends)) {
            let lacks = if end == "source" { "target" } else { "source" };
            return Err(LineProblem::HalfHeader { end, lacks, header: header.cells.join(", ") });
        }
    }
    Ok(())
}

/// Ends that are not the first columns. A last column of numbers right after them is the weight.
fn moved(rows: &[Row], width: usize, (source, target): Pair) -> ColumnUses {
    let next = target + 1;
    let numbers = every(rows, |row| is_numeral(row.cell(next))) && !holds_times(rows, next);
    let describes_target = target > source + 1 && width == 4 && ends::share_values(rows, (1, next));
    ColumnUses::new(
        source,
        target,
        (numbers && next + 1 == width && !describes_target).then_some(next),
    )
}

fn by_name(header: &Row, rows: &[Row], (source, target): Pair) -> ColumnUses {
    let columns = || 0..header.width();
    let others = || columns().filter(|&column| column != source && column != target);
    let filled = |&column: &usize| !every(rows, |row| row.cell(column).is_empty());
    let numeric = |&column: &usize| most(rows, |row| is_numeral(row.cell(column)));
    let named = others()
        .filter(filled)
        .filter_map(|column| Some((weight_rank(header.cell(column))?, column)))
        .filter(|(rank, column)| *rank == 0 || numeric(column))
        .min();
    let mut roles = ColumnUses::new(source, target, named.map(|(_, column)| column));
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

pub(super) fn by_position(rows: &[Row], width: usize) -> ColumnUses {
    // A table need not start in a sheet's first column.
    let filled = |&column: &usize| rows.iter().any(|row| !row.cell(column).is_empty());
    let source = (0..width.saturating_sub(1)).find(filled).unwrap_or(0);
    let third = source + 2;
    let mut roles = ColumnUses::new(source, source + 1, None);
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
        let flag = moved(rows, width, (1, 2)).flag();
        Some(format!("column 1 counts the lines; use {flag} if it is a row index"))
    } else if roles.weight.is_none() {
        Some(format!(
            "column {position} holds no numbers and was ignored; --columns overrides that"
        ))
    } else if holds_times(rows, third) {
        Some(format!(
            "the weights in column {position} look like timestamps; use --unweighted if they are"
        ))
    } else if width > third + 2 {
        Some(format!(
            "only the first three of {width} columns were read; --columns chooses others, and \
             --adjacency reads each line as a vertex and its neighbours"
        ))
    } else {
        None
    };
    roles
}

pub(super) fn holds_dictionaries(rows: &[Row], column: usize) -> bool {
    most(rows, |row| row.cell(column).starts_with('{') && row.cell(column).ends_with('}'))
}
