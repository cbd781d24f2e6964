//! How long work tells its caller where it stands.

use std::time::Duration;

/// A stage of long work.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stage {
    /// Reading edge lists.
    Read,
    /// Numbering the vertices.
    Number,
    /// Sorting the edges.
    Sort,
    /// Merging the edges into adjacency lists.
    Adjacency,
    /// Making the tables for weighted steps.
    Weights,
    /// Copying finished sections into place.
    Copy,
    /// Drawing paths into the path store.
    Walk,
    /// Sending paths to the ranges of vertices that they touch.
    Partition,
    /// Making the postings and the table.
    Count,
    /// Arranging the Panther++ vectors.
    Vectors,
    /// Sweeping the graph for what computed scores need.
    Presence,
    /// Comparing some stored lists with computed ones.
    Check,
    /// Waiting for the disk.
    Sync,
    /// Checking a file.
    Verify,
    /// Answering many queries.
    Query,
    /// Weighing the possible counterparts of vertices, round after round.
    Match,
}

impl Stage {
    /// A word for the stage.
    pub fn name(self) -> &'static str {
        self.words().0
    }

    /// What the stage's progress counts, in the plural.
    pub fn unit(self) -> &'static str {
        self.words().1
    }

    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Read => ("read", "bytes"),
            Self::Number => ("number", "labels"),
            Self::Sort => ("sort", "edges"),
            Self::Adjacency => ("adjacency", "vertices"),
            Self::Weights => ("weights", "vertices"),
            Self::Copy => ("copy", "bytes"),
            Self::Walk => ("walk", "paths"),
            Self::Partition => ("partition", "paths"),
            Self::Count => ("count", "vertices"),
            Self::Vectors => ("vectors", "vertices"),
            Self::Presence => ("presence", "vertices"),
            Self::Check => ("check", "vertices"),
            Self::Sync => ("sync", "bytes"),
            Self::Verify => ("verify", "bytes"),
            Self::Query => ("query", "vertices"),
            Self::Match => ("match", "vertices"),
        }
    }
}

/// Hears of the progress of long work, and can stop it. Any thread may call it.
///
/// ```
/// use panther::{Progress, Resources, Stage};
///
/// struct Log;
///
/// impl Progress for Log {
///     fn start(&self, stage: Stage, total: Option<u64>) {
///         eprintln!("{}: {total:?} {}", stage.name(), stage.unit());
///     }
/// }
///
/// let resources = Resources::new().progress(std::sync::Arc::new(Log));
/// ```
pub trait Progress: Send + Sync {
    /// A stage begins, or goes on after another: a build in several passes alternates two.
    fn start(&self, _stage: Stage, _total: Option<u64>) {}

    /// So many of the stage's units are done, counted from its very beginning.
    fn advance(&self, _done: u64) {}

    /// The work has ended, well or not.
    fn finish(&self) {}

    /// Asked often. `true` ends the work with [`Error::Cancelled`](crate::Error::Cancelled).
    fn cancelled(&self) -> bool {
        false
    }
}

/// What one stage cost, over all of its passes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StageReport {
    /// The stage.
    pub stage: Stage,
    /// Its time on the clock.
    pub time: Duration,
    /// The bytes that it read from files, whether or not the system had them cached.
    pub bytes_read: u64,
    /// The bytes that it wrote to files.
    pub bytes_written: u64,
}

/// What a piece of work cost.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Usage {
    /// Each stage, in the order in which they began.
    pub stages: Vec<StageReport>,
    /// The most bytes in scratch files at one time.
    pub peak_scratch: u64,
}

impl Usage {
    /// The time of all stages.
    pub fn time(&self) -> Duration {
        self.stages.iter().map(|stage| stage.time).sum()
    }
}
