//! Choosing the separator.

use super::sample::{MAX_TITLE_ROWS, Row, Sample, every, most, usual_width};
use super::vocabulary::{Certainty, find_ends};
use crate::read::text::number::is_number;
use crate::read::text::record::Separator;

/// From the least to the most likely to occur inside a label.
pub(in crate::read::text) const CANDIDATES: [Separator; 5] =
    [Separator::TAB, Separator::SEMICOLON, Separator::BAR, Separator::COMMA, Separator::BLANKS];

/// The evidence for a separator, the weightiest first.
#[derive(Default, PartialEq, Eq, PartialOrd, Ord)]
struct Evidence {
    splits_half: bool,
    names_columns: bool,
    gives_ids: bool,
    /// Labels and titles hold spaces so often that any other separator is likelier.
    is_visible: bool,
    rows_split: usize,
}

pub(super) fn choose(sample: &Sample) -> Separator {
    let rows = |separator| {
        let mut rows = sample.rows(separator);
        if rows.iter().any(|row| !row.marked) {
            rows.retain(|row| !row.marked);
        }
        rows
    };
    let candidates = CANDIDATES.into_iter().rev();
    let best = candidates.max_by_key(|&separator| evidence(&rows(separator), separator));
    match best.unwrap_or(Separator::BLANKS) {
        Separator::COMMA if commas_follow_labels(&rows(Separator::BLANKS)) => Separator::BLANKS,
        Separator::TAB if mixes_blanks(&rows(Separator::TAB), &rows(Separator::BLANKS)) => {
            Separator::BLANKS
        }
        separator => separator,
    }
}

fn evidence(rows: &[Row], separator: Separator) -> Evidence {
    let splits = |row: &Row| row.width() >= 2 && !row.torn;
    let header = rows.iter().take(MAX_TITLE_ROWS).position(|row| {
        find_ends(&row.cells).is_some_and(|ends| ends.certainty == Certainty::Sure)
    });
    let rows = &rows[header.unwrap_or(0)..];
    let rows_split = rows.iter().filter(|row| splits(row)).count();
    if rows_split == 0 {
        return Evidence { is_visible: separator == Separator::BLANKS, ..Evidence::default() };
    }
    Evidence {
        splits_half: 2 * rows_split >= rows.len(),
        names_columns: header.is_some(),
        gives_ids: most(rows, Row::starts_with_ids),
        is_visible: separator != Separator::BLANKS,
        rows_split,
    }
}

/// Whether every comma is in a weight or a dictionary, as in `a b 0,5`.
fn commas_follow_labels(by_blanks: &[Row]) -> bool {
    every(by_blanks, |row| {
        let third = row.cell(2);
        row.width() == 3
            && !row.cells[..2].iter().any(|cell| cell.contains(','))
            && (is_number(third) || third.starts_with('{'))
    })
}

/// Whether some lines of ids have spaces where the others have tabs.
fn mixes_blanks(by_tabs: &[Row], by_blanks: &[Row]) -> bool {
    let ids = |rows: &[Row]| rows.iter().filter(|row| row.starts_with_ids()).count();
    most(by_blanks, Row::starts_with_ids)
        && ids(by_blanks) > ids(by_tabs)
        && !by_tabs.iter().any(|row| row.cells.iter().any(String::is_empty))
        && by_tabs.iter().all(|row| row.width() == 1 || !row.cells[1].contains(' '))
        && usual_width(by_blanks) >= by_blanks.last().map_or(0, Row::width)
}
