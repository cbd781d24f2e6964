//! GML and Pajek: formats that list their vertices by id, and then the edges between those ids.
//!
//! Each has a parser that knows its syntax alone, and tells one [`Network`] what it finds. That turns
//! ids into labels, and gives the edges their sides and directions. All of the work is serial.

mod gml;
mod lines;
mod network;
mod pajek;

use self::lines::Lines;
use self::network::{Network, Parser};
use super::reader::{EdgeReader, Task};
use super::text::{self, FileEnd, FileReport, ReadOptions, Stream, Totals};
use crate::error::text::TextError;

/// The start of the network must lie within this many bytes.
const PROLOGUE_BYTES: usize = 16 << 10;

pub(super) struct ListedReader {
    parser: Box<dyn Parser>,
    lines: Lines,
    network: Network,
    chunk_bytes: usize,
    ended: bool,
}

/// The name of the stream's format, if it is one of these.
pub(super) fn format_of(stream: &mut Stream) -> Result<Option<&'static str>, TextError> {
    let start = String::from_utf8_lossy(stream.window(PROLOGUE_BYTES)?.0);
    let lines = start.split(['\n', '\r']).filter(|line| !line.trim_start().starts_with(['#', '%']));
    let start = lines.collect::<Vec<_>>().join("\n").trim_start().to_ascii_lowercase();
    Ok(match (text::is_gml(&start), text::is_pajek(&start)) {
        (_, true) => Some(pajek::NAME),
        (true, _) => Some(gml::NAME),
        _ => None,
    })
}

impl ListedReader {
    pub fn new(
        stream: Stream,
        format: &'static str,
        options: &ReadOptions,
    ) -> Result<Self, TextError> {
        let network = Network::new(FileReport::of_text(&stream, format), options);
        let weights =
            options.weight_attribute().map_err(|why| TextError::unreadable(&stream.name, why))?;
        let parser: Box<dyn Parser> = match format {
            gml::NAME => Box::new(gml::Gml::new(weights)),
            _ => Box::new(pajek::Pajek::new(weights)),
        };
        let (lines, chunk_bytes) = (Lines::new(stream), options.chunk_bytes);
        Ok(Self { parser, lines, network, chunk_bytes, ended: false })
    }
}

impl EdgeReader for ListedReader {
    fn next_task(&mut self) -> Result<Option<Task>, TextError> {
        // Steps count too, so that the caller gets its turn to cancel.
        let mut steps = 0;
        while self.network.batch_bytes() + steps < self.chunk_bytes {
            if !self.network.release_vertex(self.ended) {
                if self.ended {
                    break;
                }
                self.ended = !self.parser.step(&mut self.lines, &mut self.network)?;
            }
            steps += 1;
        }
        let (batch, mut totals) = (self.network.take_batch(), Totals::default());
        let task = move || {
            totals.count(&batch, false);
            Ok((batch, totals))
        };
        Ok((steps > 0).then(|| Box::new(task) as Task))
    }

    fn bytes_read(&self) -> u64 {
        self.lines.stream.bytes_read()
    }

    fn total_bytes(&self) -> Option<u64> {
        self.lines.stream.size
    }

    fn finish(self: Box<Self>, mut totals: Totals) -> Result<FileEnd, TextError> {
        totals.incomplete = self.network.incomplete;
        Ok(totals.conclude(self.network.into_report(), None))
    }
}
