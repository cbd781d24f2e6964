//! The output option of the commands that write a file, and their closing lines.

use std::path::{Path, PathBuf};

use bytesize::ByteSize;
use panther::Usage;

use crate::tools::shared::command::note;

/// A stored file is written out of order and renamed, so it cannot go to standard output.
pub fn parse_output(text: &str) -> Result<PathBuf, &'static str> {
    match text {
        "" | "-" => Err("expected the name of a file"),
        _ => Ok(text.into()),
    }
}

pub fn summarize(path: &Path, bytes: u64, usages: &[&Usage]) {
    let seconds: f64 = usages.iter().map(|usage| usage.time().as_secs_f64()).sum();
    note(&format!("wrote {}: {} in {seconds:.2} s", path.display(), ByteSize(bytes)));
}

pub fn print_stats(usages: &[&Usage]) {
    note(&format!("{:<10} {:>9} {:>15} {:>15}", "stage", "seconds", "bytes read", "bytes written"));
    for stage in usages.iter().flat_map(|usage| &usage.stages) {
        let (name, seconds) = (stage.stage.name(), stage.time.as_secs_f64());
        note(&format!(
            "{name:<10} {seconds:>9.3} {:>15} {:>15}",
            stage.bytes_read, stage.bytes_written
        ));
    }
    note(&format!(
        "peak scratch bytes: {}",
        usages.iter().map(|usage| usage.peak_scratch).max().unwrap_or(0)
    ));
}
