//! What was understood of a file.

use std::fmt;

use super::decode::Charset;
use super::record::Separator;
use super::stream::Stream;
use crate::error::text::escape;

pub(super) const COUNTS_FORMAT: &str = "edge list with a line of counts";

/// How one text file was read. It displays as one line, without the counts and warnings.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FileReport {
    /// What messages call the file.
    pub name: String,
    /// The kind of file, such as `edge list` or `Matrix Market`.
    pub format: &'static str,
    /// `gzip`, `zstd`, `bzip2` or `xz`, if the file is compressed.
    pub compression: Option<&'static str>,
    /// The text encoding.
    pub encoding: &'static str,
    /// What separates columns, in words.
    pub separator: String,
    /// The columns that were read, in words.
    pub columns: String,
    /// The number of data lines.
    pub edges: u64,
    /// The number of comments, titles and repeated headers. Empty lines are not counted.
    pub skipped_lines: u64,
    /// Whether weights were read.
    pub weighted: bool,
    /// Whether the format says that sources and targets are two kinds of vertex, as a rectangular
    /// matrix does. The graph then has two sides.
    pub declares_two_sides: bool,
    /// Guesses that deserve a look. They do not name the file.
    pub warnings: Vec<String>,
}

impl FileReport {
    pub(super) fn new(stream: &Stream, format: &'static str, separator: Separator) -> Self {
        Self {
            name: stream.name.clone(),
            format,
            compression: stream.compression.map(|compression| compression.name()),
            encoding: stream.charset().name,
            separator: separator.name(),
            columns: String::new(),
            edges: 0,
            skipped_lines: 0,
            weighted: false,
            declares_two_sides: false,
            warnings: Vec::new(),
        }
    }

    pub(super) fn set_charset(&mut self, charset: Charset) {
        self.encoding = charset.name;
        if charset.guessed {
            self.warnings.push(format!(
                "the text is not UTF-8 and was read as {}; use --encoding if labels look wrong",
                charset.name
            ));
        }
    }

    pub(super) fn warn_of(&mut self, lines: Lines, what: &str) {
        let Lines { first, count } = lines;
        match count {
            0 => {}
            1 => self.warnings.push(format!("line {first}: {what}")),
            _ => self.warnings.push(format!("line {first} and {} more: {what}", count - 1)),
        }
    }
}

impl fmt::Display for FileReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}, ", escape(&self.name), self.format)?;
        if let Some(compression) = self.compression {
            write!(f, "{compression}, ")?;
        }
        write!(f, "{}, separated by {}; {}", self.encoding, self.separator, self.columns)
    }
}

/// Some lines that share one warning.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Lines {
    first: u64,
    count: u64,
}

impl Lines {
    pub fn note(&mut self, line: u64) {
        self.add(Self { first: line, count: 1 });
    }

    pub fn add(&mut self, later: Self) {
        if self.count == 0 {
            self.first = later.first;
        }
        self.count += later.count;
    }
}
