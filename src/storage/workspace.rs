//! The locked folder beside an output that holds the output until it is whole.

use std::ffi::OsString;
use std::fs::{self, File, TryLockError};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use crate::error::IoContext;
use crate::error::{Error, Result};
use crate::runtime::{FileOperation, Job, folder_of};

pub(super) const CHECKPOINT: &str = "checkpoint";
pub(super) const NEXT_CHECKPOINT: &str = "checkpoint.next";
/// The growing output, its checksums, and the sections that wait for their turn.
pub(super) const STREAMS: [&str; 5] =
    ["data", "checksums", "table", "table.offsets", "postings.offsets"];
const LOCK: &str = "lock";

/// `OUTPUT.partial`. It is removed when dropped, unless it holds a checkpoint.
pub(crate) struct Workspace {
    output: PathBuf,
    folder: PathBuf,
    /// The system releases the lock however the process ends.
    _lock: File,
}

impl Workspace {
    /// Takes the sole right to write `output`, which must not be one of the `inputs`.
    pub fn claim<'a>(output: &Path, inputs: impl IntoIterator<Item = &'a Path>) -> Result<Self> {
        let mut output = output.to_owned();
        if let Ok(existing) = fs::metadata(&output) {
            if inputs
                .into_iter()
                .any(|input| fs::metadata(input).is_ok_and(|i| same_file(&i, &existing)))
            {
                return Err(Error::OutputIsInput { path: output });
            }
            if !existing.is_file() {
                return Err(io::Error::other("it is not a regular file")).doing("replace", &output);
            }
            // `-o *.tsv`, with the output's name forgotten, must not cost the first edge list.
            let our_name =
                output.extension().is_some_and(|e| e == "pgraph" || e == "pidx" || e == "shard");
            if existing.len() > 0 && !our_name && !super::is_panther_file(&output) {
                return Err(Error::OutputIsForeign { path: output });
            }
            // Replace the file that a link leads to, and not the link.
            if output.is_symlink() {
                output = fs::canonicalize(&output).doing("follow the link", &output)?;
            }
        }
        let mut folder = OsString::from(&output);
        folder.push(".partial");
        let folder = PathBuf::from(folder);
        loop {
            match lock(&folder) {
                Ok(Some(lock)) => return Ok(Self { output, folder, _lock: lock }),
                Ok(None) => {}
                Err(TryLockError::WouldBlock) => return Err(Error::Busy { path: output }),
                Err(TryLockError::Error(error)) => return Err(error).doing("write", &output),
            }
        }
    }

    pub fn output(&self) -> &Path {
        &self.output
    }

    pub(super) fn path(&self, name: &str) -> PathBuf {
        self.folder.join(name)
    }

    /// Moves one of the folder's files to `to`, so that it stays there through a power cut.
    pub(super) fn rename(&self, job: &Job, name: &str, to: &Path) -> Result<()> {
        let permitted = job.traffic.permit(FileOperation::Rename);
        permitted.and_then(|()| fs::rename(self.path(name), to)).doing("replace", to)?;
        let folder = folder_of(to);
        let permitted = job.traffic.permit(FileOperation::Sync);
        permitted.and_then(|()| File::open(folder)?.sync_all()).doing("sync", folder)
    }

    pub(super) fn forget_checkpoint(&self) -> Result<()> {
        let path = self.path(CHECKPOINT);
        match fs::remove_file(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
            removed => removed.doing("remove", &path),
        }
    }
}

fn same_file(a: &fs::Metadata, b: &fs::Metadata) -> bool {
    (a.dev(), a.ino()) == (b.dev(), b.ino())
}

/// Gives `None` if a finishing build removed the folder meanwhile.
fn lock(folder: &Path) -> std::result::Result<Option<File>, TryLockError> {
    match fs::create_dir(folder) {
        Err(error) if error.kind() != io::ErrorKind::AlreadyExists => {
            return Err(TryLockError::Error(error));
        }
        _ => {}
    }
    let path = folder.join(LOCK);
    let file = match File::options().append(true).create(true).open(&path) {
        Err(_) if fs::symlink_metadata(folder).is_err() => return Ok(None),
        opened => opened.map_err(TryLockError::Error)?,
    };
    file.try_lock()?;
    let locked = file.metadata().map_err(TryLockError::Error)?;
    Ok(fs::metadata(&path).is_ok_and(|current| same_file(&current, &locked)).then_some(file))
}

impl Drop for Workspace {
    fn drop(&mut self) {
        if self.path(CHECKPOINT).exists() {
            return;
        }
        // Only our own files go, so a folder that happened to have this name loses nothing else.
        for name in STREAMS.into_iter().chain([NEXT_CHECKPOINT, LOCK]) {
            let _ = fs::remove_file(self.path(name));
        }
        let _ = fs::remove_dir(&self.folder);
    }
}
