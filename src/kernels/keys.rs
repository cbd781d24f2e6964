//! What a selection looks for and what it writes, for the plain and the vector loops alike.

use std::ops::Range;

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

impl KeyFilter {
    /// `None` if the range is empty.
    #[inline(always)]
    pub fn new(range: Range<u32>, except: u32) -> Option<Self> {
        let span = range.end.checked_sub(range.start)?.checked_sub(1)?;
        Some(Self { first: range.start, span, except })
    }

    #[inline(always)]
    pub fn passes(self, key: u32) -> bool {
        (key.wrapping_sub(self.first) <= self.span) & (key != self.except)
    }
}
