//! What can be wrong with a stored file.

use crate::version::VERSION;

/// The result of reading from a stored file.
pub type Result<T> = std::result::Result<T, FormatError>;

/// Why a `.pgraph` or `.pidx` file cannot be read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum FormatError {
    /// The file is of some other type.
    #[error("not a Panther graph or index")]
    NotPanther,
    /// A later release wrote the file.
    #[error(
        "written by a newer version of Panther: it has format version {found}, \
         and this release reads up to version {VERSION}; upgrade Panther"
    )]
    #[non_exhaustive]
    NewerVersion {
        /// The file's format version.
        found: u32,
    },
    /// The header fails its checksum, and also claims a later version.
    #[error(
        "the header is damaged, or the file is from a newer version of Panther: \
         it claims format version {found}, and this release reads up to version {VERSION}"
    )]
    #[non_exhaustive]
    DoubtfulVersion {
        /// The version that the header claims.
        found: u32,
    },
    /// The file cannot be understood without a section that a later release introduced.
    #[error("written by a newer version of Panther: it needs section {name:?}; upgrade Panther")]
    #[non_exhaustive]
    UnknownSection {
        /// The section's name.
        name: String,
    },
    /// The file is shorter or longer than its header says.
    #[error("damaged in section '{section}': expected a file of {expected} bytes, found {found}")]
    #[non_exhaustive]
    WrongLength {
        /// The section in which the file ends.
        section: String,
        /// The length that the header gives.
        expected: u64,
        /// The length of the file.
        found: u64,
    },
    /// A block does not match its checksum.
    #[error(
        "damaged in section '{section}': the block at byte {offset} has checksum \
         {found:08x}, expected {expected:08x}"
    )]
    #[non_exhaustive]
    Checksum {
        /// The section that holds the block.
        section: String,
        /// The block's position in the file.
        offset: u64,
        /// The stored checksum.
        expected: u32,
        /// The checksum of the bytes as they are.
        found: u32,
    },
    /// The checksums hold, but no release writes such contents.
    #[error("damaged in section '{section}': expected {expected}")]
    #[non_exhaustive]
    Impossible {
        /// The section at fault.
        section: String,
        /// The rule that its contents break.
        expected: &'static str,
    },
    /// The operating system could not read the file.
    #[error("cannot be read: {0}")]
    Io(#[from] std::io::Error),
}

impl FormatError {
    /// The error for contents of `section` that break the rule `expected`.
    #[doc(hidden)]
    #[cold]
    pub fn impossible(section: &str, expected: &'static str) -> Self {
        Self::Impossible { section: section.to_owned(), expected }
    }
}

/// Fails with [`FormatError::Impossible`] unless the rule holds.
#[inline]
pub(crate) fn require(holds: bool, section: &str, expected: &'static str) -> Result<()> {
    if holds { Ok(()) } else { Err(FormatError::impossible(section, expected)) }
}
