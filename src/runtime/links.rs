//! Where an output really goes.

use std::fs;
use std::path::{Path, PathBuf};

/// The system's own limit, which ends a circle of links.
const MOST_LINKS: usize = 40;

/// The file that writing to `path` would write: the end of its links, whether or not that exists.
pub(crate) fn destination(path: &Path) -> PathBuf {
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        let Ok(target) = fs::read_link(&path) else { break };
        path.pop();
        path.push(target);
    }
    path
}

/// The folder that holds the [`destination`] of `path`.
pub(crate) fn folder_of(path: &Path) -> PathBuf {
    let file = destination(path);
    file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new(".")).into()
}
