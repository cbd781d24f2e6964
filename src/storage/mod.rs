//! Files: scratch space, the output being written, and finished files being read.
//!
//! | word | meaning |
//! |---|---|
//! | spool | a file that is written from front to back, through a buffer |
//! | bucket | one of many sequences of bytes that share a scratch file, in segments |
//! | workspace | `OUTPUT.partial`, the folder that holds an output's spools until it is whole |
//! | checkpoint | the record from which a stopped output goes on |
//! | volume | the file system that holds a folder |

mod access;
mod buckets;
mod bus_errors;
mod checkpoint;
mod direct;
mod early_sync;
mod file;
mod lock;
mod mapped;
mod output;
mod replacement;
mod spool;
mod volume;
mod watched;
mod workspace;

pub(crate) use buckets::{Bucket, fill_buckets};
pub(crate) use file::DiskFile;
pub(crate) use lock::same_file;
pub(crate) use mapped::StoredFile;
pub use mapped::is_panther_file;
pub(crate) use output::{Output, Staged};
pub use replacement::Replacement;
pub(crate) use spool::{Reader, Spool};
pub(crate) use volume::Volume;
pub(crate) use workspace::Workspace;
