//! Asks the questions, and prints the answers in the chosen format.

use std::io::{self, IsTerminal, StdoutLock, Write};

use panther::{Answer, Index, Match, Query, VertexId};

use super::args::{Args, Format};
use super::report::Report;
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

    /// The memory that a match takes in a page, in plain lines of TSV.
    fn match_weight(self) -> usize {
        let Question { args, index, .. } = self.question;
        let parameters = index.parameters();
        // A table keeps each cell and line as a string of its own, and JSON repeats its keys.
        let (line, vector_entry) = match self.format {
            Format::Table => (4, 2),
            Format::Jsonl => (2, 1),
            _ => (1, 1),
        };
        line + match (args.explain, args.structural) {
            (false, _) => 0,
            (true, false) => 2 * line + parameters.steps as usize,
            (true, true) => vector_entry * parameters.dim as usize,
        }
    }

    fn page_of(self, answers: Vec<Answer>) -> Result<Page, Failure> {
        self.page(&answers.into_iter().map(|a| (a.vertex, a.matches)).collect::<Vec<_>>(), &[])
    }

    /// With a `basket`, there is one answer, which is the basket's.
    fn page(
        self,
        answers: &[(VertexId, Vec<Match>)],
        basket: &[(VertexId, f64)],
    ) -> Result<Page, Failure> {
        let Question { args, index, target, query, .. } = self.question;
        let query_labels = &index.graph().label_table(answers.iter().map(|(vertex, _)| *vertex))?;
        let found = || answers.iter().flat_map(|(_, matches)| matches);
        let match_labels = &target.graph().label_table(found().map(|found| found.vertex))?;
        let (mut page, numbers) = (Page::default(), &mut Numbers::default());
        page.text.reserve(answers.iter().map(|(_, matches)| 64 * matches.len()).sum());
        for &(vertex, ref matches) in answers {
            let explanations = &match basket {
                _ if !args.explain => Vec::new(),
                [] => index.explain(vertex, matches, query)?,
                _ => index.explain_together(basket, matches, query)?,
            };
            let report = Report {
                vertex,
                basket,
                matches,
                explanations,
                query_labels,
                match_labels,
                match_graph: target.graph(),
                across: args.other.is_some(),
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
            && index.parameters().sample
            && !(args.refine || args.computes())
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
        let (style, Question { index, query, .. }) = (self.style, self.style.question);
        if vertices.len() > 1 {
            let prepare = |answers| style.page_of(answers);
            let query = &query.clone().match_weight(style.match_weight());
            return index.search_many(vertices, query, prepare, |page| self.print(page));
        }
        for vertex in vertices {
            self.print(style.page(&[(vertex, index.search(vertex, query)?)], &[])?)?;
        }
        Ok(())
    }

    pub fn answer_pairs(
        &mut self,
        pairs: impl ExactSizeIterator<Item = (VertexId, VertexId)>,
    ) -> Result<(), Failure> {
        let (style, Question { index, query, .. }) = (self.style, self.style.question);
        if pairs.len() > 1 {
            let prepare = |answers| style.page_of(answers);
            let query = &query.clone().match_weight(style.match_weight());
            return index.compare_many(pairs, query, prepare, |page| self.print(page));
        }
        for (vertex, other) in pairs {
            self.print(style.page(&[(vertex, vec![index.compare(vertex, other, query)?])], &[])?)?;
        }
        Ok(())
    }

    pub fn answer_together(&mut self, basket: &[(VertexId, f64)]) -> Result<(), Failure> {
        let Question { index, query, .. } = self.style.question;
        let matches = index.search_together(basket, query)?;
        self.print(self.style.page(&[(basket[0].0, matches)], basket)?)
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
