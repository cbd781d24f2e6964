//! Labels and numbers as fields of delimited text.

use std::borrow::Cow;
use std::io::{self, Write};
use std::ops::Range;

use panther::reading::needs_quotes;
use panther::{Label, needs_guard};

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
        if self.delimiter == b',' && needs_guard(&text) {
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

/// The numbers that are written without an exponent.
const PLAIN: Range<f64> = 1e-4..1e6;

fn write_exactly(value: f64, out: &mut impl Write) -> io::Result<()> {
    match value {
        0.0 => write!(out, "0"),
        _ if PLAIN.contains(&value) => {
            write!(out, "{value:.*}", (6.0 - value.log10().floor()) as usize)
        }
        _ => write!(out, "{value:.6e}"),
    }
}

/// Writes the same for a usual score, by scaling it to seven digits. It gives up where the rounding
/// of that product could change one.
fn write_quickly(value: f64, out: &mut impl Write) -> Option<io::Result<()>> {
    let places = -Some(value).filter(|value| (1e-12..1.0).contains(value))?.log10().floor() as u32;
    let scaled = value * 10u64.pow(6 + places) as f64;
    if !(1e6 + 1.0..1e7 - 1.0).contains(&scaled) || (scaled.fract() - 0.5).abs() < 1e-6 {
        return None;
    }
    let digits = &Digits::of((scaled + 0.5) as u64)?.bytes().0[..7];
    let mut exponent = itoa::Buffer::new();
    let parts: [&[u8]; 5] = match PLAIN.contains(&value) {
        true => [b"0.", b"000".get(..places as usize - 1)?, digits, b"", b""],
        false => [&digits[..1], b".", &digits[1..], b"e-", exponent.format(places).as_bytes()],
    };
    Some(parts.iter().try_for_each(|part| out.write_all(part)))
}

/// An integer of up to eight digits, as text in one word.
#[derive(Clone, Copy, Default)]
pub struct Digits {
    text: u64,
    len: usize,
}

impl Digits {
    pub const ROOM: usize = 8;

    #[inline(always)]
    pub fn of(value: u64) -> Option<Self> {
        /// The four digits of each number, first digit lowest.
        static FOURS: [u32; 10_000] = {
            let (mut table, mut n) = ([0; 10_000], 0);
            while n < 10_000 {
                table[n as usize] = table[n as usize / 10] >> 8 | (n % 10) << 24;
                n += 1;
            }
            table
        };
        let value = u32::try_from(value).ok()? as usize;
        let digits =
            u64::from(*FOURS.get(value / 10_000)?) | u64::from(FOURS[value % 10_000]) << 32;
        let zeros = (digits | 1 << 56).trailing_zeros() / 8;
        Some(Self {
            text: (digits | 0x3030_3030_3030_3030) >> (8 * zeros),
            len: 8 - zeros as usize,
        })
    }

    /// All bytes, and how many of them are the digits.
    #[inline(always)]
    pub fn bytes(self) -> ([u8; Self::ROOM], usize) {
        (self.text.to_le_bytes(), self.len % (2 * Self::ROOM))
    }
}

/// Copies a whole array, which is quicker than copying the `len` bytes that are kept.
#[inline(always)]
pub fn append<const N: usize>((text, len): ([u8; N], usize), out: &mut Vec<u8>) {
    let end = out.len() + len;
    out.extend_from_slice(&text);
    out.truncate(end);
}

/// A field of up to 15 bytes, with its length in the last.
#[derive(Clone, Copy, Default)]
pub struct Short([u64; 2]);

impl Short {
    pub const ROOM: usize = 16;

    /// A number with 7 significant digits.
    #[inline(never)]
    fn number(value: f64) -> Self {
        let mut text = [0; Self::ROOM];
        let mut rest = &mut text[..15];
        // The longest, 1.234567e-308, has 13 characters.
        let _ = write_quickly(value, &mut rest).unwrap_or_else(|| write_exactly(value, &mut rest));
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
}

#[inline(always)]
pub fn integer(value: u64, out: &mut Vec<u8>) {
    match Digits::of(value) {
        Some(digits) => append(digits.bytes(), out),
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
        append(self.short(value).bytes(), out);
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn scaling_a_score_gives_the_digits_of_the_standard_library() {
        let shares = [7.0, 2048.0, 18_023_690.0, 3.6e9, 1e13].into_iter();
        let scores = shares.flat_map(|all| (0..9000).map(move |count| f64::from(count) / all));
        let edges = (0..14).flat_map(|power| {
            [1.0, 0.999_999_96, 0.999_999_94, 0.123_456_75].map(|x| x / 10f64.powi(power))
        });
        let mut quick = 0;
        for value in scores.chain(edges).flat_map(|x| [x, x.next_up(), x.next_down()]) {
            let (mut found, mut expected) = (Vec::new(), Vec::new());
            super::write_exactly(value, &mut expected).unwrap();
            quick += usize::from(super::write_quickly(value, &mut found).is_some());
            assert!(found.is_empty() || found == expected, "{value:e}");
        }
        assert!(quick > 80_000, "{quick}");
    }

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
