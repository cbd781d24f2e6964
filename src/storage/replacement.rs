//! A file of any content, which takes the place of another only once it is whole.

use std::fs::{File, Permissions};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use tempfile::TempPath;

use super::access::Access;
use super::file::unless_unsupported;
use crate::error::{Error, IoContext, Result};
use crate::runtime::{Interrupt, Leftovers, Unfinished, destination, folder_of};

/// What the umask narrows for a new file.
const ANYONE: u32 = 0o666;

/// A hidden file beside the output, which is removed unless it is committed. The commands write
/// their results to one. It is no part of the stable interface.
#[doc(hidden)]
pub struct Replacement {
    file: File,
    draft: Arc<Draft>,
}

struct Draft {
    output: PathBuf,
    /// `None` once it has been put in place or given up.
    path: Mutex<Option<TempPath>>,
}

impl Replacement {
    /// Starts a file that is no more open than the one that it will replace.
    pub fn create(output: &Path, interrupt: &Interrupt) -> Result<Self> {
        let (folder, output) = (folder_of(output), destination(output));
        let access = Access::of(&output);
        let mode = if access.is_some() { Access::PRIVATE } else { ANYONE };
        let mut builder = tempfile::Builder::new();
        builder.prefix(".panther-").suffix(".partial").permissions(Permissions::from_mode(mode));
        let (file, path) = builder.tempfile_in(folder).doing("write", &output)?.into_parts();
        let draft = Arc::new(Draft { output, path: Mutex::new(Some(path)) });
        interrupt.watch(Arc::downgrade(&draft) as _);
        if interrupt.is_triggered() { Err(Error::Cancelled) } else { Ok(Self { file, draft }) }
    }

    /// The file to write to.
    pub fn file(&self) -> &File {
        &self.file
    }

    /// Replaces the output, in one move.
    pub fn commit(self) -> Result<()> {
        let output = &self.draft.output;
        if let Some(access) = Access::of(output) {
            access.give_to(&self.file).doing("write", output)?;
        }
        unless_unsupported(self.file.sync_all()).doing("write", output)?;
        let mut path = self.draft.path.lock().unwrap_or_else(PoisonError::into_inner);
        let moved = path.take().ok_or(Error::Cancelled)?.persist(output);
        moved.map_err(io::Error::from).doing("replace", output)
    }
}

impl Unfinished for Draft {
    fn give_up(&self) -> Option<Leftovers> {
        drop(self.path.lock().unwrap_or_else(PoisonError::into_inner).take()?);
        Some(Leftovers { output: self.output.clone(), folder: None, bytes: 0, resumable: false })
    }
}
