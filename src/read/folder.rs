//! The data files of a folder of parts, as Spark, Dask, Hive and DuckDB write them.

use std::fs;
use std::path::{Path, PathBuf};

use crate::error::text::TextError;

/// These also stop a folder that links to itself.
const MAX_DEPTH: usize = 16;
const MAX_PARTS: usize = 100_000;

/// The logs of tables that keep their deleted rows in old parts.
const VERSIONED: [(&str, &str); 2] = [("_delta_log", "a Delta Lake"), (".hoodie", "a Hudi")];

/// The files with data in `folder` and below it, in the order of their names. There is at least one.
pub(super) fn data_files(folder: &Path) -> Result<Vec<PathBuf>, TextError> {
    let name = folder.display().to_string();
    if let Some((_, kind)) = VERSIONED.iter().find(|(log, _)| folder.join(log).is_dir()) {
        let reason = format!(
            "this is {kind} table, whose parts may hold deleted rows; export it as plain Parquet"
        );
        return Err(TextError::unreadable(&name, reason));
    }
    let mut files = Vec::new();
    collect(folder, 0, &mut files)?;
    files.sort();
    if files.is_empty() {
        return Err(TextError::unreadable(&name, "the folder holds no data file"));
    }
    Ok(files)
}

fn collect(folder: &Path, depth: usize, files: &mut Vec<PathBuf>) -> Result<(), TextError> {
    let failed = |path: &Path, error| TextError::io(&path.display().to_string(), error);
    for entry in fs::read_dir(folder).map_err(|error| failed(folder, error))? {
        let entry = entry.map_err(|error| failed(folder, error))?;
        if !is_data(&entry.file_name().to_string_lossy()) {
            continue;
        }
        if depth == MAX_DEPTH || files.len() == MAX_PARTS {
            let reason =
                format!("the limit is {MAX_PARTS} parts, in {MAX_DEPTH} levels of folders");
            return Err(TextError::unreadable(&folder.display().to_string(), reason));
        }
        let path = entry.path();
        let metadata = fs::metadata(&path).map_err(|error| failed(&path, error))?;
        if metadata.is_dir() {
            collect(&path, depth + 1, files)?;
        } else if metadata.is_file() && metadata.len() > 0 {
            files.push(path);
        }
    }
    Ok(())
}

/// Whether a file or folder of this name is neither hidden, a marker, a note nor Panther's own.
pub(super) fn is_data(name: &str) -> bool {
    let name = name.to_ascii_lowercase();
    let notes = ["readme", "license", "licence", "copying", "citation"];
    let endings = [".crc", ".md", ".pgraph", ".pidx", ".partial"];
    !name.starts_with(['.', '_'])
        && !notes.contains(&name.split('.').next().unwrap_or_default())
        && !endings.iter().any(|ending| name.ends_with(ending))
}
