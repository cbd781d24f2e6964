//! What was understood of a file.

use std::fmt;

use super::stream::Stream;
use crate::error::text::escape;
use crate::read::look_alike::OddLabels;

pub(super) const COUNTS_FORMAT: &str = "edge list with a line of counts";

/// How one file, or one folder of parts, was read. It displays as one line, without the counts and warnings.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FileReport {
    /// What messages call the file.
    pub name: String,
    /// The kind of file, such as `edge list` or `Matrix Market`.
    pub format: &'static str,
    /// `gzip`, `zstd`, `bzip2`, `xz` or `zip`, if the file is compressed.
    pub compression: Option<&'static str>,
    /// The text encoding. Empty for a format that is not text.
    pub encoding: &'static str,
    /// What separates columns, in words. Empty for a format that needs no separator.
    pub separator: String,
    /// The columns that were read, in words.
    pub columns: String,
    /// The number of edges that the file lists, repeats included.
    pub edges: u64,
    /// The number of comments, titles and repeated headers. Empty lines are not counted.
    pub skipped_lines: u64,
    /// The number of rows that were skipped for lacking an end or a weight.
    pub incomplete_rows: u64,
    /// The number of files that were read as one: 1, or more for a folder.
    pub parts: usize,
    /// Whether weights were read.
    pub weighted: bool,
    /// Whether their column is named as a rating.
    pub ratings: bool,
    /// Whether the format says that sources and targets are two kinds of vertex, as a rectangular
    /// matrix does. The graph then has two sides.
    pub declares_two_sides: bool,
    /// Guesses that deserve a look. They do not name the file.
    pub warnings: Vec<String>,
    pub(super) odd_labels: OddLabels,
}

impl FileReport {
    pub(in crate::read) fn of_text(stream: &Stream, format: &'static str) -> Self {
        let (compression, encoding) = (stream.compression, stream.encoding);
        Self { compression, encoding, ..Self::new(&stream.name, format) }
    }

    pub(in crate::read) fn new(name: &str, format: &'static str) -> Self {
        Self {
            name: name.to_owned(),
            format,
            compression: None,
            encoding: "",
            separator: String::new(),
            incomplete_rows: 0,
            parts: 1,
            odd_labels: OddLabels::default(),
            columns: String::new(),
            edges: 0,
            skipped_lines: 0,
            weighted: false,
            ratings: false,
            declares_two_sides: false,
            warnings: Vec::new(),
        }
    }

    /// Warns of two labels that only look alike. `is_vertex` asks the finished graph.
    pub(crate) fn check_labels<E>(
        &mut self,
        is_vertex: impl FnMut(&str) -> Result<bool, E>,
    ) -> Result<(), E> {
        self.warnings.extend(std::mem::take(&mut self.odd_labels).warning(is_vertex)?);
        Ok(())
    }

    pub(super) fn warn_of(&mut self, lines: Lines, what: &str) {
        let Lines { first, count } = lines;
        match count {
            // Each part has its own line numbers.
            1.. if self.parts > 1 => self.warnings.push(format!("{count} of the lines: {what}")),
            0 => {}
            1 => self.warnings.push(format!("line {first}: {what}")),
            _ => self.warnings.push(format!("line {first} and {} more: {what}", count - 1)),
        }
    }
}

impl fmt::Display for FileReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", escape(&self.name), self.format)?;
        if self.parts > 1 {
            write!(f, " in {} parts", self.parts)?;
        }
        for detail in [self.compression.unwrap_or_default(), self.encoding] {
            if !detail.is_empty() {
                write!(f, ", {detail}")?;
            }
        }
        if !self.separator.is_empty() {
            write!(f, ", separated by {}", self.separator)?;
        }
        write!(f, "; {}", self.columns)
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
