//! Everything that can go wrong.

pub(crate) mod text;

use std::io;
use std::path::{Path, PathBuf};

use bytesize::ByteSize;
use panther_formats::FormatError;

pub use text::{LineProblem, TextError};

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// A failure, with its cause and, where there is one, its remedy.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message says what its fields hold")]
pub enum Error {
    /// The operating system refused an operation on a file.
    #[error("cannot {action} {}: {source}", path.display())]
    #[non_exhaustive]
    Io { action: &'static str, path: PathBuf, source: io::Error },

    /// The operating system refused memory or threads.
    #[error("cannot get {what} from the system: {source}; lower --memory or --threads")]
    #[non_exhaustive]
    System { what: &'static str, source: io::Error },

    /// A text file is malformed or ambiguous.
    #[error(transparent)]
    Text(#[from] TextError),

    /// A stored file is damaged, too new, or not Panther's.
    #[error("{}: {source}", path.display())]
    #[non_exhaustive]
    Format { path: PathBuf, source: FormatError },

    /// A stored file is of another kind than the operation needs.
    #[error("{} is {found}, not {expected}; {remedy}", path.display())]
    #[non_exhaustive]
    WrongKind { path: PathBuf, expected: &'static str, found: &'static str, remedy: &'static str },

    /// The input has no edge.
    #[error("the graph is empty: found no edge with a weight above zero in {inputs}")]
    #[non_exhaustive]
    EmptyGraph { inputs: String },

    /// An edge given from memory is not valid.
    #[error("edge {number}: expected {expected}, found {found}")]
    #[non_exhaustive]
    BadEdge { number: u64, expected: &'static str, found: String },

    /// The input passes one of the documented limits.
    #[error("the input is too large: the limit is {limit}")]
    #[non_exhaustive]
    TooLarge { limit: &'static str },

    /// The file of names does not name a vertex.
    #[error(
        "{file} has no name for vertex {id:?}; expected a 'name<TAB>id' line for every vertex, \
         with the id written exactly as in the edge list (with two sides, --target-labels names \
         the targets alone)"
    )]
    #[non_exhaustive]
    Unnamed { file: String, id: String },

    /// The file of names pairs one name or id with two others.
    #[error(
        "{file} pairs {key:?} with both {first:?} and {second:?}; names and ids must be unique, \
         so drop or change one of them"
    )]
    #[non_exhaustive]
    NameClash { file: String, key: String, first: String, second: String },

    /// A file of names gives an id another name than the graph that it updates.
    #[error(
        "{file} calls {id:?} {given:?}, but the graph calls it {stored:?}; if the file has ids of \
         its own, use --no-ids, and to rename a vertex, ingest all the edges afresh"
    )]
    #[non_exhaustive]
    Renamed { file: String, id: String, given: String, stored: String },

    /// An update by ids has one that neither the graph nor a file of names knows.
    #[error(
        "{} has no vertex with the id {id:?}; give its name with --labels, --source-labels or \
         --target-labels, or use --no-ids if the update is by names",
        path.display()
    )]
    #[non_exhaustive]
    UnknownId { path: PathBuf, id: String },

    /// The labels of an update do not tell whether they are ids or names.
    #[error(
        "{id:?} is an id and {name:?} is a name; say which the update has with --ids or --no-ids"
    )]
    #[non_exhaustive]
    IdsOrNames { id: String, name: String },

    /// A vertex to remove is on both sides of a bipartite graph.
    #[error("{label:?} is both a source and a target; say which to remove with --side")]
    #[non_exhaustive]
    WhichSide { label: String },

    /// The graph remembers this update, whose weights would add up twice.
    #[error("this update is already applied to {}; use --again to add its weights once more", path.display())]
    #[non_exhaustive]
    AlreadyApplied { path: PathBuf },

    /// No vertex has this label.
    #[error("{} has no vertex {label:?}{}", path.display(), suggest(near))]
    #[non_exhaustive]
    UnknownVertex { path: PathBuf, label: String, near: Vec<String> },

    /// Only a vertex on the other side of a two-sided graph has this label.
    #[error(
        "{} has no {asked} {label:?}, but it has a {found} with that label; \
         ask for it with --side {found}",
        path.display()
    )]
    #[non_exhaustive]
    WrongSide { path: PathBuf, label: String, asked: &'static str, found: &'static str },

    /// A vertex or path number belongs to some other, larger file.
    #[error("{} has no {what} number {number}: it has {count}", path.display())]
    #[non_exhaustive]
    UnknownNumber { path: PathBuf, what: &'static str, number: u64, count: u64 },

    /// A parameter is out of range.
    #[error("{name} must be {expected}, found {found}")]
    #[non_exhaustive]
    Parameter { name: &'static str, expected: String, found: String },

    /// Two options make no sense together.
    #[error("{first} cannot be used with {second}: {reason}")]
    #[non_exhaustive]
    Conflict { first: &'static str, second: &'static str, reason: &'static str },

    /// The output would replace one of the inputs.
    #[error("{} is both an input and the output; choose another output", path.display())]
    #[non_exhaustive]
    OutputIsInput { path: PathBuf },

    /// The output would replace a file that Panther did not write.
    #[error("{} exists and is not a Panther file; remove it, or choose another output", path.display())]
    #[non_exhaustive]
    OutputIsForeign { path: PathBuf },

    /// A budget of memory or scratch space cannot work.
    #[error(
        "{name} of {} is too small for this work; the least that would do is {}MiB",
        ByteSize(*given), least.div_ceil(1 << 20)
    )]
    #[non_exhaustive]
    BudgetTooSmall { name: &'static str, given: u64, least: u64 },

    /// The budget would do, but the machine or the process's limits cannot honour it.
    #[error(
        "this work needs {} of memory, and the machine or a limit such as ulimit -v allows {}",
        ByteSize(*needed), ByteSize(*most)
    )]
    #[non_exhaustive]
    MachineTooSmall { needed: u64, most: u64 },

    /// A disk lacks the room for the work.
    #[error(
        "not enough free disk in {}: about {} are needed and {} are free; {remedy}",
        path.display(), ByteSize(*needed), ByteSize(*free)
    )]
    #[non_exhaustive]
    DiskTooSmall { path: PathBuf, needed: u64, free: u64, remedy: &'static str },

    /// Another process is writing the same output.
    #[error("another build is writing {}; wait for it, or choose another output", path.display())]
    #[non_exhaustive]
    Busy { path: PathBuf },

    /// The query needs the paths, and the index stores none.
    #[error("{} was built with --no-paths, and {what} needs the paths; {remedy}", path.display())]
    #[non_exhaustive]
    NoPaths { path: PathBuf, what: String, remedy: &'static str },

    /// The query needs what is made from sampled paths, and the index has no sample.
    #[error(
        "{} was built with --no-sample, and {what} needs a sample of paths; \
         give it to panther-index without --no-sample",
        path.display()
    )]
    #[non_exhaustive]
    NoSample { path: PathBuf, what: &'static str },

    /// The vertices that were given as one query do not make one.
    #[error("cannot ask about this basket: {problem}")]
    #[non_exhaustive]
    BadBasket { problem: String },

    /// An evaluation has no hidden edge that a method could find.
    #[error("cannot match these networks: {problem}")]
    #[non_exhaustive]
    CannotMatch { problem: String },

    #[error("there is nothing to evaluate: {problem}")]
    #[non_exhaustive]
    NothingToEvaluate { problem: String },

    /// Two indexes have vectors that cannot be compared.
    #[error(
        "cannot compare vectors: {} has {name} = {} and {} has {name} = {}; \
         rebuild one of them with the other's {flag}",
        paths[0].display(), values[0], paths[1].display(), values[1]
    )]
    #[non_exhaustive]
    Incomparable {
        name: &'static str,
        flag: &'static str,
        paths: Box<[PathBuf; 2]>,
        values: [u32; 2],
    },

    /// A shard was not given to a merge.
    #[error("shard {number}/{count} is missing; build it with --shard {number}/{count}")]
    #[non_exhaustive]
    MissingShard { number: u32, count: u32 },

    /// A shard was given to a merge twice.
    #[error("shard {number}/{count} is given twice: {} and {}", first.display(), second.display())]
    #[non_exhaustive]
    RepeatedShard { number: u32, count: u32, first: PathBuf, second: PathBuf },

    /// Two shards are not shares of one index.
    #[error("{} does not belong with {}: they differ in {what}", path.display(), other.display())]
    #[non_exhaustive]
    MismatchedShard { path: PathBuf, other: PathBuf, what: &'static str },

    /// [`Progress::cancelled`](crate::Progress::cancelled) asked for the work to stop.
    #[error("cancelled")]
    Cancelled,
}

fn suggest(near: &[String]) -> String {
    let quoted: Vec<String> = near.iter().map(|label| format!("{label:?}")).collect();
    if quoted.is_empty() { String::new() } else { format!("; did you mean {}?", quoted.join(", ")) }
}

impl Error {
    /// Whether the fault lies in the parameters, and not in the data or the machine.
    pub fn is_usage(&self) -> bool {
        matches!(
            self,
            Self::Parameter { .. }
                | Self::Conflict { .. }
                | Self::OutputIsInput { .. }
                | Self::OutputIsForeign { .. }
                | Self::BudgetTooSmall { .. }
        )
    }

    pub(crate) fn parameter(
        name: &'static str,
        expected: impl Into<String>,
        found: impl ToString,
    ) -> Self {
        Self::Parameter { name, expected: expected.into(), found: found.to_string() }
    }
}

/// Names the file that an operating-system error is about.
pub(crate) trait IoContext<T> {
    fn doing(self, action: &'static str, path: &Path) -> Result<T>;
}

impl<T> IoContext<T> for io::Result<T> {
    fn doing(self, action: &'static str, path: &Path) -> Result<T> {
        self.map_err(|source| Error::Io { action, path: path.to_owned(), source })
    }
}

/// Names the file that a format error is about.
pub(crate) trait FormatContext<T> {
    fn in_file(self, path: &Path) -> Result<T>;
}

impl<T> FormatContext<T> for panther_formats::Result<T> {
    #[inline]
    fn in_file(self, path: &Path) -> Result<T> {
        self.map_err(|source| Error::Format { path: path.to_owned(), source })
    }
}
