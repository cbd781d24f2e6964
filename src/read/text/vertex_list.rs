//! Lists of vertices, one label a line.

use std::fmt;
use std::io::Read;

use encoding_rs::UTF_8;

use super::detect::vocabulary::normal;
use super::label::{as_text, check_label};
use super::record::{Record, Separator, line_end, past_line_end};
use super::stream::Stream;
use super::{Dialect, Encoding, Input, LineProblem, TextError};
use crate::read::input::OpenInput;

/// Enough for the default levels of zstd and xz.
const DECODER_MEMORY: u64 = 64 << 20;

/// One line of a [`VertexList`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ListedVertex {
    /// The line without the blanks, quotes and empty cells that a spreadsheet puts around a label.
    pub label: String,
    /// The line as written. Look this up first, since a label may have blanks or quotes of its own.
    pub literal: String,
    /// The line's number, from 1.
    pub line: u64,
    /// Whether the line looks like a comment or a header. Only the graph can tell: if it has no
    /// such vertex, skip the line with a warning.
    pub maybe_note: bool,
}

impl ListedVertex {
    fn empty(line: u64) -> Self {
        Self { label: String::new(), literal: String::new(), line, maybe_note: false }
    }
}

/// Reads one label a line, skipping empty lines. Commas and spaces are part of a label.
///
/// Each line is returned as soon as its end arrives, so another program can write the list while
/// it reads the answers. The first error ends the list.
///
/// ```
/// use panther::{Dialect, Input, VertexList};
///
/// let input = Input::reader("list", &b"newman, m\r\n\r\n\"watts, d\"\r\n"[..]);
/// let labels = VertexList::open(input, &Dialect::default())?
///     .map(|vertex| vertex.map(|vertex| vertex.label))
///     .collect::<Result<Vec<_>, _>>()?;
/// assert_eq!(labels, ["newman, m", "watts, d"]);
/// # Ok::<(), panther::TextError>(())
/// ```
pub struct VertexList {
    /// Reading starts with the first call of `next`, so that opening never waits for input.
    unread: Option<(OpenInput, Option<Encoding>)>,
    stream: Option<Stream>,
    header: Option<bool>,
    is_first: bool,
    empty_lines: bool,
    in_conversation: bool,
    /// Whether the first line is one that was put before the input.
    has_preface: bool,
    /// The last line ended in CR, so an LF may still belong to it.
    after_return: bool,
    line: u64,
}

impl VertexList {
    /// Opens a list. Of the dialect, only the encoding and the header apply.
    pub fn open(input: Input, dialect: &Dialect) -> Result<Self, TextError> {
        Ok(Self {
            unread: Some((input.open(DECODER_MEMORY)?, dialect.encoding)),
            stream: None,
            header: dialect.header,
            is_first: true,
            empty_lines: false,
            in_conversation: false,
            has_preface: false,
            after_return: false,
            line: 0,
        })
    }

    /// Gives each empty line too, with an empty label, for lists in which it ends a group.
    #[must_use]
    pub fn with_empty_lines(mut self) -> Self {
        self.empty_lines = true;
        self
    }

    /// For a program that waits for the answer to each line. A line that holds no label is given
    /// as an empty one, and a bad line neither ends the list nor changes how later ones are read.
    /// If the input is `plain`, not even its first bytes are taken for a sign of its format.
    ///
    /// It is no part of the stable interface.
    #[doc(hidden)]
    #[must_use]
    pub fn in_conversation(mut self, plain: bool) -> Self {
        self.in_conversation = true;
        if let Some((mut input, stated)) = self.unread.take() {
            let encoding = stated.unwrap_or(Encoding(UTF_8));
            // A format is known by the first line alone.
            self.has_preface = plain && encoding.0.is_ascii_compatible();
            if self.has_preface {
                input.bytes = Box::new(b" \n".chain(input.bytes));
            }
            self.unread = Some((input, Some(encoding)));
        }
        self
    }

    /// Whether `next` is sure to return without waiting for input.
    pub fn has_buffered_line(&self) -> bool {
        let Some(stream) = &self.stream else {
            return self.unread.is_none();
        };
        let mut lines = stream.text().split_inclusive(|byte| matches!(byte, b'\n' | b'\r'));
        stream.ended()
            || lines.any(|line| {
                matches!(line.last(), Some(b'\n' | b'\r'))
                    && !is_blank(&String::from_utf8_lossy(line))
            })
    }

    /// The next line as it is written. The stream moves past a bad one too.
    fn read_line(&mut self) -> Result<Option<String>, TextError> {
        if let Some((input, encoding)) = self.unread.take() {
            self.stream = Some(Stream::new(input, encoding, DECODER_MEMORY)?);
        }
        let Some(stream) = &mut self.stream else {
            return Ok(None);
        };
        let mut too_long = false;
        loop {
            let length = match stream.peek_line() {
                Err(TextError::Line { .. }) if self.in_conversation => {
                    stream.consume(line_end(stream.text(), 0));
                    (too_long, self.after_return) = (true, false);
                    continue;
                }
                Ok(None) if !too_long => return Ok(None),
                length => length?.unwrap_or(0),
            };
            let (bytes, end) = (&stream.text()[..length], stream.text().get(length).copied());
            let ends_pair = self.after_return && length == 0 && end == Some(b'\n');
            let literal = match too_long {
                true => Err(LineProblem::LongLine),
                false => as_text(bytes, stream.encoding).map(str::to_owned),
            };
            let next = past_line_end(stream.text(), length);
            self.after_return = end == Some(b'\r') && next == length + 1;
            stream.consume(next);
            if !ends_pair && !std::mem::take(&mut self.has_preface) {
                self.line += 1;
                return literal
                    .and_then(|literal| check_label(&literal).map(|()| Some(literal)))
                    .map_err(|problem| problem.at(&stream.name, self.line));
            }
        }
    }

    fn read(&mut self) -> Result<Option<ListedVertex>, TextError> {
        while let Some(literal) = self.read_line()? {
            let empty = ListedVertex::empty(self.line);
            if is_blank(&literal) {
                if self.empty_lines || self.in_conversation {
                    return Ok(Some(empty));
                }
                continue;
            }
            let label = unwrap_cell(&literal);
            let comment = literal.trim_start().starts_with(['#', '%']) || label.starts_with("sep=");
            let first = self.is_first && !comment;
            self.is_first &= comment;
            if first && self.header == Some(true) {
                // Where an empty line ends a group, the header must not pass for one.
                if self.in_conversation && !self.empty_lines {
                    return Ok(Some(empty));
                }
                continue;
            }
            let maybe_note = comment || (first && self.header.is_none() && is_heading(&label));
            return Ok(Some(ListedVertex { label, literal, line: self.line, maybe_note }));
        }
        Ok(None)
    }
}

impl Iterator for VertexList {
    type Item = Result<ListedVertex, TextError>;

    fn next(&mut self) -> Option<Self::Item> {
        let next = self.read().transpose();
        let goes_on = self.in_conversation && matches!(next, Some(Err(TextError::Line { .. })));
        if !goes_on && !matches!(next, Some(Ok(_))) {
            self.stream = None;
        }
        next
    }
}

impl fmt::Debug for VertexList {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("VertexList").field("line", &self.line).finish_non_exhaustive()
    }
}

/// A lone separator is kept, since it may be a label; several are an empty row of a sheet.
fn is_blank(line: &str) -> bool {
    let line = line.trim_matches(|c: char| c.is_whitespace() || c == '\u{1a}');
    line.is_empty() || line == "\"\"" || (line.len() > 1 && line.chars().all(|c| ",;".contains(c)))
}

fn unwrap_cell(literal: &str) -> String {
    let line = literal.trim_start_matches('\u{feff}').trim();
    let mut record = Record::default();
    for separator in [Separator::COMMA, Separator::SEMICOLON] {
        if record.scan(line.as_bytes(), true, separator).is_ok()
            && record.width() == 1
            && (record.is_quoted(0) || line.ends_with(char::from(separator.first())))
        {
            return record.field(line, 0).into_owned();
        }
    }
    line.to_owned()
}

fn is_heading(label: &str) -> bool {
    const HEADINGS: &str = "vertex vertices node nodes name names label labels id ids nodeid \
                            vertexid query queries source author authors user users userid";
    let label = normal(label);
    HEADINGS.split(' ').any(|heading| heading == label)
}
