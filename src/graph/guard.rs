//! CSV's guard against formulas: a `'` before a label that a spreadsheet would run.
//!
//! A label that already looks guarded gets one more, so the guard can always be taken off again:
//! `@ana` is written as `'@ana`, and `'@ana` as `''@ana`.

/// A signed number is only a number.
pub fn needs_guard(label: &str) -> bool {
    let text = label.trim_start_matches('\'');
    let signed_number = text.strip_prefix(['+', '-']).is_some_and(|digits| {
        !digits.is_empty() && digits.bytes().all(|b| b.is_ascii_digit() || b == b'.')
    });
    !signed_number
        && (text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']))
}

/// The label that is written as `field`, if that has a guard.
pub fn unguarded(field: &str) -> Option<&str> {
    field.strip_prefix('\'').filter(|label| needs_guard(label))
}
