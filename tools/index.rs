//! `panther-index`: from a graph or edge lists to a `.pidx`.

use std::io::{self, Write};
use std::path::PathBuf;

use crate::tools::shared::{reading, resources, sampling, updating, written};

use crate::tools::shared::command::{Failure, note};
use crate::tools::shared::tool::{Command, Example, Tool};
use bytesize::ByteSize;
use clap::Parser;
use indicatif::{HumanCount, HumanDuration};
use panther::{
    BuildPlan, BuildReport, FileKind, Graph, GraphSource, Index, IndexBuilder, Resources, Shard,
    TableCheck,
};

/// Build an index: one file that answers similarity queries, wherever it is copied.
///
/// An interrupted build goes on from its last checkpoint when the same command is run again.
/// An index that gets or loses edges keeps its parameters, apart from those that are given.
#[derive(Parser, Debug)]
#[command(name = "panther-index", version)]
struct Args {
    /// Edge lists (- is standard input), or a graph or an index and any edge lists to add to it,
    /// or with --merge the shards
    #[arg(required = true)]
    input: Vec<PathBuf>,

    /// The index file to write
    #[arg(short, long, value_name = "G.pidx", value_parser = written::parse_output, required_unless_present = "dry_run")]
    #[arg(help_heading = "Output")]
    output: Option<PathBuf>,

    /// Store neither paths nor postings: far smaller, but with --sampled k is then at most D
    #[arg(long, help_heading = "Output")]
    no_paths: bool,

    /// Draw no paths: the quickest and smallest index, for all but --sampled and --structural
    #[arg(long, help_heading = "Output")]
    #[arg(conflicts_with_all = ["no_paths", "epsilon", "paths", "delta", "c", "dim"])]
    no_sample: bool,

    /// Cap the scratch space by taking more passes [default: most of the free disk]
    #[arg(long, value_name = "SIZE", value_parser = resources::parse_size, help_heading = "Large builds")]
    scratch: Option<u64>,

    /// Print the paths, sizes, passes and rough time of the build, and build nothing
    #[arg(long, help_heading = "Large builds")]
    dry_run: bool,

    /// Build share I of N, numbered from 1
    #[arg(long, value_name = "I/N", help_heading = "Large builds")]
    shard: Option<Shard>,

    /// Join shards into one index
    #[arg(long, conflicts_with_all = ["shard", "dry_run", "no_paths", "no_sample", "scratch", "sampling", "reading", "updating"])]
    #[arg(help_heading = "Large builds")]
    merge: bool,

    /// Print each stage's time and the bytes that it read and wrote
    #[arg(long, help_heading = "Output")]
    stats: bool,

    #[command(flatten)]
    sampling: sampling::SamplingArgs,

    #[command(flatten)]
    updating: updating::UpdateArgs,

    #[command(flatten)]
    reading: reading::ReadingArgs,

    #[command(flatten)]
    resources: resources::ResourceArgs,
}

pub const TOOL: Tool = Tool::of::<Args>();

impl Command for Args {
    const NAME: &str = "index";
    const EXAMPLES: &[Example] = &[
        ("Index an edge list", "panther index examples/office.tsv -o office.pidx"),
        (
            "See what a larger sample of paths would cost",
            "panther index office.pgraph --epsilon 0.001 --dry-run",
        ),
        (
            "Build within a memory budget",
            "panther index office.pgraph -o office.pidx --memory 64MiB",
        ),
    ];

    fn run(args: Self) -> Result<(), Failure> {
        let (resources, output) =
            (args.resources.resources(), args.output.clone().unwrap_or_default());
        if args.merge {
            summarize(&args, &panther::merge(&args.input, &output, &resources)?);
            return Ok(());
        }
        let edges = args.updating.edge_list(&args.input, &args.reading, &resources)?;
        let source: GraphSource = match edges {
            Some(edges) => edges.into(),
            None => (&Graph::open_with(&args.input[0], &resources)?).into(),
        };
        let builder = args.builder(&resources)?.resources(resources);
        if args.dry_run {
            return print_plan(&args, &builder.plan(source, &output)?);
        }
        summarize(&args, &builder.build(source, &output)?);
        Ok(())
    }
}

impl Args {
    /// The given parameters, over those of an index that is being updated or else the defaults.
    fn builder(&self, resources: &Resources) -> Result<IndexBuilder, Failure> {
        let mut builder = match self.updating.old(&self.input) {
            Some(old) if panther::info(old)?.kind == FileKind::Index => {
                IndexBuilder::like(&Index::open_with(old, resources)?)
            }
            _ => IndexBuilder::new(),
        };
        if self.no_sample || self.no_paths || self.sampling.sample_option().is_some() {
            builder = builder.sample(!self.no_sample);
        }
        if self.no_paths {
            builder = builder.store_paths(false);
        }
        let builder = self.scratch.into_iter().fold(builder, IndexBuilder::scratch);
        Ok(self.sampling.applied_to(self.shard.into_iter().fold(builder, IndexBuilder::shard)))
    }
}

fn summarize(args: &Args, report: &BuildReport) {
    let usages: Vec<_> =
        report.ingest.iter().map(|ingest| &ingest.usage).chain([&report.usage]).collect();
    if let Some(ingest) = &report.ingest {
        reading::summarize(ingest, args.resources.quiet);
    }
    if let Some(output) = args.output.as_ref().filter(|_| !args.resources.quiet) {
        let resumed = if report.resumed { "; resumed from a checkpoint" } else { "" };
        note(&(describe(args, report) + resumed));
        if report.parameters.sample && args.shard.is_none() {
            note(&format!(
                "sample: only --sampled and --structural use it; with --no-sample the index would be {}",
                ByteSize(report.unsampled_bytes)
            ));
        }
        report.table_check.iter().for_each(|check| note(&describe_check(check)));
        written::summarize(output, report.bytes, &usages);
    }
    if args.stats {
        written::print_stats(&usages);
    }
}

fn describe(args: &Args, report: &BuildReport) -> String {
    let (parameters, vertices) = (report.parameters, HumanCount(report.vertices.into()));
    if !parameters.sample {
        return format!(
            "index: no sample; scores of {} steps are computed for {vertices} vertices",
            parameters.steps
        );
    }
    format!(
        "{}: {} paths of {} steps{}, epsilon {:.3e}, top {} of {vertices} vertices",
        args.shard.map_or("index".into(), |shard| format!("shard {shard} of an index")),
        HumanCount(parameters.paths),
        parameters.steps,
        if parameters.store_paths { "" } else { " (not stored)" },
        parameters.epsilon,
        parameters.dim,
    )
}

fn describe_check(check: &TableCheck) -> String {
    format!(
        "stored lists, for --sampled: about {:.0}% of a top {} is right, against computed ones for {} random vertices",
        100.0 * check.precision,
        check.k,
        check.vertices,
    )
}

fn print_plan(args: &Args, plan: &BuildPlan) -> Result<(), Failure> {
    if let Some(ingest) = &plan.ingest {
        reading::summarize(ingest, args.resources.quiet);
    }
    let size = |bytes| format!("{} ({bytes} bytes)", ByteSize(bytes));
    let lines = [
        ("vertices", plan.vertices.to_string()),
        ("edges", plan.edges.to_string()),
        ("paths", plan.parameters.paths.to_string()),
        ("epsilon", format!("{:.6e}", plan.parameters.epsilon)),
        ("index size", size(plan.index_bytes)),
        ("scratch space", size(plan.scratch_bytes)),
        ("free disk", size(plan.free_bytes)),
        ("passes", plan.passes.to_string()),
        (
            "walks",
            if plan.sweeps { "by sweeps of the graph on disk" } else { "on the graph in memory" }
                .into(),
        ),
        ("rough time", HumanDuration(plan.time).to_string()),
    ];
    lines.iter().try_for_each(|(name, value)| writeln!(io::stdout(), "{name:<14} {value}"))?;
    if !plan.fits_on_disk {
        note(
            "warning: the build would not fit on the disk; see --no-sample, --no-paths, --epsilon, --dim and --tmp-dir",
        );
    }
    Ok(())
}
