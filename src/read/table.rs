//! From the rows of typed tables to batches of edges.

use std::sync::Arc;

use super::cells::{Cell, Cells, Table, Values};
use super::edges::{EdgeBatch, Ends};
use super::reader::{EdgeReader, Task};
use super::text::{self, Choice, Dialect, FileEnd, FileReport, ReadOptions, SAMPLE_ROWS, Totals};
use crate::error::text::{LineProblem, TextError};

/// Floats beyond this are too far apart to be ids.
const MAX_FLOAT_ID: f64 = (1_u64 << 53) as f64;

/// A row of integers takes this much of a batch: two ends and a weight, read and then converted.
const ROW_BYTES: usize = 16;

/// A table, and what messages call it.
pub(super) type Part = (String, Box<dyn Table>);

/// Reads one table, or the parts of one. Later parts have the columns of the first, by name.
pub(super) struct TableReader {
    parts: Box<dyn Iterator<Item = Result<Part, TextError>> + Send>,
    current: Option<Current>,
    rules: Arc<Rules>,
    report: FileReport,
    batch_bytes: usize,
    /// The bytes of text in a recent row, which sets the rows of the next batch.
    row_bytes: usize,
    bytes_before: u64,
    total_bytes: Option<u64>,
}

struct Current {
    name: Arc<str>,
    table: Box<dyn Table>,
    columns: Vec<usize>,
    rows_read: u64,
}

/// What a task needs to know.
struct Rules {
    /// The names of the source, the target and any weight.
    names: Vec<String>,
    choice: Choice,
    skip_missing: bool,
}

impl TableReader {
    pub fn open<Parts>(name: &str, parts: Parts, options: &ReadOptions) -> Result<Self, TextError>
    where
        Parts: IntoIterator<Item = Result<Part, TextError>, IntoIter: Send + 'static>,
    {
        if options.dialect.adjacency {
            return Err(TextError::unreadable(name, "--adjacency applies only to text"));
        }
        // The columns are chosen by the first part that has rows.
        let (mut parts, mut first, mut rows) = (parts.into_iter(), None, Vec::new());
        while rows.is_empty()
            && let Some(part) = parts.next()
        {
            let (_, table) = first.insert(part?);
            rows = spell_out(&table.first_rows(SAMPLE_ROWS)?);
        }
        let (part, table) = first.ok_or_else(|| TextError::unreadable(name, "it has no part"))?;
        let names = table.names();
        let row_bytes = rows.iter().map(|row| row.iter().map(String::len).sum()).max().unwrap_or(0);
        let mut report = FileReport::new(name, "table");
        let choice = text::choose_columns(&names, rows, options, &mut report)
            .map_err(|problem| TextError::unreadable(&part, problem.to_string()))?;
        let columns: Vec<usize> = choice.ends.into_iter().chain(choice.weight).collect();
        let names = columns.iter().map(|&column| names[column].clone()).collect();
        Ok(Self {
            parts: Box::new(parts),
            current: Some(Current { name: part.into(), table, columns, rows_read: 0 }),
            rules: Arc::new(Rules { names, choice, skip_missing: options.dialect.skip_missing }),
            report,
            batch_bytes: options.chunk_bytes,
            row_bytes,
            bytes_before: 0,
            total_bytes: None,
        })
    }

    /// Says which files hold the tables.
    #[cfg(feature = "parquet")]
    pub fn stored_as(mut self, format: &'static str, parts: usize, bytes: u64) -> Self {
        (self.report.format, self.report.parts, self.total_bytes) = (format, parts, Some(bytes));
        self
    }

    fn next_part(&mut self) -> Result<Option<Current>, TextError> {
        let Some((name, table)) = self.parts.next().transpose()? else { return Ok(None) };
        let names = table.names();
        let position = |wanted: &String| {
            names.iter().position(|name| name == wanted).ok_or_else(|| {
                let (expected, found) = (self.rules.names.join(", "), names.join(", "));
                TextError::PartsDiffer { file: name.clone(), expected, found }
            })
        };
        let columns = self.rules.names.iter().map(position).collect::<Result<_, _>>()?;
        Ok(Some(Current { name: name.into(), table, columns, rows_read: 0 }))
    }
}

impl EdgeReader for TableReader {
    fn next_task(&mut self) -> Result<Option<Task>, TextError> {
        while let Some(part) = &mut self.current {
            let rows = self.batch_bytes.div_ceil(ROW_BYTES + self.row_bytes);
            let Some(cells) = part.table.next_rows(&part.columns, rows)? else {
                self.bytes_before += part.table.bytes_read();
                // The old part's pages are freed before the new one's are read.
                self.current = None;
                self.current = self.next_part()?;
                continue;
            };
            let text_bytes = |cells: &Cells| match &cells.values {
                Values::Text(text) => text.iter().map(str::len).sum(),
                _ => 0,
            };
            self.row_bytes = cells.iter().map(text_bytes).sum::<usize>() / cells[0].rows.max(1);
            let (name, rules, before) = (part.name.clone(), self.rules.clone(), part.rows_read);
            part.rows_read += cells[0].rows as u64;
            return Ok(Some(Box::new(move || rules.convert(cells, &name, before))));
        }
        Ok(None)
    }

    fn uses_threads(&self) -> bool {
        self.total_bytes.is_some()
    }

    fn bytes_read(&self) -> u64 {
        self.bytes_before + self.current.as_ref().map_or(0, |part| part.table.bytes_read())
    }

    fn total_bytes(&self) -> Option<u64> {
        self.total_bytes
    }

    fn finish(self: Box<Self>, totals: Totals) -> Result<FileEnd, TextError> {
        Ok(totals.conclude(self.report, self.rules.choice.two_kinds.as_ref()))
    }
}

impl Rules {
    fn convert(
        &self,
        cells: Vec<Cells>,
        file: &str,
        rows_before: u64,
    ) -> Result<(EdgeBatch, Totals), TextError> {
        for (name, column) in self.names.iter().zip(&cells) {
            let kind = match column.values {
                Values::Times => "times",
                Values::Other(kind) => kind,
                _ => continue,
            };
            let problem = LineProblem::ColumnType { name: name.clone(), kind };
            return Err(TextError::unreadable(file, problem.to_string()));
        }
        let mut totals = Totals::default();
        let batch = match plain_integers(&cells) {
            Some(batch) => batch,
            None => self.convert_rows(&cells, &mut totals).map_err(|(row, problem)| {
                TextError::Row { file: file.to_owned(), row: rows_before + row as u64 + 1, problem }
            })?,
        };
        totals.count(&batch, self.choice.two_kinds.is_some());
        Ok((batch, totals))
    }

    fn convert_rows(
        &self,
        cells: &[Cells],
        totals: &mut Totals,
    ) -> Result<EdgeBatch, (usize, LineProblem)> {
        let (mut ends, mut weights) = (Ends::default(), Vec::new());
        let mut weight_cells = cells.get(2).map(Cells::iter);
        for (row, (source, target)) in cells[0].iter().zip(cells[1].iter()).enumerate() {
            let weight = weight_cells.as_mut().and_then(Iterator::next);
            let mut read = [&source, &target].into_iter().chain(&weight);
            if let Some(column) = read.position(|cell| matches!(cell, Cell::Missing)) {
                if !self.skip_missing {
                    return Err((row, LineProblem::Null { name: self.names[column].clone() }));
                }
                totals.incomplete += 1;
                continue;
            }
            let weight = weight.as_ref().map(weight_of).transpose();
            weights.extend(weight.map_err(|problem| (row, problem))?);
            push_label(&mut ends, &source)
                .and_then(|()| push_label(&mut ends, &target))
                .map_err(|problem| (row, problem))?;
        }
        Ok(EdgeBatch::new(ends, (cells.len() > 2).then_some(weights)))
    }
}

/// The usual case, without a look at each row: integer ends, valid weights and no nulls.
fn plain_integers(cells: &[Cells]) -> Option<EdgeBatch> {
    use zerocopy::{FromBytes, IntoBytes};

    fn ids(cells: &Cells) -> Option<&[u64]> {
        match &cells.values {
            Values::Unsigned(ids) => Some(ids),
            Values::Signed(ids) if ids.iter().fold(0, |all, id| all | id) >= 0 => {
                <[u64]>::ref_from_bytes(ids.as_bytes()).ok()
            }
            _ => None,
        }
    }
    if cells.iter().any(|column| column.present.is_some()) {
        return None;
    }
    let (sources, targets) = (ids(&cells[0])?, ids(&cells[1])?);
    let is_valid = |weight: &f64| weight.is_finite() && weight.is_sign_positive();
    let weights = match cells.get(2) {
        None => None,
        Some(Cells { values: Values::Floats(weights), .. }) => {
            Some(weights.iter().all(is_valid).then(|| weights.clone())?)
        }
        Some(whole) => Some(ids(whole)?.iter().map(|&weight| weight as f64).collect()),
    };
    let pairs: Vec<[u64; 2]> = sources.iter().zip(targets).map(|(&u, &v)| [u, v]).collect();
    Some(EdgeBatch::new(Ends::Integers(pairs.into_flattened()), weights))
}

fn push_label(ends: &mut Ends, cell: &Cell) -> Result<(), LineProblem> {
    match (cell, &mut *ends) {
        (Cell::Integer(id), Ends::Integers(ids)) => ids.push(*id),
        (Cell::Float(id), _) if id.abs() > MAX_FLOAT_ID => {
            return Err(LineProblem::FloatLabel { found: format!("{id:e}") });
        }
        _ => {
            let label = cell.text();
            text::check_label(&label)?;
            ends.push(&label);
        }
    }
    Ok(())
}

fn weight_of(cell: &Cell) -> Result<f64, LineProblem> {
    match cell {
        Cell::Float(weight) if weight.is_finite() && *weight >= 0.0 => Ok(weight.abs()),
        Cell::Integer(weight) => Ok(*weight as f64),
        _ => text::parse_weight(&cell.text()),
    }
}

/// Columns of cells as rows of text.
fn spell_out(columns: &[Cells]) -> Vec<Vec<String>> {
    let mut rows = vec![Vec::new(); columns.iter().map(|column| column.rows).min().unwrap_or(0)];
    for column in columns {
        for (row, cell) in rows.iter_mut().zip(column.iter()) {
            // The start of a long value is enough to choose by.
            row.push(cell.text().chars().take(256).collect());
        }
    }
    rows
}

/// The columns of a table that hold its edges, counted from zero.
#[derive(Debug)]
pub struct ChosenColumns {
    /// The source and the target.
    pub ends: [usize; 2],
    /// The weight, if there is one.
    pub weight: Option<usize>,
    /// What was understood, with any warnings.
    pub report: FileReport,
    /// One more warning, which is due if some label is at both ends.
    pub if_ids_overlap: Option<String>,
}

/// Chooses the columns of a table by their `names` and its first `rows`, as for its text.
/// `two_sides` says that the graph will have them.
pub fn choose_columns(
    name: &str,
    names: &[String],
    rows: Vec<Vec<String>>,
    dialect: Dialect,
    unweighted: bool,
    two_sides: bool,
) -> Result<ChosenColumns, TextError> {
    let options = ReadOptions {
        ignore_weights: unweighted,
        bipartite: two_sides,
        ..ReadOptions::for_sample(dialect)
    };
    let mut report = FileReport::new(name, "table");
    let Choice { ends, weight, two_kinds } =
        text::choose_columns(names, rows, &options, &mut report)
            .map_err(|problem| TextError::unreadable(name, problem.to_string()))?;
    let if_ids_overlap = two_kinds.map(|suspicion| suspicion.warning());
    Ok(ChosenColumns { ends, weight, report, if_ids_overlap })
}
