//! `panther-query`: the most similar vertices.

mod args;
mod conversation;
mod delimited;
mod dot;
mod jsonl;
mod label_fields;
mod open;
mod plain_rows;
mod printer;
mod report;
mod table;
mod typed;

use std::path::PathBuf;

use panther::{Index, Query, Side, VertexId};

use self::args::Args;
use self::printer::{Printer, Question};
use crate::tools::shared::command::Failure;
use crate::tools::shared::lists::{Lines, Lookup, Pairs, Skipped, Vertices};
use crate::tools::shared::reading::{is_stdin, usage};
use crate::tools::shared::tool::{Command, Example, Tool};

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
            "Save three new links for every vertex",
            "panther query office.pidx --all --recommend -k 3 -o links.csv",
        ),
    ];

    fn run(args: Self) -> Result<(), Failure> {
        let query = args.query()?;
        let (out, format) = args.destination()?;
        let resources = args.resources.resources();
        let other =
            args.other.as_ref().map(|path| Index::open_with(path, &resources)).transpose()?;
        let query = other.iter().fold(query, Query::in_index);
        query.validate()?;
        let index = open::open(&args, &query, resources)?;
        let target = other.as_ref().unwrap_or(&index);
        let side = args.side.unwrap_or(Side::Source);
        if side == Side::Target && index.graph().sides().is_none() {
            return Err(usage(format!(
                "--side target needs a network with two sides, and {} has one; \
                 read its edges with --bipartite or --directed",
                args.index.display()
            )));
        }

        let skipped = Skipped::default();
        let queries = Lookup {
            graph: index.graph(),
            name: None,
            side,
            of_matches: false,
            skipped: args.skip_unknown.then_some(&skipped),
        };
        let side = query.match_side(index.graph(), side);
        let matches = Lookup { graph: target.graph(), side, of_matches: true, ..queries };
        let outcome = filter(&args, query, queries, matches).and_then(|query| {
            let ranks = args.with.is_none() && args.pairs.is_none();
            index.check(&if ranks { query.clone() } else { query.clone().k(1) })?;
            let question = Question { args: &args, index: &index, target, query };
            ask(&args, Printer::new(&question, out, format)?, queries, matches)
        });
        skipped.warn();
        outcome
    }
}

/// Adds the filters whose vertices are listed in files.
fn filter(args: &Args, query: Query, queries: Lookup, matches: Lookup) -> Result<Query, Failure> {
    let dialect = args.reading.dialect();
    let read = |path: &PathBuf| -> Result<_, Failure> {
        let listed = Vertices::open(path, &dialect, matches)?.items()?;
        Ok(listed.into_iter().map(|(vertex, _)| vertex))
    };
    let read_pairs = |path: &PathBuf| Pairs::open(path, &dialect, [queries, matches])?.items();
    let query = args.among.as_ref().map(read).transpose()?.into_iter().fold(query, Query::among);
    let query =
        args.exclude.as_ref().map(read).transpose()?.into_iter().fold(query, Query::exclude);
    let pairs = args.exclude_pairs.as_ref().map(read_pairs).transpose()?;
    Ok(pairs.into_iter().fold(query, Query::exclude_pairs))
}

/// Outside a conversation, every label is looked up before anything is printed.
fn ask(args: &Args, mut printer: Printer, queries: Lookup, matches: Lookup) -> Result<(), Failure> {
    let dialect = args.reading.dialect();
    if let Some(path) = &args.pairs {
        let pairs = Pairs::open(path, &dialect, [queries, matches])?;
        let answer = |printer: &mut Printer, pairs: Vec<_>| printer.answer_pairs(pairs.into_iter());
        if is_stdin(path) {
            return conversation::by_line(pairs, printer, answer);
        }
        let pairs = pairs.items()?;
        printer.begin()?;
        return answer(&mut printer, pairs).and_then(|()| printer.end());
    }

    let with = args.with.as_ref().map(|label| matches.require(label)).transpose()?;
    let answer = |printer: &mut Printer, listed: Vec<(VertexId, f64)>| {
        answer_each(printer, listed.into_iter().map(|(vertex, _)| vertex), with)
    };
    let listed = match &args.from_file {
        Some(path) => {
            let lines = Vertices::open(path, &dialect, queries)?;
            match (is_stdin(path), args.together) {
                (true, true) => return conversation::by_basket(lines.of_baskets(), printer),
                (true, false) => return conversation::by_line(lines, printer, answer),
                (false, true) => lines.of_baskets().items()?,
                (false, false) => lines.items()?,
            }
        }
        None => {
            let found = args.vertices.iter().filter_map(|label| queries.vertex(label).transpose());
            found.map(|vertex| Ok((vertex?, 1.0))).collect::<Result<_, Failure>>()?
        }
    };
    if args.together && listed.is_empty() {
        return Err("the basket is empty: --together needs at least one known vertex".into());
    }
    printer.begin()?;
    match (args.all, args.together) {
        (true, _) => answer_each(&mut printer, queries.graph.vertices_on(queries.side), with),
        (_, true) => printer.answer_together(&listed),
        _ => answer(&mut printer, listed),
    }?;
    printer.end()
}

/// Ranks the matches of each vertex, or scores it `with` one other.
fn answer_each(
    printer: &mut Printer,
    vertices: impl ExactSizeIterator<Item = VertexId>,
    with: Option<VertexId>,
) -> Result<(), Failure> {
    match with {
        Some(other) => printer.answer_pairs(vertices.map(|vertex| (vertex, other))),
        None => printer.answer(vertices),
    }
}
