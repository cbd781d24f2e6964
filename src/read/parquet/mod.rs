//! A Parquet file as a table.
//!
//! A file is cut into row groups, a row group into columns, and a column into compressed pages.
//! Only the chosen columns are read, each a page at a time and on a thread of its own, so the size
//! of a row group does not matter. The decoder's memory is shared as follows.
//!
//! | share | holds |
//! |---|---|
//! | 1/4 | the footer, once parsed, which takes about twice its stored size |
//! | 3 x 1/4 | for each of three columns, its dictionary and one page |

mod column;
mod pages;

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::Arc;

use parquet::errors::ParquetError;
use parquet::file::metadata::{
    ParquetMetaData, ParquetMetaDataOptions, ParquetMetaDataReader, ParquetStatisticsPolicy,
};
use rayon::prelude::*;

use self::column::ColumnReader;
use self::pages::{Fault, Source};
use super::cells::{Cells, Table, Values};
use crate::error::text::TextError;

const FOOTER_SHARE: u64 = 8;
const COLUMN_SHARE: u64 = 4;

/// Later columns can be chosen by name, but their values play no part in any guess.
const SAMPLED_COLUMNS: usize = 64;

pub(super) struct ParquetTable {
    name: String,
    source: Arc<Source>,
    metadata: ParquetMetaData,
    /// The first leaf of each column. Nested columns have several.
    leaves: Vec<(String, usize)>,
    next_group: usize,
    readers: Vec<ColumnReader>,
    rows_left_in_group: usize,
    rows_read: u64,
}

impl ParquetTable {
    pub fn open(path: &Path, name: &str, memory: u64) -> Result<Self, TextError> {
        let file = File::open(path).map_err(|error| TextError::io(name, error))?;
        let length = file.metadata().map_err(|error| TextError::io(name, error))?.len();
        let source = Arc::new(Source { file, length, column_memory: memory / COLUMN_SHARE });
        let metadata = guarded(name, || read_footer(&source, memory / FOOTER_SHARE))?;
        let mut leaves: Vec<(String, usize)> = Vec::new();
        let schema = metadata.file_metadata().schema_descr();
        for leaf in 0..schema.num_columns() {
            if leaf == 0 || schema.get_column_root_idx(leaf) != schema.get_column_root_idx(leaf - 1)
            {
                leaves.push((schema.get_column_root(leaf).name().to_owned(), leaf));
            }
        }
        let (name, readers) = (name.to_owned(), Vec::new());
        Ok(Self {
            name,
            source,
            metadata,
            leaves,
            next_group: 0,
            readers,
            rows_left_in_group: 0,
            rows_read: 0,
        })
    }

    fn rows_in(&self, group: usize) -> usize {
        self.metadata.row_group(group).num_rows() as usize
    }

    fn reader(&self, group: usize, column: usize) -> Result<ColumnReader, ParquetError> {
        let chunk = self.metadata.row_group(group).column(self.leaves[column].1);
        ColumnReader::new(&self.source, chunk, self.rows_in(group))
    }

    fn read(&mut self, columns: &[usize], rows: usize) -> Result<Option<Vec<Cells>>, ParquetError> {
        while self.rows_left_in_group == 0 {
            self.readers.drain(..).try_for_each(ColumnReader::expect_end)?;
            let group = self.next_group;
            if group == self.metadata.num_row_groups() {
                return Ok(None);
            }
            (self.next_group, self.rows_left_in_group) = (group + 1, self.rows_in(group));
            if self.rows_left_in_group > 0 {
                let readers = columns.iter().map(|&column| self.reader(group, column));
                self.readers = readers.collect::<Result<_, _>>()?;
            }
        }
        let rows = rows.min(self.rows_left_in_group);
        self.rows_left_in_group -= rows;
        self.rows_read += rows as u64;
        let cells: Vec<_> = self.readers.par_iter_mut().map(|reader| reader.read(rows)).collect();
        cells.into_iter().collect::<Result<_, _>>().map(Some)
    }
}

impl Table for ParquetTable {
    fn names(&self) -> Vec<String> {
        self.leaves.iter().map(|(name, _)| name.clone()).collect()
    }

    fn first_rows(&mut self, rows: usize) -> Result<Vec<Cells>, TextError> {
        let mut groups = 0..self.metadata.num_row_groups();
        let Some(group) = groups.find(|&group| self.rows_in(group) > 0) else {
            return Ok(Vec::new());
        };
        let rows = rows.min(self.rows_in(group));
        let unread = || Cells { rows, values: Values::Other("unread values"), present: None };
        let sample = |column| match guarded(&self.name, || self.reader(group, column)?.read(rows)) {
            // A column of long texts need not fit unless it is chosen.
            Err(TextError::DecoderMemory { .. }) if column > 2 => Ok(unread()),
            sample => sample,
        };
        (0..self.leaves.len().min(SAMPLED_COLUMNS)).map(sample).collect()
    }

    fn next_rows(
        &mut self,
        columns: &[usize],
        rows: usize,
    ) -> Result<Option<Vec<Cells>>, TextError> {
        guarded(&self.name.clone(), || self.read(columns, rows))
    }

    fn bytes_read(&self) -> u64 {
        let rows = self.metadata.file_metadata().num_rows().max(1);
        (self.source.length as f64 * self.rows_read as f64 / rows as f64) as u64
    }
}

fn read_footer(source: &Source, limit: u64) -> Result<ParquetMetaData, ParquetError> {
    let cut = || ParquetError::General("its footer is missing".into());
    let mut tail = [[0; 4]; 2];
    let tail_start = source.length.checked_sub(8).ok_or_else(cut)?;
    source.file.read_exact_at(tail.as_flattened_mut(), tail_start).map_err(Fault::Io)?;
    let length = u64::from(u32::from_le_bytes(tail[0]));
    let start = tail_start.checked_sub(length).filter(|_| tail[1] == *b"PAR1").ok_or_else(cut)?;
    if length > limit {
        return Err(Fault::TooLarge { limit }.into());
    }
    let options = ParquetMetaDataOptions::new()
        .with_column_stats_policy(ParquetStatisticsPolicy::SkipAll)
        .with_size_stats_policy(ParquetStatisticsPolicy::SkipAll);
    let footer = source.bytes(start, length as usize)?;
    let metadata = ParquetMetaDataReader::decode_metadata_with_options(&footer, Some(&options))?;
    let mut groups = metadata.row_groups().iter().map(|group| group.num_rows());
    let rows = groups.try_fold(0_i64, |sum, rows| sum.checked_add(rows).filter(|_| rows >= 0));
    if rows != Some(metadata.file_metadata().num_rows()) {
        return Err(ParquetError::General("its counts of rows disagree".into()));
    }
    Ok(metadata)
}

/// Runs the `parquet` crate, which meets some damage with a panic, and explains its failure.
fn guarded<T>(file: &str, work: impl FnOnce() -> Result<T, ParquetError>) -> Result<T, TextError> {
    let (file, format) = (file.to_owned(), "Parquet");
    let reason = match catch_unwind(AssertUnwindSafe(work)) {
        Ok(Ok(done)) => return Ok(done),
        Ok(Err(ParquetError::External(error))) => match error.downcast().map(|fault| *fault) {
            Ok(Fault::Io(error)) => return Err(TextError::Io { file, error }),
            Ok(Fault::TooLarge { limit }) => {
                return Err(TextError::DecoderMemory { file, format, limit });
            }
            Ok(unsupported) => return Err(TextError::unreadable(&file, unsupported.to_string())),
            Err(error) => error.to_string(),
        },
        Ok(Err(ParquetError::General(reason))) => reason,
        Ok(Err(error)) => error.to_string(),
        Err(_) => "a page cannot be decoded".into(),
    };
    let error = std::io::Error::other(crate::error::text::escape(&reason));
    Err(TextError::Archive { file, format, error })
}
