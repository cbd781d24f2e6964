//! A Parquet file as a table.
//!
//! A file is cut into row groups, a row group into columns, and a column into compressed pages.
//! Only the chosen columns are read, each a page at a time and on a thread of its own, so the size
//! of a row group does not matter. These must fit in the decoder's memory, or the refusal names a
//! budget in which they do:
//!
//! | at most | holds |
//! |---|---|
//! | 1/4 | the footer, once parsed, which takes about twice its stored size |
//! | 9/8 | the dictionaries and pages of all chosen columns, if all were at their largest at once |
//! | 1/2 | the decoded entries of one dictionary |

mod column;
mod pages;
mod thrift;

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::sync::Arc;

use parquet::errors::ParquetError;
use parquet::file::metadata::{
    ParquetMetaData, ParquetMetaDataOptions, ParquetMetaDataReader, ParquetStatisticsPolicy,
};
use rayon::prelude::*;

use self::column::ColumnReader;
use self::pages::{Fault, Held, Source};
use super::cells::{Cells, Table, Values};
use crate::error::text::TextError;
use crate::runtime::advice_for_decoder;
use crate::runtime::panics::catch_quietly;

const FOOTER_SHARE: u64 = 8;
/// The crate parses a schema by recursion.
const DEEPEST_COLUMN: usize = 100;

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
        let source = Arc::new(Source { file, length, memory });
        let metadata = guarded(name, || read_footer(&source))?;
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

    /// The decoder's memory with which any three of `columns` can be read together in one row group.
    fn needed(&self, group: usize, columns: &[usize]) -> Result<u64, ParquetError> {
        let chunks =
            columns.iter().map(|&c| self.metadata.row_group(group).column(self.leaves[c].1));
        let chunks = chunks.filter(|chunk| self.rows_in(group) > 0 && column::is_decoded(chunk));
        let mut held =
            chunks.map(|chunk| Held::by(&self.source, chunk)).collect::<Result<Vec<_>, _>>()?;
        held.sort_unstable_by_key(|held| held.pages);
        let pages: u64 = held.iter().rev().take(3).map(|held| held.pages).sum();
        Ok(held.iter().map(|held| 2 * held.entries).fold(pages.div_ceil(9) * 8, u64::max))
    }

    /// Refuses `columns` unless they fit, and names what the `advised` ones need in the whole file.
    fn admit(
        &self,
        group: usize,
        columns: &[usize],
        advised: &[usize],
    ) -> Result<(), ParquetError> {
        if self.needed(group, columns)? <= self.source.memory {
            return Ok(());
        }
        let mut groups = 0..self.metadata.num_row_groups();
        let needed =
            groups.try_fold(0, |most, group| self.needed(group, advised).map(|n| n.max(most)))?;
        Err(Fault::TooLarge { needed }.into())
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
                self.admit(group, columns, columns)?;
                let readers = columns.iter().map(|&column| self.reader(group, column));
                self.readers = readers.collect::<Result<_, _>>()?;
            }
        }
        let rows = rows.min(self.rows_left_in_group);
        self.rows_left_in_group -= rows;
        self.rows_read += rows as u64;
        let cells: Vec<_> =
            self.readers.par_iter_mut().map(|reader| caught(|| reader.read(rows))).collect();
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
        let all: Vec<_> = (0..self.leaves.len()).collect();
        let sample = |column| {
            // A column of long texts need not fit unless it is chosen.
            let is_optional = column > 2;
            let read = self.admit(group, &[column], if is_optional { &[] } else { &all });
            match read.and_then(|()| self.reader(group, column)?.read(rows)) {
                Err(ParquetError::External(error))
                    if is_optional
                        && matches!(error.downcast_ref(), Some(Fault::TooLarge { .. })) =>
                {
                    Ok(unread())
                }
                sample => sample,
            }
        };
        guarded(&self.name, || (0..self.leaves.len().min(SAMPLED_COLUMNS)).map(sample).collect())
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

fn read_footer(source: &Source) -> Result<ParquetMetaData, ParquetError> {
    let cut = || ParquetError::General("its footer is missing".into());
    let mut tail = [[0; 4]; 2];
    let tail_start = source.length.checked_sub(8).ok_or_else(cut)?;
    source.file.read_exact_at(tail.as_flattened_mut(), tail_start).map_err(Fault::Io)?;
    let length = u64::from(u32::from_le_bytes(tail[0]));
    let start = tail_start.checked_sub(length).filter(|_| tail[1] == *b"PAR1").ok_or_else(cut)?;
    source.allow(length * FOOTER_SHARE)?;
    let options = ParquetMetaDataOptions::new()
        .with_column_stats_policy(ParquetStatisticsPolicy::SkipAll)
        .with_size_stats_policy(ParquetStatisticsPolicy::SkipAll);
    let footer = source.bytes(start, length as usize)?;
    check_depth(&footer)?;
    let metadata = ParquetMetaDataReader::decode_metadata_with_options(&footer, Some(&options))?;
    let mut groups = metadata.row_groups().iter().map(|group| group.num_rows());
    let rows = groups.try_fold(0_i64, |sum, rows| sum.checked_add(rows).filter(|_| rows >= 0));
    if rows != Some(metadata.file_metadata().num_rows()) {
        return Err(ParquetError::General("its counts of rows disagree".into()));
    }
    Ok(metadata)
}

/// The schema is a tree, listed depth first with the number of each node's children.
fn check_depth(footer: &[u8]) -> Result<(), ParquetError> {
    // For each open group, the position at which it ends if no further group opens.
    let (mut ends, mut is_too_deep) = (Vec::<i64>::new(), false);
    let read = thrift::integers(footer, |fields, children| {
        if let (&[2, position, 5], children @ 1.., false) = (fields, children as i32, is_too_deep) {
            ends.retain(|&end| end >= position);
            ends.push(position);
            ends.iter_mut().for_each(|end| *end += i64::from(children));
            is_too_deep = ends.len() > DEEPEST_COLUMN;
        }
    });
    if is_too_deep {
        return Err(Fault::TooDeep(DEEPEST_COLUMN).into());
    }
    read.map_err(|_| ParquetError::General("its footer cannot be decoded".into()))
}

/// Runs the `parquet` crate, which meets some damage with a panic.
fn caught<T>(work: impl FnOnce() -> Result<T, ParquetError>) -> Result<T, ParquetError> {
    catch_quietly(work)
        .unwrap_or_else(|| Err(ParquetError::General("a page cannot be decoded".into())))
}

/// The same, and explains its failure.
fn guarded<T>(file: &str, work: impl FnOnce() -> Result<T, ParquetError>) -> Result<T, TextError> {
    let (file, format) = (file.to_owned(), "Parquet");
    let reason = match caught(work) {
        Ok(done) => return Ok(done),
        Err(ParquetError::External(error)) => match error.downcast().map(|fault| *fault) {
            Ok(Fault::Io(error)) => return Err(TextError::Io { file, error }),
            Ok(Fault::TooLarge { needed }) => {
                let advice = advice_for_decoder(needed);
                let reason = format!("this Parquet data needs more memory to decode; {advice}");
                return Err(TextError::unreadable(&file, reason));
            }
            Ok(unsupported) => return Err(TextError::unreadable(&file, unsupported.to_string())),
            Err(error) => error.to_string(),
        },
        Err(ParquetError::General(reason)) => reason,
        Err(error) => error.to_string(),
    };
    let error = std::io::Error::other(crate::error::text::escape(&reason));
    Err(TextError::Archive { file, format, error })
}
