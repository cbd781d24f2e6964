//! The first records of a file, from which every guess is made.

use std::borrow::Cow;

use crate::read::text::TextError;
use crate::read::text::number::{is_digits, is_number};
use crate::read::text::record::{
    MAX_LINE_BYTES, Record, Separator, count_lines, line_end, past_line_end,
};
use crate::read::text::stream::Stream;

const SAMPLE_BYTES: usize = 64 << 10;
pub(in crate::read) const SAMPLE_ROWS: usize = 1000;

/// Leading lines beyond this many are not taken for a title.
pub(in crate::read::text) const MAX_TITLE_ROWS: usize = 10;

#[derive(Clone, Debug, Default)]
pub(in crate::read::text) struct Row {
    pub cells: Vec<String>,
    pub line: u64,
    /// Where this record and the next start in the sample.
    pub start: usize,
    pub end: usize,
    /// How many records before this one are not empty.
    pub preceded_by: u64,
    /// Whether it starts with `#` or `%`.
    pub marked: bool,
    /// Which cells are quoted.
    pub quoted: Vec<bool>,
    /// Whether a quote is left at the edge of a cell, as when the separator is the wrong one.
    pub torn: bool,
}

impl Row {
    pub fn width(&self) -> usize {
        self.cells.len()
    }

    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    pub fn is_quoted(&self, column: usize) -> bool {
        self.quoted.get(column) == Some(&true)
    }

    pub fn starts_with_ids(&self) -> bool {
        is_digits(self.cell(0)) && is_digits(self.cell(1))
    }

    pub fn has_number(&self) -> bool {
        self.cells.iter().any(|cell| is_numeral(cell))
    }
}

/// Whether `cell` is a number with a digit in it, unlike the names `Nan` and `Inf`.
pub(super) fn is_numeral(cell: &str) -> bool {
    cell.bytes().any(|byte| byte.is_ascii_digit()) && is_number(cell)
}

pub(in crate::read::text) struct Sample<'a> {
    text: &'a [u8],
    whole: bool,
    first_line: u64,
}

impl<'a> Sample<'a> {
    pub fn take(stream: &'a mut Stream) -> Result<Self, TextError> {
        let first_line = stream.line();
        let mut length = stream.peek_line()?.unwrap_or(0) + SAMPLE_BYTES;
        // A few long lines must not leave the sample with nothing but a header.
        if count_lines(stream.window(length)?.0) < 3 {
            length += MAX_LINE_BYTES;
        }
        let (text, whole) = stream.window(length)?;
        let lines = memchr::memrchr2(b'\n', b'\r', text.strip_suffix(b"\r").unwrap_or(text));
        let text = if whole { text } else { &text[..lines.map_or(0, |end| end + 1)] };
        Ok(Self { text, whole, first_line })
    }

    pub fn of_line(text: &'a str, line: u64) -> Self {
        Self { text: text.as_bytes(), whole: true, first_line: line }
    }

    /// Whether `rows` reach the end of the file.
    pub fn holds_all(&self, rows: &[Row]) -> bool {
        self.whole && rows.last().is_none_or(|row| self.text[row.end..].trim_ascii().is_empty())
    }

    /// The first line of a row, as written.
    pub fn line(&self, row: &Row) -> Cow<'a, str> {
        String::from_utf8_lossy(&self.text[row.start..line_end(self.text, row.start)])
    }

    /// Every line as written, with its number.
    pub fn lines(&self) -> impl Iterator<Item = (Cow<'a, str>, u64)> {
        let mut rest = self.text;
        let lines = std::iter::from_fn(move || {
            let line = &rest[..line_end(rest, 0)];
            let next = past_line_end(rest, line.len());
            rest = &rest[next..];
            (next > 0).then(|| String::from_utf8_lossy(line))
        });
        lines.zip(self.first_line..)
    }

    /// `false` only if the separator would leave every row whole.
    pub fn holds(&self, separator: Separator) -> bool {
        separator.is_blanks() || memchr::memmem::find(self.text, separator.bytes()).is_some()
    }

    /// The rows before the first fault, without empty ones and evident comments.
    pub fn rows(&self, separator: Separator) -> Vec<Row> {
        const MAX_CELLS: usize = 1 << 15;
        let mut rows = Vec::new();
        let mut record = Record::default();
        let (mut end, mut line, mut preceded_by, mut cells) = (0, self.first_line, 0, 0);
        while end < self.text.len() && rows.len() < SAMPLE_ROWS && cells < MAX_CELLS {
            let (start, text) = (end, &self.text[end..]);
            if !matches!(record.scan(text, true, separator), Ok(true)) {
                break;
            }
            end += record.next;
            if record.width() > 0 && !record.is_remark(text) {
                cells += record.width();
                rows.push(Row { line, start, end, preceded_by, ..row(&record, text) });
            }
            preceded_by += u64::from(record.width() > 0);
            line += record.lines(text);
        }
        rows
    }
}

fn row(record: &Record, text: &[u8]) -> Row {
    let mut row = Row {
        marked: record.is_marked(text),
        quoted: (0..record.width()).map(|column| record.is_quoted(column)).collect(),
        ..Row::default()
    };
    for column in 0..record.width() {
        let cell = String::from_utf8_lossy(&text[record.span(column)]);
        row.torn |= !record.is_quoted(column) && cell.starts_with('"') != cell.ends_with('"');
        row.cells.push(record.unescape(column, &cell).into_owned());
    }
    row
}

/// The commonest width; of several, the one that comes first.
pub(in crate::read::text) fn usual_width<'a>(rows: impl IntoIterator<Item = &'a Row>) -> usize {
    let mut counts: Vec<(usize, usize)> = Vec::new();
    for row in rows {
        match counts.iter_mut().find(|(width, _)| *width == row.width()) {
            Some((_, count)) => *count += 1,
            None => counts.push((row.width(), 1)),
        }
    }
    counts.iter().rev().max_by_key(|(_, count)| count).map_or(0, |&(width, _)| width)
}

/// Whether there are rows, and `test` holds for all of them.
pub(in crate::read::text) fn every(rows: &[Row], test: impl Fn(&Row) -> bool) -> bool {
    !rows.is_empty() && rows.iter().all(test)
}

/// Whether `test` holds for more than half of the rows.
pub(in crate::read::text) fn most(rows: &[Row], test: impl Fn(&Row) -> bool) -> bool {
    2 * rows.iter().filter(|row| test(row)).count() > rows.len()
}
