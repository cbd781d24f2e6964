//! Files of `name<TAB>id` lines.

use std::borrow::Cow;
use std::ops::ControlFlow;

use super::detect::preamble::Preamble;
use super::detect::sample::{MAX_TITLE_ROWS, Row, Sample, every, most};
use super::detect::separator::CANDIDATES;
use super::detect::vocabulary::{is_missing_value, normal};
use super::label::{as_text, check_label};
use super::number::is_digits;
use super::record::{Record, Separator};
use super::report::Lines;
use super::splitter::Splitter;
use super::stream::{Stream, open_stream};
use super::{FileReport, Input, LineProblem, ReadOptions, TextError};

const NAME_HEADERS: &str = "name label names labels title author fullname nodename vertexname";
const ID_HEADERS: &str = "id ids nodeid vertexid node vertex index key";

struct NameLayout {
    separator: Separator,
    /// The columns of the name and the id, where a header or an index column moves them.
    columns: Option<(usize, usize)>,
    numeric_ids: bool,
}

/// Calls `each` with every name and its id, until it breaks.
pub(crate) fn read_names(
    input: Input,
    options: &ReadOptions,
    each: &mut dyn FnMut(&str, &str) -> ControlFlow<()>,
) -> Result<FileReport, TextError> {
    let mut stream = open_stream(input, options)?;
    let (layout, mut report) = detect(&mut stream)?;
    let mut splitter = Splitter::new(stream, layout.separator, options.chunk_bytes);
    let mut record = Record::default();
    let mut doubtful = Lines::default();
    'file: while let Some(chunk) = splitter.next_chunk()? {
        let (mut text, mut line) = (chunk.text.as_slice(), chunk.first_line);
        while !text.is_empty() {
            let locate = |problem: LineProblem| problem.at(&report.name, line);
            record.scan(text, true, layout.separator).map_err(locate)?;
            if record.is_marked(text) && layout.is_comment(&record, text) {
                report.skipped_lines += 1;
                if record.width() == 2 && !layout.numeric_ids {
                    doubtful.note(line);
                }
            } else if record.width() > 0 {
                let written = as_text(&text[..record.length], chunk.encoding).map_err(locate)?;
                let (name, id) = layout.entry(&record, written).map_err(locate)?;
                report.edges += 1;
                if each(&name, &id).is_break() {
                    break 'file;
                }
            }
            line += record.lines(text);
            text = &text[record.next..];
        }
    }
    report.warn_of(doubtful, "skipped as a comment; quote the name to keep it");
    Ok(report)
}

impl NameLayout {
    fn id_column(&self, record: &Record) -> usize {
        self.columns.map_or(record.width().saturating_sub(1).max(1), |(_, id)| id)
    }

    fn is_comment(&self, record: &Record, text: &[u8]) -> bool {
        let id = String::from_utf8_lossy(&text[record.span(self.id_column(record))]);
        let remark = record.is_remark(text);
        if self.numeric_ids {
            !is_digits(&id) || (remark && self.separator == Separator::BLANKS)
        } else {
            id.is_empty() || remark
        }
    }

    fn entry<'a>(
        &self,
        record: &Record,
        line: &'a str,
    ) -> Result<(Cow<'a, str>, Cow<'a, str>), LineProblem> {
        let id_column = self.id_column(record);
        let id = record.field(line, id_column);
        let name = match self.columns {
            Some((name, _)) => record.field(line, name),
            None if id_column == 1 => record.field(line, 0),
            // The id is last, so commas and spaces before it belong to the name.
            None if matches!(self.separator, Separator::COMMA | Separator::BLANKS)
                && !(0..id_column).any(|column| record.is_quoted(column)) =>
            {
                line[record.span(0).start..record.span(id_column - 1).end].into()
            }
            None => "".into(),
        };
        if name.is_empty() || id.is_empty() {
            return Err(LineProblem::NameAndId { found: line.to_owned() });
        }
        check_label(&name).and(check_label(&id)).map(|()| (name, id))
    }
}

fn detect(stream: &mut Stream) -> Result<(NameLayout, FileReport), TextError> {
    let preamble = Preamble::read(stream)?;
    let sample = Sample::take(stream)?;
    let separator = preamble.separator.unwrap_or_else(|| choose_separator(&sample));
    let mut rows = sample.rows(separator);
    rows.retain(|row| !row.marked || ends_in_id(row) || header_columns(row).is_some());
    let mut report = FileReport::of_text(stream, "names");
    report.separator = separator.name();
    report.skipped_lines = preamble.comments;

    // A word above the ids makes a header, but a damaged id does not.
    let is_heading = |row: &&Row| {
        let last = row.cell(row.width() - 1);
        row.width() == 1 || !(last.contains(char::is_numeric) || is_missing_value(last))
    };
    let leading = || rows.iter().take(MAX_TITLE_ROWS).take_while(|row| !ends_in_id(row));
    let named = leading().enumerate().find_map(|(index, row)| Some((index, header_columns(row)?)));
    let top = match named {
        Some((index, _)) => index + 1,
        None => Some(leading().take_while(is_heading).count())
            .filter(|&top| every(&rows[top..], ends_in_id))
            .unwrap_or(0),
    };
    let (above, rows) = rows.split_at(top);
    let plain = |&(index, columns): &(usize, _)| columns == (0, 1) && above[index].width() == 2;
    let columns = named.filter(|named| !plain(named)).map(|(_, columns)| columns);
    if let Some(last) = above.last() {
        report.skipped_lines += last.preceded_by;
        if named.is_none() || top > 1 {
            let line = last.line;
            report.warnings.push(format!("the text up to line {line} was skipped as a header"));
        }
        stream.consume(last.end);
    }
    let numeric_ids = match columns {
        Some((_, id)) => every(rows, |row| is_digits(row.cell(id))),
        None => every(rows, ends_in_id),
    };
    if columns.is_none() && !numeric_ids && every(rows, |row| is_digits(row.cell(0))) {
        report.warnings.push(
            "the names are numbers and the ids are not; if the ids come first, \
             add the header `id<TAB>name`"
                .into(),
        );
    }
    let (name, id) = columns.unwrap_or((0, 1));
    report.columns = format!("name column {}, id column {}", name + 1, id + 1);
    Ok((NameLayout { separator, columns, numeric_ids }, report))
}

fn choose_separator(sample: &Sample) -> Separator {
    let best = CANDIDATES.into_iter().rev().max_by_key(|&separator| {
        let mut rows = sample.rows(separator);
        rows.retain(|row| !row.marked || ends_in_id(row));
        let split = rows.iter().filter(|row| row.width() >= 2 && !row.torn).count();
        let splits_half = split > 0 && 2 * split >= rows.len();
        let header = rows.first().and_then(header_columns).is_some();
        (splits_half, splits_half && separator == Separator::TAB, header, most(&rows, ends_in_id))
    });
    best.unwrap_or(Separator::TAB)
}

fn ends_in_id(row: &Row) -> bool {
    row.width() >= 2 && is_digits(row.cell(row.width() - 1))
}

fn header_columns(row: &Row) -> Option<(usize, usize)> {
    let find = |words: &str| {
        let names: Vec<String> = row.cells.iter().map(|cell| normal(cell)).collect();
        words.split(' ').find_map(|word| names.iter().position(|name| name == word))
    };
    find(NAME_HEADERS).zip(find(ID_HEADERS))
}
