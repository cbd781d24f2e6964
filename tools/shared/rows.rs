//! Rows of typed cells, written in any of the formats.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::ValueEnum;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::command::{Failure, printable};
use super::destination::Destination;
use super::fields::{self, Fields, Numbers};
use super::format::Format;
use super::json;
use super::parquet::ParquetWriter;
use super::reading::usage;
use super::table::{self, Line, Table};
use super::typed::{Column, Kind, Value};

/// A table's columns are as wide as the rows so far need, so it is written in pages.
const PAGE_ROWS: usize = 4096;

/// Rows are no drawing.
fn formats() -> impl TypedValueParser<Value = Format> {
    let formats = Format::value_variants().iter().filter(|&&format| format != Format::Dot);
    PossibleValuesParser::new(formats.filter_map(Format::to_possible_value))
        .try_map(|name| Format::from_str(&name, false))
}

/// `--format` and `-o`, for a command that prints rows.
#[derive(clap::Args, Debug)]
#[command(next_help_heading = "Output")]
pub struct OutputArgs {
    /// The form of the rows [default: by the output's extension, table on a terminal, or tsv]
    #[arg(long, value_parser = formats())]
    format: Option<Format>,

    /// Write the rows to a file, which is replaced only once they are whole
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl OutputArgs {
    /// Call it before the work, so that a wrong path costs no time. Nothing is printed until there
    /// are rows.
    pub fn open(&self, columns: &[Column]) -> Result<RowWriter, Failure> {
        let out = Destination::open(self.output.as_deref(), self.format)?;
        let format = out.format;
        if format == Format::Dot {
            return Err(usage("only panther-query writes dot; choose another output"));
        }
        let (columns, text) = (columns.to_vec(), Vec::new());
        let delimiter = if format == Format::Csv { b',' } else { b'\t' };
        let mut rows = RowWriter {
            fields: Fields { delimiter, terminal: out.is_terminal() },
            numbers: Numbers::default(),
            table: Table::new(columns.iter().map(|&(name, _)| name)),
            parquet: None,
            lines: Vec::new(),
            text,
            rows: 0,
            columns,
            out,
        };
        rows.begin()?;
        Ok(rows)
    }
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
    out: Destination,
    columns: Vec<Column>,
    fields: Fields,
    numbers: Numbers,
    table: Table,
    parquet: Option<ParquetWriter>,
    /// The page so far: `lines` for a table, and `text` otherwise.
    lines: Vec<Line>,
    text: Vec<u8>,
    rows: usize,
}

impl RowWriter {
    fn begin(&mut self) -> Result<(), Failure> {
        match self.out.format {
            Format::Tsv | Format::Csv => {
                let names: Vec<_> =
                    self.columns.iter().map(|&(name, _)| Cell::Text(name)).collect();
                self.add_delimited(&names);
            }
            Format::Parquet => self.parquet = Some(ParquetWriter::new(&self.columns, &self.out)?),
            _ => {}
        }
        Ok(())
    }

    /// Changes a column's type before the first row, as to [`Kind::of_labels`] once the graph is open.
    pub fn set_kind(&mut self, column: usize, kind: Kind) -> Result<(), Failure> {
        debug_assert_eq!(self.rows, 0);
        self.columns[column].1 = kind;
        self.text.clear();
        self.begin()
    }

    /// Adds a row with one cell for each column.
    pub fn write(&mut self, row: &[Cell]) -> Result<(), Failure> {
        debug_assert_eq!(row.len(), self.columns.len());
        match self.out.format {
            Format::Table | Format::Dot => self.add_line(row),
            Format::Tsv | Format::Csv => self.add_delimited(row),
            Format::Json | Format::Jsonl => self.add_json(row)?,
            Format::Parquet => self.add_typed(row)?,
        }
        self.rows += 1;
        if self.rows.is_multiple_of(PAGE_ROWS) { self.print_page() } else { Ok(()) }
    }

    pub fn finish(mut self) -> Result<(), Failure> {
        self.print_page()?;
        if let Some(parquet) = self.parquet {
            parquet.finish(&mut self.out)?;
        }
        self.out.finish()
    }

    fn add_typed(&mut self, row: &[Cell]) -> Result<(), Failure> {
        let values = row.iter().map(|cell| match *cell {
            Cell::Text(text) => Value::Text(text.into()),
            Cell::Integer(value) => Value::Integer(value),
            Cell::Number(value) => Value::Number(value),
            Cell::Missing => Value::Missing,
        });
        self.parquet.as_mut().map_or(Ok(()), |file| file.write(values.collect(), &mut self.out))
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
        for (position, ((column, _), cell)) in self.columns.iter().zip(row).enumerate() {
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
        if self.out.format == Format::Table {
            self.table.write(&std::mem::take(&mut self.lines), &mut self.text);
        }
        self.out.write(&std::mem::take(&mut self.text))
    }
}
