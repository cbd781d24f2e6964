//! What the user can state about a file instead of having it guessed.

use std::fmt;
use std::str::FromStr;

use super::separator::{MAX_SEPARATOR_BYTES, Separator};
use crate::error::text::quote;

/// Overrides for the guesses made about a file. The default detects everything.
///
/// ```
/// let dialect = panther::Dialect::new()
///     .delimiter("semicolon".parse()?)
///     .columns("caller,callee,minutes".parse()?);
/// # Ok::<(), panther::DialectError>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Dialect {
    pub(in crate::read) columns: Option<Columns>,
    pub(super) delimiter: Option<Delimiter>,
    pub(in crate::read) encoding: Option<Encoding>,
    pub(super) header: Option<bool>,
    pub(in crate::read) adjacency: bool,
    pub(in crate::read) skip_missing: bool,
}

impl Dialect {
    /// For a list beside files of this dialect, which shares only their encoding.
    pub(crate) fn of_encoding(&self) -> Self {
        Self { encoding: self.encoding, ..Self::default() }
    }

    /// No overrides.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads these columns and ignores the others.
    #[must_use]
    pub fn columns(mut self, columns: Columns) -> Self {
        self.columns = Some(columns);
        self
    }

    /// Splits lines at this delimiter.
    #[must_use]
    pub fn delimiter(mut self, delimiter: Delimiter) -> Self {
        self.delimiter = Some(delimiter);
        self
    }

    /// Decodes text from this encoding, unless it starts with a byte-order mark.
    #[must_use]
    pub fn encoding(mut self, encoding: Encoding) -> Self {
        self.encoding = Some(encoding);
        self
    }

    /// States whether a header comes before the edges.
    #[must_use]
    pub fn header(mut self, header: bool) -> Self {
        self.header = Some(header);
        self
    }

    /// Reads each line as a vertex and then its neighbours.
    #[must_use]
    pub fn adjacency(mut self, adjacency: bool) -> Self {
        self.adjacency = adjacency;
        self
    }

    /// Skips the rows that lack an end or a weight, which are otherwise errors.
    /// [`FileReport::incomplete_rows`](super::FileReport::incomplete_rows) counts them.
    #[must_use]
    pub fn skip_missing(mut self, skip: bool) -> Self {
        self.skip_missing = skip;
        self
    }
}

/// Text that is no [`Columns`], [`Delimiter`] or [`Encoding`].
#[derive(Clone, Debug, thiserror::Error)]
#[error("expected {expected}, found {}", quote(.found))]
pub struct DialectError {
    expected: &'static str,
    found: String,
}

impl DialectError {
    fn new(expected: &'static str, found: &str) -> Self {
        Self { expected, found: found.to_owned() }
    }
}

/// The columns to read, parsed from `SOURCE,TARGET[,WEIGHT]`: header names or positions from 1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Columns {
    pub(super) source: Column,
    pub(super) target: Column,
    pub(super) weight: Option<Column>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::read) enum Column {
    /// Counted from zero.
    Index(usize),
    Name(String),
}

impl Columns {
    pub(in crate::read) fn iter(&self) -> impl Iterator<Item = &Column> {
        [&self.source, &self.target].into_iter().chain(&self.weight)
    }
}

impl FromStr for Columns {
    type Err = DialectError;

    fn from_str(text: &str) -> Result<Self, DialectError> {
        let mut columns = Vec::new();
        for part in text.split(',').map(str::trim) {
            let column = match part.parse::<u32>() {
                Ok(0) => return Err(DialectError::new("positions that start at 1", text)),
                Ok(position) => Column::Index(position as usize - 1),
                Err(_) => Column::Name(part.to_owned()),
            };
            if part.is_empty() || columns.contains(&column) {
                return Err(DialectError::new("two or three different columns", text));
            }
            columns.push(column);
        }
        let mut columns = columns.into_iter();
        match [(); 4].map(|()| columns.next()) {
            [Some(source), Some(target), weight, None] => Ok(Self { source, target, weight }),
            _ => Err(DialectError::new("SOURCE,TARGET or SOURCE,TARGET,WEIGHT", text)),
        }
    }
}

/// What separates columns, parsed from up to six ASCII characters, such as `::`, or from `tab`,
/// `\t`, `space`, `comma`, `semicolon` or `bar`. A space stands for any run of spaces and tabs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Delimiter(pub(super) Separator);

impl FromStr for Delimiter {
    type Err = DialectError;

    fn from_str(text: &str) -> Result<Self, DialectError> {
        Ok(Self(match text.to_ascii_lowercase().as_str() {
            " " | "space" | "spaces" | "whitespace" => Separator::BLANKS,
            "tab" | "\\t" => Separator::TAB,
            "comma" => Separator::COMMA,
            "semicolon" => Separator::SEMICOLON,
            "bar" | "pipe" => Separator::BAR,
            _ => {
                // Blanks around a field are dropped anyway.
                let marks = if text.len() > 1 { text.trim_matches([' ', '\t']) } else { text };
                let is_mark = |byte: u8| {
                    byte.is_ascii() && !byte.is_ascii_alphanumeric() && !b"\"\r\n\0".contains(&byte)
                };
                if !(1..=MAX_SEPARATOR_BYTES).contains(&marks.len()) || !marks.bytes().all(is_mark)
                {
                    let expected = "tab, space, comma, semicolon, bar or up to six ASCII \
                                    characters other than letters, digits, quotes and line ends";
                    return Err(DialectError::new(expected, text));
                }
                Separator::of(marks.as_bytes())
            }
        }))
    }
}

/// A text encoding, parsed from a name such as `utf-8`, `utf-16le`, `latin1` or `shift_jis`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(pub(super) &'static encoding_rs::Encoding);

impl FromStr for Encoding {
    type Err = DialectError;

    fn from_str(text: &str) -> Result<Self, DialectError> {
        // Python's spellings are as familiar as the standard ones.
        let plain = text.to_ascii_lowercase().replace(['-', '_'], "");
        let label = match plain.as_str() {
            "utf8sig" => "utf-8",
            "utf16" | "utf16le" => "utf-16le",
            "utf16be" => "utf-16be",
            "latin1" => "latin1",
            "macroman" => "macintosh",
            "cp932" => "shift_jis",
            _ => text,
        };
        let expected = "an encoding such as utf-8, utf-16le, windows-1252 or shift_jis";
        encoding_rs::Encoding::for_label_no_replacement(label.as_bytes())
            .map(Self)
            .ok_or_else(|| DialectError::new(expected, text))
    }
}

impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.name())
    }
}
