//! Files: scratch streams, the output being written, and finished files being read.

mod buckets;
mod checkpoint;
mod file;
mod mapped;
mod output;
mod spool;
mod workspace;

pub(crate) use buckets::{Bucket, BucketWriter};
pub(crate) use file::{DiskFile, Volume};
pub(crate) use mapped::StoredFile;
pub use mapped::is_panther_file;
pub(crate) use output::{Output, Staged};
pub(crate) use spool::{Reader, Spool};
pub(crate) use workspace::Workspace;
