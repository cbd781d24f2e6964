//! What a selection looks for and what it writes, for the plain and the vector loops alike.

/// What a selection writes for a chosen key.
#[derive(Clone, Copy)]
pub(crate) enum Pick<'a> {
    /// The value at the key's position. There is one for each key.
    From(&'a [u32]),
    Position,
}

/// The keys from `first` to `first + span`, but for `except`.
#[derive(Clone, Copy)]
pub(super) struct KeyFilter {
    pub first: u32,
    pub span: u32,
    pub except: u32,
}
