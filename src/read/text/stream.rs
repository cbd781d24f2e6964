//! An input as buffered UTF-8 text, with its line number.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use encoding_rs::{Decoder, UTF_8};

use super::decode::transcode;
use super::record::{MAX_LINE_BYTES, count_lines, line_end};
use super::{Encoding, Input, LineProblem, ReadOptions, TextError, foreign};
use crate::read::compression::{self, Bytes, Compression};
use crate::read::input::{OpenInput, peek};

const READ_BYTES: usize = 64 << 10;

pub(in crate::read) fn open_stream(
    input: Input,
    options: &ReadOptions,
) -> Result<Stream, TextError> {
    let memory = options.decoder_memory;
    Stream::new(input.open(memory)?, options.dialect.encoding, memory)
}

pub(in crate::read) struct Stream {
    pub name: String,
    pub compression: Option<&'static str>,
    pub encoding: &'static str,
    pub size: Option<u64>,
    position: Arc<AtomicU64>,
    decoder_memory: u64,
    bytes: Bytes,
    block: Vec<u8>,
    /// `None` for UTF-8.
    decoder: Option<Decoder>,
    /// Decoded text, of which everything before `start` has been consumed.
    buffer: Vec<u8>,
    start: usize,
    line: u64,
    ended: bool,
}

impl Stream {
    pub fn new(
        input: OpenInput,
        encoding: Option<Encoding>,
        decoder_memory: u64,
    ) -> Result<Self, TextError> {
        let OpenInput { name, bytes, size, position, mut compression } = input;
        let explain = |error, kind| compression::explain(error, &name, kind, decoder_memory);
        let (mut head, mut bytes) = peek(bytes).map_err(|error| explain(error, compression))?;
        if let Some(kind) = Compression::detect(&head) {
            compression = Some(kind.name());
            let decompressed = kind.decoder(bytes, decoder_memory).and_then(peek);
            (head, bytes) = decompressed.map_err(|error| explain(error, compression))?;
        }
        foreign::check_magic(&name, &head)?;
        let stated = encoding.map_or(UTF_8, |stated| stated.0);
        let (encoding, mark) = encoding_rs::Encoding::for_bom(&head).unwrap_or((stated, 0));
        bytes.read_exact(&mut head[..mark]).map_err(|error| explain(error, compression))?;
        Ok(Self {
            name,
            compression,
            encoding: encoding.name(),
            size,
            position,
            decoder_memory,
            bytes,
            block: vec![0; READ_BYTES],
            decoder: (encoding != UTF_8).then(|| encoding.new_decoder_without_bom_handling()),
            buffer: Vec::new(),
            start: 0,
            line: 1,
            ended: false,
        })
    }

    /// The text that has been read and not yet consumed.
    pub fn text(&self) -> &[u8] {
        &self.buffer[self.start..]
    }

    /// The number of the line on which `text` starts.
    pub fn line(&self) -> u64 {
        self.line
    }

    /// Whether `text` is all that is left.
    pub fn ended(&self) -> bool {
        self.ended
    }

    pub fn bytes_read(&self) -> u64 {
        self.position.load(Ordering::Relaxed)
    }

    /// Drops the first `length` bytes of `text`.
    pub fn consume(&mut self, length: usize) {
        self.line += count_lines(&self.text()[..length]);
        self.start += length;
    }

    /// Returns the next `length` bytes, or fewer at the end, and whether nothing follows them.
    ///
    /// The answer does not depend on how the input arrives, so neither do guesses made from it.
    pub fn window(&mut self, length: usize) -> Result<(&[u8], bool), TextError> {
        while self.text().len() <= length && !self.ended {
            self.read()?;
        }
        let text = self.text();
        Ok((&text[..length.min(text.len())], text.len() <= length))
    }

    /// Reads no further than the next line end, and returns the length of the line before it.
    pub fn peek_line(&mut self) -> Result<Option<usize>, TextError> {
        let mut searched = 0;
        loop {
            let text = self.text();
            let length = line_end(text, searched);
            if length > MAX_LINE_BYTES {
                return Err(LineProblem::LongLine.at(&self.name, self.line));
            }
            if length < text.len() || self.ended {
                return Ok((!text.is_empty()).then_some(length));
            }
            searched = length;
            self.read()?;
        }
    }

    /// Reads once, so it waits only if the input has nothing to give.
    fn read(&mut self) -> Result<(), TextError> {
        self.buffer.drain(..self.start);
        self.start = 0;
        let count = self.bytes.read(&mut self.block).map_err(|error| self.explain(error))?;
        self.ended = count == 0;
        match &mut self.decoder {
            Some(decoder) => transcode(decoder, &self.block[..count], self.ended, &mut self.buffer),
            None => self.buffer.extend_from_slice(&self.block[..count]),
        }
        Ok(())
    }

    fn explain(&self, error: io::Error) -> TextError {
        compression::explain(error, &self.name, self.compression, self.decoder_memory)
    }
}
