//! What a line and a label must be before they are handed on.

use super::LineProblem;
use super::decode::Charset;
use crate::read::edges::MAX_LABEL_BYTES;

/// Checks that a line is text.
pub(super) fn as_text(line: &[u8], charset: Charset) -> Result<&str, LineProblem> {
    if memchr::memchr(0, line).is_some() {
        return Err(LineProblem::ZeroByte);
    }
    match std::str::from_utf8(line) {
        Ok(text) if charset.guessed && was_utf8(text) => Err(LineProblem::MixedEncodings),
        Ok(text) => Ok(text),
        Err(_) => Err(LineProblem::Undecodable { encoding: charset.name }),
    }
}

/// Whether text decoded as Windows-1252 shows UTF-8's accented letters or punctuation, as in `Ã©`.
fn was_utf8(text: &str) -> bool {
    text.contains("â€")
        || text
            .split('Ã')
            .skip(1)
            .any(|rest| rest.starts_with(|c| matches!(c, '\u{a0}'..='\u{bf}')))
}

pub(in crate::read) fn check_label(label: &str) -> Result<(), LineProblem> {
    match label.len() {
        0..=MAX_LABEL_BYTES => Ok(()),
        bytes => Err(LineProblem::LongLabel { bytes }),
    }
}
