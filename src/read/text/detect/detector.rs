//! From the rows of a sample to a layout: first the rows above the edges, then the columns.

use super::adjacency::{self, Likeness};
use super::columns::{self, ColumnUses};
use super::preamble::Preamble;
use super::sample::{Row, Sample, every, is_numeral, most, usual_width};
use super::vocabulary::{self, Certainty, find_ends};
use super::{counts, doubts, ends, header, kinds, matrix};
use crate::error::text::quote;
use crate::read::text::layout::{Declaration, Layout, Lists, Sizes, TwoKinds, Weight};
use crate::read::text::missing::may_be_missing;
use crate::read::text::number::{DecimalMark, dictionary_weight, is_digits};
use crate::read::text::record::Separator;
use crate::read::text::report::COUNTS_FORMAT;
use crate::read::text::{FileReport, LineProblem, ReadOptions, TextError};

/// The guesses so far about one file.
pub(super) struct Detector<'a> {
    pub options: &'a ReadOptions,
    pub preamble: &'a Preamble,
    pub separator: Separator,
    /// The rows not yet taken, which end up as the first edges.
    pub rows: &'a [Row],
    pub header: Option<Row>,
    pub declaration: Declaration,
    /// Whether the format numbers its sources and its targets apart.
    pub has_two_sides: bool,
    /// The last row taken.
    pub consumed: Option<&'a Row>,
    /// How many of the rows taken were understood and not just skipped.
    pub structural_rows: u64,
    pub report: FileReport,
}

impl<'a> Detector<'a> {
    pub fn take_row(&mut self, structural: bool) -> Option<&'a Row> {
        let (row, rest) = self.rows.split_first()?;
        (self.consumed, self.rows) = (Some(row), rest);
        self.structural_rows += u64::from(structural);
        Some(row)
    }

    pub fn take_matrix_head(
        &mut self,
        banner: &[String],
        line: u64,
    ) -> Result<ColumnUses, TextError> {
        let has_values = matrix::has_values(&self.report.name, banner)?;
        let missing = Row { line, ..Row::default() };
        let comment = self.preamble.last_comment.as_ref();
        let commented = comment.and_then(|comment| matrix::commented_size(comment, self.rows));
        let row = commented.as_ref().or_else(|| self.take_row(true)).unwrap_or(&missing);
        let sizes = matrix::size(row, self.options.shares_ids())
            .map_err(|problem| problem.at(&self.report.name, row.line))?;
        self.declaration = Declaration::Matrix(sizes);
        self.has_two_sides = row.cell(0) != row.cell(1);
        self.report.format = "Matrix Market";
        Ok(ColumnUses::new(0, 1, has_values.then_some(2)))
    }

    /// Takes the title, and the header or line of counts.
    pub fn take_top(&mut self) {
        let top = header::find(self.rows, self.separator, &self.options.dialect);
        if let Some(title) = self.rows[..top.title_rows].first() {
            let (line, text) = (title.line, quote(&title.cells.join(" ")));
            let more = match top.title_rows - 1 {
                0 => String::new(),
                more => format!(" with {more} more"),
            };
            self.report.warnings.push(format!(
                "line {line} ({text}) was skipped{more} as a title; --no-header reads every line"
            ));
        }
        for _ in 0..top.title_rows {
            self.take_row(false);
        }
        let undeclared = self.declaration == Declaration::None && self.preamble.konect.is_none();
        let counts = counts::find(self.rows, &self.options.dialect).filter(|_| undeclared);
        if let Some((declaration, rows)) = counts {
            if !matches!(declaration, Declaration::CountsOrEdge(_)) {
                self.report.format = COUNTS_FORMAT;
            }
            self.has_two_sides = matches!(declaration, Declaration::Sides(_));
            self.declaration = declaration;
            for _ in 0..rows {
                self.take_row(true);
            }
        } else if top.header {
            self.header = self.take_row(true).cloned();
        } else if self.options.dialect.header != Some(false) {
            self.header = self.commented_header();
        }
        let Some(header) = &mut self.header else {
            return;
        };
        if top.doubtful {
            let (line, text) = (header.line, quote(&header.cells.join(", ")));
            self.report.warnings.push(format!(
                "line {line} ({text}) was read as a header; use --no-header if it is an edge"
            ));
        }
        // R writes row names, and no header cell above them.
        let row_names = every(self.rows, |row| row.is_quoted(0) && header.is_quoted(0))
            || ends::counts_rows(self.rows, 0)
                && self.rows[0].cell(0) == "1"
                && self.rows.len() > 2;
        if row_names && every(self.rows, |row| row.width() == header.width() + 1) {
            header.cells.insert(0, String::new());
        }
    }

    /// Column names in the last comment, as in `# FromNodeId ToNodeId`.
    fn commented_header(&self) -> Option<Row> {
        let (comment, line) = self.preamble.last_comment.as_ref()?;
        let names = Sample::of_line(comment.trim_start_matches(['#', '%', ' ']), *line);
        [self.separator, Separator::BLANKS].into_iter().find_map(|separator| {
            let row = names.rows(separator).pop()?;
            let ends = find_ends(&row.cells)?;
            // Prose such as `from A to B` has the words, but not side by side.
            let sure = ends.certainty == Certainty::Sure && ends.source.abs_diff(ends.target) == 1;
            let leads = ends.source.min(ends.target) == 0
                || row.cells.iter().all(|name| {
                    vocabulary::is_ignored(name)
                        || vocabulary::weight_rank(name).is_some()
                        || [ends.source, ends.target].iter().any(|&end| row.cell(end) == name)
                });
            (sure && leads && row.width() == usual_width(self.rows)).then_some(row)
        })
    }

    /// Refuses lines that are clearly adjacency lists, and warns of those that may be.
    pub fn check_for_lists(&mut self, sample: &Sample) -> Result<(), TextError> {
        let familiar = self.header.as_ref().is_some_and(|header| header.width() > 2);
        match adjacency::flat_likeness(self.rows) {
            Likeness::Clear if !familiar => {
                let longest = self.rows.iter().rev().max_by_key(|row| row.width());
                let (line, found) =
                    longest.map_or_else(Default::default, |row| (row.line, sample.line(row)));
                return Err(LineProblem::Lists { found: found.into() }.at(&self.report.name, line));
            }
            Likeness::Possible if !familiar => self.report.warnings.push(
                "the lines were read as weighted edges; use --adjacency if each is a vertex and \
                 its neighbours, or --columns 1,2,3 if not"
                    .into(),
            ),
            _ => {}
        }
        Ok(())
    }

    fn roles(&self, implied: Option<ColumnUses>, width: usize) -> Result<ColumnUses, LineProblem> {
        if let Some(stated) = &self.options.dialect.columns {
            if self.options.dialect.adjacency {
                return Err(LineProblem::ColumnsOfLists);
            }
            if self.consumed.is_none() && self.rows.is_empty() {
                return Ok(ColumnUses::new(0, 1, None));
            }
            return columns::stated(stated, self.header.as_ref());
        }
        if let Some(roles) = implied {
            return Ok(roles);
        }
        if let Some(konect) = self.preamble.konect {
            let weighted = !konect.unweighted && self.rows.iter().any(|row| row.width() > 2);
            return Ok(ColumnUses::new(0, 1, (weighted || konect.multigraph).then_some(2)));
        }
        if matches!(self.declaration, Declaration::Counts(_) | Declaration::CountsOrEdge(_)) {
            return Ok(columns::by_position(self.rows, width));
        }
        let roles = columns::guess(self.header.as_ref(), self.rows, width)?;
        let Some(first) = self.rows.first().filter(|_| self.header.is_none()) else {
            return Ok(roles);
        };
        // NetworkX writes a tuple as `(0, 1)`, with the separators inside it bare.
        let torn_tuple = |row: &Row| row.cell(0).starts_with('(') && !row.cell(0).contains(')');
        if self.options.dialect.delimiter.is_none() && every(self.rows, torn_tuple) {
            return Err(LineProblem::TornTuple { found: first.cell(0).to_owned() });
        }
        let words = self.separator == Separator::BLANKS && !most(self.rows, Row::starts_with_ids);
        let in_place = roles.target == roles.source + 1 && roles.source == 0;
        if words && in_place && width > 2 && roles.weight.is_none() {
            let (source, target) = roles.other_ends.map_or((0, 1), |(ends, _)| ends);
            let flag = ColumnUses::new(source, target, None).flag();
            return Err(LineProblem::AmbiguousWords { found: first.cells.join(" "), flag });
        }
        Ok(roles)
    }

    fn weight(&mut self, column: Option<usize>) -> Weight {
        let (rows, stated) = (self.rows, self.options.dialect.columns.is_some());
        match column.filter(|_| !self.options.ignore_weights) {
            Some(column) if columns::holds_dictionaries(rows, column) => {
                self.report.format = "NetworkX edge list";
                if stated || rows.iter().any(|row| dictionary_weight(row.cell(column)).is_some()) {
                    Weight::Dictionary(column)
                } else {
                    Weight::EmptyDictionary(column)
                }
            }
            Some(2) if self.preamble.konect.is_some_and(|k| k.multigraph) => Weight::Optional(2),
            column => column.map_or(Weight::None, Weight::Column),
        }
    }

    /// Notes in the report whether the file declares two sides, and returns any suspicion of them.
    fn sides(&mut self, roles: &ColumnUses) -> Option<TwoKinds> {
        let (options, preamble) = (self.options, self.preamble);
        let numbered_apart = self.has_two_sides || preamble.konect.is_some_and(|k| k.bipartite);
        let declared = kinds::are_declared(self.header.as_ref(), roles);
        self.report.declares_two_sides = declared || (numbered_apart && !options.shares_ids());
        if self.report.declares_two_sides {
            if let Some((edges, sides)) = preamble.edges.zip(preamble.side_counts) {
                let (sources, targets) = (sides.0.into(), sides.1.into());
                self.declaration = Declaration::Sides(Sizes { sources, targets, edges });
            }
            None
        } else if options.has_two_sides() {
            None
        } else if numbered_apart {
            let reason = "the format declares two kinds of vertex".into();
            Some(TwoKinds { reason, overlap: true, rows: 0 })
        } else if preamble.matrix.is_some() || preamble.konect.is_some() {
            None
        } else {
            kinds::suspect(self.header.as_ref(), self.rows, roles)
        }
    }

    pub fn layout(
        &mut self,
        implied: Option<ColumnUses>,
        lists: Option<Lists>,
    ) -> Result<Layout, LineProblem> {
        let (rows, options) = (self.rows, self.options);
        let width = self.header.as_ref().map_or_else(|| usual_width(rows), Row::width).max(2);
        let mut roles = self.roles(implied, width)?;
        let weight = self.weight(roles.weight);
        roles.weight = weight.column();
        let two_kinds = self.sides(&roles).filter(|_| lists.is_none());
        let ends = [roles.source, if lists.is_some() { 0 } else { roles.target }];
        let is_ids = |row: &Row| ends.iter().all(|&end| is_digits(row.cell(end)));
        let header = self.header.as_ref();
        let is_header = |row: &&Row| header.is_some_and(|header| header.cells == row.cells);
        let edges: Vec<Row> = rows.iter().filter(|row| !is_header(row)).cloned().collect();
        let lacks_end = |row: &Row| ends.iter().any(|&end| may_be_missing(row.cell(end)));
        let numeric_labels =
            edges.iter().any(is_ids) && every(&edges, |row| is_ids(row) || lacks_end(row));
        // A later line that equals a header of numbers is an edge.
        let worded = header.filter(|header| !is_ids(header));
        let konect = self.preamble.konect.is_some();
        let stated = options.dialect.columns.is_some();
        let says = |word: &str| self.preamble.matrix.iter().flatten().any(|said| said == word);
        let layout = Layout {
            separator: self.separator,
            source: roles.source,
            target: roles.target,
            weight,
            decimal_mark: self.decimal_mark(weight),
            width: match weight {
                Weight::Column(column) | Weight::Dictionary(column) => width.max(column + 1),
                _ => width,
            },
            ragged: stated || konect || (options.ignore_weights && numeric_labels),
            numeric_labels,
            header: worded.map(|header| header.cells.clone()).unwrap_or_default(),
            declaration: self.declaration,
            lists,
            marks_stand_out: marks_stand_out(&edges, ends),
            has_both_ends: rows.iter().chain(header).any(|row| row.width() > ends[0].max(ends[1])),
            adds_mirror_images: says("symmetric") && options.has_two_sides(),
            two_kinds,
        };

        let report = &mut self.report;
        if lists.is_some() {
            (report.format, report.columns) =
                ("adjacency list", "a vertex, then its neighbours".into());
            return Ok(layout);
        } else if konect {
            report.format = "KONECT edge list";
        } else if self.preamble.snap {
            report.format = "SNAP edge list";
        }
        report.columns = roles.describe(header);
        if weight == Weight::Optional(2) && width == 2 {
            report.columns = "source column 1, target column 2, weight 1 for each line".into();
        }
        report.weighted = roles.weight.is_some();
        report.ratings = roles.has_ratings(header);
        report.warnings.extend(roles.other_ends.map(|(_, warning)| warning));
        report.warnings.extend(roles.warning.filter(|_| !options.ignore_weights));
        if header.is_none() && options.dialect.header.is_none() {
            report.warnings.extend(doubts::unnoticed_header(rows, &layout));
            report.warnings.extend(doubts::commented_edge(self.preamble, &layout));
        }
        report.warnings.extend(doubts::float_labels(rows, &layout));
        Ok(layout)
    }

    fn decimal_mark(&self, weight: Weight) -> DecimalMark {
        let (Weight::Column(column) | Weight::Optional(column)) = weight else {
            return DecimalMark::Unknown;
        };
        let shown = self.rows.iter().find_map(|row| DecimalMark::shown_by(row.cell(column)));
        shown.unwrap_or(match self.separator {
            Separator::SEMICOLON => DecimalMark::Either,
            _ => DecimalMark::Unknown,
        })
    }
}

/// For each end, whether its labels are all numbers or all quoted. A column with nothing but marks
/// goes by the other.
fn marks_stand_out(rows: &[Row], ends: [usize; 2]) -> [bool; 2] {
    let [source, target] = ends.map(|end| {
        let labels =
            || rows.iter().filter(|row| row.is_quoted(end) || !may_be_missing(row.cell(end)));
        let uniform =
            labels().all(|row| row.is_quoted(end)) || labels().all(|row| is_numeral(row.cell(end)));
        labels().next().map(|_| uniform)
    });
    [source.or(target), target.or(source)].map(|uniform| uniform == Some(true))
}
