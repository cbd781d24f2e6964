//! The parallel part of reading: from a chunk of records to a batch of edges.

use super::fast::FastPath;
use super::label::{as_text, check_label};
use super::layout::{Declaration, Layout, Weight};
use super::number::{self, plain_integer};
use super::record::Record;
use super::{Chunk, FileEnd, FileReport, LineProblem, TextError, Totals};
use crate::read::edges::{EdgeBatch, Ends};
use crate::runtime::Strings;

pub(crate) struct Parser {
    layout: Layout,
    fast: Option<FastPath>,
    /// What detection found, to be completed by the totals.
    report: FileReport,
}

/// The edges of a chunk so far.
struct Parsed {
    ends: Ends,
    weights: Vec<f64>,
    totals: Totals,
}

impl Parser {
    pub(super) fn new(layout: Layout, report: FileReport) -> Self {
        Self { fast: FastPath::for_layout(&layout), layout, report }
    }

    /// What [`FileReport::declares_two_sides`] will say, known before any edge is read.
    #[allow(dead_code, reason = "ingest asks once it numbers two sides")]
    pub fn declares_two_sides(&self) -> bool {
        self.report.declares_two_sides
    }

    pub fn parse(&self, chunk: Chunk) -> Result<(EdgeBatch, Totals), TextError> {
        let weighted = self.layout.weight.column().is_some();
        // Blank lines must not reserve more than the shortest edges would.
        let room = (chunk.lines() + 1).min(chunk.text.len() / 4 + 1);
        let mut parsed = Parsed {
            ends: Ends::Integers(Vec::with_capacity(2 * room)),
            weights: Vec::with_capacity(if weighted { room } else { 0 }),
            totals: Totals::default(),
        };
        let mut record = Record::default();
        // Checking the chunk at once is much cheaper than checking each line.
        let checked = as_text(&chunk.text, chunk.charset).ok();
        let (mut text, mut line) = (chunk.text.as_slice(), chunk.first_line);
        while !text.is_empty() {
            if let (Some(fast), Ends::Integers(ids)) = (&self.fast, &mut parsed.ends) {
                let before = ids.len();
                text = &text[fast.read(text, ids, &mut parsed.weights)..];
                line += (ids.len() - before) as u64 / 2;
            }
            let locate = |problem: LineProblem| problem.at(&self.report.name, line);
            record.scan(text, true, self.layout.separator).map_err(locate)?;
            let written = &text[..record.length];
            if self.is_edge(&record, written, line, &mut parsed.totals) {
                let start = chunk.text.len() - text.len();
                checked
                    .and_then(|whole| whole.get(start..start + record.length))
                    .map_or_else(|| as_text(written, chunk.charset), Ok)
                    .and_then(|written| self.take(&record, written, line, &mut parsed))
                    .map_err(locate)?;
            }
            line += record.lines(text);
            text = &text[record.next..];
        }
        let Parsed { ends, weights, mut totals } = parsed;
        let batch = EdgeBatch { ends, weights: weighted.then_some(weights) };
        totals.count(&batch, chunk.charset, self.layout.declaration);
        Ok((batch, totals))
    }

    /// Judges what only the whole file can show.
    pub fn finish(self, totals: Totals) -> Result<FileEnd, TextError> {
        totals.conclude(self.layout.declaration, self.report)
    }

    /// Counts the record as skipped if it is a comment or a header.
    fn is_edge(&self, record: &Record, text: &[u8], line: u64, totals: &mut Totals) -> bool {
        if record.width() == 0 {
            return false;
        }
        let header = self.repeats_header(record, text);
        if header {
            totals.headers.note(line);
        }
        let skip =
            header || (record.is_marked(text) && self.is_comment(record, text, line, totals));
        totals.skipped += u64::from(skip);
        !skip
    }

    fn take(
        &self,
        record: &Record,
        text: &str,
        line: u64,
        parsed: &mut Parsed,
    ) -> Result<(), LineProblem> {
        let (layout, totals) = (&self.layout, &mut parsed.totals);
        let label = |column| {
            let label = record.field(text, column);
            if label.is_empty() {
                return Err(LineProblem::MissingLabel { column: column + 1, found: text.into() });
            }
            check_label(&label).map(|()| label)
        };
        let labels = [label(layout.source)?, label(layout.target)?];
        if record.width() > layout.width && !layout.ragged {
            let (expected, columns) = (layout.width, record.width());
            return Err(LineProblem::ExtraColumns { expected, columns, found: text.into() });
        }
        if record.spans_lines && labels.iter().any(|label| label.contains(['\n', '\r'])) {
            totals.broken_labels.note(line);
        }
        parsed.weights.extend(self.weight(record, text)?);
        for (end, label) in labels.iter().enumerate() {
            if let Declaration::Matrix(sizes) = layout.declaration
                && let size = [sizes.sources, sizes.targets][end]
                && !plain_integer(label).is_some_and(|id| (1..=size).contains(&id))
            {
                return Err(LineProblem::MatrixIndex { size, found: label.to_string() });
            }
            push(&mut parsed.ends, label);
        }
        Ok(())
    }

    fn repeats_header(&self, record: &Record, text: &[u8]) -> bool {
        let header = &self.layout.header;
        header.len() == record.width()
            && header.iter().enumerate().all(|(i, cell)| cell.as_bytes() == &text[record.span(i)])
    }

    /// Tells a comment from an edge whose label starts with `#` or `%`, and notes doubtful cases.
    fn is_comment(&self, record: &Record, text: &[u8], line: u64, totals: &mut Totals) -> bool {
        let layout = &self.layout;
        let cell = |column| String::from_utf8_lossy(&text[record.span(column)]);
        let has_labels = !cell(layout.source).is_empty() && !cell(layout.target).is_empty();
        let fits = has_labels
            && (record.width() <= layout.width || layout.ragged)
            && match layout.weight {
                Weight::Column(column) => number::is_number(&cell(column)),
                _ => true,
            };
        let remark = record.is_remark(text);
        let (comment, doubtful) = if remark {
            (true, fits && !layout.numeric_labels)
        } else if layout.numeric_labels {
            // `#12 7` is an edge that was commented out, unless `#12` only names the row.
            let ids = [layout.source, layout.target].iter().all(|&c| number::is_digits(&cell(c)));
            (!(fits && (ids || cell(layout.target).starts_with(['#', '%']))), fits)
        } else {
            (!fits, has_labels)
        };
        match (doubtful, comment) {
            (true, true) => totals.doubtful_comments.note(line),
            (true, false) => totals.marked_edges.note(line),
            (false, _) => {}
        }
        comment
    }

    fn weight(&self, record: &Record, text: &str) -> Result<Option<f64>, LineProblem> {
        let parse = |weight: &str| number::weight(weight, self.layout.decimal_mark).map(Some);
        match self.layout.weight {
            Weight::None => Ok(None),
            Weight::Column(column) => match &*record.field(text, column) {
                "" => Err(LineProblem::MissingWeight { column: column + 1, found: text.into() }),
                weight => parse(weight),
            },
            Weight::Dictionary(column) | Weight::EmptyDictionary(column) => {
                let cell = record.field(text, column);
                if !(cell.is_empty() || cell.starts_with('{') && cell.ends_with('}')) {
                    return Err(LineProblem::Dictionary { found: cell.into() });
                }
                match (number::dictionary_weight(&cell), self.layout.weight.column()) {
                    (Some(weight), Some(_)) => parse(weight),
                    (Some(_), None) => Err(LineProblem::LateWeight),
                    (None, weighted) => Ok(weighted.map(|_| 1.0)),
                }
            }
        }
    }
}

/// Adds a label, turning the batch to text at the first one that is no plain integer.
fn push(ends: &mut Ends, label: &str) {
    match ends {
        Ends::Text(labels) => labels.push(label),
        Ends::Integers(ids) => match plain_integer(label) {
            Some(id) => ids.push(id),
            None => {
                let mut labels = Strings::default();
                ids.iter().for_each(|id| labels.push(&id.to_string()));
                labels.push(label);
                *ends = Ends::Text(labels);
            }
        },
    }
}
