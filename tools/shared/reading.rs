//! The options for reading edge lists, and the summary of what was read.

use std::path::{Path, PathBuf};

use clap::error::ErrorKind;
use indicatif::HumanCount;
use panther::{
    Columns, Delimiter, Dialect, EdgeList, Encoding, IngestReport, Input, Repeats, Side, Sides,
};

use crate::tools::shared::command::{Failure, note};

#[derive(clap::ValueEnum, Clone, Copy, Debug)]
enum RepeatsArg {
    Sum,
    Max,
    Count,
    Last,
}

#[derive(clap::Args, Debug)]
#[command(next_help_heading = "Reading edge lists")]
#[group(id = "reading")]
pub struct ReadingArgs {
    /// Sources and targets are two kinds of vertex, such as users and items
    #[arg(long, conflicts_with = "directed")]
    bipartite: bool,

    /// Keep direction: each label is a source for its edges out and a target for its edges in
    #[arg(long)]
    directed: bool,

    /// File of name<TAB>id lines; the names become the labels
    #[arg(long, value_name = "NAMES")]
    pub labels: Option<PathBuf>,

    /// The same for the sources of a bipartite network alone
    #[arg(long, value_name = "NAMES")]
    source_labels: Option<PathBuf>,

    /// The same for its targets alone
    #[arg(long, value_name = "NAMES")]
    target_labels: Option<PathBuf>,

    /// What becomes of a repeated edge [default: the last rating stands, and other weights add up]
    #[arg(long, value_name = "RULE")]
    repeats: Option<RepeatsArg>,

    /// Ignore any weights
    #[arg(long)]
    unweighted: bool,

    /// The columns to read, by header name or by position from 1
    #[arg(long, value_name = "SOURCE,TARGET[,WEIGHT]")]
    columns: Option<Columns>,

    /// The separator, such as : or ::, or tab, space, comma, semicolon or bar
    #[arg(long, value_name = "C")]
    delimiter: Option<Delimiter>,

    /// The text encoding, such as utf-8, utf-16le or windows-1252
    #[arg(long, value_name = "E")]
    encoding: Option<Encoding>,

    /// The first row names the columns
    #[arg(long, conflicts_with = "no_header")]
    header: bool,

    /// The first row is an edge
    #[arg(long)]
    no_header: bool,

    /// Each line is a vertex and then its neighbours
    #[arg(long, conflicts_with = "columns")]
    adjacency: bool,

    /// Skip the rows that lack an end or a weight, and count them
    #[arg(long)]
    skip_missing: bool,
}

/// A failure that exits with the status for wrong usage.
pub fn usage(message: impl std::fmt::Display) -> Failure {
    clap::Error::raw(ErrorKind::ArgumentConflict, message).into()
}

pub fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

/// Whether this is a graph, an index or a shard, and so no edge list.
pub fn is_stored(path: &Path) -> bool {
    !is_stdin(path) && panther::is_panther_file(path)
}

pub fn input(path: &Path) -> Input {
    if is_stdin(path) { Input::stdin() } else { Input::path(path) }
}

pub fn check_stdin<'a>(paths: impl IntoIterator<Item = &'a PathBuf>) -> Result<(), Failure> {
    match paths.into_iter().filter(|path| is_stdin(path)).count() {
        0 | 1 => Ok(()),
        _ => Err(usage("standard input (-) can be read only once")),
    }
}

impl ReadingArgs {
    /// Whether the bytes of CR and LF stand for those characters alone.
    pub fn is_ascii_compatible(&self) -> bool {
        self.encoding.is_none_or(|encoding| !encoding.to_string().starts_with("UTF-16"))
    }

    pub fn dialect(&self) -> Dialect {
        let mut dialect = Dialect::new().adjacency(self.adjacency).skip_missing(self.skip_missing);
        if let Some(columns) = &self.columns {
            dialect = dialect.columns(columns.clone());
        }
        if let Some(delimiter) = self.delimiter {
            dialect = dialect.delimiter(delimiter);
        }
        if let Some(encoding) = self.encoding {
            dialect = dialect.encoding(encoding);
        }
        if self.header || self.no_header { dialect.header(self.header) } else { dialect }
    }

    /// For a list that is read beside edge lists, and need not have a header because they do.
    pub fn list_dialect(&self) -> Dialect {
        self.encoding.into_iter().fold(Dialect::new(), Dialect::encoding)
    }

    /// The edges in `paths`, or `None` if that is one graph or index, which needs no reading.
    pub fn edge_list(&self, paths: &[PathBuf]) -> Result<Option<EdgeList<'static>>, Failure> {
        if let Some(stored) = paths.iter().find(|path| is_stored(path)) {
            let given = [
                ("other inputs", paths.len() > 1),
                ("--bipartite", self.bipartite),
                ("--directed", self.directed),
                ("--source-labels", self.source_labels.is_some()),
                ("--target-labels", self.target_labels.is_some()),
                ("--labels", self.labels.is_some()),
                ("--repeats", self.repeats.is_some()),
                ("--unweighted", self.unweighted),
                ("--columns", self.columns.is_some()),
                ("--adjacency", self.adjacency),
                ("--skip-missing", self.skip_missing),
                ("--delimiter", self.delimiter.is_some()),
                ("--header or --no-header", self.header || self.no_header),
            ];
            return match given.iter().find(|(_, given)| *given) {
                Some((what, _)) => Err(usage(format!(
                    "{} is not an edge list but a Panther file, so {what} cannot be used with it",
                    stored.display()
                ))),
                None => Ok(None),
            };
        }
        self.text_edges(paths, &[]).map(Some)
    }

    /// The files of names.
    pub fn names(&self) -> impl Iterator<Item = &PathBuf> {
        [&self.labels, &self.source_labels, &self.target_labels].into_iter().flatten()
    }

    /// The edges in `paths` without those in `removed`. None of them may be a graph or an index.
    pub fn text_edges(
        &self,
        paths: &[PathBuf],
        removed: &[PathBuf],
    ) -> Result<EdgeList<'static>, Failure> {
        check_stdin(paths.iter().chain(removed).chain(self.names()))?;
        if let Some(stored) = paths.iter().chain(removed).find(|path| is_stored(path)) {
            return Err(usage(format!(
                "{0} is not an edge list but a Panther file, which can only be the first input; \
                 `panther-inspect export {0} edges` prints its edges",
                stored.display()
            )));
        }
        let side_labels = [&self.source_labels, &self.target_labels];
        let mut edges = EdgeList::from_files(paths.iter().map(|path| input(path)))
            .dialect(self.dialect())
            .bipartite(self.bipartite)
            .directed(self.directed)
            .unweighted(self.unweighted);
        for (side, names) in Side::BOTH.into_iter().zip(side_labels) {
            if let Some(names) = names {
                edges = edges.labels_on(side, input(names));
            }
        }
        if let Some(names) = &self.labels {
            edges = edges.labels(input(names));
        }
        for path in removed {
            edges = edges.remove(EdgeList::from_files([input(path)]).dialect(self.dialect()));
        }
        Ok(match self.repeats {
            Some(RepeatsArg::Sum) => edges.repeats(Repeats::Sum),
            Some(RepeatsArg::Max) => edges.repeats(Repeats::Max),
            Some(RepeatsArg::Count) => edges.repeats(Repeats::Count),
            Some(RepeatsArg::Last) => edges.repeats(Repeats::Last),
            None => edges,
        })
    }
}

fn describe_vertices(report: &IngestReport) -> String {
    let [sources, targets] = [report.sources, report.targets].map(|n| HumanCount(n.into()));
    match report.sides {
        None => format!("{sources} vertices"),
        Some(Sides::Directed) => format!("directed, {sources} labels on each side"),
        Some(_) => format!("bipartite, {sources} sources and {targets} targets"),
    }
}

/// Says what was understood. Warnings are given even when `quiet`.
pub fn summarize(report: &IngestReport, quiet: bool) {
    for file in &report.files {
        if !quiet {
            note(&format!("read {file}"));
        }
        file.warnings
            .iter()
            .for_each(|warning| note(&format!("warning: {}: {warning}", file.name)));
    }
    report.warnings.iter().for_each(|warning| note(&format!("warning: {warning}")));
    if let Some(update) = report.update.filter(|_| !quiet) {
        let zeros = match update.removed_zeros {
            0 => String::new(),
            pairs => format!(", pairs of weight 0 removed: {}", HumanCount(pairs)),
        };
        note(&format!(
            "update: vertices added: {}, edges added: {}, edges removed: {}, vertices removed: {}{zeros}",
            HumanCount(update.added_vertices.into()),
            HumanCount(update.added_edges),
            HumanCount(update.removed_edges),
            HumanCount(update.removed_vertices.into()),
        ));
    }
    if !quiet {
        let incomplete = match report.files.iter().map(|file| file.incomplete_rows).sum() {
            0 => String::new(),
            rows => format!(", rows with a missing value skipped: {}", HumanCount(rows)),
        };
        note(&format!(
            "graph: {}, {} {}edges; repeats merged: {}, self-loops: {}, zero weights dropped: {}, lines skipped: {}{incomplete}",
            describe_vertices(report),
            HumanCount(report.edges),
            if report.weighted { "weighted " } else { "" },
            HumanCount(report.repeats_merged),
            HumanCount(report.self_loops),
            HumanCount(report.zero_weights),
            HumanCount(report.files.iter().map(|file| file.skipped_lines).sum()),
        ));
    }
}
