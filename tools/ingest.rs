//! `panther-ingest`: from edge lists to a `.pgraph`.

use std::path::PathBuf;

use crate::tools::shared::{reading, resources, updating, written};

use crate::tools::shared::command::Failure;
use crate::tools::shared::tool::{Command, Example, Tool};
use clap::Parser;

/// Turn edge lists into a compact graph file, from which indexes are built.
///
/// Separators, headers, encodings and compression are detected, and the summary says what was
/// understood.
#[derive(Parser, Debug)]
#[command(name = "panther-ingest", version)]
struct Args {
    /// Edge lists, which make one graph together; - is standard input. The first may be a graph or
    /// an index, to which the others are added
    #[arg(required = true)]
    edges: Vec<PathBuf>,

    /// The graph file to write
    #[arg(short, long, value_name = "G.pgraph", value_parser = written::parse_output)]
    #[arg(help_heading = "Output")]
    output: PathBuf,

    /// Print each stage's time and the bytes that it read and wrote
    #[arg(long, help_heading = "Output")]
    stats: bool,

    #[command(flatten)]
    updating: updating::UpdateArgs,

    #[command(flatten)]
    reading: reading::ReadingArgs,

    #[command(flatten)]
    resources: resources::ResourceArgs,
}

pub const TOOL: Tool = Tool::of::<Args>();

impl Command for Args {
    const NAME: &str = "ingest";
    const EXAMPLES: &[Example] = &[
        ("Make a graph file", "panther ingest examples/office.tsv -o office.pgraph"),
        (
            "Choose the columns by name, and ignore the weights",
            "panther ingest examples/office.tsv --columns source,target --unweighted -o plain.pgraph",
        ),
        (
            "Add an edge to a graph, in place",
            "echo ana zoe 2 | panther ingest office.pgraph - -o office.pgraph",
        ),
    ];

    fn run(args: Self) -> Result<(), Failure> {
        let resources = args.resources.resources();
        let edges = args.updating.edge_list(&args.edges, &args.reading, &resources)?;
        let edges = edges.ok_or_else(|| {
            format!(
                "{} is already a Panther file, not an edge list; give it to panther-index, \
                 or name edges to add or to --remove",
                args.edges[0].display()
            )
        })?;
        let report = edges.ingest(&args.output, &resources)?;
        reading::summarize(&report, args.resources.quiet);
        if !args.resources.quiet {
            written::summarize(&args.output, report.bytes, &[&report.usage]);
        }
        if args.stats {
            written::print_stats(&[&report.usage]);
        }
        Ok(())
    }
}
