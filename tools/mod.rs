//! One module for each command, and what they share. The programs are in `bin/`.
//!
//! To add a command, implement `Command` for its arguments, list its `TOOL` below, and give it a
//! program in `bin/` and in `Cargo.toml`. Its man page, completions and place in the packages
//! follow from that, and the tests run the examples in its help.

pub mod evaluate;
pub mod generate;
pub mod index;
pub mod ingest;
pub mod inspect;
pub mod matching;
pub mod query;
mod shared;

use shared::tool::{self, Example, Tool};

/// The subcommands of `panther`, in the order of its help.
#[rustfmt::skip]
const TOOLS: &[Tool] = &[
    query::TOOL,
    index::TOOL,
    ingest::TOOL,
    evaluate::TOOL,
    matching::TOOL,
    inspect::TOOL,
    generate::TOOL,
];

const ABOUT: &str = "Find the similar vertices of a network, however large it is";

const EXAMPLES: &[Example] = &[
    ("Ask a small network directly", "panther query examples/office.tsv ana"),
    (
        "Index a large one once, and ask it often",
        "panther index examples/office.tsv -o office.pidx && panther query office.pidx ana",
    ),
    ("See a command's options and examples", "panther query --help"),
];

/// Runs `panther` on the process's arguments.
pub fn main() -> std::process::ExitCode {
    tool::dispatch(ABOUT, EXAMPLES, TOOLS)
}
