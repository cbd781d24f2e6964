//! A text as lines, and each line as words.

use crate::error::text::{LineProblem, TextError};
use crate::read::text::{Stream, as_text};

pub(super) struct Lines {
    pub stream: Stream,
    /// The current line, of which `position` bytes have been taken, and its number.
    text: String,
    position: usize,
    number: u64,
}

impl Lines {
    pub fn new(stream: Stream) -> Self {
        Self { stream, text: String::new(), position: 0, number: 1 }
    }

    /// Goes to the next line, if there is one. One that starts with the `comment` mark is empty.
    pub fn advance(&mut self, comment: Option<u8>) -> Result<bool, TextError> {
        let Some(length) = self.stream.peek_line()? else { return Ok(false) };
        (self.number, self.position) = (self.stream.line(), 0);
        let encoding = self.stream.encoding;
        let (line, end) = self.stream.window(length + 2)?.0.split_at(length);
        let next = length + if end == b"\r\n" { 2 } else { end.len().min(1) };
        let is_comment = comment.is_some() && line.trim_ascii_start().first() == comment.as_ref();
        let text = if is_comment { Ok("") } else { as_text(line, encoding) };
        self.text = text.map(str::to_owned).map_err(|problem| self.locate(problem))?;
        self.stream.consume(next);
        Ok(true)
    }

    /// What is left of the line.
    pub fn rest(&self) -> &str {
        &self.text[self.position..]
    }

    /// Takes the rest of the line up to the first character that `ends` it, which stays.
    pub fn take_until(&mut self, ends: impl Fn(char) -> bool) -> &str {
        let start = self.position;
        self.position += self.rest().find(ends).unwrap_or(self.rest().len());
        &self.text[start..self.position]
    }

    /// Takes this character, if it is next.
    pub fn take(&mut self, wanted: char) -> bool {
        let is_next = self.rest().starts_with(wanted);
        self.position += if is_next { wanted.len_utf8() } else { 0 };
        is_next
    }

    /// Passes over blanks, and tells whether anything follows them on the line.
    pub fn skip_blanks(&mut self) -> bool {
        self.take_until(|c| !c.is_whitespace());
        !self.rest().is_empty()
    }

    pub fn locate(&self, problem: LineProblem) -> TextError {
        problem.at(&self.stream.name, self.number)
    }

    pub fn refuse(&self, reason: impl Into<String>) -> TextError {
        self.locate(LineProblem::Syntax { reason: reason.into() })
    }
}
