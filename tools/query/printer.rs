//! Asks the questions, and prints the answers in the chosen format.

use std::io::{self, IsTerminal, StdoutLock, Write};

use panther::{Explanation, Index, LabelTable, Match, Query, Route, VertexId};

use super::args::{Args, Format};
use super::{delimited, dot, jsonl, table};
use crate::tools::shared::command::{Failure, note};
use crate::tools::shared::fields::{Fields, Numbers};
use crate::tools::shared::table::{Line, Table};

/// A score from fewer shared paths than this is uncertain by a third or more.
const FEW_PATHS: f64 = 10.0;

pub struct Question<'a> {
    pub args: &'a Args,
    pub index: &'a Index,
    /// The index that the matches come from.
    pub target: &'a Index,
    pub query: Query,
    pub with: Option<VertexId>,
}

/// One vertex's answer, with what a format needs to write it.
pub struct Report<'a> {
    pub question: &'a Question<'a>,
    pub vertex: VertexId,
    pub matches: &'a [Match],
    /// One for each match with `--explain`, and else none.
    pub explanations: &'a [Explanation],
    pub query_labels: &'a LabelTable<'a>,
    pub match_labels: &'a LabelTable<'a>,
}

impl Report<'_> {
    pub fn route_labels(&self, route: &Route) -> panther::Result<Vec<String>> {
        route
            .vertices
            .iter()
            .map(|&vertex| Ok(self.query_labels.get(vertex)?.to_string()))
            .collect()
    }

    /// Routes in one field: `a > b > c (60%); a > c (40%)`.
    pub fn routes_text(&self, routes: &[Route]) -> panther::Result<String> {
        let describe = |route: &Route| {
            Ok(format!("{} ({:.0}%)", self.route_labels(route)?.join(" > "), 100.0 * route.share))
        };
        Ok(routes.iter().map(describe).collect::<panther::Result<Vec<_>>>()?.join("; "))
    }
}

/// The answers of one batch, ready to print.
#[derive(Default)]
struct Page {
    text: Vec<u8>,
    /// For a table, whose columns are as wide as all pages so far need.
    lines: Vec<Line>,
    rests_on_few_paths: bool,
}

#[derive(Clone, Copy)]
struct Style<'a> {
    question: &'a Question<'a>,
    format: Format,
    terminal: bool,
}

impl Style<'_> {
    fn fields(self) -> Fields {
        Fields {
            delimiter: if self.format == Format::Csv { b',' } else { b'\t' },
            terminal: self.terminal,
        }
    }

    fn page(self, answers: &[(VertexId, Vec<Match>)]) -> Result<Page, Failure> {
        let Question { args, index, target, query, .. } = self.question;
        let query_labels = &index.graph().label_table(answers.iter().map(|(vertex, _)| *vertex))?;
        let found = || answers.iter().flat_map(|(_, matches)| matches);
        let match_labels = &target.graph().label_table(found().map(|found| found.vertex))?;
        let (mut page, numbers) = (Page::default(), &mut Numbers::default());
        page.text.reserve(answers.iter().map(|(_, matches)| 64 * matches.len()).sum());
        for &(vertex, ref matches) in answers {
            let explanations =
                &if args.explain { index.explain(vertex, matches, query)? } else { Vec::new() };
            let report = Report {
                question: self.question,
                vertex,
                matches,
                explanations,
                query_labels,
                match_labels,
            };
            match self.format {
                Format::Tsv | Format::Csv => {
                    delimited::write(&report, self.fields(), numbers, &mut page.text)?
                }
                Format::Jsonl => jsonl::write(&report, numbers, &mut page.text)?,
                Format::Dot => dot::write(&report, numbers, &mut page.text)?,
                Format::Table => table::add_lines(&report, numbers, &mut page.lines)?,
            }
            match self.format {
                Format::Table if args.separate => page.lines.push(Line::Plain(String::new())),
                _ if args.separate => page.text.push(b'\n'),
                _ => {}
            }
        }
        let few_paths = FEW_PATHS / index.parameters().paths as f64;
        page.rests_on_few_paths = self.terminal
            && !args.structural
            && !args.refine
            && found().any(|found| found.score < few_paths);
        Ok(page)
    }
}

pub struct Printer<'a> {
    style: Style<'a>,
    out: StdoutLock<'static>,
    table: Table,
    hint_due: bool,
}

impl<'a> Printer<'a> {
    pub fn new(question: &'a Question<'a>) -> Self {
        let terminal = io::stdout().is_terminal();
        let format =
            question.args.format.unwrap_or(if terminal { Format::Table } else { Format::Tsv });
        let table = table::new(question.args);
        Self {
            style: Style { question, format, terminal },
            out: io::stdout().lock(),
            table,
            hint_due: false,
        }
    }

    pub fn begin(&mut self) -> Result<(), Failure> {
        let columns = self.style.question.args.columns();
        match self.style.format {
            Format::Tsv => writeln!(self.out, "{}", columns.join("\t"))?,
            Format::Csv => writeln!(self.out, "{}", columns.join(","))?,
            Format::Dot => self.out.write_all(dot::BEGINNING.as_bytes())?,
            Format::Table | Format::Jsonl => {}
        }
        Ok(self.out.flush()?)
    }

    pub fn answer(
        &mut self,
        vertices: impl ExactSizeIterator<Item = VertexId>,
    ) -> Result<(), Failure> {
        let (style, Question { index, query, with, .. }) = (self.style, self.style.question);
        if vertices.len() > 1 && with.is_none() {
            let prepare = |answers: Vec<panther::Answer>| {
                style.page(&answers.into_iter().map(|a| (a.vertex, a.matches)).collect::<Vec<_>>())
            };
            return index.search_many(vertices, query, prepare, |page| self.print(page));
        }
        for vertex in vertices {
            let matches = match with {
                Some(other) => vec![index.compare(vertex, *other, query)?],
                None => index.search(vertex, query)?,
            };
            self.print(style.page(&[(vertex, matches)])?)?;
        }
        Ok(())
    }

    /// Stands for the answer to a line that named no vertex.
    pub fn skip(&mut self) -> Result<(), Failure> {
        let text = if self.style.question.args.separate { b"\n".to_vec() } else { Vec::new() };
        self.print(Page { text, ..Page::default() })
    }

    fn print(&mut self, mut page: Page) -> Result<(), Failure> {
        if self.style.format == Format::Table {
            self.table.write(&page.lines, &mut page.text);
        }
        self.hint_due |= page.rests_on_few_paths;
        self.out.write_all(&page.text)?;
        Ok(self.out.flush()?)
    }

    pub fn end(mut self) -> Result<(), Failure> {
        if self.style.format == Format::Dot {
            self.out.write_all(dot::END.as_bytes())?;
        }
        if self.hint_due && !self.style.question.args.resources.quiet {
            note(
                "hint: some of these scores rest on fewer than 10 paths; --refine gives a more precise list",
            );
        }
        Ok(self.out.flush()?)
    }
}
