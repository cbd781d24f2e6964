//! The byte formats of Panther.
