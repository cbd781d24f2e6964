//! Choosing the separator.

use super::sample::{MAX_TITLE_ROWS, Row, Sample, every, most, usual_width};
use super::vocabulary::{Certainty, find_ends};
use crate::read::text::number::is_number;
use crate::read::text::record::{Separator, inside_brackets};

/// From the least to the most likely to occur inside a label.
pub(in crate::read::text) const CANDIDATES: [Separator; 5] =
    [Separator::TAB, Separator::SEMICOLON, Separator::BAR, Separator::COMMA, Separator::BLANKS];

/// These occur in labels too, so one is chosen only if it cuts every row into the same columns.
const RARE_CANDIDATES: [Separator; 8] = [
    Separator::of(b"::"),
    Separator::of(b"||"),
    Separator::of(b"<->"),
    Separator::of(b"-->"),
    Separator::ARROW,
    Separator::of(b"=>"),
    Separator::of(b"--"),
    Separator::COLON,
];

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
    let candidates = CANDIDATES.into_iter().rev().filter(|&separator| sample.holds(separator));
    let best = candidates.max_by_key(|&separator| evidence(&rows(separator), separator));
    let best = best.unwrap_or(Separator::BLANKS);
    let usual = rows(best);
    if holds_tuples(sample, &usual) {
        return Separator::TUPLES;
    }
    let mut rare = RARE_CANDIDATES.into_iter().filter(|&rare| sample.holds(rare));
    match rare.find(|&rare| outdoes(rare, &rows(rare), best, &usual)).unwrap_or(best) {
        Separator::COMMA if commas_follow_labels(&rows(Separator::BLANKS)) => Separator::BLANKS,
        Separator::TAB if mixes_blanks(&usual, &rows(Separator::BLANKS)) => Separator::BLANKS,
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

/// Whether each line is one tuple, such as `(1, 2)`, with no other tuple in it or beside it.
fn holds_tuples(sample: &Sample, rows: &[Row]) -> bool {
    let bracketed = every(rows, |row| inside_brackets(sample.line(row).as_bytes(), 0).is_some());
    let is_flat = |row: &Row| {
        let bare = (0..2).filter(|&column| !row.is_quoted(column));
        row.marked
            || row.width() >= 2
                && !bare.into_iter().any(|c| row.cell(c).contains(['(', ')', '[', ']']))
    };
    bracketed && every(&sample.rows(Separator::TUPLES), is_flat)
}

/// Whether a rare separator explains the rows better than the `best` of the usual ones.
fn outdoes(rare: Separator, rows: &[Row], best: Separator, usual: &[Row]) -> bool {
    let width = usual_width(rows);
    if width < 2 || !every(rows, |row| row.width() == width && !row.torn) {
        return false;
    }
    let spaced = |row: &Row| row.cells.iter().any(|cell| cell.as_bytes() == rare.bytes());
    let has_weights = every(usual, |row| row.width() == 4 && is_number(row.cell(3)));
    !most(usual, |row| row.width() >= 2)
        || (most(rows, Row::starts_with_ids) && !most(usual, Row::starts_with_ids) && width > 2)
        || (best == Separator::BLANKS && every(usual, spaced) && !has_weights)
        || (best == Separator::BAR && rare.first() == b'|' && usual_width(usual) == 2 * width - 1)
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
