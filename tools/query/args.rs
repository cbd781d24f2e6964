//! The arguments of `panther-query`.

use std::path::PathBuf;

use clap::{ArgGroup, Parser, ValueEnum};
use panther::{Query, Scale};

use crate::tools::shared::command::Failure;
use crate::tools::shared::reading::{ReadingArgs, check_stdin, usage};
use crate::tools::shared::resources::ResourceArgs;
use crate::tools::shared::sampling::SamplingArgs;

/// Find the vertices that are most similar to a vertex.
///
/// By default, similar vertices lie on the same short random paths. With --structural, they have
/// the same role in the network, wherever they are.
#[derive(Parser, Debug)]
#[command(name = "panther-query", version)]
#[command(group(ArgGroup::new("queries").required(true).args(["vertices", "all", "from_file"])))]
#[command(override_usage = "panther-query [OPTIONS] <INDEX> <VERTEX...|--all|--from-file FILE>")]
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

    /// Give the score with this one vertex, in place of a ranking
    #[arg(long, value_name = "OTHER", allow_negative_numbers = true)]
    pub with: Option<String>,

    /// The form of the results [default: table on a terminal, tsv elsewhere]
    #[arg(long)]
    pub format: Option<Format>,

    /// End each vertex's answer with an empty line, so that a program can tell that it is whole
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

    /// Score by fresh walks through the vertex: slower, and far more precise
    #[arg(long, help_heading = "Method")]
    pub refine: bool,

    #[arg(long, value_name = "N", help_heading = "Method")]
    #[arg(help = format!("With --refine, the number of walks [default: {}]", panther::DEFAULT_WALKS))]
    walks: Option<u64>,

    /// Add the shared paths, a 95% interval and the commonest routes, or else the two vectors
    #[arg(long, help_heading = "Method")]
    pub explain: bool,

    /// Leave out the vertex's neighbours, as when recommending new links
    #[arg(long, help_heading = "Filters")]
    exclude_neighbors: bool,

    /// Allow only the matches listed in a file; with --in, they are the other index's vertices
    #[arg(long, value_name = "FILE", help_heading = "Filters")]
    pub among: Option<PathBuf>,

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

#[derive(ValueEnum, Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Table,
    Tsv,
    Csv,
    Jsonl,
    Dot,
}

#[derive(ValueEnum, Clone, Copy, Debug)]
enum ScaleArg {
    Vertices,
}

impl Args {
    /// The query, apart from what needs an open index.
    pub fn query(&self) -> Result<Query, Failure> {
        check_stdin(
            [&self.index]
                .into_iter()
                .chain(&self.from_file)
                .chain(&self.among)
                .chain(&self.reading.labels),
        )?;
        let ranks = self.k.is_some()
            || self.exclude_neighbors
            || self.among.is_some()
            || self.min_score.is_some();
        if self.with.is_some() && ranks {
            return Err(usage(
                "--with gives one pair's score, so there is no ranking for -k or a filter to cut",
            ));
        }
        if self.explain && self.format == Some(Format::Dot) {
            return Err(usage("--explain adds columns, and --format dot has none"));
        }
        let query = Query::new()
            .structural(self.structural)
            .refine(self.refine)
            .exclude_neighbors(self.exclude_neighbors);
        let query = self.k.into_iter().fold(query, Query::k);
        let query = self.walks.into_iter().fold(query, Query::walks);
        let query = self.min_score.into_iter().fold(query, Query::min_score);
        Ok(self
            .scale
            .into_iter()
            .fold(query, |query, ScaleArg::Vertices| query.scale(Scale::Vertices)))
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
