//! The fast path: lines of plain integers with an optional simple weight.
//!
//! It accepts only lines that the general parser would read the same way, and leaves it the rest.

use super::layout::{Declaration, Layout, Weight};
use super::number::DecimalMark;
use super::record::Separator;

/// A line is read through a window of this size, which spares most bounds checks.
const WINDOW: usize = 128;
type Window = [u8; WINDOW];

/// No field starts beyond this, so reading one never leaves the window.
const LAST_START: usize = WINDOW - 48;

const POWERS: [u64; 9] = [1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];

#[derive(Clone, Copy, Debug)]
pub(super) struct FastPath {
    /// The separator, and a second byte that may stand for it.
    separators: [u8; 2],
    /// Whether a line has a weight, and whether its edge gets one, which is otherwise 1.
    weighted: bool,
    has_weights: bool,
    /// How many numeric columns to pass over at the end of a line.
    ignored: usize,
    lowest: u64,
    /// The highest source and the highest target.
    highest: [u64; 2],
}

impl FastPath {
    pub fn for_layout(layout: &Layout) -> Option<Self> {
        let weighted = match layout.weight {
            Weight::Column(2) => true,
            Weight::Optional(2) => layout.width > 2,
            Weight::None => false,
            _ => return None,
        };
        let usual = [Separator::BLANKS, Separator::TAB, Separator::COMMA, Separator::SEMICOLON];
        let suits = (layout.source, layout.target) == (0, 1)
            && layout.lists.is_none()
            && !layout.adds_mirror_images
            && (usual.contains(&layout.separator) || layout.separator == Separator::BAR)
            && layout.decimal_mark != DecimalMark::Comma;
        let separator = layout.separator.first();
        let (lowest, highest) = match layout.declaration {
            Declaration::Matrix(sizes) => (1, [sizes.sources, sizes.targets]),
            _ => (0, [u64::MAX; 2]),
        };
        suits.then_some(Self {
            separators: [separator, if separator == b' ' { b'\t' } else { separator }],
            weighted,
            has_weights: layout.weight != Weight::None,
            ignored: layout.width.saturating_sub(2 + usize::from(weighted)),
            lowest,
            highest,
        })
    }

    /// Reads lines from the start of `text` until one does not suit. Returns the bytes taken.
    pub fn read(&self, text: &[u8], ends: &mut Vec<u64>, weights: &mut Vec<f64>) -> usize {
        let mut at = 0;
        while let Some(window) = text[at..].first_chunk() {
            let Some((source, target, weight, length)) = self.line(window) else {
                break;
            };
            ends.extend_from_slice(&[source, target]);
            if self.has_weights {
                weights.push(weight);
            }
            at += length;
        }
        at
    }

    #[inline(always)]
    fn line(&self, window: &Window) -> Option<(u64, u64, f64, usize)> {
        let (source, at) = self.label(window, 0, self.highest[0])?;
        let (target, mut at) = self.label(window, self.next_field(window, at)?, self.highest[1])?;
        let mut weight = 1.0;
        if self.weighted {
            (weight, at) = self.weight(window, self.next_field(window, at)?)?;
        }
        for _ in 0..self.ignored {
            at = number_end(window, self.next_field(window, at)?);
        }
        let length = match *window.get(at..)? {
            [b'\n', ..] => at + 1,
            [b'\r' | b' ', b'\n', ..] => at + 2,
            _ => return None,
        };
        Some((source, target, weight, length))
    }

    #[inline(always)]
    fn next_field(&self, window: &Window, at: usize) -> Option<usize> {
        let [one, other] = self.separators;
        (at < LAST_START && (window[at] == one || window[at] == other)).then_some(at + 1)
    }

    #[inline(always)]
    fn label(&self, window: &Window, at: usize, highest: u64) -> Option<(u64, usize)> {
        let (mut value, mut count) = digits(window, at)?;
        if count == 8 {
            let (low, more) = digits(window, at + 8).unwrap_or((0, 0));
            (value, count) = (value * POWERS[more] + low, 8 + more);
        }
        if count == 16 {
            // Nineteen digits always fit. A twentieth is no separator, so the line is left.
            while count < 19 && window[at + count].is_ascii_digit() {
                value = value * 10 + u64::from(window[at + count] - b'0');
                count += 1;
            }
        }
        let plain = window[at] != b'0' || count == 1;
        (plain && self.lowest <= value && value <= highest).then_some((value, at + count))
    }

    #[inline(always)]
    fn weight(&self, window: &Window, start: usize) -> Option<(f64, usize)> {
        if let Some((whole, count @ ..8)) = digits(window, start) {
            let at = start + count;
            if window[at] == b'.' {
                if let Some((fraction, places @ ..8)) = digits(window, at + 1)
                    && !is_number_byte(window[at + 1 + places])
                {
                    // Both operands are exact, so the quotient is correctly rounded.
                    let scaled = (whole * POWERS[places] + fraction) as i64;
                    return Some((scaled as f64 / POWERS[places] as i64 as f64, at + 1 + places));
                }
            } else if !is_number_byte(window[at]) {
                return Some((whole as i64 as f64, at));
            }
        }
        let end = number_end(window, start);
        let weight: f64 = fast_float2::parse(&window[start..end]).ok()?;
        (weight.is_finite() && weight.is_sign_positive()).then_some((weight, end))
    }
}

fn is_number_byte(byte: u8) -> bool {
    matches!(byte, b'0'..=b'9' | b'.' | b'e' | b'E' | b'+' | b'-')
}

fn number_end(window: &Window, start: usize) -> usize {
    start + window[start..].iter().take_while(|&&byte| is_number_byte(byte)).count()
}

/// The value and length of the one to eight digits at `at`, converted together in one word.
#[inline(always)]
fn digits(window: &Window, at: usize) -> Option<(u64, usize)> {
    const EACH: u64 = 0x0101_0101_0101_0101;
    let word = u64::from_le_bytes(*window.get(at..)?.first_chunk()?) ^ (EACH * 0x30);
    // A carry can only start in a byte that is no digit, and only spoils the bytes after it.
    let others = (word.wrapping_add(EACH * 0x76) | word) & (EACH * 0x80);
    let count = others.trailing_zeros() as usize / 8;
    if count == 0 {
        return None;
    }
    let word = word << (64 - 8 * count);
    let pairs = (word.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let quads = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    Some((quads.wrapping_mul(10_000 << 32 | 1) >> 32, count))
}
