//! `panther-query`: the most similar vertices.

mod args;
mod delimited;
mod dot;
mod jsonl;
mod lists;
mod printer;
mod table;

use crate::tools::shared::{command, reading};

use crate::tools::shared::command::Failure;
use crate::tools::shared::reading::{is_stdin, usage};
use crate::tools::shared::tool::{Command, Example, Tool};
use args::Args;
use lists::Listed;
use panther::{Graph, GraphSource, Index, Query, Resources, VertexId};
use printer::{Printer, Question};

pub const TOOL: Tool = Tool::of::<Args>();

impl Command for Args {
    const NAME: &str = "query";
    const EXAMPLES: &[Example] = &[
        (
            "Find the five vertices closest to ana, straight from an edge list",
            "panther query examples/office.tsv ana -k 5",
        ),
        ("Find vertices with the same role as ana", "panther query office.pidx ana --structural"),
        (
            "Save the best three matches of every vertex",
            "panther query office.pidx --all -k 3 --format csv > matches.csv",
        ),
    ];

    fn run(args: Self) -> Result<(), Failure> {
        let query = args.query()?;
        let resources = args.resources.resources();
        let other =
            args.other.as_ref().map(|path| Index::open_with(path, &resources)).transpose()?;
        let query = other.iter().fold(query, Query::in_index);
        query.validate()?;
        let index = open(&args, resources)?;
        let target = other.as_ref().unwrap_or(&index);

        let dialect = args.reading.dialect();
        let among: Option<Vec<VertexId>> = args
            .among
            .as_ref()
            .map(|path| Listed::open(path, &dialect, target.graph())?.collect())
            .transpose()?;
        let query = among.into_iter().fold(query, Query::among);
        let with = args.with.as_ref().map(|label| target.graph().vertex(label)).transpose()?;
        index.check(&if with.is_some() { query.clone().k(1) } else { query.clone() })?;
        let question = Question { args: &args, index: &index, target, query, with };
        ask(&question, Printer::new(&question))
    }
}

/// Opens an index, or builds a temporary one from a graph or an edge list.
fn open(args: &Args, resources: Resources) -> Result<Index, Failure> {
    let source: GraphSource = match args.reading.edge_list(std::slice::from_ref(&args.index))? {
        Some(edges) => {
            if args
                .index
                .extension()
                .is_some_and(|extension| extension == "pidx" || extension == "pgraph")
            {
                // The name says what was meant, so the complaint should be that it is no index.
                Index::open_with(&args.index, &resources)?;
            }
            edges.into()
        }
        None if panther::info(&args.index)?.kind == panther::FileKind::Graph => {
            (&Graph::open_with(&args.index, &resources)?).into()
        }
        None if args.sampling == Default::default() => {
            return Ok(Index::open_with(&args.index, &resources)?);
        }
        None => {
            let path = args.index.display();
            return Err(usage(format!(
                "{path} is an index, whose sampling options were fixed when it was built; rebuild it with panther-index"
            )));
        }
    };
    let (index, report) = args.sampling.builder().resources(resources).build_temporary(source)?;
    if let Some(ingest) = &report.ingest {
        reading::summarize(ingest, args.resources.quiet);
    }
    if !args.resources.quiet {
        let paths = indicatif::HumanCount(report.parameters.paths);
        command::note(&format!(
            "built a temporary index of {paths} paths; panther-index would keep it"
        ));
    }
    Ok(index)
}

fn ask(question: &Question, mut printer: Printer) -> Result<(), Failure> {
    let (args, graph) = (question.args, question.index.graph());
    let list = |path| Listed::open(path, &args.reading.dialect(), graph);
    let vertices: Vec<VertexId> = match &args.from_file {
        Some(path) if is_stdin(path) => return converse(list(path)?, printer),
        Some(path) => list(path)?.collect::<Result<_, _>>()?,
        None => args.vertices.iter().map(|label| graph.vertex(label)).collect::<Result<_, _>>()?,
    };
    printer.begin()?;
    if args.all { printer.answer(graph.vertices()) } else { printer.answer(vertices.into_iter()) }?;
    printer.end()
}

/// Answers lines as they arrive. An unknown vertex is reported, and the next line is served.
fn converse(mut lines: Listed, mut printer: Printer) -> Result<(), Failure> {
    const MOST_WAITING: usize = 1 << 16;
    printer.begin()?;
    let (mut waiting, mut unknown) = (Vec::new(), 0u64);
    while let Some(line) = lines.next_line() {
        if let Ok(Some(vertex)) = line {
            waiting.push(vertex);
        }
        if line.is_err() || !lines.has_buffered_line() || waiting.len() == MOST_WAITING {
            printer.answer(waiting.drain(..))?;
        }
        match line {
            Err(failure) if failure.is::<lists::UnknownLine>() => {
                command::note(&format!("error: {failure}"));
                printer.skip()?;
                unknown += 1;
            }
            Err(failure) => return Err(failure),
            Ok(_) => {}
        }
    }
    printer.answer(waiting.into_iter())?;
    printer.end()?;
    if unknown > 0 { Err(format!("lines that named no vertex: {unknown}").into()) } else { Ok(()) }
}
