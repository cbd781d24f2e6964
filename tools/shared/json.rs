//! Labels and numbers as JSON values.

use serde_json::Value;

use super::command::printable;
use super::fields::Numbers;

/// JSON has no infinity, so that is `null`.
pub fn number(numbers: &mut Numbers, value: f64, out: &mut Vec<u8>) {
    if value.is_finite() { numbers.write(value, out) } else { out.extend_from_slice(b"null") }
}

/// A JSON string. The control codes that JSON allows bare are escaped too, for terminals' sake.
pub fn string(text: &str) -> String {
    let quoted = Value::from(text).to_string();
    if printable(&quoted).len() == quoted.len() {
        return quoted;
    }
    let escape = |c: char| {
        if printable(&c.to_string()).len() == c.len_utf8() {
            c.to_string()
        } else {
            format!("\\u{:04x}", c as u32)
        }
    };
    quoted.chars().map(escape).collect()
}
