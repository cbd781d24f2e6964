//! Taking the rows above the edges: a title, a header, a line of counts or a matrix's sizes.

use super::columns::{self, Roles};
use super::sample::{Row, Sample, every, most, usual_width};
use super::vocabulary::{self, Certainty, find_ends};
use super::{Detector, header, matrix};
use crate::error::text::quote;
use crate::read::text::TextError;
use crate::read::text::layout::{Counts, Declaration};
use crate::read::text::number::plain_integer;
use crate::read::text::record::Separator;
use crate::read::text::report::COUNTS_FORMAT;

impl<'a> Detector<'a> {
    fn take_row(&mut self, structural: bool) -> Option<&'a Row> {
        let (row, rest) = self.rows.split_first()?;
        (self.consumed, self.rows) = (Some(row), rest);
        self.structural_rows += u64::from(structural);
        Some(row)
    }

    pub(super) fn take_matrix_head(
        &mut self,
        banner: &[String],
        line: u64,
    ) -> Result<Roles, TextError> {
        let has_values = matrix::has_values(&self.report.name, banner)?;
        let missing = Row { line, ..Row::default() };
        let row = self.take_row(true).unwrap_or(&missing);
        let sizes = matrix::size(row, self.options.dialect.columns.is_some())
            .map_err(|problem| problem.at(&self.report.name, row.line))?;
        self.declaration = Declaration::Matrix(sizes);
        self.report.declares_two_sides = sizes.sources != sizes.targets;
        self.report.format = "Matrix Market";
        Ok(Roles::new(0, 1, has_values.then_some(2)))
    }

    /// Takes the title, and the header or line of counts.
    pub(super) fn take_top(&mut self) {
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
        if let Some(declaration) = self.counts() {
            if matches!(declaration, Declaration::Counts(_)) {
                self.report.format = COUNTS_FORMAT;
            }
            self.declaration = declaration;
            self.take_row(true);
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
        let row_names = every(self.rows, |row| row.first_is_quoted && header.first_is_quoted)
            || columns::counts_rows(self.rows, 0)
                && self.rows[0].cell(0) == "1"
                && self.rows.len() > 2;
        if row_names && every(self.rows, |row| row.width() == header.width() + 1) {
            header.cells.insert(0, String::new());
        }
    }

    /// What the first row declares, if it is or may be a count of vertices and of edges.
    fn counts(&self) -> Option<Declaration> {
        let dialect = &self.options.dialect;
        let (first, below) = self.rows.split_first()?;
        let [vertices, edges] = &first.cells[..] else {
            return None;
        };
        let (vertices, edges) = (plain_integer(vertices)?, plain_integer(edges)?);
        let counts = Counts { vertices, edges, line: first.line };
        if dialect.header == Some(false)
            || self.declaration != Declaration::None
            || self.preamble.konect.is_some()
            || !most(below, Row::starts_with_ids)
        {
            return None;
        }
        let in_range = |cell: &str| plain_integer(cell).is_some_and(|id| id <= vertices);
        let fits = every(below, |row| in_range(row.cell(0)) && in_range(row.cell(1)));
        let wider = most(below, |row| row.width() > 2);
        if wider && (fits || edges >= below.len() as u64) || fits && dialect.header.is_some() {
            return Some(Declaration::Counts(counts));
        }
        let first_two = dialect.columns.as_ref().is_none_or(|stated| {
            columns::stated(stated, None)
                .is_ok_and(|r| (r.source, r.target, r.weight) == (0, 1, None))
        });
        (fits && first_two && edges >= below.len() as u64)
            .then_some(Declaration::CountsOrEdge(counts))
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
}
