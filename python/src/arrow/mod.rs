//! Tables of Polars, PyArrow, DuckDB and others, read batch by batch with no Python object for a row.
#![allow(unsafe_code)]

mod abi;
mod column;

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use panther::reading::{Cells, Table};
use panther::{Input, TextError};
use pyo3::prelude::*;

use self::abi::{Array, Schema, Stream};

/// What messages call it.
const NAME: &str = "the table";

/// An object that has `__arrow_c_stream__`.
pub struct ArrowSource {
    table: Py<PyAny>,
    /// Whether both ends were columns of integers, once the table has been read.
    integer_ends: Arc<AtomicBool>,
}

impl ArrowSource {
    pub fn new(table: Py<PyAny>) -> Self {
        Self { table, integer_ends: Arc::default() }
    }

    pub fn has_integer_ends(&self) -> bool {
        self.integer_ends.load(Relaxed)
    }

    /// Starts a new pass over the table. Any failure is the reader's to report.
    pub fn input(&self) -> Input {
        let stream =
            Python::attach(|py| Stream::of(self.table.bind(py)).map_err(|e| e.to_string()));
        let open = stream.and_then(|mut stream| match stream.schema()? {
            schema if schema.format() == "+s" => Ok((stream, schema)),
            _ => Err("it is one column, and edges need two".into()),
        });
        let (batches, integer_ends) = (VecDeque::new(), self.integer_ends.clone());
        Input::table(NAME, Batches { batches, taken: 0, ended: false, open, integer_ends })
    }
}

struct Batches {
    /// Those that have been fetched and have rows left.
    batches: VecDeque<Array>,
    /// The rows of the first of them that have been read.
    taken: usize,
    ended: bool,
    open: Result<(Stream, Schema), String>,
    integer_ends: Arc<AtomicBool>,
}

fn failure(reason: &str) -> TextError {
    TextError::unreadable(NAME, format!("cannot read its Arrow stream: {reason}"))
}

impl Batches {
    /// Up to `rows` rows of some columns, without passing them.
    fn peek(&mut self, columns: &[usize], rows: usize) -> Result<Vec<Cells>, TextError> {
        let (stream, schema) = self.open.as_mut().map_err(|reason| failure(reason))?;
        let mut held = self.batches.iter().map(Array::rows).sum::<usize>() - self.taken;
        while held < rows && !self.ended {
            let batch = stream.next_batch().map_err(|reason| failure(&reason))?;
            self.ended = batch.is_none();
            held += batch.as_ref().map_or(0, Array::rows);
            self.batches.extend(batch.filter(|batch| batch.rows() > 0));
        }
        let read = |&column: &usize| {
            let places = self.batches.iter().enumerate().flat_map(|(position, batch)| {
                let first = if position == 0 { self.taken } else { 0 };
                (first..batch.rows()).map(move |row| batch.child(column).zip(batch.slot(row)))
            });
            let schema =
                schema.children().nth(column).ok_or_else(|| failure("a column is lost"))?;
            // SAFETY: the batches of a stream have its schema.
            Ok(unsafe { column::cells(schema, places.take(rows).collect()) })
        };
        columns.iter().map(read).collect()
    }

    fn columns(&self) -> impl Iterator<Item = &Schema> {
        self.open.iter().flat_map(|(_, schema)| schema.children())
    }
}

impl Table for Batches {
    fn names(&self) -> Vec<String> {
        self.columns().map(Schema::name).collect()
    }

    fn first_rows(&mut self, rows: usize) -> Result<Vec<Cells>, TextError> {
        self.peek(&(0..self.columns().count()).collect::<Vec<_>>(), rows)
    }

    fn next_rows(
        &mut self,
        columns: &[usize],
        rows: usize,
    ) -> Result<Option<Vec<Cells>>, TextError> {
        let is_integer = |&end: &usize| self.columns().nth(end).is_some_and(column::holds_integers);
        self.integer_ends.store(columns[..2].iter().all(is_integer), Relaxed);
        let cells = self.peek(columns, rows)?;
        self.taken += cells[0].rows;
        while let Some(rows) = self.batches.front().map(Array::rows).filter(|&n| n <= self.taken) {
            self.taken -= rows;
            self.batches.pop_front();
        }
        Ok((cells[0].rows > 0).then_some(cells))
    }
}
