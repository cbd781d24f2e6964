//! Where the bytes of results go: to a stream, or to a file that is replaced once it is whole.

use std::fs::{self, File};
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use panther::Replacement;

use super::command::Failure;
use super::interrupt::INTERRUPT;
use super::reading::usage;

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

pub enum Sink {
    Stdout,
    File(PathBuf, Replacement),
    /// A pipe, a device or a file that the shell has opened, none of which may be replaced.
    Stream(PathBuf, File),
}

impl Sink {
    pub fn open(path: &Path) -> Result<Self, Failure> {
        let refuse =
            |what: &str| Err(usage(format!("{} is {what}; choose another output", path.display())));
        if path.is_dir() {
            return refuse("a folder");
        }
        if panther::is_panther_file(path) {
            return refuse("a graph or an index, which results must not replace");
        }
        let stream = match descriptor(path) {
            Some(1) => return Ok(Self::Stdout),
            Some(2) => io::stderr().as_fd().try_clone_to_owned().map(File::from),
            None if path.is_file() || !path.exists() => {
                return Ok(Self::File(path.into(), start_draft(path)?));
            }
            _ => File::options().append(true).open(path),
        };
        Ok(Self::Stream(path.into(), stream.map_err(|error| failed(path, error))?))
    }

    pub fn is_terminal(&self) -> bool {
        match self {
            Self::Stdout => io::stdout().is_terminal(),
            Self::File(..) => false,
            Self::Stream(_, file) => file.is_terminal(),
        }
    }

    /// Writes all of `bytes`, and holds none back.
    pub fn write(&self, bytes: &[u8]) -> Result<(), Failure> {
        let (path, mut file) = match self {
            Self::Stdout => {
                let mut out = io::stdout().lock();
                out.write_all(bytes)?;
                return Ok(out.flush()?);
            }
            Self::File(path, replacement) => (path, replacement.file()),
            Self::Stream(path, file) => (path, file),
        };
        file.write_all(bytes).map_err(|error| failed(path, error))
    }

    /// Puts a file in place, so that it lasts through a power cut.
    pub fn finish(self) -> Result<(), Failure> {
        let Self::File(path, replacement) = self else { return Ok(()) };
        replacement.commit()?;
        // Not every folder can be read, and not every file system can sync one.
        let cannot = [ErrorKind::PermissionDenied, ErrorKind::InvalidInput, ErrorKind::Unsupported];
        match File::open(home(&path)).and_then(|folder| folder.sync_all()) {
            Err(error) if !cannot.contains(&error.kind()) => Err(failed(&path, error)),
            _ => Ok(()),
        }
    }
}

fn failed(path: &Path, error: io::Error) -> Failure {
    format!("cannot write {}: {error}", path.display()).into()
}

fn parent(path: &Path) -> PathBuf {
    Path::new(".").join(path.parent().unwrap_or(path))
}

/// `path`, and then each name that it leads to.
fn links(path: &Path) -> impl Iterator<Item = PathBuf> {
    let follow = |link: &PathBuf| Some(parent(link).join(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.to_owned()), follow).take(MOST_LINKS)
}

/// The folder in which the file itself lies.
fn home(path: &Path) -> PathBuf {
    parent(links(path).last().as_deref().unwrap_or(path))
}

/// The open file that a path such as `/dev/stdout` or `/dev/fd/3` stands for.
fn descriptor(path: &Path) -> Option<u32> {
    let folders = ["/dev/fd", "/proc/self/fd", "/proc/thread-self/fd"];
    let folders: Vec<_> = folders.into_iter().flat_map(fs::canonicalize).collect();
    let is_open = |link: &PathBuf| parent(link).canonicalize().is_ok_and(|f| folders.contains(&f));
    links(path).find(is_open)?.file_name()?.to_str()?.parse().ok()
}

/// A run locks its draft, so a draft that nobody holds was left by a killed one, and is removed.
fn start_draft(path: &Path) -> Result<Replacement, Failure> {
    for entry in fs::read_dir(home(path)).into_iter().flatten().flatten() {
        let name = entry.file_name();
        if name.to_str().is_some_and(|n| n.starts_with(".panther-") && n.ends_with(".partial"))
            && entry.file_type().is_ok_and(|kind| kind.is_file())
            && let Ok(draft) = File::open(entry.path())
            && draft.try_lock_shared().is_ok()
        {
            let _ = fs::remove_file(entry.path());
        }
    }
    loop {
        let replacement = Replacement::create(path, &INTERRUPT)?;
        // Another run may remove it before it is locked. Where there are no locks, none does.
        let draft = replacement.file();
        if draft.lock().is_err() || draft.metadata().is_ok_and(|found| found.nlink() > 0) {
            return Ok(replacement);
        }
    }
}
