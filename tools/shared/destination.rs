//! Where results go: to standard output, or with `-o` to a file that is replaced once it is whole.

use std::fs::{self, File};
use std::io::{self, IsTerminal, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use panther::Replacement;

use super::command::Failure;
use super::interrupt::INTERRUPT;
use super::reading::{is_stdin, usage};

pub enum Destination {
    Stdout,
    File(PathBuf, Replacement),
    /// A pipe or a device, which cannot be replaced.
    Special(PathBuf, File),
}

impl Destination {
    /// Open it before the work, so that a wrong path costs no time. It must be none of the `inputs`.
    pub fn open<'a>(
        output: Option<&Path>,
        inputs: impl IntoIterator<Item = &'a PathBuf>,
    ) -> Result<Self, Failure> {
        let Some(path) = output.filter(|path| !is_stdin(path)) else { return Ok(Self::Stdout) };
        let refuse =
            |what: &str| Err(usage(format!("{} is {what}; choose another output", path.display())));
        if let Ok(existing) = fs::metadata(path) {
            let same = |other: fs::Metadata| {
                (other.dev(), other.ino()) == (existing.dev(), existing.ino())
            };
            if existing.is_dir() {
                return refuse("a folder");
            }
            // `/dev/stdout` may lead to a file that the shell has opened, and must not replace it.
            if path == Path::new("/dev/stdout") {
                return Ok(Self::Stdout);
            }
            if !existing.is_file() {
                let file = File::options().write(true).open(path);
                return Ok(Self::Special(path.into(), file.map_err(|error| failed(path, error))?));
            }
            if inputs.into_iter().any(|input| fs::metadata(input).is_ok_and(same)) {
                return refuse("both an input and the output");
            }
            if panther::is_panther_file(path) {
                return refuse("a graph or an index, which results must not replace");
            }
        }
        Ok(Self::File(path.into(), Replacement::create(path, &INTERRUPT)?))
    }

    pub fn is_terminal(&self) -> bool {
        match self {
            Self::Stdout => io::stdout().is_terminal(),
            Self::File(..) => false,
            Self::Special(_, file) => file.is_terminal(),
        }
    }

    /// The format that was `asked` for, or else the one that the file's extension names. Failing
    /// both, a terminal gets a table and anything else TSV.
    pub fn format<F: ValueEnum>(&self, asked: Option<F>, table: F, tsv: F) -> F {
        let named = match self {
            Self::File(path, _) => path.extension().and_then(|extension| extension.to_str()),
            _ => None,
        };
        let named = named.and_then(|name| F::from_str(name, true).ok());
        asked.or(named).unwrap_or(if self.is_terminal() { table } else { tsv })
    }

    /// Writes all of `bytes`, and holds none back.
    pub fn write(&mut self, bytes: &[u8]) -> Result<(), Failure> {
        let (path, mut file) = match &*self {
            Self::Stdout => {
                let mut out = io::stdout().lock();
                out.write_all(bytes)?;
                return Ok(out.flush()?);
            }
            Self::File(path, replacement) => (path, replacement.file()),
            Self::Special(path, file) => (path, file),
        };
        file.write_all(bytes).map_err(|error| failed(path, error))
    }

    /// Puts a file in place. Without this call, any earlier file stays as it was.
    pub fn finish(self) -> Result<(), Failure> {
        match self {
            Self::File(_, replacement) => Ok(replacement.commit()?),
            _ => Ok(()),
        }
    }
}

fn failed(path: &Path, error: io::Error) -> Failure {
    format!("cannot write {}: {error}", path.display()).into()
}
