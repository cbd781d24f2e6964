//! The pages of one column, and the memory that they take.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::os::unix::fs::FileExt;
use std::sync::Arc;

use bytes::Bytes;
use parquet::basic::{Compression, Type};
use parquet::column::page::PageReader;
use parquet::data_type::ByteArray;
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::reader::{ChunkReader, Length};
use parquet::file::serialized_reader::SerializedPageReader;

use super::thrift;

/// A failure that is no damage of the file.
#[derive(Debug, thiserror::Error)]
pub(super) enum Fault {
    #[error(transparent)]
    Io(io::Error),
    #[error("a part of the file is too large")]
    /// The decoder would need so many bytes in all.
    TooLarge { needed: u64 },
    #[error("a column is nested more than {0} levels deep; write the file without it")]
    TooDeep(usize),
    #[error("it is compressed with {0}; write it with Snappy, zstd, gzip or LZ4")]
    Codec(&'static str),
}

impl From<Fault> for ParquetError {
    fn from(fault: Fault) -> Self {
        Self::External(Box::new(fault))
    }
}

/// A file that several threads read at once.
pub(super) struct Source {
    pub file: File,
    pub length: u64,
    /// All that the decoder has.
    pub memory: u64,
}

impl Source {
    pub fn bytes(&self, start: u64, length: usize) -> Result<Bytes> {
        if start.saturating_add(length as u64) > self.length {
            return Err(ParquetError::General("a page lies beyond its end".into()));
        }
        let mut bytes = vec![0; length];
        self.file.read_exact_at(&mut bytes, start).map_err(Fault::Io)?;
        Ok(bytes.into())
    }

    /// Fails unless the decoder has the bytes that are `needed`.
    pub fn allow(&self, needed: u64) -> Result<()> {
        if needed > self.memory { Err(Fault::TooLarge { needed }.into()) } else { Ok(()) }
    }
}

/// The most bytes that reading a column holds at once.
#[derive(Clone, Copy, Default)]
pub(super) struct Held {
    /// The dictionary, and a page beside its packed form or the page before it.
    pub pages: u64,
    /// The dictionary's decoded entries.
    pub entries: u64,
}

impl Held {
    /// Reads the header of each page, since the crate would allocate whatever size that states.
    pub fn by(source: &Arc<Source>, chunk: &ColumnChunkMetaData) -> Result<Self> {
        let damage = |reason: &str| ParquetError::General(reason.into());
        let start = chunk.dictionary_page_offset().unwrap_or(chunk.data_page_offset());
        let (Ok(mut at), Ok(len)) = (u64::try_from(start), u64::try_from(chunk.compressed_size()))
        else {
            return Err(damage("a column has no place in the file"));
        };
        let (end, mut dictionary, mut previous, mut held) = (at + len, 0, 0, Self::default());
        while at < end {
            let mut header = BufReader::with_capacity(512, ReadFrom(source.clone(), at));
            let (mut unpacked, mut packed, mut entries) = (None, None, None);
            let read = thrift::integers(&mut header, |fields, value| match fields {
                [2] => unpacked = Some(u64::from(value as u32)),
                [3] => packed = Some(u64::from(value as u32)),
                [7, 1] => entries = Some(u64::from(value as u32)),
                _ => {}
            });
            read.map_err(|error| match error.raw_os_error() {
                Some(_) => Fault::Io(error).into(),
                None => damage("a page has no header"),
            })?;
            let (unpacked, packed) =
                unpacked.zip(packed).ok_or_else(|| damage("a page has no size"))?;
            at = header.get_ref().1 - header.buffer().len() as u64 + packed;
            if at > source.length {
                return Err(damage("a page lies beyond its end"));
            }
            held.pages = held.pages.max(dictionary + unpacked + packed.max(previous));
            match entries {
                Some(count) if count > unpacked => return Err(damage("a dictionary is cut short")),
                Some(count) => {
                    dictionary += unpacked;
                    held.entries += count * entry_bytes(chunk);
                }
                None => previous = unpacked,
            }
        }
        Ok(held)
    }
}

/// What one entry of a dictionary takes once decoded.
fn entry_bytes(chunk: &ColumnChunkMetaData) -> u64 {
    match chunk.column_type() {
        Type::BYTE_ARRAY | Type::FIXED_LEN_BYTE_ARRAY => size_of::<ByteArray>() as u64,
        _ => size_of::<u64>() as u64,
    }
}

struct Shared(Arc<Source>);

struct ReadFrom(Arc<Source>, u64);

impl Read for ReadFrom {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.file.read_at(buffer, self.1)?;
        self.1 += count as u64;
        Ok(count)
    }
}

impl Length for Shared {
    fn len(&self) -> u64 {
        self.0.length
    }
}

impl ChunkReader for Shared {
    type T = BufReader<ReadFrom>;

    fn get_read(&self, start: u64) -> Result<Self::T> {
        Ok(BufReader::with_capacity(512, ReadFrom(self.0.clone(), start)))
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes> {
        self.0.bytes(start, length)
    }
}

/// The pages of a column that [`Held`] has found room for.
pub(super) fn open(
    source: &Arc<Source>,
    chunk: &ColumnChunkMetaData,
    rows: usize,
) -> Result<Box<dyn PageReader>> {
    match chunk.compression() {
        Compression::LZO => return Err(Fault::Codec("LZO").into()),
        Compression::BROTLI(_) => return Err(Fault::Codec("Brotli").into()),
        _ => {}
    }
    Ok(Box::new(SerializedPageReader::new(Arc::new(Shared(source.clone())), chunk, rows, None)?))
}
