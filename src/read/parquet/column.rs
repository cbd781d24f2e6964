//! From one column's stored type to cells.

use std::borrow::Cow;
use std::sync::Arc;

use parquet::basic::{ConvertedType, LogicalType, Type};
use parquet::column::reader::{self, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::schema::types::ColumnDescriptor;

use super::pages::{self, Source};
use crate::read::cells::{Cells, Values, decimal};
use crate::runtime::Strings;

/// Text is decoded in steps of this many rows, since each value keeps its whole page in memory.
const TEXT_STEP: usize = 256;
/// A batch of one column's text has one part in so many of the decoder's memory.
const TEXT_PARTS: u64 = 4;

/// What the stored values stand for.
#[derive(Clone, Copy, PartialEq)]
enum Meaning {
    Plain,
    Unsigned,
    /// An integer with this many decimal places.
    Decimal(u8),
    Uuid,
    Times,
    Other(&'static str),
}

fn meaning(column: &ColumnDescriptor) -> Meaning {
    use ConvertedType::{DATE, DECIMAL, INTERVAL, TIMESTAMP_MICROS, TIMESTAMP_MILLIS};
    use ConvertedType::{TIME_MICROS, TIME_MILLIS, UINT_32, UINT_64};

    if column.max_rep_level() > 0 || column.path().parts().len() > 1 {
        return Meaning::Other("lists or records");
    }
    match (column.logical_type_ref(), column.converted_type(), column.physical_type()) {
        (Some(LogicalType::Timestamp { .. } | LogicalType::Time { .. }), ..)
        | (
            _,
            DATE | INTERVAL | TIMESTAMP_MICROS | TIMESTAMP_MILLIS | TIME_MICROS | TIME_MILLIS,
            _,
        )
        | (.., Type::INT96) => Meaning::Times,
        (Some(LogicalType::Uuid), ..) => Meaning::Uuid,
        (Some(LogicalType::Float16), ..) => Meaning::Other("half-precision numbers"),
        (.., Type::BOOLEAN) => Meaning::Other("true and false"),
        (_, UINT_32 | UINT_64, _) => Meaning::Unsigned,
        (_, DECIMAL, _) => match u8::try_from(column.type_scale()) {
            Ok(places) if column.type_precision() <= 38 => Meaning::Decimal(places),
            _ => Meaning::Other("very long decimals"),
        },
        _ => Meaning::Plain,
    }
}

/// Whether a column's pages are read at all.
pub(super) fn is_decoded(chunk: &ColumnChunkMetaData) -> bool {
    !matches!(meaning(chunk.column_descr()), Meaning::Times | Meaning::Other(_))
}

pub(super) struct ColumnReader {
    /// There is none for a type that is not read.
    reader: Option<reader::ColumnReader>,
    meaning: Meaning,
    source: Arc<Source>,
    /// For each row of the current batch, zero if it is null. Empty if the column has no nulls.
    levels: Vec<i16>,
}

impl ColumnReader {
    pub fn new(source: &Arc<Source>, chunk: &ColumnChunkMetaData, rows: usize) -> Result<Self> {
        let meaning = meaning(chunk.column_descr());
        let pages = is_decoded(chunk).then(|| pages::open(source, chunk, rows)).transpose()?;
        let reader = pages.map(|pages| reader::get_column_reader(chunk.column_descr_ptr(), pages));
        Ok(Self { reader, meaning, source: source.clone(), levels: Vec::new() })
    }

    /// Reads exactly `rows` rows.
    pub fn read(&mut self, rows: usize) -> Result<Cells> {
        let cells = self.read_up_to(rows)?;
        (cells.rows == rows).then_some(cells).ok_or_else(|| damage("a column has too few rows"))
    }

    /// Checks that every row has been read.
    pub fn expect_end(mut self) -> Result<()> {
        let more = self.reader.is_some() && self.read_up_to(1)?.rows > 0;
        if more { Err(damage("a column has too many rows")) } else { Ok(()) }
    }

    fn read_up_to(&mut self, rows: usize) -> Result<Cells> {
        use reader::ColumnReader as Stored;

        self.levels.clear();
        let (meaning, levels) = (self.meaning, &mut self.levels);
        let (rows, values) = match (&mut self.reader, meaning) {
            (Some(Stored::Int64ColumnReader(reader)), _) => {
                let (rows, values) = decode(reader, rows, levels)?;
                (rows, integers(values, meaning))
            }
            (Some(Stored::Int32ColumnReader(reader)), _) => {
                let (rows, values) = decode(reader, rows, levels)?;
                let mask = if meaning == Meaning::Unsigned { u32::MAX.into() } else { -1 };
                (rows, integers(values.iter().map(|&v| i64::from(v) & mask).collect(), meaning))
            }
            (Some(Stored::DoubleColumnReader(reader)), _) => {
                decode(reader, rows, levels).map(|(rows, values)| (rows, Values::Floats(values)))?
            }
            (Some(Stored::FloatColumnReader(reader)), _) => {
                let (rows, values) = decode(reader, rows, levels)?;
                (rows, Values::Floats(values.into_iter().map(f64::from).collect()))
            }
            (Some(Stored::ByteArrayColumnReader(reader)), _) => {
                texts(reader, rows, levels, meaning, &self.source)?
            }
            (Some(Stored::FixedLenByteArrayColumnReader(reader)), _) => {
                texts(reader, rows, levels, meaning, &self.source)?
            }
            (_, Meaning::Other(kind)) => (rows, Values::Other(kind)),
            _ => (rows, Values::Times),
        };
        let has_nulls = levels.iter().fold(false, |any, &level| any | (level != 1));
        let present = has_nulls.then(|| levels.iter().map(|&level| level == 1).collect());
        Ok(Cells { rows, values, present })
    }
}

fn damage(reason: &str) -> ParquetError {
    ParquetError::General(reason.into())
}

/// The number of rows read, and the values of those that are not null.
fn decode<T: DataType>(
    reader: &mut ColumnReaderImpl<T>,
    rows: usize,
    levels: &mut Vec<i16>,
) -> Result<(usize, Vec<T::T>)> {
    let mut values = Vec::with_capacity(rows);
    let (rows, ..) = reader.read_records(rows, Some(levels), None, &mut values)?;
    Ok((rows, values))
}

fn integers(values: Vec<i64>, meaning: Meaning) -> Values {
    match meaning {
        Meaning::Unsigned => Values::Unsigned(values.into_iter().map(|v| v as u64).collect()),
        Meaning::Decimal(places @ 1..) => {
            Values::decimals(values.into_iter().map(i128::from), places)
        }
        _ => Values::Signed(values),
    }
}

fn texts<T: DataType<T: AsRef<[u8]>>>(
    reader: &mut ColumnReaderImpl<T>,
    rows: usize,
    levels: &mut Vec<i16>,
    meaning: Meaning,
    source: &Source,
) -> Result<(usize, Values)> {
    let (mut text, mut read, mut bytes, mut binary) = (Strings::default(), 0, 0, false);
    while read < rows {
        let (more, values) = decode(reader, TEXT_STEP.min(rows - read), levels)?;
        if more == 0 {
            break;
        }
        read += more;
        bytes += values.iter().map(|value| value.as_ref().len() as u64).sum::<u64>();
        if bytes > source.memory / TEXT_PARTS {
            // The advice is for all rows, with room for later ones to be twice as long.
            source.allow(2 * TEXT_PARTS * bytes.div_ceil(read as u64) * rows as u64)?;
        }
        for value in &values {
            match as_text(value.as_ref(), meaning) {
                Some(value) => text.push(&value),
                None => binary = true,
            }
        }
    }
    Ok((read, if binary { Values::Other("bytes that are not UTF-8") } else { Values::Text(text) }))
}

fn as_text(bytes: &[u8], meaning: Meaning) -> Option<Cow<'_, str>> {
    match meaning {
        Meaning::Decimal(places) => {
            let sign = i128::from(*bytes.first()? as i8 >> 7);
            let value = bytes.iter().fold(sign, |value, &byte| value << 8 | i128::from(byte));
            Some(decimal(value, places).into())
        }
        Meaning::Uuid => {
            let hex = format!("{:032x}", u128::from_be_bytes(bytes.try_into().ok()?));
            Some([&hex[..8], &hex[8..12], &hex[12..16], &hex[16..20], &hex[20..]].join("-").into())
        }
        _ => std::str::from_utf8(bytes).ok().map(Cow::Borrowed),
    }
}
