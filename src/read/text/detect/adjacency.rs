//! Knowing adjacency lists: lines that each give a vertex and then its neighbours.
//!
//! `1: 2 3` and `1<TAB>2,3` set the vertex apart, and are read as lists. `1 2 3` does not, and is
//! also an edge with a weight, so such lines are read as lists only on request.

use std::collections::{HashMap, HashSet};

use super::sample::{Row, Sample, every};
use super::vocabulary::names_neighbours;
use crate::read::text::Dialect;
use crate::read::text::layout::Lists;
use crate::read::text::number::is_digits;
use crate::read::text::separator::Separator;

/// Lists as read in one way.
pub(super) struct Reading {
    pub separator: Separator,
    pub lists: Lists,
    /// The rows without comments. The first is a header if `header` says so.
    pub rows: Vec<Row>,
    pub header: bool,
}

/// The way to read `sample` as lists, if it shows them or the dialect says so.
pub(super) fn find(sample: &Sample, usual: Separator, dialect: &Dialect) -> Option<Reading> {
    let reading = |separator| {
        let mut rows = sample.rows(separator);
        rows.retain(|row| !row.marked);
        let header = dialect.header.unwrap_or_else(|| starts_with_header(&rows));
        Reading { separator, lists: Lists::Flat, header: header && !rows.is_empty(), rows }
    };
    let guesses = [Separator::COLON, Separator::ARROW, Separator::TAB, usual];
    let separators = match dialect.delimiter {
        Some(_) => &guesses[3..],
        None if guesses[..3].contains(&usual) => &guesses[..3],
        None => &guesses,
    };
    let held = separators.iter().filter(|&&separator| dialect.adjacency || sample.holds(separator));
    let mut readings = held.map(|&separator| reading(separator));
    let nested = readings.find_map(|reading| {
        Some(Reading { lists: nested(sample, &reading, dialect.adjacency)?, ..reading })
    });
    nested.or_else(|| dialect.adjacency.then(|| reading(usual)))
}

fn starts_with_header(rows: &[Row]) -> bool {
    rows.split_first().is_some_and(|(first, below)| {
        let above_ids = !first.has_number() && every(below, |row| is_digits(row.cell(0)));
        first.width() >= 2 && (above_ids || names_neighbours(first.cell(1)))
    })
}

/// What separates the neighbours, if they all stand in the second column.
fn nested(sample: &Sample, reading: &Reading, requested: bool) -> Option<Lists> {
    let rows = &reading.rows[usize::from(reading.header)..];
    let has = |mark: char, column| rows.iter().any(|row| row.cell(column).contains(mark));
    if !every(rows, |row| row.width() <= 2) || !rows.iter().any(|row| row.width() == 2) {
        return None;
    }
    let mark = [',', ';', '|'].into_iter().find(|&mark| has(mark, 1));
    let lists = Lists::Nested(mark.unwrap_or(' '));
    let adjacency = Adjacency::new(rows, lists);
    let line_has = |mark: &str, row: &Row| format!("{} ", sample.line(row)).contains(mark);
    let set_apart = match reading.separator {
        Separator::COLON => every(rows, |row| line_has(": ", row) || line_has(":\t", row)),
        Separator::ARROW => every(rows, |row| line_has("->", row)),
        _ => false,
    };
    let heads_are_whole = !has('\t', 0) && mark.is_none_or(|mark| !has(mark, 0));
    let listed = adjacency.lengths().iter().any(|&length| length > 1);
    let shown = if set_apart {
        let unlike_edges = adjacency.lengths().len() > 1 || adjacency.is_symmetric();
        (reading.separator == Separator::COLON || (listed && unlike_edges))
            && (requested || adjacency.lists_vertices())
    } else if requested {
        let words = reading.separator == Separator::COLON && !adjacency.lists_vertices();
        listed && !words && (mark.is_some() || adjacency.lists_vertices())
    } else {
        (mark.is_some() || reading.separator == Separator::COLON)
            && listed
            && adjacency.has_a_line_each()
            && adjacency.lists_vertices()
            && (adjacency.lengths().len() > 1 || adjacency.is_symmetric())
    };
    (shown && heads_are_whole).then_some(lists)
}

/// How much lines of plain fields look like lists.
#[derive(PartialEq)]
pub(super) enum Likeness {
    None,
    /// Three columns that would be the same network as lists of two neighbours.
    Possible,
    Clear,
}

pub(super) fn flat_likeness(rows: &[Row]) -> Likeness {
    let adjacency = Adjacency::new(rows, Lists::Flat);
    let lengths = adjacency.lengths();
    let longest = lengths.iter().copied().max().unwrap_or(0);
    if longest < 2 || !adjacency.has_a_line_each() || !adjacency.lists_vertices() {
        return Likeness::None;
    }
    let ragged = lengths.len() > 2 || (lengths.len() == 2 && (longest > 2 || lengths.contains(&0)));
    match adjacency.is_symmetric() {
        true if lengths.len() == 1 && longest == 2 => Likeness::Possible,
        symmetric if symmetric || ragged => Likeness::Clear,
        _ => Likeness::None,
    }
}

/// Each line's vertex and neighbours.
pub(super) struct Adjacency<'a>(pub Vec<(&'a str, Vec<&'a str>)>);

impl<'a> Adjacency<'a> {
    fn new(rows: &'a [Row], lists: Lists) -> Self {
        let line = |row: &'a Row| {
            let neighbours = row.cells.iter().skip(1).flat_map(|cell| lists.neighbours(cell));
            (row.cell(0), neighbours.collect())
        };
        Self(rows.iter().map(line).collect())
    }

    pub fn lengths(&self) -> HashSet<usize> {
        self.0.iter().map(|(_, neighbours)| neighbours.len()).collect()
    }

    fn heads(&self) -> HashSet<&'a str> {
        self.0.iter().map(|(head, _)| *head).collect()
    }

    /// Whether no vertex has two lines, and hardly a line names a neighbour twice.
    fn has_a_line_each(&self) -> bool {
        let repeats = |list: &[&str]| list.iter().collect::<HashSet<_>>().len() < list.len();
        let repeating = self.0.iter().filter(|(_, neighbours)| repeats(neighbours)).count();
        self.0.len() > 1 && self.heads().len() == self.0.len() && 10 * repeating <= self.0.len()
    }

    /// Whether the neighbours are of the heads' kind: all are ids, or many have lines of their own.
    fn lists_vertices(&self) -> bool {
        let heads = self.heads();
        let neighbours = || self.0.iter().flat_map(|(_, neighbours)| neighbours);
        heads.iter().chain(neighbours()).all(|label| is_digits(label))
            || 2 * neighbours().filter(|label| heads.contains(*label)).count()
                > neighbours().count()
    }

    /// Whether some neighbours have lines of their own, and each of those lists the vertex in turn.
    pub fn is_symmetric(&self) -> bool {
        let sets = self.0.iter().map(|(head, list)| (*head, list.iter().copied().collect()));
        let sets: HashMap<&str, HashSet<&str>> = sets.collect();
        let arcs = self.0.iter().flat_map(|(u, list)| list.iter().map(move |v| (*u, *v)));
        let mirrored =
            arcs.filter(|(u, v)| u != v).filter_map(|(u, v)| Some(sets.get(v)?.contains(u)));
        let mirrored: Vec<bool> = mirrored.collect();
        mirrored.len() >= 4 && !mirrored.contains(&false)
    }
}
