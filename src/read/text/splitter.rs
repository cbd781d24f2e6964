//! The serial part of reading: cutting text into chunks of whole records.

use memchr::{memchr, memrchr2};

use super::record::{Record, Separator, count_lines};
use super::stream::Stream;
use super::{LineProblem, TextError};

/// Whole records, ready to be parsed on any thread.
#[derive(Debug)]
pub(super) struct Chunk {
    pub(super) file: String,
    pub(super) text: Vec<u8>,
    pub(super) first_line: u64,
    pub(super) encoding: &'static str,
}

pub(super) struct Splitter {
    stream: Stream,
    separator: Separator,
    chunk_bytes: usize,
}

impl Splitter {
    pub(super) fn new(stream: Stream, separator: Separator, chunk_bytes: usize) -> Self {
        Self { stream, separator, chunk_bytes: chunk_bytes.max(1) }
    }

    pub fn next_chunk(&mut self) -> Result<Option<Chunk>, TextError> {
        let mut wanted = self.chunk_bytes;
        loop {
            let (text, last) = self.stream.window(wanted)?;
            if text.is_empty() {
                return Ok(None);
            }
            let whole = if last { Ok(text.len()) } else { whole_records(text, self.separator) };
            match whole {
                Err(problem) => return Err(problem.at(&self.stream.name, self.stream.line())),
                Ok(0) => wanted += wanted.div_ceil(2),
                Ok(length) => {
                    let chunk = Chunk {
                        text: text[..length].to_vec(),
                        file: self.stream.name.clone(),
                        first_line: self.stream.line(),
                        encoding: self.stream.encoding,
                    };
                    self.stream.consume(length);
                    return Ok(Some(chunk));
                }
            }
        }
    }

    /// How many bytes of the input, as stored, have been read.
    pub fn bytes_read(&self) -> u64 {
        self.stream.bytes_read()
    }
}

/// The length of the whole records at the start of `text`. Only a fault in the first record is an
/// error, so that the lines before a fault are parsed first.
fn whole_records(text: &[u8], separator: Separator) -> Result<usize, LineProblem> {
    // A final CR may be half of a CRLF.
    let settled = text.strip_suffix(b"\r").unwrap_or(text);
    let mut record = Record::default();
    let mut length = 0;
    loop {
        // Every line end before the next quote ends a record.
        let rest = settled.get(length..).unwrap_or_default();
        let unquoted = &rest[..memchr(b'"', rest).unwrap_or(rest.len())];
        length += memrchr2(b'\n', b'\r', unquoted).map_or(0, |end| end + 1);
        match record.scan(&text[length..], false, separator) {
            Ok(true) => length += record.next,
            Err(problem) if length == 0 => return Err(problem),
            _ => return Ok(length),
        }
    }
}

impl Chunk {
    /// The number of line ends, which is close to the number of records.
    pub(super) fn lines(&self) -> usize {
        count_lines(&self.text) as usize
    }
}
