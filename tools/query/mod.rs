//! `panther-query`: the most similar vertices.

mod args;
mod basket;
mod conversation;
mod delimited;
mod dot;
mod jsonl;
mod label_fields;
mod open;
mod plain_rows;
mod printer;
mod question;
mod report;
mod table;
mod typed;

use std::path::PathBuf;

use panther::{Index, Query, Side, Sides, VertexId};

use self::args::Args;
use self::basket::{Basket, Unsettled};
use self::printer::Printer;
use self::question::Question;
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
        let out = args.destination()?;
        let resources = args.resources.resources();
        let other =
            args.other.as_ref().map(|path| Index::open_with(path, &resources)).transpose()?;
        let as_asked = |index: Index| if args.ids { index.with_ids() } else { Ok(index) };
        let other = other.map(as_asked).transpose()?;
        let query = other.iter().fold(query, Query::in_index);
        query.validate()?;
        let index = as_asked(open::open(&args, &query, resources)?)?;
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
            either_side: args.together
                && args.side.is_none()
                && index.graph().sides() == Some(Sides::Bipartite),
            skipped: args.skip_unknown.then_some(&skipped),
        };
        let outcome = read_basket(&args, queries).and_then(|(side, basket)| {
            let settled = Lookup { side, either_side: false, ..queries };
            let matches = Lookup {
                graph: target.graph(),
                side: query.match_side(index.graph(), side),
                of_matches: true,
                ..settled
            };
            let query = filter(&args, query, settled, matches)?;
            let ranks = args.with.is_none() && args.pairs.is_none();
            index.check(&if ranks { query.clone() } else { query.clone().k(1) })?;
            let question = Question { args: &args, index: &index, target, side, query };
            let mut printer = Printer::new(&question, out)?;
            let Some(basket) = basket else { return ask(&args, printer, queries, matches) };
            printer.begin()?;
            printer.answer_together(&basket).and_then(|()| printer.end())
        });
        skipped.warn();
        outcome
    }
}

/// The side of the queries, and the run's one basket if it has one. That is read before the filters,
/// since its labels may settle the side.
fn read_basket(args: &Args, queries: Lookup) -> Result<(Side, Option<Basket>), Failure> {
    if !args.together || args.from_file.as_deref().is_some_and(is_stdin) {
        return Ok((queries.side, None));
    }
    let mut basket = listed(args, queries)?;
    if basket.is_empty() {
        return Err("the basket is empty: --together needs at least one known vertex".into());
    }
    let side = match queries.either_side.then(|| basket::settle(queries, &mut basket)) {
        Some(Err(failure)) if matches!(failure.downcast_ref(), Some(Unsettled::Either)) => {
            return Err(usage(failure));
        }
        settled => settled.unwrap_or(Ok(queries.side))?,
    };
    Ok((side, Some(basket)))
}

/// The vertices on the command line or in the file, with their weights.
fn listed(args: &Args, queries: Lookup) -> Result<Basket, Failure> {
    let Some(path) = &args.from_file else {
        let found = args.vertices.iter().filter_map(|label| queries.vertex(label).transpose());
        return found.map(|vertex| Ok((vertex?, 1.0))).collect();
    };
    let lines = Vertices::open(path, &args.reading.dialect(), queries)?;
    if args.together { lines.of_baskets() } else { lines }.items()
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
    let stdin = || conversation::stdin(args.separate && args.reading.is_ascii_compatible());
    if let Some(path) = &args.pairs {
        let answer = |printer: &mut Printer, pairs: Vec<_>| printer.answer_pairs(pairs.into_iter());
        if is_stdin(path) {
            let pairs = Pairs::of(stdin(), &dialect, [queries, matches])?;
            return conversation::by_line(pairs.in_conversation(args.separate), printer, answer);
        }
        let pairs = Pairs::open(path, &dialect, [queries, matches])?.items()?;
        printer.begin()?;
        return answer(&mut printer, pairs).and_then(|()| printer.end());
    }

    let with = args.with.as_ref().map(|label| matches.require(label)).transpose()?;
    let answer = |printer: &mut Printer, listed: Vec<(VertexId, f64)>| {
        answer_each(printer, listed.into_iter().map(|(vertex, _)| vertex), with)
    };
    if args.from_file.as_deref().is_some_and(is_stdin) {
        let lines = Vertices::of(stdin(), &dialect, queries)?.in_conversation(args.separate);
        return match args.together {
            true => conversation::by_basket(lines.of_baskets(), queries, printer),
            false => conversation::by_line(lines, printer, answer),
        };
    }
    let listed = listed(args, queries)?;
    printer.begin()?;
    match args.all {
        true => answer_each(&mut printer, queries.graph.vertices_on(queries.side), with),
        false => answer(&mut printer, listed),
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
