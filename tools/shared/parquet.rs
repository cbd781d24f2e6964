//! Rows of results as a Parquet file.
//!
//! Rows gather in columns until they fill a row group, which is then written. Parquet's footer
//! describes every group and stays in memory to the end. So a group is 2 MiB, or as large as the
//! footer so far if that is more, and memory grows only with the root of the number of rows.

use std::sync::Arc;

use parquet::basic::Compression;
use parquet::data_type::{ByteArray, ByteArrayType, DoubleType, Int64Type};
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::parser::parse_message_type;

use super::command::Failure;
use super::destination::Destination;
use super::reading::usage;
use super::typed::{Column, Kind, Value};

const LEAST_GROUP_BYTES: usize = 2 << 20;
/// About what one group adds to the footer in memory.
const FOOTER_BYTES_PER_GROUP: usize = 4 << 10;

pub struct ParquetWriter {
    /// It writes to memory, from where each group is passed on.
    file: SerializedFileWriter<Vec<u8>>,
    columns: Vec<Gathered>,
    group_bytes: usize,
}

/// One column of the next row group. Only the values of its `kind` are used.
struct Gathered {
    kind: Kind,
    texts: Vec<ByteArray>,
    integers: Vec<i64>,
    numbers: Vec<f64>,
    /// Parquet's definition levels: 1 for a value, and 0 for a null or an empty list.
    present: Vec<i16>,
    /// Its repetition levels, for lists: 0 where one starts, and 1 where it goes on.
    continues: Vec<i16>,
}

impl ParquetWriter {
    pub fn new(columns: &[Column], out: &Destination) -> Result<Self, Failure> {
        if out.is_terminal() {
            return Err(usage("Parquet is not for a terminal; name a file with -o"));
        }
        let fields = columns.iter().map(|&(name, kind)| match kind {
            Kind::Text => format!("optional binary {name} (STRING);"),
            Kind::Integer => format!("optional int64 {name};"),
            Kind::Number => format!("optional double {name};"),
            Kind::Vector => format!(
                "required group {name} (LIST) {{ repeated group list {{ required double element; }} }}"
            ),
        });
        let schema = format!("message results {{ {} }}", fields.collect::<String>());
        let properties = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .set_statistics_enabled(EnabledStatistics::Chunk)
            .set_offset_index_disabled(true)
            .set_dictionary_page_size_limit(128 << 10)
            .build();
        let (schema, properties) = (Arc::new(parse_message_type(&schema)?), Arc::new(properties));
        Ok(Self {
            file: SerializedFileWriter::new(Vec::new(), schema, properties)?,
            columns: columns.iter().map(|&(_, kind)| Gathered::new(kind)).collect(),
            group_bytes: 0,
        })
    }

    /// Adds whole rows, whose `values` stand one after another.
    pub fn write(&mut self, values: Vec<Value>, out: &mut Destination) -> Result<(), Failure> {
        debug_assert!(values.len().is_multiple_of(self.columns.len()));
        for (value, column) in values.into_iter().zip((0..self.columns.len()).cycle()) {
            self.group_bytes += self.columns[column].push(value)?;
            let footer_bytes = self.file.flushed_row_groups().len() * FOOTER_BYTES_PER_GROUP;
            let row_is_whole = column + 1 == self.columns.len();
            if row_is_whole && self.group_bytes >= LEAST_GROUP_BYTES.max(footer_bytes) {
                self.write_group(out)?;
            }
        }
        Ok(())
    }

    pub fn finish(mut self, out: &mut Destination) -> Result<(), Failure> {
        if self.group_bytes > 0 {
            self.write_group(out)?;
        }
        out.write(&self.file.into_inner()?)
    }

    fn write_group(&mut self, out: &mut Destination) -> Result<(), Failure> {
        let mut group = self.file.next_row_group()?;
        for column in &mut self.columns {
            let writer = group.next_column()?.ok_or("the schema lacks a column")?;
            std::mem::replace(column, Gathered::new(column.kind)).write(writer)?;
        }
        group.close()?;
        self.group_bytes = 0;
        out.write(&std::mem::take(self.file.inner_mut()))
    }
}

impl Gathered {
    fn new(kind: Kind) -> Self {
        let (texts, integers, numbers, present, continues) = Default::default();
        Self { kind, texts, integers, numbers, present, continues }
    }

    /// Adds a cell, and gives about the memory that it takes.
    fn push(&mut self, value: Value) -> Result<usize, Failure> {
        const NUMBER_BYTES: usize = size_of::<f64>() + size_of::<i16>();
        let (mut bytes, mut level) = (NUMBER_BYTES, 1);
        match (self.kind, value) {
            (Kind::Text, Value::Text(text)) => {
                bytes = 2 * size_of::<ByteArray>() + text.len();
                self.texts.push(text.into_bytes().into());
            }
            (Kind::Integer, Value::Text(label)) => self.integers.push(label.parse()?),
            (Kind::Integer, Value::Integer(value)) => self.integers.push(value.try_into()?),
            (Kind::Number, Value::Number(value)) => self.numbers.push(value),
            (Kind::Vector, Value::Vector(values)) => {
                let later = values.len().saturating_sub(1);
                (bytes, level) = (bytes * (1 + later), (!values.is_empty()).into());
                self.continues.extend([0].into_iter().chain(std::iter::repeat_n(1, later)));
                self.present.extend(std::iter::repeat_n(1, later));
                self.numbers.extend(values);
            }
            (Kind::Text | Kind::Integer | Kind::Number, Value::Missing) => level = 0,
            (kind, value) => return Err(format!("expected {kind:?}, found {value:?}").into()),
        }
        self.present.push(level);
        Ok(bytes)
    }

    fn write(self, mut out: SerializedColumnWriter) -> parquet::errors::Result<()> {
        let present = Some(&self.present[..]);
        let continues = (self.kind == Kind::Vector).then_some(&self.continues[..]);
        match self.kind {
            Kind::Text => out.typed::<ByteArrayType>().write_batch(&self.texts, present, None),
            Kind::Integer => out.typed::<Int64Type>().write_batch(&self.integers, present, None),
            _ => out.typed::<DoubleType>().write_batch(&self.numbers, present, continues),
        }?;
        out.close()
    }
}
