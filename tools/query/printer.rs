//! Asks the questions, and prints the answers in the chosen format.

use indicatif::HumanCount;
use panther::{Answer, AnswerColumns, Match, VertexId};

use super::label_fields::LabelFields;
use super::plain_rows::PlainRows;
use super::question::Question;
use super::report::Report;
use super::{delimited, dot, jsonl, table, typed};
use crate::tools::shared::command::{Failure, note};
use crate::tools::shared::destination::Destination;
use crate::tools::shared::fields::{Fields, Numbers};
use crate::tools::shared::format::Format;
use crate::tools::shared::parquet::ParquetWriter;
use crate::tools::shared::table::{Line, Table};
use crate::tools::shared::typed::Value;

/// A score from fewer shared paths than this is uncertain by a third or more.
const FEW_PATHS: f64 = 10.0;

/// How many queries were answered, and how many of them got no match.
#[derive(Clone, Copy, Default)]
struct Tally {
    queries: u64,
    unmatched: u64,
}

impl Tally {
    /// For lists of these `lengths`.
    fn of(lengths: impl Iterator<Item = usize>) -> Self {
        let mut tally = Self::default();
        lengths.for_each(|length| tally.add(Self { queries: 1, unmatched: (length == 0).into() }));
        tally
    }

    fn add(&mut self, other: Self) {
        self.queries += other.queries;
        self.unmatched += other.unmatched;
    }
}

/// The answers of one batch, ready to print.
#[derive(Default)]
struct Page {
    text: Vec<u8>,
    /// For a table, whose columns are as wide as all pages so far need.
    lines: Vec<Line>,
    /// For Parquet: the cells of each row in turn.
    values: Vec<Value>,
    tally: Tally,
    rests_on_few_paths: bool,
}

#[derive(Clone, Copy)]
struct Style<'a> {
    question: &'a Question<'a>,
    format: Format,
    terminal: bool,
    label_fields: Option<&'a LabelFields>,
}

impl<'a> Style<'a> {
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
            Format::Json => (4, 2),
            _ => (1, 1),
        };
        line + match (args.explain, args.structural) {
            (false, _) => 0,
            (true, false) => 2 * line + parameters.steps as usize,
            (true, true) => vector_entry * parameters.dim as usize,
        }
    }

    /// The quick writer, if a page would hold nothing else.
    fn plain_rows(self) -> Option<PlainRows<'a>> {
        let Question { args, index, .. } = self.question;
        let has_more = args.explain || args.structural || args.separate || self.terminal;
        if has_more || !matches!(self.format, Format::Tsv | Format::Csv) {
            return None;
        }
        PlainRows::new(index.graph(), self.label_fields, self.fields().delimiter)
    }

    /// Ends an answer, with `--separate`.
    fn separate(self, page: &mut Page) {
        match self.format {
            _ if !self.question.args.separate => {}
            Format::Table => page.lines.push(Line::Plain(String::new())),
            _ => page.text.push(b'\n'),
        }
    }

    fn page_of(self, answers: Vec<Answer>) -> Result<Page, Failure> {
        self.page(answers.iter().map(|answer| (answer.vertex, &answer.matches[..])), &[])
    }

    /// With a `basket`, there is one answer, which is the basket's.
    fn page<'m>(
        self,
        answers: impl IntoIterator<Item = (VertexId, &'m [Match]), IntoIter: Clone>,
        basket: &[(VertexId, f64)],
    ) -> Result<Page, Failure> {
        let Question { args, index, target, query, .. } = self.question;
        let answers = answers.into_iter();
        let query_labels = &index.graph().label_table(answers.clone().map(|(vertex, _)| vertex))?;
        let found = || answers.clone().flat_map(|(_, matches)| matches);
        let match_labels = &target.graph().label_table(found().map(|found| found.vertex))?;
        let (mut page, numbers) = (Page::default(), &mut Numbers::default());
        page.text.reserve(answers.clone().map(|(_, matches)| 64 * matches.len()).sum());
        for (vertex, matches) in answers.clone() {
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
                    let fields = (self.fields(), self.label_fields);
                    delimited::write(&report, fields, numbers, &mut page.text)?
                }
                Format::Json | Format::Jsonl => jsonl::write(&report, numbers, &mut page.text)?,
                Format::Dot => dot::write(&report, numbers, &mut page.text)?,
                Format::Table => table::add_lines(&report, numbers, &mut page.lines)?,
                Format::Parquet => typed::add_rows(&report, &mut page.values)?,
            }
            self.separate(&mut page);
        }
        page.tally = Tally::of(answers.clone().map(|(_, matches)| matches.len()));
        let few_paths = FEW_PATHS / index.parameters().paths as f64;
        page.rests_on_few_paths = self.terminal
            && args.sampled
            && !args.structural
            && found().any(|found| found.score < few_paths);
        Ok(page)
    }
}

pub struct Printer<'a> {
    style: Style<'a>,
    out: Destination,
    table: Table,
    parquet: Option<ParquetWriter>,
    tally: Tally,
    hint_due: bool,
}

impl<'a> Printer<'a> {
    pub fn new(question: &'a Question<'a>, out: Destination) -> Result<Self, Failure> {
        let (args, format) = (question.args, out.format);
        let parquet = match format {
            Format::Parquet => Some(ParquetWriter::new(&typed::columns(question)?, &out)?),
            _ => None,
        };
        let style = Style { question, format, terminal: out.is_terminal(), label_fields: None };
        Ok(Self {
            style,
            out,
            table: table::new(args),
            parquet,
            tally: Tally::default(),
            hint_due: false,
        })
    }

    pub fn begin(&mut self) -> Result<(), Failure> {
        let columns = self.style.question.args.columns();
        let beginning = match self.style.format {
            Format::Tsv => columns.join("\t") + "\n",
            Format::Csv => columns.join(",") + "\n",
            Format::Dot => dot::BEGINNING.into(),
            Format::Table | Format::Json | Format::Jsonl | Format::Parquet => return Ok(()),
        };
        self.out.write(beginning.as_bytes())
    }

    pub fn answer(
        &mut self,
        vertices: impl ExactSizeIterator<Item = VertexId>,
    ) -> Result<(), Failure> {
        let (style, Question { index, target, query, .. }) = (self.style, self.style.question);
        if vertices.len() > 1 {
            let label_fields = matches!(style.format, Format::Tsv | Format::Csv)
                .then(|| LabelFields::new(target.graph(), style.fields(), vertices.len()))
                .flatten();
            let style = Style { label_fields: label_fields.as_ref(), ..style };
            let query = &query.clone().match_weight(style.match_weight());
            if let Some(rows) = style.plain_rows() {
                let prepare = |answers: AnswerColumns| {
                    let lengths = answers.lengths.iter().map(|&length| length as usize);
                    Ok((rows.text(&answers), Tally::of(lengths)))
                };
                return index.search_columns(vertices, query, prepare, |(text, tally)| {
                    self.tally.add(tally);
                    rows.print(text, &mut self.out)
                });
            }
            let prepare = |answers| style.page_of(answers);
            return index.search_many(vertices, query, prepare, |page| self.print(page));
        }
        for vertex in vertices {
            self.print(style.page([(vertex, &index.search(vertex, query)?[..])], &[])?)?;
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
            self.print(style.page([(vertex, &[index.compare(vertex, other, query)?][..])], &[])?)?;
        }
        Ok(())
    }

    pub fn answer_together(&mut self, basket: &[(VertexId, f64)]) -> Result<(), Failure> {
        let Question { index, query, .. } = self.style.question;
        let matches = index.search_together(basket, query)?;
        self.print(self.style.page([(basket[0].0, &matches[..])], basket)?)
    }

    /// Stands for the answer to a line that named no vertex.
    pub fn skip(&mut self) -> Result<(), Failure> {
        let mut page = Page::default();
        self.style.separate(&mut page);
        self.print(page)
    }

    fn print(&mut self, mut page: Page) -> Result<(), Failure> {
        if self.style.format == Format::Table {
            self.table.write(&page.lines, &mut page.text);
        }
        self.tally.add(page.tally);
        self.hint_due |= page.rests_on_few_paths;
        match &mut self.parquet {
            Some(parquet) => parquet.write(page.values, &mut self.out),
            None => self.out.write(&page.text),
        }
    }

    /// Ends results that lack some answers. They replace no file.
    pub fn end_incomplete(self) -> Result<(), Failure> {
        if !self.out.replaces_a_file() {
            return self.end();
        }
        note(
            "warning: all answers were dropped, and the output file is as it was; \
             mend the lines above, or pass over unknown vertices with --skip-unknown",
        );
        Ok(())
    }

    pub fn end(mut self) -> Result<(), Failure> {
        if self.style.format == Format::Dot {
            self.out.write(dot::END.as_bytes())?;
        }
        if let Some(parquet) = self.parquet {
            parquet.finish(&mut self.out)?;
        }
        self.out.finish()?;
        let (args, Tally { queries, unmatched }) = (self.style.question.args, self.tally);
        if queries > 1 && args.pairs.is_none() && args.with.is_none() && !args.resources.quiet {
            let [queries, unmatched] = [queries, unmatched].map(HumanCount);
            note(&format!("answered {queries} queries; {unmatched} got no match"));
        }
        if self.hint_due && !args.resources.quiet {
            note(
                "hint: some of these scores rest on fewer than 10 paths; without --sampled they are computed",
            );
        }
        Ok(())
    }
}
