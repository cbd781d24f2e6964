//! Why an input could not be read.

use std::io;

use panther_formats::graph::MAX_VERTICES;
use panther_formats::labels::MAX_LABEL_BYTES;

/// The longest record of a text file, in bytes of UTF-8, quoted line breaks included.
pub(crate) const MAX_LINE_BYTES: usize = 1 << 20;

/// A file or table that could not be read. The message names the file and, where it can, the fix.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant and fields")]
pub enum TextError {
    #[error("cannot read {}: {error}", escape(.file))]
    #[non_exhaustive]
    Io { file: String, error: io::Error },

    #[error("{}: the {format} data is cut short or damaged ({error})", escape(.file))]
    #[non_exhaustive]
    Archive { file: String, format: &'static str, error: io::Error },

    #[error(
        "{}: this {format} data needs more than the {} KiB set aside for decoding it; \
         raise --memory{}",
        escape(.file), .limit / 1024,
        if matches!(*.format, "Parquet" | "GraphML" | "GML" | "Pajek") { "" } else { ", or decompress the file first" }
    )]
    #[non_exhaustive]
    DecoderMemory { file: String, format: &'static str, limit: u64 },

    #[error("{}: expected lines of text in columns, found {format}; {advice}", escape(.file))]
    #[non_exhaustive]
    Foreign { file: String, format: &'static str, advice: &'static str },

    #[error("{}, line {line}: {problem}", escape(.file))]
    #[non_exhaustive]
    Line { file: String, line: u64, problem: LineProblem },

    #[error("{}, row {row}: {problem}", escape(.file))]
    #[non_exhaustive]
    Row { file: String, row: u64, problem: LineProblem },

    #[error("{}: {reason}", escape(.file))]
    #[non_exhaustive]
    Unreadable { file: String, reason: String },

    #[error(
        "{}: expected {} as in the folder's other parts, found {}; give the files that hold \
         edges one by one",
        escape(.file), quote(.expected), quote(.found)
    )]
    #[non_exhaustive]
    PartsDiffer { file: String, expected: String, found: String },
}

impl TextError {
    /// The operating system's error, if the input could not be opened or read.
    pub fn io_error(&self) -> Option<&io::Error> {
        match self {
            Self::Io { error, .. } => Some(error),
            _ => None,
        }
    }

    /// An input that cannot be read for this reason. It is no part of the stable interface.
    #[doc(hidden)]
    pub fn unreadable(file: &str, reason: impl Into<String>) -> Self {
        Self::Unreadable { file: file.to_owned(), reason: reason.into() }
    }

    pub(crate) fn io(file: &str, error: io::Error) -> Self {
        Self::Io { file: file.to_owned(), error }
    }
}

/// What is wrong with one line of a text file, or one row of a table. Columns are counted from 1.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant and fields")]
pub enum LineProblem {
    #[error("the line is longer than the limit of {MAX_LINE_BYTES} bytes")]
    LongLine,

    #[error("a label of {bytes} bytes is longer than the limit of {MAX_LABEL_BYTES}")]
    #[non_exhaustive]
    LongLabel { bytes: usize },

    #[error("{vertices} vertices are declared, more than the limit of {MAX_VERTICES}")]
    #[non_exhaustive]
    TooManyVertices { vertices: u64 },

    #[error("a quoted field is not closed; write a quote inside quotes as \"\"")]
    OpenQuote,

    #[error(
        "the text is not valid {encoding}; name the file's encoding, as --encoding windows-1252 does"
    )]
    #[non_exhaustive]
    Undecodable { encoding: &'static str },

    #[error("{reason}")]
    #[non_exhaustive]
    Syntax { reason: String },

    #[error("expected text, found a zero byte; the file is damaged or needs --encoding")]
    ZeroByte,

    #[error(
        "expected a label in column {column} of {}; \
         if the columns were misjudged, use --delimiter or --columns",
        quote(.found)
    )]
    #[non_exhaustive]
    MissingLabel { column: usize, found: String },

    #[error(
        "expected a label in column {column} of {}, but it is empty; use --skip-missing to skip \
         such rows",
        quote(.found)
    )]
    #[non_exhaustive]
    EmptyLabel { column: usize, found: String },

    #[error(
        "{} marks a missing value; use --skip-missing to skip such rows, or quote it if it is \
         a label",
        quote(.mark)
    )]
    #[non_exhaustive]
    MissingMark { mark: String },

    #[error("{} is null, empty or NaN; use --skip-missing to skip such rows", quote(.name))]
    #[non_exhaustive]
    Null { name: String },

    #[error(
        "expected a weight in column {column} of {}; use --skip-missing to skip such rows, or \
         --unweighted to ignore weights",
        quote(.found)
    )]
    #[non_exhaustive]
    MissingWeight { column: usize, found: String },

    #[error(
        "expected {expected} columns, found {columns} in {}; quote labels that hold the \
         separator, or use --delimiter or --columns",
        quote(.found)
    )]
    #[non_exhaustive]
    ExtraColumns { expected: usize, columns: usize, found: String },

    #[error(
        "expected a weight that is a finite number, zero or more, found {}; use --columns to \
         choose another column or --unweighted to ignore weights",
        quote(.found)
    )]
    #[non_exhaustive]
    BadWeight { found: String },

    #[error(
        "the weight {} may hold a decimal mark or a thousands separator; write weights \
         with a decimal point and no separators, or use --unweighted",
        quote(.found)
    )]
    #[non_exhaustive]
    AmbiguousWeight { found: String },

    #[error(
        "found a weight, though the first edges have none; use --columns 1,2,3 to read \
         weights or --unweighted to ignore them"
    )]
    LateWeight,

    #[error(
        "expected a dictionary of attributes after two labels, found {}; quote labels that \
         hold the separator, or use --delimiter",
        quote(.found)
    )]
    #[non_exhaustive]
    Dictionary { found: String },

    #[error(
        "cannot tell which words of {} are the two labels; quote labels that hold spaces, \
         or name the two columns, as {flag} does",
        quote(.found)
    )]
    #[non_exhaustive]
    AmbiguousWords { found: String, flag: String },

    #[error(
        "the label {} looks like part of a tuple; write the file with tabs between its columns",
        quote(.found)
    )]
    #[non_exhaustive]
    TornTuple { found: String },

    #[error("--columns names {}, but the header is {}", quote(.name), quote(.header))]
    #[non_exhaustive]
    UnknownColumn { name: String, header: String },

    #[error("--columns names {}, but --no-header leaves only positions", quote(.name))]
    #[non_exhaustive]
    NameWithoutHeader { name: String },

    #[error("--columns names column {column} twice")]
    #[non_exhaustive]
    RepeatedColumn { column: usize },

    #[error("expected a Matrix Market line of rows, columns and entries, found {}", quote(.found))]
    #[non_exhaustive]
    MatrixSize { found: String },

    #[error("expected a row or column from 1 to {size}, found {}", quote(.found))]
    #[non_exhaustive]
    MatrixIndex { size: u64, found: String },

    #[error(
        "the file has two kinds of vertex that are both numbered from 1; give one kind a \
         prefix in a plain edge list, or use --columns if equal numbers are the same vertex"
    )]
    Bipartite,

    #[error(
        "the line matches a matrix's numbers of rows, columns and entries; use --header if it is \
         those, or --no-header if it is an edge"
    )]
    SizesOrEdge,

    #[error(
        "lines such as {} each list a vertex and its neighbours; use --adjacency to read them",
        quote(.found)
    )]
    #[non_exhaustive]
    Lists { found: String },

    #[error("--adjacency reads every column, so it cannot be used with --columns")]
    ColumnsOfLists,

    #[error("the label is too long for so many neighbours; split the list over several lines")]
    LongList,

    #[error(
        "the header {} names a {end} and no {lacks}; if no column is lost, name both with --columns",
        quote(.header)
    )]
    #[non_exhaustive]
    HalfHeader { end: &'static str, lacks: &'static str, header: String },

    #[error("expected a column {column}, but the columns are {}", quote(.header))]
    #[non_exhaustive]
    NoSuchColumn { column: usize, header: String },

    #[error("the column {} holds {kind}; choose labels and weights with --columns", quote(.name))]
    #[non_exhaustive]
    ColumnType { name: String, kind: &'static str },

    #[error(
        "the label {found} is a floating-point number too large to be exact; store ids as integers"
    )]
    #[non_exhaustive]
    FloatLabel { found: String },

    #[error("cannot read this GraphML: {}", escape(.reason))]
    #[non_exhaustive]
    Graphml { reason: String },

    #[error("expected a name and an id, found {}", quote(.found))]
    #[non_exhaustive]
    NameAndId { found: String },
}

impl LineProblem {
    /// Whether the row lacks an end or a weight, and so can be skipped on request.
    pub(crate) fn is_missing_value(&self) -> bool {
        matches!(
            self,
            Self::EmptyLabel { .. } | Self::MissingMark { .. } | Self::MissingWeight { .. }
        )
    }

    pub(crate) fn at(self, file: &str, line: u64) -> TextError {
        TextError::Line { file: file.to_owned(), line, problem: self }
    }
}

/// The start of a user's text, in quotes and safe for a terminal.
pub(crate) fn quote(text: &str) -> String {
    const SHOWN_CHARS: usize = 60;
    match text.char_indices().nth(SHOWN_CHARS) {
        Some((end, _)) => format!("`{}...`", escape(&text[..end])),
        None => format!("`{}`", escape(text)),
    }
}

/// Spells out control codes and the marks that reorder text.
pub(crate) fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for c in text.chars() {
        if c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}') {
            escaped.extend(c.escape_default());
        } else {
            escaped.push(c);
        }
    }
    escaped
}
