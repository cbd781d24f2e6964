//! What all heavy work runs on: the memory budget, the threads and the progress reports.

mod available;
mod buffer;
mod job;
mod progress;
mod resources;
pub(crate) mod spans;
mod strings;
pub(crate) mod system;
mod traffic;

pub(crate) use buffer::{Buffer, Plain};
pub(crate) use job::{Job, folder_of};
pub use progress::{Progress, Stage, StageReport, Usage};
pub(crate) use resources::Budget;
pub use resources::{MIN_MEMORY, Resources};
pub(crate) use strings::Strings;
pub use traffic::FileOperation;
pub(crate) use traffic::Traffic;
