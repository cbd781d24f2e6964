//! Working out a file's layout from its first lines.

mod columns;
mod doubts;
mod header;
mod matrix;
pub(super) mod preamble;
pub(super) mod sample;
pub(super) mod separator;
mod top;
pub(super) mod vocabulary;

use self::columns::Roles;
use self::preamble::Preamble;
use self::sample::{Row, Sample, every, most, usual_width};
use self::vocabulary::find_ends;
use super::layout::{Declaration, Layout, Sizes, Weight};
use super::number::{DecimalMark, dictionary_weight, is_digits};
use super::record::Separator;
use super::stream::Stream;
use super::{FileReport, LineProblem, ReadOptions, TextError};

/// Detects the layout of an edge list, and leaves `stream` at its first edge.
pub(super) fn edge_layout(
    stream: &mut Stream,
    options: &ReadOptions,
) -> Result<(Layout, FileReport), TextError> {
    let preamble = Preamble::read(stream)?;
    let first_line = stream.line();
    let sample = Sample::take(stream)?;
    let stated = options.dialect.delimiter.map(|delimiter| delimiter.0);
    let implied =
        (preamble.matrix.is_some() || preamble.konect.is_some()).then_some(Separator::BLANKS);
    let separator =
        stated.or(preamble.separator).or(implied).unwrap_or_else(|| separator::choose(&sample));
    let rows = without_comments(sample.rows(separator));

    if options.dialect.columns.is_none() && preamble.matrix.is_none() && preamble.konect.is_none() {
        matrix::refuse_dense(&stream.name, &rows)?;
    }

    let mut detector = Detector {
        report: FileReport::new(stream, "edge list", separator),
        declaration: preamble.edges.map_or(Declaration::None, Declaration::Edges),
        options,
        preamble: &preamble,
        separator,
        rows: &rows,
        header: None,
        consumed: None,
        structural_rows: 0,
    };
    let roles = match &preamble.matrix {
        Some(banner) => Some(detector.take_matrix_head(banner, first_line)?),
        None => {
            detector.take_top();
            None
        }
    };
    let line =
        detector.header.as_ref().or(detector.rows.first()).map_or(first_line, |row| row.line);
    let layout = detector.layout(roles).map_err(|problem| problem.at(&stream.name, line))?;

    let Detector { mut report, consumed, structural_rows, .. } = detector;
    report.skipped_lines = preamble.comments;
    if let Some(last) = consumed {
        report.skipped_lines += last.preceded_by + 1 - structural_rows;
        stream.consume(last.end);
    }
    Ok((layout, report))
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

struct Detector<'a> {
    options: &'a ReadOptions,
    preamble: &'a Preamble,
    separator: Separator,
    /// The rows not yet taken, which end up as the first edges.
    rows: &'a [Row],
    header: Option<Row>,
    declaration: Declaration,
    /// The last row taken.
    consumed: Option<&'a Row>,
    /// How many of the rows taken were understood and not just skipped.
    structural_rows: u64,
    report: FileReport,
}

impl Detector<'_> {
    fn roles(&self, implied: Option<Roles>, width: usize) -> Result<Roles, LineProblem> {
        if let Some(stated) = &self.options.dialect.columns {
            if self.consumed.is_none() && self.rows.is_empty() {
                return Ok(Roles::new(0, 1, None));
            }
            return columns::stated(stated, self.header.as_ref());
        }
        if let Some(roles) = implied {
            return Ok(roles);
        }
        if let Some(konect) = self.preamble.konect {
            let weight =
                (!konect.unweighted && self.rows.iter().any(|row| row.width() > 2)).then_some(2);
            return Ok(Roles::new(0, 1, weight));
        }
        if let Some(header) = &self.header {
            return Ok(columns::by_name(header, self.rows));
        }
        let roles = columns::by_position(self.rows, width);
        let words = self.separator == Separator::BLANKS && !most(self.rows, Row::starts_with_ids);
        // NetworkX writes a tuple as `(0, 1)`, with the separators inside it bare.
        let torn_tuple = |row: &Row| row.cell(0).starts_with('(') && !row.cell(0).contains(')');
        match self.rows.first() {
            Some(row)
                if self.options.dialect.delimiter.is_none() && every(self.rows, torn_tuple) =>
            {
                Err(LineProblem::TornTuple { found: row.cell(0).to_owned() })
            }
            Some(row) if words && width > 2 && roles.weight.is_none() => {
                Err(LineProblem::AmbiguousWords { found: row.cells.join(" ") })
            }
            _ => Ok(roles),
        }
    }

    fn layout(&mut self, implied: Option<Roles>) -> Result<Layout, LineProblem> {
        let (rows, options) = (self.rows, self.options);
        let width = self.header.as_ref().map_or_else(|| usual_width(rows), Row::width).max(2);
        let mut roles = self.roles(implied, width)?;
        let stated = options.dialect.columns.is_some();
        let weight = match roles.weight {
            Some(_) if options.ignore_weights => Weight::None,
            Some(column) if columns::holds_dictionaries(rows, column) => {
                self.report.format = "NetworkX edge list";
                if stated || rows.iter().any(|row| dictionary_weight(row.cell(column)).is_some()) {
                    Weight::Dictionary(column)
                } else {
                    Weight::EmptyDictionary(column)
                }
            }
            column => column.map_or(Weight::None, Weight::Column),
        };
        roles.weight = weight.column();
        let ends =
            |row: &Row| is_digits(row.cell(roles.source)) && is_digits(row.cell(roles.target));
        let header = self.header.as_ref();
        let numeric_labels =
            every(rows, |row| ends(row) || header.is_some_and(|h| h.cells == row.cells));
        // A later line that equals a header of numbers is an edge.
        let worded = header.filter(|header| !ends(header));
        let konect = self.preamble.konect.is_some();
        let space = |column| vocabulary::id_space(header?.cell(column));
        if let (Some(sources), Some(targets)) = (space(roles.source), space(roles.target)) {
            self.report.declares_two_sides = sources != targets;
        }
        if !stated && self.preamble.konect.is_some_and(|konect| konect.bipartite) {
            self.report.declares_two_sides = true;
            if let Some((edges, sides)) = self.preamble.edges.zip(self.preamble.side_counts) {
                let (sources, targets) = (sides.0.into(), sides.1.into());
                self.declaration = Declaration::Sides(Sizes { sources, targets, edges });
            }
        }
        let layout = Layout {
            separator: self.separator,
            source: roles.source,
            target: roles.target,
            weight,
            decimal_mark: self.decimal_mark(weight),
            width: width.max(weight.column().map_or(0, |column| column + 1)),
            ragged: stated || konect || (options.ignore_weights && numeric_labels),
            numeric_labels,
            header: worded.map(|header| header.cells.clone()).unwrap_or_default(),
            declaration: self.declaration,
        };

        let report = &mut self.report;
        if konect {
            report.format = "KONECT edge list";
        } else if self.preamble.snap {
            report.format = "SNAP edge list";
        }
        report.columns = roles.describe(header);
        report.weighted = roles.weight.is_some();
        report.warnings.extend(roles.warning.filter(|_| !options.ignore_weights));
        if header.is_none() && options.dialect.header.is_none() {
            report.warnings.extend(doubts::unnoticed_header(rows, &layout));
            report.warnings.extend(doubts::commented_edge(self.preamble, &layout));
        }
        report.warnings.extend(doubts::float_labels(rows, &layout));
        Ok(layout)
    }

    fn decimal_mark(&self, weight: Weight) -> DecimalMark {
        let Weight::Column(column) = weight else {
            return DecimalMark::Unknown;
        };
        let shown = self.rows.iter().find_map(|row| DecimalMark::shown_by(row.cell(column)));
        shown.unwrap_or(match self.separator {
            Separator::SEMICOLON => DecimalMark::Either,
            _ => DecimalMark::Unknown,
        })
    }
}
