//! An output of rows, in the form that its name or `--format` asks for.
//!
//! ```text
//! whole rows -> CSV: count the guarded labels  -> gzip, if the name ends in .gz -> sink
//!               JSON: join the lines to an array
//! ```

use std::io::Write;
use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;

use super::command::Failure;
use super::format::{Format, Named};
use super::guard::GuardedLabels;
use super::reading::is_stdin;
use super::sink::Sink;

/// The encoder gets blocks of one size, so its bytes do not depend on how the rows were batched.
const GZIP_BLOCK: usize = 64 << 10;

pub struct Destination {
    pub format: Format,
    sink: Sink,
    /// The encoder, and its next block so far.
    gzip: Option<(GzEncoder<Vec<u8>>, Vec<u8>)>,
    guarded: GuardedLabels,
    array_has_begun: bool,
}

impl Destination {
    /// Open it before the work, so that a wrong path costs no time. Where neither the name nor the
    /// user has `asked` for a format, a terminal gets a table and anything else TSV.
    pub fn open(output: Option<&Path>, asked: Option<Format>) -> Result<Self, Failure> {
        let (sink, named) = match output.filter(|path| !is_stdin(path)) {
            Some(path) => (Sink::open(path)?, Named::of(path, asked)?),
            None => (Sink::Stdout, Named { format: asked, gzip: false }),
        };
        let usual = if sink.is_terminal() { Format::Table } else { Format::Tsv };
        Ok(Self {
            format: named.format.unwrap_or(usual),
            sink,
            gzip: named.gzip.then(|| (GzEncoder::new(Vec::new(), Compression::fast()), Vec::new())),
            guarded: GuardedLabels::default(),
            array_has_begun: false,
        })
    }

    pub fn is_terminal(&self) -> bool {
        self.sink.is_terminal()
    }

    pub fn replaces_a_file(&self) -> bool {
        matches!(self.sink, Sink::File(..))
    }

    /// Writes whole rows. For JSON they are lines of one object each.
    pub fn write(&mut self, rows: &[u8]) -> Result<(), Failure> {
        if self.format == Format::Csv {
            self.guarded.count(rows);
        }
        if self.format != Format::Json {
            return self.send(rows);
        }
        let mut elements = Vec::new();
        for object in rows.split(|&byte| byte == b'\n').filter(|line| !line.is_empty()) {
            let has_begun = std::mem::replace(&mut self.array_has_begun, true);
            elements.extend_from_slice(if has_begun { b",\n" } else { b"[\n" });
            elements.extend_from_slice(object);
        }
        self.send(&elements)
    }

    fn send(&mut self, mut bytes: &[u8]) -> Result<(), Failure> {
        let Some((encoder, block)) = &mut self.gzip else { return self.sink.write(bytes) };
        while let Some((filling, rest)) = bytes.split_at_checked(GZIP_BLOCK - block.len()) {
            block.extend_from_slice(filling);
            encoder.write_all(block)?;
            self.sink.write(&std::mem::take(encoder.get_mut()))?;
            block.clear();
            bytes = rest;
        }
        block.extend_from_slice(bytes);
        Ok(())
    }

    /// Puts a file in place. Without this call, any earlier file stays as it was.
    pub fn finish(mut self) -> Result<(), Failure> {
        if self.format == Format::Json {
            self.send(if self.array_has_begun { b"\n]\n" } else { b"[]\n" })?;
        }
        if let Some((mut encoder, block)) = self.gzip {
            encoder.write_all(&block)?;
            self.sink.write(&encoder.finish()?)?;
        }
        self.sink.finish().inspect(|()| self.guarded.warn())
    }
}
