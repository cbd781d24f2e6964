//! Labels and numbers as fields of delimited text.

use std::borrow::Cow;
use std::io::Write;

use panther::Label;

use crate::command::printable;

/// How labels are written in one output.
#[derive(Clone, Copy, Debug)]
pub struct Fields {
    pub delimiter: u8,
    /// A terminal gets no control codes.
    pub terminal: bool,
}

impl Fields {
    #[inline]
    pub fn label(self, label: &Label, out: &mut Vec<u8>) {
        match label.as_integer() {
            Some(value) => integer(value, out),
            None => self.text(&label.text(), out),
        }
    }

    pub fn text(self, text: &str, out: &mut Vec<u8>) {
        let mut text = if self.terminal { printable(text).into() } else { Cow::Borrowed(text) };
        if self.delimiter == b',' && is_formula(&text) {
            text = format!("'{text}").into();
        }
        // Readers trim the blanks around a bare field.
        let padded = text.starts_with(char::is_whitespace) || text.ends_with(char::is_whitespace);
        if padded
            || text
                .bytes()
                .any(|byte| byte == self.delimiter || matches!(byte, b'"' | b'\n' | b'\r'))
        {
            text = format!("\"{}\"", text.replace('"', "\"\"")).into();
        }
        out.extend_from_slice(text.as_bytes());
    }
}

/// Whether a spreadsheet would run the text. A signed number is only a number.
fn is_formula(text: &str) -> bool {
    let signed_number = text.strip_prefix(['+', '-']).is_some_and(|digits| {
        !digits.is_empty() && digits.bytes().all(|b| b.is_ascii_digit() || b == b'.')
    });
    !signed_number
        && (text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']))
}

#[inline]
pub fn integer(value: u64, out: &mut Vec<u8>) {
    out.extend_from_slice(itoa::Buffer::new().format(value).as_bytes());
}

/// Writes numbers with 7 significant digits. Scores are counts over one total, so few distinct
/// ones occur, and the text of recent ones is kept.
pub struct Numbers {
    recent: Box<[Formatted; 256]>,
}

#[derive(Clone, Copy)]
struct Formatted {
    bits: u64,
    text: [u8; 15],
    len: u8,
}

impl Formatted {
    fn new(value: f64) -> Self {
        let mut text = [0; 15];
        let mut rest = &mut text[..];
        // The longest, 1.234567e-308, has 13 characters.
        let _ = match value {
            0.0 => write!(rest, "0"),
            1e-4..1e6 => write!(rest, "{value:.*}", (6.0 - value.log10().floor()) as usize),
            _ => write!(rest, "{value:.6e}"),
        };
        let len = 15 - rest.len() as u8;
        Self { bits: value.to_bits(), text, len }
    }
}

impl Default for Numbers {
    fn default() -> Self {
        Self { recent: Box::new([Formatted::new(0.0); 256]) }
    }
}

impl Numbers {
    #[inline]
    pub fn write(&mut self, value: f64, out: &mut Vec<u8>) {
        let slot =
            &mut self.recent[(value.to_bits().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 56) as usize];
        if slot.bits != value.to_bits() {
            *slot = Formatted::new(value);
        }
        // A copy of constant length is much quicker than one of the true length.
        let end = out.len() + usize::from(slot.len);
        out.extend_from_slice(&slot.text);
        out.truncate(end);
    }
}
