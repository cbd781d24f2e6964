//! Where bytes come from.

use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::TextError;

pub(super) type Bytes = Box<dyn Read + Send>;

/// A file, standard input or any reader. It is read once, front to back, so pipes work.
pub struct Input(Origin);

enum Origin {
    Path(PathBuf),
    Reader { name: String, bytes: Bytes },
}

impl Input {
    /// The file at `path`. The name `-` has no special meaning here.
    pub fn path(path: impl Into<PathBuf>) -> Self {
        Self(Origin::Path(path.into()))
    }

    /// Standard input.
    pub fn stdin() -> Self {
        Self::reader("standard input", io::stdin())
    }

    /// Any source of bytes, which messages will call `name`.
    pub fn reader(name: impl Into<String>, reader: impl Read + Send + 'static) -> Self {
        Self(Origin::Reader { name: name.into(), bytes: Box::new(reader) })
    }

    /// What messages call this input.
    pub fn name(&self) -> String {
        match &self.0 {
            Origin::Path(path) => path.display().to_string(),
            Origin::Reader { name, .. } => name.clone(),
        }
    }

    /// The path, if this input was made from one.
    pub fn as_path(&self) -> Option<&Path> {
        match &self.0 {
            Origin::Path(path) => Some(path),
            Origin::Reader { .. } => None,
        }
    }

    pub(super) fn open(self) -> Result<OpenInput, TextError> {
        let name = self.name();
        let (bytes, size): (Bytes, _) = match self.0 {
            Origin::Reader { bytes, .. } => (bytes, None),
            Origin::Path(path) => {
                let file = File::open(path).map_err(|error| TextError::io(&name, error))?;
                let metadata = file.metadata().ok().filter(|metadata| metadata.is_file());
                (Box::new(file), metadata.map(|metadata| metadata.len()))
            }
        };
        let position = Arc::new(AtomicU64::new(0));
        let bytes = Box::new(Counted { bytes, position: Arc::clone(&position) });
        Ok(OpenInput { name, bytes, size, position })
    }
}

impl<P: AsRef<Path>> From<P> for Input {
    fn from(path: P) -> Self {
        Self::path(path.as_ref())
    }
}

impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Input").field(&self.name()).finish()
    }
}

/// An input from which nothing has been read yet.
pub(super) struct OpenInput {
    pub name: String,
    pub bytes: Bytes,
    pub size: Option<u64>,
    /// How much of `bytes` has been read, visible from outside the decoders that wrap it.
    pub position: Arc<AtomicU64>,
}

struct Counted {
    bytes: Bytes,
    position: Arc<AtomicU64>,
}

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.bytes.read(buffer) {
                Ok(count) => {
                    self.position.fetch_add(count as u64, Ordering::Relaxed);
                    return Ok(count);
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(io::Error::other(ReadFailure(error))),
            }
        }
    }
}

/// Marks an error of the input itself, to tell it from a decompressor's complaint.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub(super) struct ReadFailure(pub io::Error);

/// Returns the first bytes, and a reader that starts with them again.
///
/// It stops at the first line end, so that a program writing line by line is never kept waiting.
pub(super) fn peek(mut bytes: Bytes) -> io::Result<(Vec<u8>, Bytes)> {
    const HEAD_BYTES: usize = 64;
    let mut head = Vec::new();
    let mut byte = [0];
    while head.len() < HEAD_BYTES {
        if bytes.read(&mut byte)? == 0 {
            // A terminal would wait for a second end of input if it were read again.
            return Ok((head.clone(), Box::new(io::Cursor::new(head))));
        }
        head.push(byte[0]);
        if head.len() > 1 && matches!(byte[0], b'\n' | b'\r') {
            break;
        }
    }
    Ok((head.clone(), Box::new(io::Cursor::new(head).chain(bytes))))
}
