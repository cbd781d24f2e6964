//! Tests of the readers, through the interface that the rest of the crate uses.

mod archives;
mod fixtures;
mod guesses;
mod listed;
mod lists;
mod properties;
mod refusals;

use std::io::{self, Cursor, Read};

use super::{Dialect, Input, ReadOptions, TextError};
use crate::read::fuzz::{Outcome, options, read_edges};

fn input(bytes: impl AsRef<[u8]>) -> Input {
    Input::reader("edges", Cursor::new(bytes.as_ref().to_vec()))
}

fn read_input(input: Input, options: &ReadOptions) -> Result<Outcome, TextError> {
    read_edges(input, options, usize::MAX).map(Option::unwrap)
}

/// Reads at two chunk sizes, and checks that both give the same.
fn try_read(bytes: impl AsRef<[u8]>, dialect: Dialect) -> Result<Outcome, String> {
    let [small, large] = [16, 1 << 20].map(|chunk_bytes| {
        let options = ReadOptions { dialect: dialect.clone(), ..options(chunk_bytes) };
        read_input(input(&bytes), &options).map_err(|error| error.to_string())
    });
    assert_eq!(small, large);
    large
}

#[track_caller]
fn read(bytes: impl AsRef<[u8]>) -> Outcome {
    try_read(bytes, Dialect::default()).unwrap()
}

#[track_caller]
fn refusal(bytes: impl AsRef<[u8]>) -> String {
    try_read(bytes, Dialect::default()).unwrap_err()
}

fn columns(columns: &str) -> Dialect {
    Dialect::default().columns(columns.parse().unwrap())
}

#[track_caller]
fn assert_says(message: &str, part: &str) {
    assert!(message.contains(part), "{message:?} does not contain {part:?}");
}

impl Outcome {
    /// The edges as `a>b c>d:2.5`.
    fn brief(&self) -> String {
        let edges = self.edges.iter().map(|(source, target, weight)| match weight {
            Some(weight) => format!("{source}>{target}:{weight}"),
            None => format!("{source}>{target}"),
        });
        edges.collect::<Vec<_>>().join(" ")
    }

    fn warnings(&self) -> String {
        self.report.warnings.join("\n")
    }
}

/// Gives one byte at a time, as a slow pipe may.
struct Trickle(Cursor<Vec<u8>>);

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        (&mut self.0).take(1).read(buffer)
    }
}

fn trickle(bytes: impl AsRef<[u8]>) -> Input {
    Input::reader("edges", Trickle(Cursor::new(bytes.as_ref().to_vec())))
}

/// Fails every read.
struct Broken;

impl Read for Broken {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::ErrorKind::ConnectionReset.into())
    }
}
