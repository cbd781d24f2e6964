//! Edges as text that `panther-ingest` reads back as the same edges.

use std::io::{self, Write};

use panther::reading::{GUESSED_BYTES, reads_as_written};

/// Passes on lines of edges. It holds back the first of them until it is clear whether they would
/// mislead the reader, and if so quotes the first two labels, which turns the reader's guesses off.
pub struct ExportedEdges<W> {
    out: W,
    start: Option<Vec<u8>>,
}

impl<W: Write> ExportedEdges<W> {
    pub fn new(out: W) -> Self {
        Self { out, start: Some(Vec::new()) }
    }

    fn release(&mut self) -> io::Result<()> {
        let Some(start) = self.start.take() else { return Ok(()) };
        let mut rest = &start[..];
        if !rest.is_empty() && !reads_as_written(rest) {
            for _ in 0..2 {
                let mut quoted = false;
                let length = rest.iter().position(|&byte| {
                    quoted ^= byte == b'"';
                    byte == b'\t' && !quoted
                });
                let (label, after) = rest.split_at(length.ok_or(io::ErrorKind::InvalidData)?);
                let quote: &[u8] = if label.starts_with(b"\"") { b"" } else { b"\"" };
                self.out.write_all(&[quote, label, quote, b"\t"].concat())?;
                rest = &after[1..];
            }
        }
        self.out.write_all(rest)
    }
}

impl<W: Write> Write for ExportedEdges<W> {
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        let Some(start) = &mut self.start else { return self.out.write(text) };
        start.extend_from_slice(text);
        if start.len() >= GUESSED_BYTES {
            self.release()?;
        }
        Ok(text.len())
    }

    /// Must be called after the last edge, and not before.
    fn flush(&mut self) -> io::Result<()> {
        self.release()?;
        self.out.flush()
    }
}
