//! The pages of one column, each checked against the memory budget before it is unpacked.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::os::unix::fs::FileExt;
use std::sync::Arc;

use bytes::Bytes;
use parquet::basic::{Compression, Type};
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::data_type::ByteArray;
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::reader::{ChunkReader, Length};
use parquet::file::serialized_reader::SerializedPageReader;

/// A failure that is no damage of the file.
#[derive(Debug, thiserror::Error)]
pub(super) enum Fault {
    #[error(transparent)]
    Io(io::Error),
    #[error("a part of the file is too large")]
    TooLarge { limit: u64 },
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
    /// Half is for a column's dictionary, and half for its current page.
    pub column_memory: u64,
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

    pub fn allow(&self, bytes: u64, limit: u64) -> Result<()> {
        if bytes > limit { Err(Fault::TooLarge { limit }.into()) } else { Ok(()) }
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

    /// The crate calls this at each page's header, and would allocate whatever size that states.
    fn get_read(&self, start: u64) -> Result<Self::T> {
        let mut reader = BufReader::with_capacity(512, ReadFrom(self.0.clone(), start));
        let header = io::BufRead::fill_buf(&mut reader).map_err(Fault::Io)?;
        let size = unpacked_size(header)
            .ok_or_else(|| ParquetError::General("a page has no header".into()))?;
        self.0.allow(size, self.0.column_memory / 2)?;
        Ok(reader)
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes> {
        self.0.allow(length as u64, self.0.column_memory)?;
        self.0.bytes(start, length)
    }
}

/// A page's header is a Thrift structure, whose second field is this size as a zigzag varint.
fn unpacked_size(header: &[u8]) -> Option<u64> {
    const NEXT_INTEGER: u8 = 0x15;
    let [NEXT_INTEGER, _page_type, NEXT_INTEGER, size @ ..] = header else { return None };
    let last = size.iter().take(5).position(|&byte| byte < 0x80)?;
    Some(size[..=last].iter().rev().fold(0, |value, &byte| value << 7 | u64::from(byte & 0x7f)) / 2)
}

pub(super) struct Pages {
    pages: SerializedPageReader<Shared>,
    source: Arc<Source>,
    /// What one entry of a dictionary takes once decoded.
    entry_bytes: usize,
}

impl Pages {
    pub fn new(source: &Arc<Source>, chunk: &ColumnChunkMetaData, rows: usize) -> Result<Self> {
        match chunk.compression() {
            Compression::LZO => return Err(Fault::Codec("LZO").into()),
            Compression::BROTLI(_) => return Err(Fault::Codec("Brotli").into()),
            _ => {}
        }
        if chunk.dictionary_page_offset().unwrap_or(chunk.data_page_offset()) < 0
            || chunk.compressed_size() < 0
        {
            return Err(ParquetError::General("a column has no place in the file".into()));
        }
        let entry_bytes = match chunk.column_type() {
            Type::BYTE_ARRAY | Type::FIXED_LEN_BYTE_ARRAY => size_of::<ByteArray>(),
            _ => size_of::<u64>(),
        };
        let pages = SerializedPageReader::new(Arc::new(Shared(source.clone())), chunk, rows, None)?;
        Ok(Self { pages, source: source.clone(), entry_bytes })
    }
}

impl PageReader for Pages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        let page = self.pages.get_next_page()?;
        if let Some(Page::DictionaryPage { buf, num_values, .. }) = &page {
            if *num_values as usize > buf.len() {
                return Err(ParquetError::General("a dictionary is cut short".into()));
            }
            // Entries of text point into the page, and may borrow from the other columns' shares.
            let bytes = u64::from(*num_values) * self.entry_bytes as u64;
            self.source.allow(bytes, 2 * self.source.column_memory)?;
        }
        Ok(page)
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.pages.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.pages.skip_next_page()
    }
}

impl Iterator for Pages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}
