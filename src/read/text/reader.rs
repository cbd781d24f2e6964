//! An edge list in one text file, or in a folder of parts.
//!
//! The parts of a folder share one layout. It is detected from their first lines joined together,
//! since one part alone may be too short to show it.

use std::io::Cursor;
use std::path::PathBuf;
use std::sync::Arc;

use super::detect::preamble::Preamble;
use super::detect::sample::{Row, Sample};
use super::detect::{self, Detected, header};
use super::layout::Declaration;
use super::number::is_digits;
use super::parser::Parser;
use super::record::{line_end, past_line_end};
use super::splitter::Splitter;
use super::stream::{Stream, open_stream};
use super::{Encoding, FileEnd, FileReport, Input, ReadOptions, TextError, Totals};
use crate::read::reader::{EdgeReader, Task};

/// More than a sample takes.
const JOINED_BYTES: usize = 128 << 10;

pub(in crate::read) struct TextReader {
    splitter: Option<Splitter>,
    parser: Arc<Parser>,
    report: FileReport,
    options: ReadOptions,
    /// The parts not yet opened, and the header that they start with.
    parts: std::vec::IntoIter<PathBuf>,
    header: Option<Row>,
    bytes_before: u64,
    total_bytes: Option<u64>,
}

impl TextReader {
    pub fn new(mut stream: Stream, options: &ReadOptions) -> Result<Self, TextError> {
        let Detected { layout, report, .. } = detect::edge_layout(&mut stream, options)?;
        Ok(Self {
            total_bytes: stream.size,
            splitter: Some(Splitter::new(stream, layout.separator, options.chunk_bytes)),
            parser: Arc::new(Parser::new(layout, options.dialect.skip_missing)),
            report,
            options: options.clone(),
            parts: Vec::new().into_iter(),
            header: None,
            bytes_before: 0,
        })
    }

    pub fn of_parts(
        name: &str,
        parts: Vec<PathBuf>,
        options: &ReadOptions,
    ) -> Result<Self, TextError> {
        let Starts { joined, compression, repeat_words } = join_starts(&parts, options)?;
        let mut options = options.clone();
        options.dialect.header = options.dialect.header.or(repeat_words.then_some(true));
        let utf8 = Some(Encoding(encoding_rs::UTF_8));
        let mut stream = Stream::new(Input::reader(name, Cursor::new(joined)).open(0)?, utf8, 0)?;
        let Detected { mut layout, mut report, mut top, titled } =
            detect::edge_layout(&mut stream, &options)?;
        match layout.declaration {
            Declaration::None | Declaration::Edges(_) if !titled => {}
            Declaration::CountsOrEdge(_) => top.clear(),
            _ => {
                let reason = "the parts of a folder must have no title and no line of counts; \
                              give the files one by one";
                return Err(TextError::unreadable(name, reason));
            }
        }
        layout.declaration = Declaration::None;
        (report.parts, report.compression, report.skipped_lines) = (parts.len(), compression, 0);
        let sizes = parts.iter().map(|part| part.metadata().map_or(0, |metadata| metadata.len()));
        Ok(Self {
            splitter: None,
            parser: Arc::new(Parser::new(layout, options.dialect.skip_missing)),
            report,
            options,
            total_bytes: Some(sizes.sum()),
            parts: parts.into_iter(),
            header: top.pop(),
            bytes_before: 0,
        })
    }

    /// Opens a part, and passes over its comments and its header.
    fn open_part(&mut self, part: PathBuf) -> Result<Splitter, TextError> {
        let layout = self.parser.layout();
        let mut stream = open_stream(Input::path(part), &self.options)?;
        self.report.skipped_lines += Preamble::read(&mut stream)?.comments;
        let rows = Sample::take(&mut stream)?.rows(layout.separator);
        if let Some(first) = rows.first() {
            let is_ids =
                [layout.source, layout.target].iter().all(|&end| is_digits(first.cell(end)));
            let fits = match &self.header {
                Some(header) if header.cells == first.cells => {
                    stream.consume(first.end);
                    true
                }
                // `split` leaves the header in the first part only.
                Some(_) => is_ids && layout.numeric_labels,
                None => {
                    let top = header::find(&rows, layout.separator, &self.options.dialect);
                    let words = top.doubtful && !rows.iter().any(Row::has_number);
                    !top.header || words || layout.lists.is_some()
                }
            };
            if !fits {
                let expected =
                    self.header.as_ref().map_or("an edge".into(), |row| row.cells.join(", "));
                let found = first.cells.join(", ");
                return Err(TextError::PartsDiffer { file: stream.name, expected, found });
            }
        }
        Ok(Splitter::new(stream, layout.separator, self.options.chunk_bytes))
    }
}

/// What the first parts of a folder start with.
struct Starts {
    /// Their first lines as UTF-8, without the repeats of the very first.
    joined: Vec<u8>,
    compression: Option<&'static str>,
    /// Whether two of them start with the same words, which are then a header whatever they say.
    repeat_words: bool,
}

fn join_starts(parts: &[PathBuf], options: &ReadOptions) -> Result<Starts, TextError> {
    let (mut joined, mut compression) = (Vec::new(), None);
    let (mut first_line, mut repeat_words) = (Vec::new(), false);
    for part in parts {
        let mut stream = open_stream(Input::path(part), options)?;
        compression = stream.compression;
        if !joined.is_empty() {
            Preamble::read(&mut stream)?;
        }
        let length = stream.peek_line()?.unwrap_or(0) + JOINED_BYTES;
        let (mut text, whole) = stream.window(length)?;
        let line = &text[..line_end(text, 0)];
        if first_line.is_empty() {
            first_line = line.to_vec();
        } else if line == first_line {
            repeat_words = !line.iter().any(u8::is_ascii_digit) && !line.starts_with(b"#");
            text = &text[past_line_end(text, line.len())..];
        }
        joined.extend_from_slice(text);
        if !whole || joined.len() >= JOINED_BYTES {
            break;
        }
        joined.extend(joined.last().filter(|&&last| last != b'\n').map(|_| b'\n'));
    }
    Ok(Starts { joined, compression, repeat_words })
}

impl EdgeReader for TextReader {
    fn next_task(&mut self) -> Result<Option<Task>, TextError> {
        loop {
            if let Some(splitter) = &mut self.splitter
                && let Some(chunk) = splitter.next_chunk()?
            {
                let parser = Arc::clone(&self.parser);
                return Ok(Some(Box::new(move || parser.parse(chunk))));
            }
            self.bytes_before += self.splitter.take().map_or(0, |splitter| splitter.bytes_read());
            let Some(part) = self.parts.next() else { return Ok(None) };
            self.splitter = Some(self.open_part(part)?);
        }
    }

    fn bytes_read(&self) -> u64 {
        self.bytes_before + self.splitter.as_ref().map_or(0, Splitter::bytes_read)
    }

    fn total_bytes(&self) -> Option<u64> {
        self.total_bytes
    }

    fn finish(self: Box<Self>, totals: Totals) -> Result<FileEnd, TextError> {
        super::declared::conclude(totals, self.parser.layout(), self.report, &self.options)
    }
}
