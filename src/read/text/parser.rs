//! The parallel part of reading: from a chunk of records to a batch of edges.

use super::declared;
use super::fast::FastPath;
use super::label::{as_text, check_label};
use super::layout::{Declaration, Layout, Lists, Weight};
use super::missing::{Presence, may_be_missing, presence};
use super::number::{self, plain_integer};
use super::record::{MAX_LINE_BYTES, Record, Separator};
use super::splitter::Chunk;
use super::{LineProblem, TextError, Totals};
use crate::read::edges::{EdgeBatch, Ends};
use crate::runtime::Strings;

/// A list's vertex is copied for each of its neighbours, up to this many bytes in all.
const MAX_LIST_BYTES: usize = 8 * MAX_LINE_BYTES;

pub(super) struct Parser {
    layout: Layout,
    fast: Option<FastPath>,
    skip_missing: bool,
}

/// The edges of a chunk so far.
struct Parsed {
    ends: Ends,
    weights: Vec<f64>,
    /// The vertices of lists that name no neighbour.
    alone: Strings,
    totals: Totals,
}

impl Parser {
    pub fn new(layout: Layout, skip_missing: bool) -> Self {
        Self { fast: FastPath::for_layout(&layout), layout, skip_missing }
    }

    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    pub fn parse(&self, chunk: Chunk) -> Result<(EdgeBatch, Totals), TextError> {
        let layout = &self.layout;
        let weighted = layout.weight.column().is_some();
        // Blank lines must not reserve more than the shortest edges would.
        let room = (chunk.lines() + 1).min(chunk.text.len() / 4 + 1);
        let mut parsed = Parsed {
            ends: Ends::Integers(Vec::with_capacity(2 * room)),
            weights: Vec::with_capacity(if weighted { room } else { 0 }),
            alone: Strings::default(),
            totals: Totals::default(),
        };
        let mut record = layout.lists.map_or_else(Record::default, |_| Record::of_any_width());
        // Checking the chunk at once is much cheaper than checking each line.
        let checked = as_text(&chunk.text, chunk.encoding).ok();
        let (mut text, mut line) = (chunk.text.as_slice(), chunk.first_line);
        while !text.is_empty() {
            if let (Some(fast), Ends::Integers(ids)) = (&self.fast, &mut parsed.ends) {
                let before = ids.len();
                text = &text[fast.read(text, ids, &mut parsed.weights)..];
                line += (ids.len() - before) as u64 / 2;
            }
            let locate = |problem: LineProblem| problem.at(&chunk.file, line);
            record.scan(text, true, layout.separator).map_err(locate)?;
            let written = &text[..record.length];
            if self.is_edge(&record, written, line, &mut parsed.totals) {
                let start = chunk.text.len() - text.len();
                let written = checked
                    .and_then(|whole| whole.get(start..start + record.length))
                    .or_else(|| self.with_quoted_zeros(&record, written))
                    .map_or_else(|| as_text(written, chunk.encoding), Ok)
                    .map_err(locate)?;
                let taken = match layout.lists {
                    Some(lists) => self.take_list(lists, &record, written, line, &mut parsed),
                    None => self.take_edge(&record, written, line, &mut parsed),
                };
                match taken {
                    Err(problem) if self.skip_missing && problem.is_missing_value() => {
                        parsed.totals.incomplete += 1;
                    }
                    taken => taken.map_err(locate)?,
                }
            }
            line += record.lines(text);
            text = &text[record.next..];
        }
        let Parsed { ends, weights, alone, mut totals } = parsed;
        let vertices = [alone, Strings::default()];
        let batch = EdgeBatch { ends, weights: weighted.then_some(weights), vertices };
        let has_counts = matches!(
            layout.declaration,
            Declaration::Count { .. } | Declaration::Counts(_) | Declaration::CountsOrEdge(_)
        );
        totals.count(&batch, has_counts || layout.two_kinds.is_some());
        totals.encoding = Some(chunk.encoding);
        if let Declaration::Matrix(_) = layout.declaration {
            totals.triangles = declared::triangles(&batch);
        }
        Ok((batch, totals))
    }

    /// A zero byte is a sign of damage, except in a quoted label between tabs: a program may have
    /// given such a label, and an export must read back. Damage comes in whole blocks.
    fn with_quoted_zeros<'a>(&self, record: &Record, text: &'a [u8]) -> Option<&'a str> {
        let is_quoted =
            |at| (0..2).any(|end| record.is_quoted(end) && record.span(end).contains(&at));
        let mut zeros = memchr::memchr_iter(0, text).peekable();
        let quoted = zeros.peek().is_some() && zeros.all(is_quoted);
        let allowed = quoted
            && self.layout.separator == Separator::TAB
            && memchr::memmem::find(text, &[0; 512]).is_none();
        allowed.then(|| std::str::from_utf8(text).ok())?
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

    /// Fails if `label`, which stands at this `end` of an edge, is missing or too long.
    fn check_end(
        &self,
        label: &str,
        end: usize,
        quoted: bool,
        line: u64,
        totals: &mut Totals,
    ) -> Result<(), LineProblem> {
        match presence(label, self.layout.marks_stand_out[end]) {
            Presence::Label => {}
            _ if quoted => {}
            Presence::Doubtful if !self.skip_missing => {
                totals.marks.note(line);
                totals.first_mark.get_or_insert_with(|| label.to_owned());
            }
            _ => return Err(LineProblem::MissingMark { mark: label.to_owned() }),
        }
        check_label(label)
    }

    /// Adds nothing if it fails for a missing value.
    fn take_edge(
        &self,
        record: &Record,
        text: &str,
        line: u64,
        parsed: &mut Parsed,
    ) -> Result<(), LineProblem> {
        let (layout, totals) = (&self.layout, &mut parsed.totals);
        let columns = [layout.source, layout.target];
        let labels = columns.map(|column| record.field(text, column));
        for (end, (label, column)) in labels.iter().zip(columns).enumerate() {
            if label.is_empty() {
                let (column, found) = (column + 1, text.into());
                return Err(match layout.has_both_ends {
                    true => LineProblem::EmptyLabel { column, found },
                    false => LineProblem::MissingLabel { column, found },
                });
            }
            self.check_end(label, end, record.is_quoted(column), line, totals)?;
        }
        if record.width() > layout.width && !layout.ragged {
            let (expected, columns) = (layout.width, record.width());
            return Err(LineProblem::ExtraColumns { expected, columns, found: text.into() });
        }
        if record.spans_lines && labels.iter().any(|label| label.contains(['\n', '\r'])) {
            totals.broken_labels.note(line);
        }
        let weight = self.weight(record, text)?;
        if let Declaration::Matrix(sizes) = layout.declaration {
            for (label, size) in labels.iter().zip([sizes.sources, sizes.targets]) {
                if !plain_integer(label).is_some_and(|id| (1..=size).contains(&id)) {
                    return Err(LineProblem::MatrixIndex { size, found: label.to_string() });
                }
            }
        }
        let [source, target] = &labels;
        parsed.push(source, target, weight);
        if layout.adds_mirror_images && source != target {
            parsed.push(target, source, weight);
        }
        Ok(())
    }

    fn take_list(
        &self,
        lists: Lists,
        record: &Record,
        text: &str,
        line: u64,
        parsed: &mut Parsed,
    ) -> Result<(), LineProblem> {
        let vertex = record.field(text, 0);
        if vertex.is_empty() {
            return Err(LineProblem::EmptyLabel { column: 1, found: text.into() });
        }
        if lists != Lists::Flat && record.width() > 2 {
            let columns = record.width();
            return Err(LineProblem::ExtraColumns { expected: 2, columns, found: text.into() });
        }
        self.check_end(&vertex, 0, record.is_quoted(0), line, &mut parsed.totals)?;
        let mut count = 0;
        for column in 1..record.width() {
            let quoted = lists == Lists::Flat && record.is_quoted(column);
            for neighbour in lists.neighbours(&record.field(text, column)) {
                match self.check_end(neighbour, 1, quoted, line, &mut parsed.totals) {
                    Err(problem) if self.skip_missing && problem.is_missing_value() => {
                        parsed.totals.incomplete += 1;
                        continue;
                    }
                    checked => checked?,
                }
                count += 1;
                if count * vertex.len() > MAX_LIST_BYTES {
                    return Err(LineProblem::LongList);
                }
                parsed.push(&vertex, neighbour, None);
            }
        }
        if count == 0 {
            parsed.alone.push(&vertex);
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
        let (comment, doubtful) = if layout.lists.is_some() {
            // NetworkX opens its lists with the command line, right after a `#`.
            (true, !remark && line > 1 && !layout.numeric_labels)
        } else if remark {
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
            Weight::Optional(column) if record.width() <= column => Ok(Some(1.0)),
            Weight::Column(column) | Weight::Optional(column) => match &*record.field(text, column)
            {
                weight if may_be_missing(weight) => {
                    Err(LineProblem::MissingWeight { column: column + 1, found: text.into() })
                }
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

impl Parsed {
    fn push(&mut self, source: &str, target: &str, weight: Option<f64>) {
        self.ends.push(source);
        self.ends.push(target);
        self.weights.extend(weight);
    }
}
