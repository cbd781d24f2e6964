//! Integer labels and weights.

use super::LineProblem;

/// The value of a label that is a decimal `u64` with no sign and no leading zero.
pub(super) fn plain_integer(label: &str) -> Option<u64> {
    panther_formats::labels::plain_integer(label.as_bytes())
}

pub(super) fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether `text` is written as a number, though perhaps not as a valid weight.
pub(super) fn is_number(text: &str) -> bool {
    !matches!(value(text, DecimalMark::Unknown), Err(LineProblem::BadWeight { .. }))
}

/// The decimal mark of a file, which settles what `1,234` and `1.234` mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum DecimalMark {
    Point,
    Comma,
    /// No weight shows the mark, but the file has the semicolons that go with decimal commas.
    Either,
    Unknown,
}

impl DecimalMark {
    /// The mark that `weight` proves, if any.
    pub fn shown_by(weight: &str) -> Option<Self> {
        let last = weight.rfind(['.', ','])?;
        let comma = weight[last..].starts_with(',');
        let mark = if comma { Self::Comma } else { Self::Point };
        (is_number(weight) && !is_grouped(weight, if comma { ',' } else { '.' })).then_some(mark)
    }
}

/// A weight that stands alone, with no others to show the decimal mark.
pub(in crate::read) fn parse_weight(text: &str) -> Result<f64, LineProblem> {
    weight(text, DecimalMark::Unknown)
}

pub(super) fn weight(text: &str, mark: DecimalMark) -> Result<f64, LineProblem> {
    if let Ok(whole) = text.parse::<u32>() {
        return Ok(f64::from(whole));
    }
    match value(text.trim(), mark)? {
        // `abs` turns a negative zero into the ordinary one.
        weight if weight.is_finite() && weight >= 0.0 => Ok(weight.abs()),
        _ => Err(LineProblem::BadWeight { found: text.to_owned() }),
    }
}

fn value(text: &str, mark: DecimalMark) -> Result<f64, LineProblem> {
    let ambiguous = || Err(LineProblem::AmbiguousWeight { found: text.to_owned() });
    if let Ok(value) = fast_float2::parse(text) {
        let doubtful = mark == DecimalMark::Comma && is_grouped(text, '.');
        return if doubtful { ambiguous() } else { Ok(value) };
    }
    let one_comma = text.matches(',').count() == 1;
    let plain = match mark {
        DecimalMark::Unknown if one_comma && is_grouped(text, ',') => return ambiguous(),
        DecimalMark::Comma | DecimalMark::Either if one_comma && is_grouped(text, ',') => {
            Some(text.replace(',', "."))
        }
        _ => without_groups(text),
    };
    plain
        .and_then(|plain| fast_float2::parse(plain).ok())
        .ok_or_else(|| LineProblem::BadWeight { found: text.to_owned() })
}

/// Rewrites a number with a decimal point and no thousands separators.
fn without_groups(text: &str) -> Option<String> {
    const GROUP_MARKS: [char; 6] = [',', '.', ' ', '\u{a0}', '\u{202f}', '\''];
    if GROUP_MARKS.iter().any(|&mark| is_grouped(text, mark)) {
        return Some(text.replace(GROUP_MARKS, ""));
    }
    let (whole, fraction) = text.rsplit_once(['.', ','])?;
    let decimal = text[whole.len()..].chars().next()?;
    let grouped = GROUP_MARKS.iter().any(|&mark| mark != decimal && is_grouped(whole, mark));
    (grouped || !whole.contains(GROUP_MARKS))
        .then(|| format!("{}.{fraction}", whole.replace(GROUP_MARKS, "")))
}

/// Whether `text` can be a whole number with `mark` between its thousands.
fn is_grouped(text: &str, mark: char) -> bool {
    text.split_once(mark).is_some_and(|(first, rest)| {
        is_digits(first)
            && first.len() <= 3
            && !first.starts_with('0')
            && rest.split(mark).all(|group| group.len() == 3 && is_digits(group))
    })
}

/// The text of the `weight` entry of a Python or JSON dictionary.
pub(super) fn dictionary_weight(dictionary: &str) -> Option<&str> {
    let (mut depth, mut quote, mut escaped, mut entry) = (0_usize, None, false, 1);
    for (at, byte) in dictionary.bytes().enumerate() {
        match (quote, byte) {
            _ if escaped => escaped = false,
            (Some(_), b'\\') => escaped = true,
            (Some(open), _) => quote = (byte != open).then_some(open),
            (None, b'\'' | b'"') => quote = Some(byte),
            (None, b'{' | b'[' | b'(') => depth += 1,
            (None, b',' | b'}') if depth == 1 => {
                let (key, value) = dictionary.get(entry..at)?.split_once(':')?;
                if unwrap_literal(key).eq_ignore_ascii_case("weight") {
                    return Some(unwrap_literal(value));
                }
                entry = at + 1;
            }
            (None, b'}' | b']' | b')') => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    None
}

/// Strips quotes, and the `np.float64(...)` that NumPy puts around its numbers.
fn unwrap_literal(text: &str) -> &str {
    let text = text.trim();
    let call = text.strip_prefix("np.").and_then(|call| call.strip_suffix(')')?.split_once('('));
    call.map_or(text, |(_, argument)| argument).trim_matches(['\'', '"'])
}
