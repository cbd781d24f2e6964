//! The grammar of one record: fields, quotes and line ends.
//!
//! Detection, splitting and parsing all use [`Record::scan`], so they agree on where records end.

use std::borrow::Cow;
use std::ops::Range;

use memchr::{memchr, memchr2};

use super::LineProblem;

pub(super) use crate::error::text::MAX_LINE_BYTES;

/// Later fields are not kept, which bounds the memory that a line of separators can take.
const MAX_FIELDS: usize = 1 << 14;

/// The byte between fields. A space stands for any run of spaces and tabs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Separator(pub u8);

impl Separator {
    pub const BLANKS: Self = Self(b' ');
    pub const TAB: Self = Self(b'\t');
    pub const COMMA: Self = Self(b',');
    pub const SEMICOLON: Self = Self(b';');
    pub const BAR: Self = Self(b'|');

    pub fn name(self) -> String {
        match self {
            Self::BLANKS => "spaces".into(),
            Self::TAB => "tabs".into(),
            Self::COMMA => "commas".into(),
            Self::SEMICOLON => "semicolons".into(),
            Self::BAR => "bars".into(),
            Self(byte) => format!("`{}`", byte.escape_ascii()),
        }
    }

    fn skip_padding(self, text: &[u8], from: usize) -> usize {
        let pads = |&&byte: &&u8| byte == b' ' || (byte == b'\t' && self != Self::TAB);
        from + text[from..].iter().take_while(pads).count()
    }

    fn field_end(self, text: &[u8], from: usize) -> usize {
        let rest = &text[from..];
        // Fields are too short to repay the start-up cost of `memchr`.
        let other = if self == Self::BLANKS { b'\t' } else { self.0 };
        let found = rest
            .iter()
            .position(|&byte| byte == self.0 || byte == other || matches!(byte, b'\n' | b'\r'));
        from + found.unwrap_or(rest.len())
    }
}

#[derive(Debug)]
struct Field {
    span: Range<usize>,
    quoted: bool,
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
}

impl Record {
    /// Scans the record at the start of `text`. Returns false if it may go on beyond `text`,
    /// which cannot happen when `last` says that nothing follows.
    pub fn scan(&mut self, text: &[u8], last: bool, by: Separator) -> Result<bool, LineProblem> {
        const WINDOW: usize = MAX_LINE_BYTES + "\r\n".len();
        let beyond = text.len() > WINDOW;
        let text = &text[..text.len().min(WINDOW)];
        let last = last && !beyond;
        self.fields.clear();
        self.spans_lines = false;
        let Some(length) = self.scan_fields(text, by)? else {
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
    fn scan_fields(&mut self, text: &[u8], by: Separator) -> Result<Option<usize>, LineProblem> {
        // Files joined with `cat` keep their byte-order marks.
        let mut at = if text.starts_with("\u{feff}".as_bytes()) { 3 } else { 0 };
        // A quote in a comment must not swallow the lines below.
        let comment = is_remark(&text[by.skip_padding(text, at)..]);
        let text = if comment { &text[..line_end(text, at)] } else { text };
        loop {
            let start = by.skip_padding(text, at);
            let mut field = None;
            match text[start..] {
                [b'"', ..] if !comment => {
                    let Some(close) = closing_quote(text, start + 1) else {
                        return Ok(None);
                    };
                    let broken = line_end(&text[..close], start) < close;
                    at = by.skip_padding(text, close + 1);
                    if by.field_end(text, at) == at || (by == Separator::BLANKS && at > close + 1) {
                        self.spans_lines |= broken;
                        field = Some(Field { span: start + 1..close, quoted: true });
                    } else if broken {
                        return Err(LineProblem::OpenQuote);
                    }
                }
                // A NetworkX dictionary holds unquoted separators and runs to the line end.
                [b'{', b'\'' | b'"', ..] if self.fields.len() == 2 => {
                    at = line_end(text, start);
                    field = Some(Field { span: trim(text, start..at), quoted: false });
                }
                [b'#', b' ', ..] if by == Separator::BLANKS && self.fields.len() >= 2 => {
                    return Ok(Some(line_end(text, start)));
                }
                _ => {}
            }
            let field = field.unwrap_or_else(|| {
                at = by.field_end(text, start);
                Field { span: trim(text, start..at), quoted: false }
            });
            if self.fields.len() < MAX_FIELDS {
                self.fields.push(field);
            }
            match text.get(at) {
                None | Some(b'\n' | b'\r') => return Ok(Some(at)),
                Some(_) => at += usize::from(by != Separator::BLANKS),
            }
        }
    }

    pub fn width(&self) -> usize {
        self.fields.len()
    }

    pub fn is_quoted(&self, column: usize) -> bool {
        self.fields.get(column).is_some_and(|field| field.quoted)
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
        if self.is_quoted(column) && written.contains('"') {
            written.replace("\"\"", "\"").into()
        } else {
            written.into()
        }
    }

    /// Whether the record starts as a comment does. It may be data all the same.
    pub fn is_marked(&self, text: &[u8]) -> bool {
        !self.is_quoted(0) && matches!(text[self.span(0)], [b'#' | b'%', ..])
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

fn closing_quote(text: &[u8], mut at: usize) -> Option<usize> {
    loop {
        at += memchr(b'"', &text[at..])?;
        if text.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        at += 2;
    }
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
