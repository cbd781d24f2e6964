//! `panther-match`: the same vertices in two networks.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use clap::Parser;
use indicatif::HumanCount;
use panther::{Graph, MatchedPair, Matcher, Matching, Resources, Side, Sides, VertexId};

use crate::tools::shared::command::{Failure, note};
use crate::tools::shared::lists::{Line, Lines, Lookup, Pairs, Skipped};
use crate::tools::shared::reading::{self, ReadingArgs, usage};
use crate::tools::shared::resources::ResourceArgs;
use crate::tools::shared::rows::{Cell, OutputArgs, RowWriter};
use crate::tools::shared::tool::{Command, Example, Tool};
use crate::tools::shared::typed::{Column, Kind};

const COLUMNS: [Column; 6] = [
    ("query", Kind::Text),
    ("rank", Kind::Integer),
    ("match", Kind::Text),
    ("score", Kind::Number),
    ("shared_neighbors", Kind::Integer),
    ("support", Kind::Text),
];
/// The columns without `--explain`.
const PLAIN_COLUMNS: usize = 4;
/// An explanation counts all supporting pairs, and names so many.
const NAMED_SUPPORTERS: usize = 10;

/// Find the same people, or other vertices, in two networks.
///
/// Two vertices are likely the same if their neighbours are. Labels play no part unless they are
/// given as seeds. Each row is a vertex of A, its counterpart in B, and a confidence: the
/// probability that they are the same.
#[derive(Parser, Debug)]
#[command(name = "panther-match", version)]
struct Args {
    /// The first network: an edge list (- is standard input), a graph or an index
    a: PathBuf,

    /// The second network
    b: PathBuf,

    /// Pairs that are known to be the same: a label of A and one of B on each line
    #[arg(long, value_name = "FILE", help_heading = "Matching")]
    seeds: Option<PathBuf>,

    /// Skip the seeds that name an unknown vertex, and count those in one warning
    #[arg(long, requires = "seeds", help_heading = "Matching")]
    skip_unknown: bool,

    /// List each vertex's N likeliest counterparts, in place of one-to-one pairs
    #[arg(short, value_name = "N", help_heading = "Matching")]
    k: Option<usize>,

    /// Leave out the pairs of less confidence [default: 0.5, or with -k none]
    #[arg(long, value_name = "P", allow_negative_numbers = true, help_heading = "Matching")]
    min_score: Option<f64>,

    /// The side of bipartite networks that the seeds and the rows are on
    #[arg(long, value_name = "source|target", default_value_t, help_heading = "Matching")]
    side: Side,

    /// Seed of the random choices
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = "Matching")]
    seed: u64,

    /// Add the matched neighbours that support each pair: their number, and the first ten
    #[arg(long, help_heading = "Matching")]
    explain: bool,

    /// File of name<TAB>id lines for B, where --labels is for A alone
    #[arg(long, value_name = "NAMES", help_heading = "Reading edge lists")]
    other_labels: Option<PathBuf>,

    #[command(flatten)]
    output: OutputArgs,

    #[command(flatten)]
    reading: ReadingArgs,

    #[command(flatten)]
    resources: ResourceArgs,
}

pub const TOOL: Tool = Tool::of::<Args>();

impl Command for Args {
    const NAME: &str = "match";
    const EXAMPLES: &[Example] = &[
        (
            "Find each member of a club among the accounts of its chat",
            "panther match examples/club.tsv examples/chat.tsv",
        ),
        (
            "Start from known pairs, and give the reasons for each new one",
            "panther match examples/club.tsv examples/chat.tsv --seeds examples/known.tsv --explain",
        ),
    ];

    fn run(args: Self) -> Result<(), Failure> {
        // A file of names may be read for both networks.
        let shared_names = args.reading.names().filter(|_| args.other_labels.is_none());
        reading::check_stdin(args.inputs().chain(shared_names))?;
        let matcher = args.k.into_iter().fold(Matcher::new().seed(args.seed), Matcher::k);
        let matcher = args.min_score.into_iter().fold(matcher, Matcher::min_score);
        matcher.validate()?;
        let columns = &COLUMNS[..if args.explain { COLUMNS.len() } else { PLAIN_COLUMNS }];
        let rows = args.output.open(columns)?;

        let resources = args.resources.resources();
        let a = args.open(&args.a, None, &resources)?;
        let b = args.open(&args.b, args.other_labels.as_deref(), &resources)?;
        if args.side == Side::Target && a.sides() != Some(Sides::Bipartite) {
            return Err(usage(
                "--side target needs bipartite networks; read them with --bipartite",
            ));
        }
        let seeds =
            args.seeds.as_deref().map(|path| args.read_seeds(path, [&a, &b])).transpose()?;
        let matching = matcher.resources(resources).run(&a, &b, &seeds.unwrap_or_default())?;
        args.print(&matching, [&a, &b], rows)?;
        summarize(&matching, args.resources.quiet);
        Ok(())
    }
}

impl Args {
    fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        let optional = self.seeds.iter().chain(&self.other_labels);
        [&self.a, &self.b].into_iter().chain(optional).chain(self.reading.names())
    }

    /// The options for reading apply to each network that is an edge list.
    fn open(
        &self,
        path: &Path,
        names: Option<&Path>,
        limits: &Resources,
    ) -> Result<Graph, Failure> {
        let paths = [path.to_owned()];
        let both_stored = reading::is_stored(&self.a) && reading::is_stored(&self.b);
        let edges = match reading::is_stored(path) {
            true if names.is_some() => {
                return Err(usage(
                    "--other-labels needs B to be an edge list, and it is a Panther file",
                ));
            }
            true if !both_stored => None,
            _ => self.reading.edge_list(&paths)?,
        };
        let Some(edges) = edges else { return Ok(Graph::open_with(path, limits)?) };
        let edges =
            names.into_iter().fold(edges, |edges, names| edges.labels(reading::input(names)));
        let (graph, report) = edges.ingest_temporary(limits)?;
        reading::summarize(&report, self.resources.quiet);
        Ok(graph)
    }

    fn read_seeds(
        &self,
        path: &Path,
        graphs: [&Graph; 2],
    ) -> Result<Vec<(VertexId, VertexId)>, Failure> {
        let skipped = Skipped::default();
        let lookups = [(graphs[0], &self.a), (graphs[1], &self.b)].map(|(graph, name)| Lookup {
            graph,
            name: Some(name),
            side: self.side,
            of_matches: false,
            either_side: false,
            skipped: self.skip_unknown.then_some(&skipped),
        });
        let mut lines = Pairs::open(path, &self.reading.list_dialect(), lookups)?;
        // For each network, a vertex's counterpart and the line that gave it.
        let mut given = [HashMap::new(), HashMap::new()];
        while let Some(line) = lines.next_line() {
            let Line::Item((vertex, other)) = line? else { continue };
            for (end, (own, new)) in [(vertex, other), (other, vertex)].into_iter().enumerate() {
                let &mut (old, line) = given[end].entry(own).or_insert((new, lines.line()));
                if old != new {
                    let (own, old) = (graphs[end].label(own)?, graphs[1 - end].label(old)?);
                    let (own, old) = (own.text(), old.text());
                    let cause =
                        format!("{own:?} has two counterparts: line {line} gave it {old:?}");
                    return Err(lines.blame(cause.into()));
                }
            }
        }
        skipped.warn();
        if given[0].is_empty() {
            note(&format!("warning: {} gives no seed", path.display()));
        }
        Ok(given[0].iter().map(|(&vertex, &(other, _))| (vertex, other)).collect())
    }

    fn print(
        &self,
        matching: &Matching,
        [a, b]: [&Graph; 2],
        mut rows: RowWriter,
    ) -> Result<(), Failure> {
        rows.set_kind(0, Kind::of_labels(a, self.side)?)?;
        rows.set_kind(2, Kind::of_labels(b, self.side)?)?;
        for batch in matching.pairs.chunks(a.label_batch_len().min(b.label_batch_len())) {
            let shown = || batch.iter().filter(|pair| a.side_of(pair.vertex) == self.side);
            let ours = a.label_table(shown().map(|pair| pair.vertex))?;
            let theirs = b.label_table(shown().map(|pair| pair.counterpart))?;
            for pair in shown() {
                let (vertex, other) = (ours.get(pair.vertex)?, theirs.get(pair.counterpart)?);
                let (vertex, other) = (vertex.text(), other.text());
                let (count, named) = if self.explain {
                    describe_support(matching, pair, [a, b])?
                } else {
                    Default::default()
                };
                let cells = [
                    Cell::Text(&vertex),
                    Cell::Integer(pair.rank.into()),
                    Cell::Text(&other),
                    Cell::Number(pair.score),
                    Cell::Integer(count),
                    Cell::Text(&named),
                ];
                rows.write(&cells[..if self.explain { cells.len() } else { PLAIN_COLUMNS }])?;
            }
        }
        rows.finish()
    }
}

/// The number of supporting pairs, and the first of them as `a = b; c = d`.
fn describe_support(
    matching: &Matching,
    pair: &MatchedPair,
    [a, b]: [&Graph; 2],
) -> Result<(u64, String), Failure> {
    let support = matching.support(pair)?;
    let name = |&(vertex, other): &(VertexId, VertexId)| {
        Ok(format!("{} = {}", a.label(vertex)?, b.label(other)?))
    };
    let named =
        support.iter().take(NAMED_SUPPORTERS).map(name).collect::<panther::Result<Vec<_>>>()?;
    Ok((support.len() as u64, named.join("; ")))
}

fn summarize(matching: &Matching, quiet: bool) {
    let count = |number: usize| HumanCount(number as u64);
    if !quiet {
        let beside = match matching.seeds {
            0 => String::new(),
            seeds => format!(" beside {} seeds", count(seeds)),
        };
        note(&format!(
            "matched {} vertices{beside}, {} of them with a confidence of 0.9 or more",
            count(matching.matched),
            count(matching.confident),
        ));
    }
    if let Some(check) = matching.seed_check.filter(|_| !quiet) {
        note(&format!(
            "check: of {} seeds held back, it matched {}, with {} right (precision {:.2}); \
             {} were confident, with {} right",
            count(check.held_back),
            count(check.matched),
            count(check.right),
            check.right as f64 / check.matched.max(1) as f64,
            count(check.confident),
            count(check.confident_right),
        ));
    }
    if let Some(warning) = matching.warning() {
        note(&format!("warning: {warning} (--seeds FILE)"));
    }
}
