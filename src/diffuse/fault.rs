//! What can stop a query that reads the graph and may also write scratch files.

use std::path::Path;

use panther_formats::FormatError;

use crate::error::Error;
use crate::runtime::Interrupt;

pub(super) type Outcome<T> = Result<T, Box<Fault>>;

/// What may end a query early. It is checked before the work on each member of a basket.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stop<'a>(pub Option<&'a Interrupt>);

impl Stop<'_> {
    pub fn check(self) -> Result<(), Error> {
        if self.0.is_some_and(Interrupt::is_triggered) { Err(Error::Cancelled) } else { Ok(()) }
    }
}

pub(super) enum Fault {
    /// In the graph's file, which the error does not name yet.
    Graph(FormatError),
    Other(Error),
}

impl From<FormatError> for Box<Fault> {
    #[cold]
    fn from(error: FormatError) -> Self {
        Self::new(Fault::Graph(error))
    }
}

impl From<Error> for Box<Fault> {
    #[cold]
    fn from(error: Error) -> Self {
        Self::new(Fault::Other(error))
    }
}

impl Fault {
    /// The error, given the `path` of the graph.
    pub fn into_error(self, path: &Path) -> Error {
        match self {
            Self::Graph(source) => Error::Format { path: path.to_owned(), source },
            Self::Other(error) => error,
        }
    }
}
