//! An aligned table, for people.

use unicode_width::UnicodeWidthStr;

use super::fields::Numbers;

/// One very long label should not pad every other line.
const WIDEST_COLUMN: usize = 60;

pub enum Line {
    Cells(Vec<String>),
    Plain(String),
}

pub fn number(numbers: &mut Numbers, value: f64) -> String {
    let mut text = Vec::new();
    numbers.write(value, &mut text);
    text.into_iter().map(char::from).collect()
}

pub struct Table {
    /// Until it has been written.
    header: Option<Line>,
    widths: Vec<usize>,
}

impl Table {
    pub fn new<'a>(columns: impl Iterator<Item = &'a str>) -> Self {
        let header: Vec<_> = columns.map(String::from).collect();
        Self { widths: vec![0; header.len()], header: Some(Line::Cells(header)) }
    }

    pub fn write(&mut self, lines: &[Line], out: &mut Vec<u8>) {
        let header = self.header.take();
        for line in header.iter().chain(lines) {
            if let Line::Cells(cells) = line {
                self.widths
                    .iter_mut()
                    .zip(cells)
                    .for_each(|(width, cell)| *width = cell.width().min(WIDEST_COLUMN).max(*width));
            }
        }
        for line in header.iter().chain(lines) {
            match line {
                Line::Plain(text) => out.extend_from_slice(text.as_bytes()),
                Line::Cells(cells) => {
                    let mut padding = 0;
                    for (cell, width) in cells.iter().zip(&self.widths) {
                        out.extend(std::iter::repeat_n(b' ', padding).chain(cell.bytes()));
                        padding = width.saturating_sub(cell.width()) + 2;
                    }
                }
            }
            out.push(b'\n');
        }
    }
}
