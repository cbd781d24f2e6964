//! `panther-inspect`: describe, verify and export stored files.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use crate::tools::shared::{command, resources};

use crate::tools::shared::command::Failure;
use crate::tools::shared::exported::ExportedEdges;
use crate::tools::shared::fields::{Fields, Numbers};
use crate::tools::shared::tool::{Command, Example, Tool};
use clap::Parser;
use panther::{FileInfo, FileKind, Graph, Index, Label, Resources, VertexId};
use serde_json::{Map, Value, json};

/// Describe, verify or export a graph, an index or a shard.
#[derive(Parser, Debug)]
#[command(name = "panther-inspect", version)]
struct Args {
    #[command(subcommand)]
    action: Action,

    #[command(flatten)]
    resources: resources::ResourceArgs,
}

#[derive(clap::Subcommand, Debug)]
enum Action {
    /// Print the counts, the parameters and the size of each section
    Info {
        /// A graph, an index or a shard
        file: PathBuf,
        /// Print one JSON object
        #[arg(long)]
        json: bool,
    },
    /// Check every byte against its checksum
    Verify {
        /// A graph, an index or a shard
        file: PathBuf,
    },
    /// Print a part of the file as TSV with no header
    Export {
        /// A graph or an index
        file: PathBuf,
        /// What to print
        part: Exported,
    },
}

#[derive(clap::ValueEnum, Clone, Copy, Debug)]
enum Exported {
    /// Source, target and weight, each edge once
    Edges,
    /// The T + 1 labels of each path
    Paths,
    /// A label and D probabilities for each vertex
    Vectors,
}

pub const TOOL: Tool = Tool::of::<Args>();

impl Command for Args {
    const NAME: &str = "inspect";
    const EXAMPLES: &[Example] = &[
        ("Show what an index holds", "panther inspect info office.pidx"),
        ("Check a copy for damage", "panther inspect verify office.pidx"),
        ("Get the edges back as text", "panther inspect export office.pidx edges > edges.tsv"),
    ];

    fn run(args: Self) -> Result<(), Failure> {
        match &args.action {
            Action::Info { file, json } => print_info(&panther::info(file)?, *json),
            Action::Verify { file } => {
                panther::verify(file, &args.resources.resources())?;
                if !args.resources.quiet {
                    writeln!(io::stdout(), "{}: ok", command::printable(&file.to_string_lossy()))?;
                }
                Ok(())
            }
            Action::Export { file, part } => export(file, *part, &args.resources.resources()),
        }
    }
}

fn print_info(info: &FileInfo, as_json: bool) -> Result<(), Failure> {
    let (kind, shard) = match info.kind {
        FileKind::Graph => ("graph", None),
        FileKind::Shard(shard) => ("shard", Some(("shard", json!(shard.to_string())))),
        _ => ("index", None),
    };
    let mut facts = vec![
        ("kind", json!(kind)),
        ("format_version", json!(info.format_version)),
        ("bytes", json!(info.bytes)),
    ];
    facts.extend(shard);
    facts.extend([
        ("vertices", json!(info.vertices)),
        ("edges", json!(info.edges)),
        ("weighted", json!(info.weighted)),
    ]);
    if let Some(sides) = info.sides {
        facts.extend([
            ("sides", json!(sides.name())),
            ("sources", json!(info.sources)),
            ("targets", json!(info.targets)),
        ]);
    }
    if let Some(parameters) = info.parameters {
        facts.extend([
            ("paths", json!(parameters.paths)),
            ("steps", json!(parameters.steps)),
            ("dim", json!(parameters.dim)),
            ("epsilon", json!(parameters.epsilon)),
            ("delta", json!(parameters.delta)),
            ("c", json!(parameters.c)),
            ("seed", json!(parameters.seed)),
            ("store_paths", json!(parameters.store_paths)),
            ("sample", json!(parameters.sample)),
        ]);
    }
    let mut out = io::stdout().lock();
    if as_json {
        let sections: Map<_, _> =
            info.sections.iter().map(|(name, bytes)| (name.clone(), json!(bytes))).collect();
        let object: Value = facts.into_iter().chain([("sections", sections.into())]).collect();
        return Ok(writeln!(out, "{object:#}")?);
    }
    for (name, value) in facts.iter().filter(|(_, value)| !value.is_null()) {
        writeln!(out, "{name:<21}{}", value.as_str().map_or(value.to_string(), String::from))?;
    }
    writeln!(out, "sections, in bytes")?;
    Ok(info.sections.iter().try_for_each(|(name, bytes)| writeln!(out, "  {name:<19}{bytes}"))?)
}

fn export(file: &Path, part: Exported, resources: &Resources) -> Result<(), Failure> {
    if let Exported::Edges = part {
        let graph = Graph::open_with(file, resources)?;
        let rows = graph
            .edges()
            .map(|edge| edge.map(|(source, target, weight)| ([source, target], weight)));
        // Weights keep every digit, so that the export reads back as the same graph.
        let out = ExportedEdges::new(io::stdout().lock());
        return print_rows(out, Fields::edge_label, &graph, rows, 3, |&weight, out| match weight {
            1.0 => out.write_all(b"\t1"),
            1e-5..1e16 => write!(out, "\t{weight}"),
            _ => write!(out, "\t{weight:e}"),
        });
    }
    let index = Index::open_with(file, resources)?;
    let (graph, parameters) = (index.graph(), index.parameters());
    let out = io::stdout().lock();
    if let Exported::Paths = part {
        let rows = index.paths().map(|path| path.map(|path| (path, ())));
        return print_rows(
            out,
            Fields::label,
            graph,
            rows,
            parameters.steps as usize + 1,
            |(), _| Ok(()),
        );
    }
    let rows = graph
        .vertices()
        .zip(index.vectors())
        .map(|(vertex, vector)| vector.map(|vector| ([vertex], vector)));
    let mut numbers = Numbers::default();
    print_rows(out, Fields::label, graph, rows, parameters.dim as usize, |vector, out| {
        for &value in vector {
            out.push(b'\t');
            numbers.write(value, out);
        }
        Ok(())
    })
}

/// Prints rows of `width` fields: the labels of some vertices, and then what `finish` writes.
fn print_rows<Vertices: AsRef<[VertexId]>, Rest>(
    mut out: impl Write,
    write_label: impl Fn(Fields, &Label, &mut Vec<u8>),
    graph: &Graph,
    mut rows: impl Iterator<Item = panther::Result<(Vertices, Rest)>>,
    width: usize,
    mut finish: impl FnMut(&Rest, &mut Vec<u8>) -> io::Result<()>,
) -> Result<(), Failure> {
    let mut text = Vec::new();
    let fields = Fields { delimiter: b'\t', terminal: io::stdout().is_terminal() };
    loop {
        // One batch is at work at a time, where a query has several.
        let batch: Vec<_> = rows
            .by_ref()
            .take((4 * graph.label_batch_len()).div_ceil(width))
            .collect::<Result<_, _>>()?;
        if batch.is_empty() {
            return Ok(out.flush()?);
        }
        let labels =
            graph.label_table(batch.iter().flat_map(|(vertices, _)| vertices.as_ref()).copied())?;
        for (vertices, rest) in &batch {
            for &vertex in vertices.as_ref() {
                write_label(fields, &labels.get(vertex)?, &mut text);
                text.push(b'\t');
            }
            text.pop();
            finish(rest, &mut text)?;
            text.push(b'\n');
        }
        out.write_all(&text)?;
        text.clear();
    }
}
