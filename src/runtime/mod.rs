//! What all heavy work runs on: the memory budget, the threads and the progress reports.

mod available;
mod beside;
mod budget;
mod buffer;
pub(crate) mod fork;
mod interrupt;
mod job;
mod links;
mod once;
#[cfg(feature = "parquet")]
pub(crate) mod panics;
mod per_process;
mod progress;
mod query_shares;
mod race;
mod resources;
pub(crate) mod spans;
mod strings;
pub(crate) mod system;
mod traffic;

pub(crate) use beside::beside;
pub(crate) use budget::Budget;
pub use budget::MIN_MEMORY;
#[cfg(any(feature = "parquet", feature = "zip"))]
pub(crate) use budget::advice_for_decoder;
pub(crate) use buffer::{Buffer, Plain};
pub(crate) use interrupt::Unfinished;
pub use interrupt::{Interrupt, Leftovers};
pub(crate) use job::Job;
pub(crate) use links::{destination, folder_of};
pub(crate) use once::MadeOnce;
pub(crate) use per_process::PerProcess;
pub use progress::{Progress, Stage, StageReport, Usage};
pub(crate) use query_shares::QueryShares;
pub(crate) use race::Race;
pub use resources::Resources;
pub(crate) use strings::Strings;
pub use traffic::FileOperation;
pub(crate) use traffic::Traffic;
