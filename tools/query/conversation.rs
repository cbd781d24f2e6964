//! Answers lines from standard input as they arrive, for a program that keeps the command open.
//!
//! Every line gets one answer, or every basket does. What cannot be answered is reported and gets an
//! empty one, and the next is served.

use std::collections::VecDeque;
use std::io::{self, Read};

use panther::{Error, Input, Side, TextError};

use super::basket::{self, Basket, Unsettled};
use super::printer::Printer;
use crate::tools::shared::command::{Failure, note};
use crate::tools::shared::lists::{BadLine, Line, Lines, Lookup, Vertices};

/// Lines that have already arrived are answered together, up to so many.
const MOST_WAITING: usize = 1 << 16;

/// Standard input. For a program that counts its answers, `only_lf` ends a line.
pub fn stdin(only_lf: bool) -> Input {
    let plain = Input::stdin();
    if only_lf { Input::reader(plain.name(), WithoutReturns::default()) } else { plain }
}

/// Drops the CR that ends a line, and turns any other into a sign that a message can show.
#[derive(Default)]
struct WithoutReturns {
    ready: VecDeque<u8>,
    after_return: bool,
}

impl Read for WithoutReturns {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.ready.is_empty() {
            let length = io::stdin().read(buffer)?;
            if length == 0 {
                break;
            }
            for &byte in &buffer[..length] {
                if std::mem::replace(&mut self.after_return, byte == b'\r') && byte != b'\n' {
                    self.ready.extend("␍".bytes());
                }
                if byte != b'\r' {
                    self.ready.push_back(byte);
                }
            }
        }
        self.ready.read(buffer)
    }
}

#[derive(Default)]
struct Complaints(u64);

impl Complaints {
    /// Reports a failure that concerns one question, and passes on any other.
    fn hear(&mut self, failure: Failure) -> Result<(), Failure> {
        let concerns_one = failure.is::<BadLine>()
            || failure.is::<Unsettled>()
            || matches!(failure.downcast_ref(), Some(TextError::Line { .. }))
            || matches!(failure.downcast_ref(), Some(Error::BadBasket { .. }));
        if !concerns_one {
            return Err(failure);
        }
        note(&format!("error: {failure}"));
        self.0 += 1;
        Ok(())
    }

    fn end(self, printer: Printer) -> Result<(), Failure> {
        if self.0 == 0 {
            return printer.end();
        }
        printer.end_incomplete()?;
        Err(format!("lines that named no vertex or had no answer: {}", self.0).into())
    }
}

/// Each line is a question of its own.
pub fn by_line<L: Lines>(
    mut lines: L,
    mut printer: Printer,
    answer: impl Fn(&mut Printer, Vec<L::Item>) -> Result<(), Failure>,
) -> Result<(), Failure> {
    printer.begin()?;
    let (mut waiting, mut complaints) = (Vec::new(), Complaints::default());
    while let Some(line) = lines.next_line() {
        let unanswered = match line {
            Ok(Line::Item(item)) => {
                waiting.push(item);
                None
            }
            Ok(Line::Note | Line::Empty | Line::Skipped) => Some(Ok(())),
            Err(failure) => Some(Err(failure)),
        };
        if unanswered.is_some() || !lines.has_buffered_line() || waiting.len() == MOST_WAITING {
            answer(&mut printer, std::mem::take(&mut waiting))?;
        }
        if let Some(reason) = unanswered {
            reason.or_else(|failure| complaints.hear(failure))?;
            printer.skip()?;
        }
    }
    answer(&mut printer, waiting)?;
    complaints.end(printer)
}

/// An empty line ends each basket. One with a bad line is not answered, since it is not whole.
pub fn by_basket(mut lines: Vertices, lookup: Lookup, mut printer: Printer) -> Result<(), Failure> {
    // The filters and the columns' types were chosen for one side, before any basket came.
    let answer = |printer: &mut Printer, basket: &mut Basket| {
        if lookup.either_side && basket::settle(lookup, basket)? == Side::Target {
            return Err(Unsettled::NotServed.into());
        }
        printer.answer_together(basket)
    };
    printer.begin()?;
    let (mut basket, mut complaints) = (Vec::new(), Complaints::default());
    let (mut begun, mut spoiled, mut any) = (false, false, false);
    loop {
        let line = lines.next_line();
        let ended = line.is_none();
        match line.unwrap_or(Ok(Line::Empty)) {
            Ok(Line::Item(member)) => {
                basket.push(member);
                begun = true;
            }
            Ok(Line::Skipped) => begun = true,
            Err(failure) => {
                complaints.hear(failure)?;
                (begun, spoiled) = (true, true);
            }
            Ok(Line::Empty) if begun || (ended && !any) => {
                let answered = !spoiled
                    && match answer(&mut printer, &mut basket) {
                        Ok(()) => true,
                        Err(failure) => complaints.hear(failure).map(|()| false)?,
                    };
                if !answered {
                    printer.skip()?;
                }
                basket.clear();
                (begun, spoiled, any) = (false, false, true);
            }
            Ok(Line::Empty) if !ended => {
                printer.skip()?;
                any = true;
            }
            Ok(Line::Empty | Line::Note) => {}
        }
        if ended {
            return complaints.end(printer);
        }
    }
}
