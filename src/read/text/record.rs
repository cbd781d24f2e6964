//! The grammar of one record: fields, quotes and line ends.
//!
//! Detection, splitting and parsing all use [`Record::scan`], so they agree on where records end.

use std::borrow::Cow;
use std::ops::Range;

use memchr::{memchr, memchr2};

use super::LineProblem;
use super::quotes::{self, Closing, Quoting};
pub(super) use super::separator::Separator;

pub(super) use crate::error::text::MAX_LINE_BYTES;

/// Later fields are not kept, which bounds the memory that a line of separators can take.
const MAX_FIELDS: usize = 1 << 14;

#[derive(Debug)]
struct Field {
    span: Range<usize>,
    quoting: Quoting,
}

/// Where the fields of one record lie, in the text that was last scanned.
#[derive(Debug, Default)]
pub(super) struct Record {
    /// Without the empty fields at the end, which spreadsheets add.
    fields: Vec<Field>,
    /// The length without the line end.
    pub length: usize,
    /// The length with the line end.
    pub next: usize,
    /// Whether a quoted field holds a line break.
    pub spans_lines: bool,
    keeps_all_fields: bool,
}

impl Record {
    /// A record for lists, which must not lose their later fields.
    pub fn of_any_width() -> Self {
        Self { keeps_all_fields: true, ..Self::default() }
    }

    /// Scans the record at the start of `text`. Returns false if it may go on beyond `text`,
    /// which cannot happen when `last` says that nothing follows.
    pub fn scan(&mut self, text: &[u8], last: bool, by: Separator) -> Result<bool, LineProblem> {
        const WINDOW: usize = MAX_LINE_BYTES + "\r\n".len();
        let beyond = text.len() > WINDOW;
        let text = &text[..text.len().min(WINDOW)];
        let last = last && !beyond;
        self.fields.clear();
        self.spans_lines = false;
        let Some(length) = self.scan_fields(text, last || beyond, by)? else {
            return if last || beyond { Err(LineProblem::OpenQuote) } else { Ok(false) };
        };
        if length > MAX_LINE_BYTES {
            return Err(LineProblem::LongLine);
        }
        while self.fields.last().is_some_and(|field| field.span.is_empty()) {
            self.fields.pop();
        }
        self.length = length;
        self.next = past_line_end(text, length);
        Ok(last || !matches!(text[length..], [] | [b'\r']))
    }

    /// Returns where the record ends, or `None` if `text` ends inside quotes.
    fn scan_fields(
        &mut self,
        text: &[u8],
        last: bool,
        by: Separator,
    ) -> Result<Option<usize>, LineProblem> {
        // Files joined with `cat` keep their byte-order marks.
        let mut at = if text.starts_with("\u{feff}".as_bytes()) { 3 } else { 0 };
        // A quote in a comment must not swallow the lines below.
        let comment = is_remark(&text[by.skip_padding(text, at)..]);
        let mut text = if comment { &text[..line_end(text, at)] } else { text };
        let mut bracketed_end = None;
        if by.in_brackets
            && let Some(inside) = inside_brackets(text, at)
        {
            bracketed_end = Some(line_end(text, at));
            (at, text) = (inside.start, &text[..inside.end]);
        }
        let bare = |span| Field { span: trim(text, span), quoting: Quoting::None };
        loop {
            let start = by.skip_padding(text, at);
            let mut field = None;
            match text[start..] {
                [quote @ (b'"' | b'\''), ..] if !comment && (quote == b'"' || by.in_brackets) => {
                    match quotes::close(text, start, last || bracketed_end.is_some(), by) {
                        Closing::At(close, quoting) => {
                            self.spans_lines |= line_end(&text[..close], start) < close;
                            at = by.skip_padding(text, close + 1);
                            field = Some(Field { span: start + 1..close, quoting });
                        }
                        Closing::Unfinished if bracketed_end.is_none() => return Ok(None),
                        Closing::Broken => return Err(LineProblem::OpenQuote),
                        Closing::Ordinary | Closing::Unfinished => {}
                    }
                }
                // A NetworkX dictionary holds unquoted separators and runs to the line end.
                [b'{', b'\'' | b'"', ..] if self.fields.len() == 2 => {
                    at = line_end(text, start);
                    field = Some(bare(start..at));
                }
                [b'#', b' ', ..] if by.is_blanks() && self.fields.len() >= 2 => {
                    return Ok(Some(line_end(text, start)));
                }
                _ => {}
            }
            let field = field.unwrap_or_else(|| {
                at = by.field_end(text, start);
                bare(start..at)
            });
            if self.fields.len() < MAX_FIELDS || self.keeps_all_fields {
                self.fields.push(field);
            }
            match text.get(at) {
                None | Some(b'\n' | b'\r') => return Ok(Some(bracketed_end.unwrap_or(at))),
                Some(_) if by.is_blanks() => {}
                Some(_) => at += by.bytes().len(),
            }
        }
    }

    pub fn width(&self) -> usize {
        self.fields.len()
    }

    pub fn is_quoted(&self, column: usize) -> bool {
        self.fields.get(column).is_some_and(|field| field.quoting != Quoting::None)
    }

    /// Where a field lies, without its quotes and padding. A missing field is empty.
    pub fn span(&self, column: usize) -> Range<usize> {
        self.fields.get(column).map_or(0..0, |field| field.span.clone())
    }

    /// The value of a field of `line`, the text of this record.
    pub fn field<'a>(&self, line: &'a str, column: usize) -> Cow<'a, str> {
        self.unescape(column, &line[self.span(column)])
    }

    pub fn unescape<'a>(&self, column: usize, written: &'a str) -> Cow<'a, str> {
        match self.fields.get(column).map(|field| field.quoting) {
            Some(Quoting::Doubled) if written.contains('"') => written.replace("\"\"", "\"").into(),
            Some(Quoting::Backslashed) => quotes::without_backslashes(written).into(),
            _ => written.into(),
        }
    }

    /// Whether the record starts as a comment does. It may be data all the same.
    pub fn is_marked(&self, text: &[u8]) -> bool {
        let first = &text[self.span(0)];
        // `#N/A` is a spreadsheet's missing value.
        !self.is_quoted(0) && matches!(first, [b'#' | b'%', ..]) && first != b"#N/A"
    }

    /// Whether the record is marked, and its mark is not the start of a word.
    pub fn is_remark(&self, text: &[u8]) -> bool {
        self.is_marked(text) && is_remark(&text[self.span(0).start..])
    }

    /// How many lines the record takes.
    pub fn lines(&self, text: &[u8]) -> u64 {
        if self.spans_lines { 1 + count_lines(&text[..self.length]) } else { 1 }
    }
}

/// Whether `text` starts with comment marks and then a space or the line end.
pub(super) fn is_remark(text: &[u8]) -> bool {
    let marks = text.iter().take_while(|byte| matches!(byte, b'#' | b'%')).count();
    marks > 0 && matches!(text.get(marks), None | Some(b' ' | b'\n' | b'\r'))
}

/// What a line such as `(1, 2),` or `[1, 2]` has between its brackets.
pub(super) fn inside_brackets(text: &[u8], from: usize) -> Option<Range<usize>> {
    let mut line = trim(text, from..line_end(text, from));
    line.end -= usize::from(text[line.clone()].ends_with(b","));
    matches!(text[line.clone()], [b'(', .., b')'] | [b'[', .., b']'])
        .then(|| line.start + 1..line.end - 1)
}

/// Drops blanks, no-break spaces and the end-of-file mark of DOS from the ends of a field.
fn trim(text: &[u8], mut span: Range<usize>) -> Range<usize> {
    loop {
        match text[span.clone()] {
            [.., b' ' | b'\t'] | [0x1a] => span.end -= 1,
            [.., 0xc2, 0xa0] => span.end -= 2,
            [b' ', ..] => span.start += 1,
            [0xc2, 0xa0, ..] => span.start += 2,
            _ => return span,
        }
    }
}

/// The first line end at or after `from`, or else the end of `text`.
pub(super) fn line_end(text: &[u8], from: usize) -> usize {
    memchr2(b'\n', b'\r', &text[from..]).map_or(text.len(), |offset| from + offset)
}

pub(super) fn past_line_end(text: &[u8], end: usize) -> usize {
    match text[end..] {
        [] => end,
        [b'\r', b'\n', ..] => end + 2,
        _ => end + 1,
    }
}

/// Counts LF, CRLF and CR as one line end each.
pub(super) fn count_lines(text: &[u8]) -> u64 {
    let feeds = memchr::memchr_iter(b'\n', text).count();
    if memchr(b'\r', text).is_none() {
        return feeds as u64;
    }
    // Summing in bytes, a block at a time, lets the compiler use wide vectors.
    let pairs = text.chunks(255).zip(text[1..].chunks(255)).map(|(block, shifted)| {
        let pairs = block.iter().zip(shifted).map(|(&a, &b)| u8::from((a == b'\r') & (b == b'\n')));
        usize::from(pairs.sum::<u8>())
    });
    (feeds + memchr::memchr_iter(b'\r', text).count() - pairs.sum::<usize>()) as u64
}
