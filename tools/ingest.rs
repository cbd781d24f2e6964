//! `panther-ingest`: from edge lists to a `.pgraph`.

use std::path::PathBuf;
use std::process::ExitCode;

use crate::tools::shared::{command, reading, resources, written};

use clap::Parser;

/// Turn edge lists into a compact graph file, from which indexes are built.
///
/// Separators, headers, encodings and compression are detected, and the summary says what was
/// understood.
#[derive(Parser, Debug)]
#[command(name = "panther-ingest", version)]
struct Args {
    /// Edge lists, which make one graph together; - is standard input
    #[arg(required = true)]
    edges: Vec<PathBuf>,

    /// The graph file to write
    #[arg(short, long, value_name = "G.pgraph", value_parser = written::parse_output)]
    output: PathBuf,

    /// Print each stage's time and the bytes that it read and wrote
    #[arg(long)]
    stats: bool,

    #[command(flatten)]
    reading: reading::ReadingArgs,

    #[command(flatten)]
    resources: resources::ResourceArgs,
}

/// Runs the command on the process's arguments.
pub fn main() -> ExitCode {
    command::run(|args: Args| {
        let edges = args.reading.edge_list(&args.edges)?;
        let edges = edges.ok_or_else(|| {
            format!(
                "{} is already a Panther file, not an edge list; give it to panther-index",
                args.edges[0].display()
            )
        })?;
        let report = edges.ingest(&args.output, &args.resources.resources())?;
        reading::summarize(&report, args.resources.quiet);
        if !args.resources.quiet {
            written::summarize(&args.output, report.bytes, &[&report.usage]);
        }
        if args.stats {
            written::print_stats(&[&report.usage]);
        }
        Ok(())
    })
}
