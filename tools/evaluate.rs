//! `panther-evaluate`: how well recommending works on a network.

use std::path::PathBuf;

use clap::Parser;
use indicatif::HumanCount;
use panther::{Evaluation, EvaluationReport, Graph, GraphSource, Queries, Side};

use crate::tools::shared::command::{Failure, note};
use crate::tools::shared::rows::{Cell, OutputArgs, RowWriter};
use crate::tools::shared::tool::{Command, Example, Tool};
use crate::tools::shared::typed::{Column, Kind};
use crate::tools::shared::{reading, resources};

const COLUMNS: &[Column] = &[
    ("method", Kind::Text),
    ("normalize", Kind::Number),
    ("recall", Kind::Number),
    ("recall_error", Kind::Number),
    ("ndcg", Kind::Number),
];

/// Find out how well recommending works on your network, and with which setting.
///
/// It hides some edges, recommends from the rest, and prints how many of the hidden edges Panther
/// and some simpler methods find. The summary says which setting to use.
#[derive(Parser, Debug)]
#[command(name = "panther-evaluate", version)]
struct Args {
    /// Edge lists (- is standard input), a graph or an index
    #[arg(required = true)]
    edges: Vec<PathBuf>,

    /// Look for these edges, such as later ones, and hide none of the network's
    #[arg(long, value_name = "EDGES", help_heading = "Hidden edges")]
    test: Option<PathBuf>,

    /// The share of the edges to hide [default: 0.1]
    #[arg(long, value_name = "SHARE", conflicts_with = "test", allow_negative_numbers = true)]
    #[arg(help_heading = "Hidden edges")]
    holdout: Option<f64>,

    /// Seed of the hidden edges and of the choice of queries
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = "Hidden edges")]
    seed: u64,

    /// Recommendations for each vertex
    #[arg(short, value_name = "N", default_value_t = 20, help_heading = "Queries")]
    k: usize,

    /// How many vertices with a hidden edge to ask [default: all, or on a large network a sample]
    #[arg(long, value_name = "N|all", help_heading = "Queries")]
    queries: Option<Queries>,

    /// The side that gets the recommendations, where there are two
    #[arg(long, value_name = "source|target", default_value_t, help_heading = "Queries")]
    side: Side,

    /// Steps in a path [default: an index's own, or 5]
    #[arg(long, value_name = "T", help_heading = "Queries")]
    steps: Option<u32>,

    /// Multiply the work of each query [default: 1]
    #[arg(long, value_name = "E", allow_negative_numbers = true, help_heading = "Queries")]
    effort: Option<f64>,

    /// Use exact scores, which is far slower
    #[arg(long, help_heading = "Queries")]
    exact: bool,

    #[command(flatten)]
    output: OutputArgs,

    #[command(flatten)]
    reading: reading::ReadingArgs,

    #[command(flatten)]
    resources: resources::ResourceArgs,
}

pub const TOOL: Tool = Tool::of::<Args>();

impl Command for Args {
    const NAME: &str = "evaluate";
    const EXAMPLES: &[Example] = &[
        ("Hide a tenth of the edges, and look for them", "panther evaluate examples/club.tsv"),
        (
            "Judge short lists, with and without the edges' direction",
            "panther evaluate examples/office.tsv --directed --holdout 0.3 -k 3",
        ),
    ];

    fn run(args: Self) -> Result<(), Failure> {
        // The files of names are read for the network, and again for the test edges.
        let for_test = args.test.iter().flat_map(|test| args.reading.names().chain([test]));
        let stored = matches!(&args.edges[..], [only] if reading::is_stored(only));
        let names = args.reading.names().filter(|_| !stored);
        reading::check_stdin(args.edges.iter().chain(names).chain(for_test))?;
        let rows = args.output.open(COLUMNS)?;
        let (evaluation, resources) = (args.evaluation(), args.resources.resources());
        // Beside a stored network, the options for reading are those of the test edges.
        let edges = match args.test {
            Some(_) if stored => None,
            _ => args.reading.edge_list(&args.edges)?,
        };
        let network: GraphSource = match edges {
            Some(edges) => edges.into(),
            None => (&Graph::open_with(&args.edges[0], &resources)?).into(),
        };
        let evaluation = evaluation.resources(resources);
        let report = match &args.test {
            Some(test) => {
                let test = args.reading.text_edges(std::slice::from_ref(test), &[])?;
                evaluation.run_with_test(network, test)?
            }
            None => evaluation.run(network)?,
        };
        describe(&report, args.resources.quiet);
        print_scores(&report, rows)?;
        if !args.resources.quiet {
            note(&format!("advice: {}", report.advice()));
        }
        Ok(())
    }
}

impl Args {
    fn evaluation(&self) -> Evaluation {
        let evaluation = Evaluation::new().k(self.k).seed(self.seed).side(self.side);
        let evaluation = self.holdout.into_iter().fold(evaluation, Evaluation::holdout);
        let evaluation = self.queries.into_iter().fold(evaluation, Evaluation::queries);
        let evaluation = self.steps.into_iter().fold(evaluation, Evaluation::steps);
        self.effort.into_iter().fold(evaluation, Evaluation::effort).exact(self.exact)
    }
}

fn describe(report: &EvaluationReport, quiet: bool) {
    for ingest in report.ingest.iter().chain(&report.test_ingest) {
        reading::summarize(ingest, quiet);
    }
    report.warnings.iter().for_each(|warning| note(&format!("warning: {warning}")));
    if !quiet {
        let all = report.vertices_with_hidden_edges;
        let asked = match report.queries {
            queries if queries == all => "all".into(),
            queries => format!("a sample of {} among the", HumanCount(queries)),
        };
        note(&format!(
            "hid {} edges and kept {}; asked {asked} {} vertices with a hidden edge",
            HumanCount(report.hidden_edges),
            HumanCount(report.visible_edges),
            HumanCount(all),
        ));
    }
}

fn print_scores(report: &EvaluationReport, mut rows: RowWriter) -> Result<(), Failure> {
    for score in &report.scores {
        rows.write(&[
            Cell::Text(score.method),
            score.normalize.map_or(Cell::Missing, Cell::Number),
            Cell::Number(score.recall),
            Cell::Number(score.recall_error),
            Cell::Number(score.ndcg),
        ])?;
    }
    rows.finish()
}
