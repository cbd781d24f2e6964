//! The options of all commands that do heavy work.

use std::path::PathBuf;
use std::sync::Arc;

use bytesize::ByteSize;
use panther::Resources;

use crate::tools::shared::interrupt::INTERRUPT;
use crate::tools::shared::progress::Reporter;

#[derive(clap::Args, Debug)]
#[command(next_help_heading = "Resources")]
pub struct ResourceArgs {
    /// Bound on peak resident memory, such as 512MiB or 4G [default: half of what is available]
    #[arg(long, value_name = "SIZE", value_parser = parse_size, global = true)]
    pub memory: Option<u64>,

    /// Working threads [default: one for each core]
    #[arg(long, value_name = "N", global = true)]
    threads: Option<usize>,

    /// Folder for scratch files [default: the output's folder, or else the system's]
    #[arg(long, value_name = "DIR", global = true)]
    tmp_dir: Option<PathBuf>,

    /// Print no progress and no summary; warnings and errors still appear
    #[arg(long, short, global = true)]
    pub quiet: bool,
}

impl ResourceArgs {
    pub fn resources(&self) -> Resources {
        let mut resources = Resources::new().tune_allocator(true).interrupt(&INTERRUPT);
        if let Some(bytes) = self.memory {
            resources = resources.memory(bytes);
        }
        if let Some(threads) = self.threads {
            resources = resources.threads(threads);
        }
        if let Some(folder) = &self.tmp_dir {
            resources = resources.tmp_dir(folder);
        }
        if self.quiet { resources } else { resources.progress(Arc::new(Reporter::default())) }
    }
}

/// A bare K, M, G or T is a power of 1024, as in `sort -S`.
pub fn parse_size(text: &str) -> Result<u64, String> {
    let binary = if text.ends_with(['k', 'K', 'm', 'M', 'g', 'G', 't', 'T']) { "iB" } else { "" };
    let size = format!("{text}{binary}").parse::<ByteSize>();
    size.map(|size| size.as_u64()).map_err(|_| "expected a size such as 512MiB, 4G or 1.5GB".into())
}
