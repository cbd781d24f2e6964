//! Rows of typed cells, written to standard output in any of the formats.

use std::io::{self, IsTerminal, Write};

use super::command::{Failure, printable};
use super::fields::{self, Fields, Numbers};
use super::json;
use super::table::{self, Line, Table};

/// A table's columns are as wide as the rows so far need, so it is written in pages.
const PAGE_ROWS: usize = 4096;

/// The forms that rows can take.
#[derive(clap::ValueEnum, Clone, Copy, Debug, PartialEq, Eq)]
pub enum RowFormat {
    Table,
    Tsv,
    Csv,
    Jsonl,
}

#[derive(Clone, Copy, Debug)]
pub enum Cell<'a> {
    Text(&'a str),
    Integer(u64),
    Number(f64),
    /// An empty field, `-` in a table and `null` in JSON.
    Missing,
}

pub struct RowWriter {
    format: RowFormat,
    columns: &'static [&'static str],
    fields: Fields,
    numbers: Numbers,
    table: Table,
    /// The page so far: `lines` for a table, and `text` otherwise.
    lines: Vec<Line>,
    text: Vec<u8>,
    rows: usize,
}

impl RowWriter {
    /// Without a format, a terminal gets a table and anything else TSV.
    pub fn new(format: Option<RowFormat>, columns: &'static [&'static str]) -> Self {
        let terminal = io::stdout().is_terminal();
        let format = format.unwrap_or(if terminal { RowFormat::Table } else { RowFormat::Tsv });
        let delimiter = if format == RowFormat::Csv { b',' } else { b'\t' };
        let mut text = Vec::new();
        if matches!(format, RowFormat::Tsv | RowFormat::Csv) {
            text = (columns.join(&char::from(delimiter).to_string()) + "\n").into_bytes();
        }
        Self {
            format,
            columns,
            fields: Fields { delimiter, terminal },
            numbers: Numbers::default(),
            table: Table::new(columns.iter().copied()),
            lines: Vec::new(),
            text,
            rows: 0,
        }
    }

    /// Adds a row with one cell for each column.
    pub fn write(&mut self, row: &[Cell]) -> Result<(), Failure> {
        debug_assert_eq!(row.len(), self.columns.len());
        match self.format {
            RowFormat::Table => self.add_line(row),
            RowFormat::Tsv | RowFormat::Csv => self.add_delimited(row),
            RowFormat::Jsonl => self.add_json(row)?,
        }
        self.rows += 1;
        if self.rows.is_multiple_of(PAGE_ROWS) { self.print_page() } else { Ok(()) }
    }

    pub fn finish(mut self) -> Result<(), Failure> {
        self.print_page()
    }

    fn add_line(&mut self, row: &[Cell]) {
        let cells = row.iter().map(|cell| match *cell {
            Cell::Text(text) => printable(text),
            Cell::Integer(value) => value.to_string(),
            Cell::Number(value) => table::number(&mut self.numbers, value),
            Cell::Missing => "-".into(),
        });
        self.lines.push(Line::Cells(cells.collect()));
    }

    fn add_delimited(&mut self, row: &[Cell]) {
        for cell in row {
            match *cell {
                Cell::Text(text) => self.fields.text(text, &mut self.text),
                Cell::Integer(value) => fields::integer(value, &mut self.text),
                Cell::Number(value) => self.numbers.write(value, &mut self.text),
                Cell::Missing => {}
            }
            self.text.push(self.fields.delimiter);
        }
        self.text.pop();
        self.text.push(b'\n');
    }

    fn add_json(&mut self, row: &[Cell]) -> io::Result<()> {
        let out = &mut self.text;
        for (position, (column, cell)) in self.columns.iter().zip(row).enumerate() {
            write!(out, r#"{}"{column}":"#, if position == 0 { '{' } else { ',' })?;
            match *cell {
                Cell::Text(text) => out.write_all(json::string(text).as_bytes())?,
                Cell::Integer(value) => fields::integer(value, out),
                Cell::Number(value) => json::number(&mut self.numbers, value, out),
                Cell::Missing => out.write_all(b"null")?,
            }
        }
        out.write_all(b"}\n")
    }

    fn print_page(&mut self) -> Result<(), Failure> {
        if self.format == RowFormat::Table {
            self.table.write(&std::mem::take(&mut self.lines), &mut self.text);
        }
        let mut out = io::stdout().lock();
        out.write_all(&std::mem::take(&mut self.text))?;
        Ok(out.flush()?)
    }
}
