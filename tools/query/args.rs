//! The arguments of `panther-query`.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{ArgGroup, Parser, ValueEnum};
use panther::{Query, Scale, Side};

use crate::tools::shared::command::Failure;
use crate::tools::shared::destination::Destination;
use crate::tools::shared::format::Format;
use crate::tools::shared::reading::{ReadingArgs, check_stdin, usage};
use crate::tools::shared::resources::ResourceArgs;
use crate::tools::shared::sampling::SamplingArgs;

/// Find the vertices that are most similar to a vertex.
///
/// Similar vertices lie on the same short random paths, and a query computes how often they do.
/// With two sides, such as users and items, the default is the related score, which favours no
/// best-sellers. With --structural, they have the same role in the network, wherever they are.
#[derive(Parser, Debug)]
#[command(name = "panther-query", version)]
#[command(group(ArgGroup::new("queries").required(true).args(["vertices", "all", "from_file", "pairs"])))]
#[command(
    override_usage = "panther-query [OPTIONS] <INDEX> <VERTEX...|--all|--from-file FILE|--pairs FILE>"
)]
pub struct Args {
    /// A .pidx, or an edge list or .pgraph from which a temporary index is built
    pub index: PathBuf,

    /// The labels of the vertices to ask about
    #[arg(value_name = "VERTEX", allow_negative_numbers = true)]
    pub vertices: Vec<String>,

    /// The most matches for each vertex [default: 10]
    #[arg(short, value_name = "N")]
    k: Option<usize>,

    /// Ask about every vertex
    #[arg(long)]
    pub all: bool,

    /// Ask about the labels in a file, one a line; with -, each line is answered as it arrives
    #[arg(long, value_name = "FILE")]
    pub from_file: Option<PathBuf>,

    /// Give the score of each pair in a file, two labels a line; with -, as each line arrives
    #[arg(long, value_name = "FILE", conflicts_with = "with")]
    pub pairs: Option<PathBuf>,

    /// The vertices are one query, such as a basket; in a file, a tab and a weight may follow each
    #[arg(long, conflicts_with_all = ["all", "pairs", "with"])]
    pub together: bool,

    /// The side of a two-sided network that the vertices are on [default: source, or the one that a basket's labels settle]
    #[arg(long, value_parser = PossibleValuesParser::new(Side::BOTH.map(Side::name)).try_map(|name| name.parse::<Side>()))]
    pub side: Option<Side>,

    /// Read and print the ids that --labels replaced by names
    #[arg(long)]
    pub ids: bool,

    /// Answer for the rest where a listed vertex is unknown, and count those in one warning
    #[arg(long)]
    pub skip_unknown: bool,

    /// Give the score with this one vertex, in place of a ranking
    #[arg(long, value_name = "OTHER", allow_negative_numbers = true)]
    pub with: Option<String>,

    /// The form of the results [default: by the output's extension, table on a terminal, or tsv]
    #[arg(long)]
    pub format: Option<Format>,

    /// Write the results to a file, which is replaced only once they are whole
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,

    /// End each answer with an empty line, so that a program can tell that it is whole
    #[arg(long)]
    pub separate: bool,

    /// Find vertices with the same role (Panther++)
    #[arg(long, help_heading = "Method")]
    pub structural: bool,

    /// With --structural, take the matches from another index
    #[arg(long = "in", value_name = "OTHER.pidx", help_heading = "Method")]
    pub other: Option<PathBuf>,

    /// With --structural, multiply each network's vectors by its number of vertices
    #[arg(long, value_name = "BY", help_heading = "Method")]
    scale: Option<ScaleArg>,

    /// Give the related score, which favours no best-sellers; the default with two sides
    #[arg(long, help_heading = "Method")]
    related: bool,

    /// Give the path score, computed from the graph around the vertex; the default with one side
    #[arg(long, help_heading = "Method")]
    refine: bool,

    /// Multiply the work of computing the scores, and so their precision [default: 1]
    #[arg(long, value_name = "E", help_heading = "Method", allow_negative_numbers = true)]
    effort: Option<f64>,

    /// Count the index's sampled paths, as the paper does: a quick lookup, and a rough estimate
    #[arg(long, help_heading = "Method")]
    pub sampled: bool,

    /// Give the exact matches, by the path score unless --related; a query may read the whole graph
    #[arg(long, help_heading = "Method")]
    exact: bool,

    /// Find new links: no neighbours, and on a two-sided network only the other side
    #[arg(long, help_heading = "Method")]
    recommend: bool,

    /// Divide the path score by the two own ones: at 0 a share of the vertex's paths, at 0.5 a cosine
    #[arg(long, value_name = "A", help_heading = "Method", allow_negative_numbers = true)]
    normalize: Option<f64>,

    /// Add the shared paths, a 95% interval and the commonest routes, or else the two vectors
    #[arg(long, help_heading = "Method")]
    pub explain: bool,

    /// Leave out the vertex's neighbours, as when recommending new links
    #[arg(long, help_heading = "Filters")]
    exclude_neighbors: bool,

    /// Allow only the matches listed in a file; with --in, they are the other index's vertices
    #[arg(long, value_name = "FILE", help_heading = "Filters")]
    pub among: Option<PathBuf>,

    /// Never give the matches listed in a file
    #[arg(long, value_name = "FILE", help_heading = "Filters")]
    pub exclude: Option<PathBuf>,

    /// Never give a query the matches that a file pairs it with, two labels a line
    #[arg(long, value_name = "FILE", help_heading = "Filters")]
    pub exclude_pairs: Option<PathBuf>,

    /// Leave out matches that score less
    #[arg(long, value_name = "S", help_heading = "Filters", allow_negative_numbers = true)]
    min_score: Option<f64>,

    #[command(flatten)]
    pub sampling: SamplingArgs,

    #[command(flatten)]
    pub reading: ReadingArgs,

    #[command(flatten)]
    pub resources: ResourceArgs,
}

#[derive(ValueEnum, Clone, Copy, Debug)]
enum ScaleArg {
    Vertices,
}

impl Args {
    /// The query, apart from what needs an open index.
    pub fn query(&self) -> Result<Query, Failure> {
        check_stdin(self.inputs())?;
        let ranks = self.k.is_some()
            || self.exclude_neighbors
            || self.among.is_some()
            || self.exclude.is_some()
            || self.exclude_pairs.is_some()
            || self.min_score.is_some();
        if (self.with.is_some() || self.pairs.is_some()) && ranks {
            let option =
                if self.with.is_some() { "--with gives one" } else { "--pairs gives each" };
            return Err(usage(format!(
                "{option} pair's score, so there is no ranking for -k or a filter to cut"
            )));
        }
        let query = Query::new()
            .structural(self.structural)
            .sampled(self.sampled)
            .together(self.together)
            .related(self.related)
            .refine(self.refine)
            .exact(self.exact)
            .recommend(self.recommend)
            .exclude_neighbors(self.exclude_neighbors);
        let query = self.k.into_iter().fold(query, Query::k);
        let query = self.effort.into_iter().fold(query, Query::effort);
        let query = self.normalize.into_iter().fold(query, Query::normalize);
        let query = self.min_score.into_iter().fold(query, Query::min_score);
        Ok(self
            .scale
            .into_iter()
            .fold(query, |query, ScaleArg::Vertices| query.scale(Scale::Vertices)))
    }

    fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        let lists = [&self.from_file, &self.pairs, &self.among, &self.exclude, &self.exclude_pairs];
        let others = lists.into_iter().chain([&self.other, &self.reading.labels]).flatten();
        [&self.index].into_iter().chain(others)
    }

    /// Where the results go, and in which form.
    pub fn destination(&self) -> Result<Destination, Failure> {
        let out = Destination::open(self.output.as_deref(), self.format)?;
        match out.format {
            Format::Dot if self.explain => {
                Err(usage("--explain adds columns, and --format dot has none"))
            }
            Format::Parquet if self.separate => {
                Err(usage("--separate adds empty lines, and --format parquet has none"))
            }
            Format::Json if self.separate => {
                Err(usage("--separate ends each answer, and json is one array; use jsonl"))
            }
            _ => Ok(out),
        }
    }

    /// The names of the result columns.
    pub fn columns(&self) -> Vec<&'static str> {
        let extra: &[_] = match (self.structural, self.explain) {
            (false, false) => &[],
            (false, true) => &["shared_paths", "low", "high", "routes"],
            (true, false) => &["distance"],
            (true, true) => &["distance", "query_vector", "match_vector"],
        };
        [&["query", "rank", "match", "score"], extra].concat()
    }
}
