//! `panther-generate`: a power-law edge list on standard output.

use std::io::{self, Write};
use std::process::ExitCode;

use crate::tools::shared::command;

use clap::Parser;

const BUFFER_BYTES: usize = 1 << 16;

/// Print a connected power-law network as source<TAB>target lines, in constant memory.
///
/// It has exactly so many vertices and distinct edges, with ids from 0.
#[derive(Parser, Debug)]
#[command(name = "panther-generate", version)]
struct Args {
    /// The number of vertices
    vertices: u64,

    /// The number of edges
    edges: u64,

    /// The same seed gives the same network
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
}

/// Runs the command on the process's arguments.
pub fn main() -> ExitCode {
    command::run(|args: Args| {
        let (mut out, mut text) = (io::stdout().lock(), Vec::new());
        let mut digits = itoa::Buffer::new();
        for (source, target) in panther::PowerLaw::new(args.vertices, args.edges, args.seed)? {
            for (id, end) in [(source, b'\t'), (target, b'\n')] {
                text.extend_from_slice(digits.format(id).as_bytes());
                text.push(end);
            }
            if text.len() >= BUFFER_BYTES {
                out.write_all(&text)?;
                text.clear();
            }
        }
        Ok(out.write_all(&text)?)
    })
}
