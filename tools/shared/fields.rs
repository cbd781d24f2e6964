//! Labels and numbers as fields of delimited text.

use std::borrow::Cow;
use std::io::Write;

use panther::Label;
use panther::reading::needs_quotes;

use crate::tools::shared::command::printable;

/// How labels are written in one output.
#[derive(Clone, Copy, Debug)]
pub struct Fields {
    pub delimiter: u8,
    /// A terminal gets no control codes.
    pub terminal: bool,
}

impl Fields {
    #[inline(always)]
    pub fn label(self, label: &Label, out: &mut Vec<u8>) {
        match label.as_integer() {
            Some(value) => integer(value, out),
            None => self.text(&label.text(), out),
        }
    }

    /// A label of an edge that is to be read back. More labels need quotes than in results: those
    /// that a reader would take for a comment or a missing value.
    #[inline(always)]
    pub fn edge_label(self, label: &Label, out: &mut Vec<u8>) {
        if self.terminal || label.as_integer().is_some() {
            return self.label(label, out);
        }
        match label.text() {
            text if needs_quotes(&text) => out.extend_from_slice(quoted(&text).as_bytes()),
            text => out.extend_from_slice(text.as_bytes()),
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
            text = quoted(&text).into();
        }
        out.extend_from_slice(text.as_bytes());
    }
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}

/// Whether a spreadsheet would run the text. A signed number is only a number.
fn is_formula(text: &str) -> bool {
    let signed_number = text.strip_prefix(['+', '-']).is_some_and(|digits| {
        !digits.is_empty() && digits.bytes().all(|b| b.is_ascii_digit() || b == b'.')
    });
    !signed_number
        && (text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']))
}

/// A field of up to 15 bytes, with its length in the last. Copying all 16 is much quicker than
/// copying its true length.
#[derive(Clone, Copy, Default)]
pub struct Short([u64; 2]);

impl Short {
    pub const ROOM: usize = 16;

    /// An integer of up to eight digits.
    #[inline(always)]
    pub fn integer(value: u64) -> Option<Self> {
        if value >= 100_000_000 {
            return None;
        }
        // Splits eight digits into halves, quarters and bytes within one word, first digit lowest.
        let halves = (value / 10_000) | (value % 10_000) << 32;
        let hundreds = (halves * 10_486) >> 20 & 0x7f_0000_007f;
        let quarters = hundreds | (halves - hundreds * 100) << 16;
        let tens = (quarters * 103) >> 10 & 0x000f_000f_000f_000f;
        let digits = tens | (quarters - tens * 10) << 8;
        let zeros = (digits.trailing_zeros() / 8).min(7);
        Some(Self([(digits | 0x3030_3030_3030_3030) >> (8 * zeros), u64::from(8 - zeros) << 56]))
    }

    /// A number with 7 significant digits.
    #[inline(never)]
    fn number(value: f64) -> Self {
        let mut text = [0; Self::ROOM];
        let mut rest = &mut text[..15];
        // The longest, 1.234567e-308, has 13 characters.
        let _ = match value {
            0.0 => write!(rest, "0"),
            1e-4..1e6 => write!(rest, "{value:.*}", (6.0 - value.log10().floor()) as usize),
            _ => write!(rest, "{value:.6e}"),
        };
        text[15] = 15 - rest.len() as u8;
        let words = u128::from_le_bytes(text);
        Self([words as u64, (words >> 64) as u64])
    }

    /// All bytes, and how many of them are the field.
    #[inline(always)]
    pub fn bytes(self) -> ([u8; Self::ROOM], usize) {
        let [low, high] = self.0;
        (
            (u128::from(high) << 64 | u128::from(low)).to_le_bytes(),
            (high >> 56) as usize % Self::ROOM,
        )
    }

    #[inline(always)]
    fn append(self, out: &mut Vec<u8>) {
        let (text, len) = self.bytes();
        let end = out.len() + len;
        out.extend_from_slice(&text);
        out.truncate(end);
    }
}

#[inline(always)]
pub fn integer(value: u64, out: &mut Vec<u8>) {
    match Short::integer(value) {
        Some(short) => short.append(out),
        None => out.extend_from_slice(itoa::Buffer::new().format(value).as_bytes()),
    }
}

/// Writes numbers with 7 significant digits. Scores are counts over one total, so few distinct
/// ones occur, and the text of recent ones is kept.
pub struct Numbers {
    recent: Box<[(u64, Short); 256]>,
}

impl Default for Numbers {
    fn default() -> Self {
        Self { recent: Box::new([(0, Short::number(0.0)); 256]) }
    }
}

impl Numbers {
    #[inline(always)]
    pub fn short(&mut self, value: f64) -> Short {
        let (bits, short) =
            &mut self.recent[(value.to_bits().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 56) as usize];
        if *bits != value.to_bits() {
            (*bits, *short) = (value.to_bits(), Short::number(value));
        }
        *short
    }

    #[inline(always)]
    pub fn write(&mut self, value: f64, out: &mut Vec<u8>) {
        self.short(value).append(out);
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn integers_print_as_the_standard_library_prints_them() {
        let edges = (0..20).flat_map(|power| [10u64.pow(power) - 1, 10u64.pow(power)]);
        for value in (0..20_000).chain((0..100_000_000).step_by(9_973)).chain(edges) {
            let mut text = Vec::new();
            super::integer(value, &mut text);
            assert_eq!(text, value.to_string().as_bytes());
        }
    }
}
