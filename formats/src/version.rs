//! The version of the format, which the header stores and errors name.

/// The format version that this release writes, and the latest that it reads.
pub const VERSION: u32 = 1;
