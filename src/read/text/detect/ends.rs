//! Checking that two columns look like the ends of edges, and whether two others look more so.
//!
//! The ends of edges share values, since a vertex is the source of one edge and the target of
//! another. That alone cannot overrule the first two columns: users and items share none, and small
//! ids equal some weights by chance. So a column is dropped only if it also has a fault of its own.
//!
//! ```text
//! 31220 501 502      Column 1 rises and shares nothing with column 2,
//! 31240 502 503      while columns 2 and 3 share most of their values.
//! 31260 503 501      They are the ends.
//! ```

use std::collections::HashSet;

use super::sample::{Row, every, is_numeral};
use super::vocabulary::weight_rank;
use crate::read::text::missing::may_be_missing;

/// Later columns are not considered as ends.
const MAX_COLUMNS: usize = 32;

/// Two columns that share this much of their values are drawn from one set.
const ALIKE: f64 = 0.4;

pub(super) type Pair = (usize, usize);

/// A pair of columns that looks more like the ends than the first choice does.
pub(super) struct Rival {
    pub ends: Pair,
    /// Why the first choice looks wrong, such as `column 1 holds times`.
    pub reason: String,
    /// Whether the evidence is enough to read the rival, and not only to name it.
    pub wins: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Fault {
    Dates,
    Times,
    Counts,
    Rises,
    FewValues,
    /// The column is another name for the other end, as a gene's symbol is for its id.
    Alias,
}

struct Column<'a> {
    values: HashSet<&'a str>,
    numeric: bool,
    /// Whether the values could be ratings or small weights.
    small: bool,
}

struct Grid<'a> {
    rows: &'a [Row],
    columns: Vec<Column<'a>>,
}

pub(super) fn rival(
    header: Option<&Row>,
    rows: &[Row],
    width: usize,
    first: Pair,
) -> Option<Rival> {
    let width = width.min(MAX_COLUMNS);
    if rows.len() < 2 || width < 3 || first.0.max(first.1) >= width {
        return None;
    }
    let table = Grid { rows, columns: (0..width).map(|index| column(rows, index)).collect() };
    let eligible = |&index: &usize| {
        let Column { values, numeric, .. } = &table.columns[index];
        let has_fractions = *numeric && values.iter().any(|value| value.contains(['.', ',']));
        !values.is_empty()
            && header.is_none_or(|header| weight_rank(header.cell(index)).is_none())
            && !has_fractions
            && !values.iter().all(|value| is_date(value) || value.starts_with('{'))
    };
    let eligible: Vec<usize> = (0..width).filter(eligible).collect();
    let faults = [(first.0, first.1), (first.1, first.0)].map(|ends| table.fault(ends));
    let pairs = eligible.iter().flat_map(|&a| eligible.iter().map(move |&b| (a, b)));
    let rivals = pairs.filter(|(a, b)| a < b).filter_map(|pair| {
        let dropped = [first.0, first.1].into_iter().zip(faults);
        let dropped = dropped.filter(|(end, _)| ![pair.0, pair.1].contains(end));
        let dropped: Vec<_> =
            dropped.map(|(end, fault)| Some((end, fault?))).collect::<Option<_>>()?;
        table.judge(first, pair, &dropped)
    });
    // Of rivals that share about as much, the earliest is best: later ones describe its vertices.
    let rivals: Vec<Rival> = rivals.collect();
    let merit = |rival: &Rival| (rival.wins, table.shared(rival.ends));
    let (wins, most) = rivals.iter().map(merit).max()?;
    rivals.into_iter().find(|rival| rival.wins == wins && 2 * merit(rival).1 >= most)
}

/// Whether some value is in both columns.
pub(super) fn share_values(rows: &[Row], (a, b): Pair) -> bool {
    !column(rows, a).values.is_disjoint(&column(rows, b).values)
}

fn column(rows: &[Row], index: usize) -> Column<'_> {
    let cells = rows.iter().map(|row| row.cell(index));
    let values: HashSet<&str> = cells.filter(|cell| !may_be_missing(cell)).collect();
    let numeric = values.iter().all(|value| is_numeral(value));
    let small = values.iter().all(|value| value.parse().is_ok_and(|value: f64| value <= 10.0));
    Column { values, numeric, small }
}

impl Grid<'_> {
    fn distinct(&self, column: usize) -> usize {
        self.columns[column].values.len()
    }

    fn shared(&self, (a, b): Pair) -> usize {
        self.columns[a].values.intersection(&self.columns[b].values).count()
    }

    fn likeness(&self, (a, b): Pair) -> f64 {
        self.shared((a, b)) as f64 / self.distinct(a).max(self.distinct(b)).max(1) as f64
    }

    /// What speaks against `column` as an end, when `other` is the other.
    fn fault(&self, (column, other): Pair) -> Option<Fault> {
        let (rows, distinct) = (self.rows, self.distinct(column));
        let dates = |column| every(rows, |row| is_date(row.cell(column)));
        let numbers = rows.iter().map(|row| row.cell(column).parse::<f64>().ok());
        let numbers: Option<Vec<f64>> = numbers.collect();
        let pairs: HashSet<_> =
            rows.iter().map(|row| (row.cell(column), row.cell(other))).collect();
        let faults = [
            (Fault::Dates, dates(column) && !dates(other)),
            (Fault::Times, holds_times(rows, column) && !holds_times(rows, other)),
            (Fault::Counts, rows.len() > 2 && counts_rows(rows, column)),
            (
                Fault::Rises,
                rows.len() > 2 && column < other && numbers.is_some_and(|all| all.is_sorted()),
            ),
            (Fault::FewValues, 2 * distinct <= rows.len() || distinct < rows.len().min(4)),
            (
                Fault::Alias,
                self.columns.len() > 3 && [distinct, self.distinct(other)] == [pairs.len(); 2],
            ),
        ];
        faults.into_iter().find(|(_, found)| *found).map(|(fault, _)| fault)
    }

    /// Weighs `pair` against the `first` choice, of which it drops some columns for their faults.
    fn judge(&self, first: Pair, pair: Pair, dropped: &[(usize, Fault)]) -> Option<Rival> {
        let [a, b] = [pair.0, pair.1].map(|index| &self.columns[index]);
        let (shares, alike) = (self.shared(pair) > 0, self.likeness(pair) >= ALIKE);
        let apart = 10 * self.shared(first) <= self.shared(pair);
        let added = [pair.0, pair.1].into_iter().filter(|end| ![first.0, first.1].contains(end));
        let may_be_weights = added.into_iter().any(|end| self.columns[end].small);
        let (mut plausible, mut wins) = (true, true);
        for &(column, fault) in dropped {
            let words = !self.columns[column].numeric;
            let fewest = self.distinct(column) <= a.values.len().min(b.values.len());
            let (possible, sure) = match fault {
                Fault::Dates => (true, a.numeric == b.numeric || shares),
                Fault::Times => (a.numeric == b.numeric && !may_be_weights, alike),
                Fault::FewValues if words && dropped.len() == 1 => (
                    fewest && (shares || !(a.numeric || b.numeric)),
                    fewest && shares && !may_be_weights,
                ),
                Fault::FewValues => (false, false),
                Fault::Counts | Fault::Rises => (false, alike && !may_be_weights),
                Fault::Alias => (false, dropped.len() == 1 && shares && !may_be_weights),
            };
            let likelier = alike
                && self.likeness(pair) >= 2.0 * self.likeness(first)
                && (!may_be_weights || (apart && (words || fault != Fault::FewValues)))
                && (dropped.len() == 1 || !matches!(fault, Fault::FewValues | Fault::Alias));
            wins &= apart && sure;
            plausible &= (apart && (possible || sure)) || likelier;
        }
        let &(column, fault) = dropped.first().filter(|_| plausible)?;
        let fault = match fault {
            Fault::Dates | Fault::Times => "holds times",
            Fault::Counts => "counts the lines",
            Fault::Rises => "rises as a time does",
            Fault::FewValues => "has few values, as a relation does",
            Fault::Alias => "is another name for the column beside it",
        };
        Some(Rival { ends: pair, reason: format!("column {} {fault}", column + 1), wins })
    }
}

/// Whether a column goes up by one on each row.
pub(super) fn counts_rows(rows: &[Row], column: usize) -> bool {
    let value = |row: &Row| row.cell(column).parse::<u32>().ok().map(u64::from);
    let first = rows.first().and_then(value);
    first.is_some_and(|first| rows.iter().zip(first..).all(|(row, n)| value(row) == Some(n)))
}

/// Whether a column holds Unix times from 1980 to 2100, in seconds or a finer unit, or dates
/// written as eight digits.
pub(super) fn holds_times(rows: &[Row], column: usize) -> bool {
    every(rows, |row| {
        row.cell(column).parse::<f64>().is_ok_and(|value| {
            [1.0, 1e3, 1e6, 1e9].iter().any(|unit| (3.2e8..4.1e9).contains(&(value / unit)))
                || (1.9e7..2.1e7).contains(&value)
        })
    })
}

/// Whether `cell` starts as `2024-01-31`, `31/1/2024` or `23:59:00` does.
fn is_date(cell: &str) -> bool {
    let start = cell.split([' ', 'T']).next().unwrap_or(cell);
    ['-', '/', '.', ':'].into_iter().any(|mark| {
        let digits = |part: &str| part.bytes().all(|b| b.is_ascii_digit()).then_some(part.len());
        let lengths: Option<Vec<usize>> = start.split(mark).take(4).map(digits).collect();
        match lengths.as_deref() {
            Some([1 | 2, 2, 2]) => mark == ':',
            Some([4, 1 | 2, 1 | 2] | [1 | 2, 1 | 2, 4]) => mark != ':',
            _ => false,
        }
    })
}
