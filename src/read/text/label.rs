//! What a line and a label must be before they are handed on.

use super::LineProblem;
use crate::read::edges::MAX_LABEL_BYTES;

/// Checks that a line is text. It was decoded from that `encoding`.
pub(in crate::read) fn as_text<'a>(
    line: &'a [u8],
    encoding: &'static str,
) -> Result<&'a str, LineProblem> {
    if memchr::memchr(0, line).is_some() {
        return Err(LineProblem::ZeroByte);
    }
    std::str::from_utf8(line).map_err(|_| LineProblem::Undecodable { encoding })
}

pub(in crate::read) fn check_label(label: &str) -> Result<(), LineProblem> {
    match label.len() {
        0..=MAX_LABEL_BYTES => Ok(()),
        bytes => Err(LineProblem::LongLabel { bytes }),
    }
}
