//! `panther-generate`: a power-law edge list on standard output.

use std::io::{self, Write};

use crate::tools::shared::command::Failure;
use crate::tools::shared::tool::{Command, Example, Tool};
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

pub const TOOL: Tool = Tool::of::<Args>();

impl Command for Args {
    const NAME: &str = "generate";
    const EXAMPLES: &[Example] = &[
        (
            "Make a network of 1,000 vertices and 5,000 edges",
            "panther generate 1000 5000 > network.tsv",
        ),
        (
            "Index another one without storing its text",
            "panther generate 1000 5000 --seed 7 | panther index - -o network.pidx",
        ),
    ];

    fn run(args: Self) -> Result<(), Failure> {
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
    }
}
