//! Where bytes come from.

use std::fmt;
use std::fs::{self, File};
use std::io::{self, Read};
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::cells::Table;
use super::compression::{Bytes, ReadFailure};
use super::folder;
use crate::error::text::TextError;

const ZIP_MAGIC: &[u8; 4] = b"PK\x03\x04";

/// A file, a folder of parts, standard input or any reader. Text is read once, front to back, so
/// pipes work.
pub struct Input(InputKind);

enum InputKind {
    Path(PathBuf),
    Stdin,
    Member { archive: PathBuf, member: String },
    Reader { name: String, bytes: Bytes },
    Table { name: String, table: Box<dyn Table> },
}

impl Input {
    /// The file or folder at `path`. The name `-` has no special meaning here.
    ///
    /// A path may lead into a zip archive, as `data.zip/edges.csv` does.
    pub fn path(path: impl Into<PathBuf>) -> Self {
        let path: PathBuf = path.into();
        let archive = path.ancestors().skip(1).find(|above| starts_with(above, ZIP_MAGIC));
        let member = archive.and_then(|archive| Some((archive, path.strip_prefix(archive).ok()?)));
        Self(match member {
            Some((archive, member)) => InputKind::Member {
                archive: archive.into(),
                member: member.to_string_lossy().into(),
            },
            None => InputKind::Path(path),
        })
    }

    /// A table in memory, which messages will call `name`. It is no part of the stable interface.
    #[doc(hidden)]
    pub fn table(name: impl Into<String>, table: impl Table + 'static) -> Self {
        Self(InputKind::Table { name: name.into(), table: Box::new(table) })
    }

    /// Standard input.
    pub fn stdin() -> Self {
        Self(InputKind::Stdin)
    }

    /// Any source of bytes, which messages will call `name`.
    pub fn reader(name: impl Into<String>, reader: impl Read + Send + 'static) -> Self {
        Self(InputKind::Reader { name: name.into(), bytes: Box::new(reader) })
    }

    /// What messages call this input.
    pub fn name(&self) -> String {
        match &self.0 {
            InputKind::Path(path) => path.display().to_string(),
            InputKind::Stdin => "standard input".into(),
            InputKind::Member { archive, member } => archive.join(member).display().to_string(),
            InputKind::Reader { name, .. } | InputKind::Table { name, .. } => name.clone(),
        }
    }

    /// The path, if this input was made from one. For a member of an archive it is the archive's.
    pub fn as_path(&self) -> Option<&Path> {
        match &self.0 {
            InputKind::Path(path) | InputKind::Member { archive: path, .. } => Some(path),
            InputKind::Stdin | InputKind::Reader { .. } | InputKind::Table { .. } => None,
        }
    }

    /// Whether reading this input opens the regular file at `path`, under whatever name: as itself,
    /// its archive, one of its parts or standard input. It is no part of the stable interface.
    #[doc(hidden)]
    pub fn reads(&self, path: &Path) -> bool {
        let identity = |file: io::Result<fs::Metadata>| {
            file.ok().filter(fs::Metadata::is_file).map(|file| (file.dev(), file.ino()))
        };
        let Some(wanted) = identity(fs::metadata(path)) else { return false };
        let is_wanted = |file| identity(file) == Some(wanted);
        match (&self.0, self.as_path()) {
            (InputKind::Stdin, _) => {
                let stdin = io::stdin().as_fd().try_clone_to_owned();
                is_wanted(stdin.and_then(|stdin| File::from(stdin).metadata()))
            }
            (_, Some(own)) if own.is_dir() => {
                folder::data_files(own).iter().flatten().map(fs::metadata).any(is_wanted)
            }
            (_, own) => own.map(fs::metadata).is_some_and(is_wanted),
        }
    }

    /// The path, if this input is all that lies there.
    pub(super) fn as_whole_path(&self) -> Option<&Path> {
        self.as_path().filter(|_| matches!(self.0, InputKind::Path(_)))
    }

    pub(super) fn into_table(self) -> Result<Box<dyn Table>, Self> {
        match self.0 {
            InputKind::Table { table, .. } => Ok(table),
            other => Err(Self(other)),
        }
    }

    /// Opens the input as bytes. An archive's decoder may keep `memory` of them.
    pub(super) fn open(self, memory: u64) -> Result<OpenInput, TextError> {
        let name = self.name();
        let (path, member) = match self.0 {
            InputKind::Stdin => return Ok(OpenInput::new(name, Box::new(io::stdin()), None)),
            InputKind::Reader { bytes, .. } => return Ok(OpenInput::new(name, bytes, None)),
            InputKind::Table { .. } => return Err(TextError::unreadable(&name, "expected text")),
            InputKind::Path(path) => (path, None),
            InputKind::Member { archive, member } => (archive, Some(member)),
        };
        let file = File::open(&path).map_err(|error| TextError::io(&name, error))?;
        if starts_with(&path, ZIP_MAGIC) {
            return open_zip(file, path.display().to_string(), member.as_deref(), memory);
        }
        let metadata = file.metadata().ok().filter(|metadata| metadata.is_file());
        Ok(OpenInput::new(name, Box::new(file), metadata.map(|metadata| metadata.len())))
    }
}

#[cfg(feature = "zip")]
fn open_zip(
    mut file: File,
    archive: String,
    member: Option<&str>,
    memory: u64,
) -> Result<OpenInput, TextError> {
    let member = super::zip::find(&mut file, &archive, member, memory)?;
    let name = format!("{archive}/{}", member.name);
    let stored = OpenInput::new(name, Box::new(file), Some(member.stored_bytes));
    let bytes = member.unpack(stored.bytes, &archive, memory)?;
    Ok(OpenInput { bytes, compression: Some("zip"), ..stored })
}

/// The text reader refuses it by name.
#[cfg(not(feature = "zip"))]
fn open_zip(file: File, archive: String, _: Option<&str>, _: u64) -> Result<OpenInput, TextError> {
    Ok(OpenInput::new(archive, Box::new(file), None))
}

/// Whether `path` is a regular file with these first bytes. A pipe is left unopened.
pub(super) fn starts_with<const N: usize>(path: &Path, magic: &[u8; N]) -> bool {
    let mut start = [0; N];
    path.is_file()
        && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start == *magic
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
    /// The kind of archive that `bytes` are unpacked from.
    pub compression: Option<&'static str>,
}

impl OpenInput {
    fn new(name: String, bytes: Bytes, size: Option<u64>) -> Self {
        let position = Arc::new(AtomicU64::new(0));
        let bytes = Box::new(PositionReader { bytes, position: Arc::clone(&position) });
        Self { name, bytes, size, position, compression: None }
    }
}

struct PositionReader {
    bytes: Bytes,
    position: Arc<AtomicU64>,
}

impl Read for PositionReader {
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
