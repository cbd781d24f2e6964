//! Where a quoted field ends.
//!
//! RFC 4180 writes a quote inside quotes as `""`, and Spark, MySQL and R write `\"`. Each field is
//! judged alone, so a file's first `\"` may come at any line. Text that keeps to the RFC is always
//! read by it: `"C:\temp\",x` holds `C:\temp\`. Backslashes count only where the RFC's reading
//! leaves a stray quote, as it does in `"12\", vinyl",x`.

use memchr::{memchr, memchr2, memchr3};

use super::separator::Separator;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Quoting {
    None,
    Doubled,
    Backslashed,
}

/// What follows an opening quote.
pub(super) enum Closing {
    /// The field's closing quote is at this position.
    At(usize, Quoting),
    /// The quote is an ordinary character, as in `"Weird Al" Yankovic`.
    Ordinary,
    /// The text ends before the field does.
    Unfinished,
    /// The field runs over a line end, and on past its closing quote.
    Broken,
}

/// Finds the end of the field whose quote is at `open`. `last` says that no more text can come.
pub(super) fn close(text: &[u8], open: usize, last: bool, by: Separator) -> Closing {
    let backslashed = || {
        let close = unescaped_quote(text, open).filter(|&close| ends_field(text, close, by));
        close.map(|close| Closing::At(close, Quoting::Backslashed))
    };
    if text[open] == b'\'' {
        return backslashed().unwrap_or(Closing::Ordinary);
    }
    match undoubled_quote(text, open + 1) {
        None if last => backslashed().unwrap_or(Closing::Unfinished),
        None => Closing::Unfinished,
        Some(close) if ends_field(text, close, by) => {
            let doubtful = text[close - 1] == b'\\' && leaves_stray_quote(text, close, by);
            doubtful.then(backslashed).flatten().unwrap_or(Closing::At(close, Quoting::Doubled))
        }
        Some(close) => {
            backslashed().unwrap_or_else(|| match memchr2(b'\n', b'\r', &text[open..close]) {
                Some(_) => Closing::Broken,
                None => Closing::Ordinary,
            })
        }
    }
}

fn ends_field(text: &[u8], close: usize, by: Separator) -> bool {
    let next = by.skip_padding(text, close + 1);
    let at_end = matches!(text.get(next), None | Some(b'\n' | b'\r'));
    at_end || text[next..].starts_with(by.bytes()) || (by.is_blanks() && next > close + 1)
}

/// Whether the line's next quote after `close` opens no field.
fn leaves_stray_quote(text: &[u8], close: usize, by: Separator) -> bool {
    let rest = &text[close + 1..];
    let next = memchr3(b'"', b'\n', b'\r', rest).filter(|&next| rest[next] == b'"');
    next.is_some_and(|next| {
        let mut before = &rest[..next];
        while !before.ends_with(by.bytes()) {
            match before {
                [.., b'\t'] if by.is_blanks() => return false,
                [start @ .., b' ' | b'\t'] => before = start,
                _ => return true,
            }
        }
        false
    })
}

fn undoubled_quote(text: &[u8], mut at: usize) -> Option<usize> {
    loop {
        at += memchr(b'"', &text[at..])?;
        if text.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        at += 2;
    }
}

/// The first quote on the line, like that at `open`, that no backslash escapes.
fn unescaped_quote(text: &[u8], open: usize) -> Option<usize> {
    let mut escaped = false;
    let line = text.iter().enumerate().skip(open + 1);
    for (at, &byte) in line.take_while(|(_, byte)| !matches!(byte, b'\n' | b'\r')) {
        if byte == text[open] && !escaped {
            return Some(at);
        }
        escaped = byte == b'\\' && !escaped;
    }
    None
}

/// Drops each backslash that escapes a quote or a backslash.
pub(super) fn without_backslashes(written: &str) -> String {
    let mut characters = written.chars().peekable();
    let unescaped = std::iter::from_fn(|| {
        let next = characters.next()?;
        Some(characters.next_if(|c| next == '\\' && matches!(c, '"' | '\'' | '\\')).unwrap_or(next))
    });
    unescaped.collect()
}
