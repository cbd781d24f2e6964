//! What a program must know to write edges that read back as they were, whatever their labels.
//!
//! It writes `source<TAB>target<TAB>weight` lines, with quotes where [`needs_quotes`] says. The
//! first lines may still mislead a guess, as `source<TAB>target<TAB>1` would. If
//! [`reads_as_written`] says so, quoting both labels of the first line turns all guessing off.

use std::io::Cursor;

use super::detect::{Detected, edge_layout};
use super::layout::{Declaration, Weight};
use super::missing::may_be_missing;
use super::record::{MAX_LINE_BYTES, Separator};
use super::stream::open_stream;
use super::{Dialect, Input, ReadOptions};

/// No guess looks further into a file than this.
pub const GUESSED_BYTES: usize = 2 * MAX_LINE_BYTES;

/// Whether a label between tabs would be changed, or taken for a comment or a missing value.
pub fn needs_quotes(label: &str) -> bool {
    label.starts_with(|c: char| c.is_whitespace() || matches!(c, '#' | '%' | '\u{feff}' | '\u{1a}'))
        || label.ends_with(char::is_whitespace)
        || label.contains(['\t', '"', '\n', '\r', '\0'])
        || may_be_missing(label)
}

/// Whether a file that starts with `text` is read from its first line on, as two labels and a
/// weight between tabs. `text` is the whole file, or at least [`GUESSED_BYTES`] of it.
pub fn reads_as_written(text: &[u8]) -> bool {
    let options = ReadOptions::for_sample(Dialect::default());
    let input = Input::reader("", Cursor::new(text.to_vec()));
    let Ok(mut stream) = open_stream(input, &options) else { return false };
    let Ok(Detected { layout, report, .. }) = edge_layout(&mut stream, &options) else {
        return false;
    };
    // XML is known before any layout is.
    !text.starts_with(b"<")
        && (stream.line(), report.compression, report.encoding) == (1, None, "UTF-8")
        && (layout.separator, layout.source, layout.target) == (Separator::TAB, 0, 1)
        && (layout.weight, layout.width, layout.lists) == (Weight::Column(2), 3, None)
        && layout.declaration == Declaration::None
}
