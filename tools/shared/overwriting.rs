//! No command writes over a file that it reads.
//!
//! The inputs are taken from the parsed command line, where every path but the output and the
//! scratch folder is one. So a new command or option is covered without being listed anywhere.

use std::path::PathBuf;

use clap::ArgMatches;

use super::command::Failure;
use super::reading::{input, is_stdin, is_stored, usage};

const OUTPUT: &str = "output";
const NO_INPUTS: [&str; 2] = [OUTPUT, "tmp_dir"];

/// Refuses an output that is one of the files which the inputs lead to, under any name.
pub fn check(matches: &ArgMatches) -> Result<(), Failure> {
    let paths = |id| matches.try_get_many::<PathBuf>(id).ok().flatten().into_iter().flatten();
    // Rows never replace a graph or an index, and the library knows when an update may.
    let Some(output) = paths(OUTPUT).find(|path| !is_stdin(path) && !is_stored(path)) else {
        return Ok(());
    };
    let ids = matches.ids().map(|id| id.as_str()).filter(|id| !NO_INPUTS.contains(id));
    if ids.flat_map(paths).any(|path| input(path).reads(output)) {
        let output = output.display();
        return Err(usage(format!(
            "{output} is both an input and the output; choose another output"
        )));
    }
    Ok(())
}
