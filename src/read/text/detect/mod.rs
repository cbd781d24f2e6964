//! Working out a file's layout from its first lines.
//!
//! The guesses come in this order, and each takes its rows off the top of the sample: the opening
//! comments, the separator, adjacency lists, layouts that are refused, the title, the header or
//! counts, and last the columns.

mod adjacency;
mod columns;
mod counts;
mod detector;
mod doubts;
mod ends;
pub(super) mod header;
mod impostors;
mod kinds;
mod matrix;
pub(super) mod preamble;
pub(in crate::read) mod sample;
pub(super) mod separator;
pub(super) mod table;
pub(in crate::read) mod vocabulary;

use self::columns::ColumnUses;
use self::detector::Detector;
use self::preamble::Preamble;
use self::sample::{Row, Sample, every, is_numeral, usual_width};
use self::vocabulary::find_ends;
use super::layout::{Declaration, Layout};
use super::record::Separator;
use super::stream::Stream;
use super::{FileReport, ReadOptions, TextError};

/// What the first lines of an edge list show.
pub(super) struct Detected {
    pub layout: Layout,
    pub report: FileReport,
    /// The rows that were taken off the top: a title, and a header or counts.
    pub top: Vec<Row>,
    /// Whether there was a title among them.
    pub titled: bool,
}

/// Detects the layout of an edge list, and leaves `stream` at its first edge.
pub(super) fn edge_layout(
    stream: &mut Stream,
    options: &ReadOptions,
) -> Result<Detected, TextError> {
    let (dialect, file) = (&options.dialect, stream.name.clone());
    let literal = is_literal(stream, options)?;
    let preamble = if literal { Preamble::default() } else { Preamble::read(stream)? };
    let first_line = stream.line();
    let mut report = FileReport::of_text(stream, "edge list");
    let sample = Sample::take(stream)?;
    let has_banner = preamble.matrix.is_some() || preamble.konect.is_some();
    let implied = literal.then_some(Separator::TAB).or(has_banner.then_some(Separator::BLANKS));
    let stated = dialect.delimiter.map(|delimiter| delimiter.0);
    let separator = match stated.or(preamble.separator).or(implied) {
        Some(Separator::COMMA) if separator::choose(&sample) == Separator::TUPLES => {
            Separator::TUPLES
        }
        known => known.unwrap_or_else(|| separator::choose(&sample)),
    };
    let guessing = implied.is_none() && dialect.columns.is_none();
    let lists =
        (guessing || dialect.adjacency).then(|| adjacency::find(&sample, separator, dialect));
    let lists = lists.flatten();
    let edges = without_comments(sample.rows(separator));
    if guessing && lists.is_none() {
        impostors::refuse(&file, &preamble, &sample, &edges)?;
    }
    let (separator, rows) = lists.as_ref().map_or((separator, &edges), |l| (l.separator, &l.rows));
    report.separator = separator.name();

    let mut detector = Detector {
        report,
        declaration: preamble.edges.map_or(Declaration::None, Declaration::Edges),
        options,
        preamble: &preamble,
        separator,
        rows,
        header: None,
        has_two_sides: false,
        consumed: None,
        structural_rows: 0,
    };
    let roles = if let Some(lists) = &lists {
        detector.header = lists.header.then(|| detector.take_row(true).cloned()).flatten();
        Some(ColumnUses::new(0, 1, None))
    } else if let Some(banner) = &preamble.matrix {
        Some(detector.take_matrix_head(banner, first_line)?)
    } else if literal {
        Some(ColumnUses::new(0, 1, Some(2)))
    } else {
        detector.take_top();
        if guessing {
            detector.check_for_lists(&sample)?;
        }
        None
    };
    let line =
        detector.header.as_ref().or(detector.rows.first()).map_or(first_line, |row| row.line);
    let lists = lists.as_ref().map(|reading| reading.lists);
    let layout = detector.layout(roles, lists).map_err(|problem| problem.at(&file, line))?;

    let top = rows[..rows.len() - detector.rows.len()].to_vec();
    let Detector { mut report, consumed, structural_rows, .. } = detector;
    report.skipped_lines = preamble.comments;
    if let Some(last) = consumed {
        report.skipped_lines += last.preceded_by + 1 - structural_rows;
        stream.consume(last.end);
    }
    Ok(Detected { layout, report, titled: top.len() as u64 > structural_rows, top })
}

/// Whether the text opens with two quoted labels, and has two labels and a number between tabs on
/// each line. Nothing is then guessed, so a program can write any labels in this form.
fn is_literal(stream: &mut Stream, options: &ReadOptions) -> Result<bool, TextError> {
    let dialect = &options.dialect;
    let overridden = dialect.columns.is_some()
        || dialect.header.is_some()
        || dialect.adjacency
        || dialect.delimiter.is_some_and(|delimiter| delimiter.0 != Separator::TAB);
    if overridden || stream.window(1)?.0 != b"\"" {
        return Ok(false);
    }
    let rows = Sample::take(stream)?.rows(Separator::TAB);
    let is_edge = |row: &Row| row.width() == 3 && !row.is_quoted(2) && is_numeral(row.cell(2));
    Ok(every(&rows, is_edge) && rows[0].is_quoted(1))
}

/// Drops the rows that start with `#` or `%` and are not shaped like the others.
fn without_comments(mut rows: Vec<Row>) -> Vec<Row> {
    let plain = || rows.iter().filter(|row| !row.marked);
    let width = usual_width(plain().rev());
    let ids = 2 * plain().filter(|row| row.starts_with_ids()).count() > plain().count();
    rows.retain(|row| {
        let fits = if width == 0 { row.width() >= 2 } else { row.width() == width };
        !row.marked || (fits && (!ids || find_ends(&row.cells).is_some()))
    });
    rows
}
