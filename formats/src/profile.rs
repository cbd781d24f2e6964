//! A vertex's own count and its descending counts with others, run-length coded.
//!
//! A row of the table starts with a profile, and a Panther++ vector is one. Counts fall slowly and
//! repeat often, so each run of equal counts is its length and its drop from the count before:
//!
//! ```text
//! own 9, others 7 7 4 1 1 1     ->     9   2 2   1 3   3 3   0      all as varints; 0 ends it
//! ```
//!
//! A list of counts has only one coding, so two vectors are equal exactly if their bytes are.

use crate::varint;

/// A checked profile.
#[derive(Clone, Copy, Debug)]
pub struct Profile<'a> {
    own: u64,
    others: usize,
    runs: &'a [u8],
}

/// Appends the profile of a vertex on `own` paths, given its positive counts in descending order.
#[inline]
pub fn append(own: u64, counts: impl IntoIterator<Item = u64>, out: &mut Vec<u8>) {
    let mut counts = counts.into_iter().peekable();
    let runs = std::iter::from_fn(|| {
        let count = counts.next()?;
        let mut len = 1;
        while counts.next_if_eq(&count).is_some() {
            len += 1;
        }
        Some((count, len))
    });
    append_runs(own, runs, out);
}

#[inline]
fn append_runs(own: u64, runs: impl Iterator<Item = (u64, usize)>, out: &mut Vec<u8>) {
    varint::write(own, out);
    let mut previous = own;
    for (count, len) in runs {
        debug_assert!(len > 0 && (1..=previous).contains(&count), "counts are positive and fall");
        varint::write(len as u64, out);
        varint::write(previous - count, out);
        previous = count;
    }
    out.push(0);
}

/// The most bytes in a profile with so many other counts.
pub fn longest(others: usize) -> usize {
    8 + 9 * others
}

impl<'a> Profile<'a> {
    /// Takes a profile off the front of `bytes`, if one stands there that has at most
    /// `most_others` other counts and no count above `paths`.
    #[inline]
    pub fn take(bytes: &mut &'a [u8], most_others: usize, paths: u64) -> Option<Self> {
        let own = varint::read(bytes).filter(|&own| own <= paths)?;
        let runs = *bytes;
        let (mut count, mut others) = (own, 0);
        loop {
            let len = usize::try_from(varint::read(bytes)?).ok()?;
            if len == 0 {
                return Some(Self { own, others, runs: &runs[..runs.len() - bytes.len()] });
            }
            others = others.checked_add(len).filter(|&others| others <= most_others)?;
            count = count.checked_sub(varint::read(bytes)?).filter(|&count| count > 0)?;
        }
    }

    /// The number of paths that hold the vertex.
    pub fn own(&self) -> u64 {
        self.own
    }

    /// The number of other counts.
    pub fn others(&self) -> usize {
        self.others
    }

    /// Each distinct other count, with how often it repeats.
    #[inline]
    pub fn runs(&self) -> impl Iterator<Item = (u64, usize)> + use<'a> {
        let (mut bytes, mut count) = (self.runs, self.own);
        std::iter::from_fn(move || {
            let len = varint::read(&mut bytes).filter(|&len| len > 0)?;
            count -= varint::read(&mut bytes)?;
            Some((count, len as usize))
        })
    }

    /// The other counts, one by one.
    #[inline]
    pub fn counts(&self) -> impl Iterator<Item = u64> + use<'a> {
        self.runs().flat_map(|(count, len)| std::iter::repeat_n(count, len))
    }

    /// The first `dim` counts, the vertex's own included, padded with zeros.
    pub fn vector(&self, dim: usize) -> impl Iterator<Item = u64> + use<'a> {
        [self.own].into_iter().chain(self.counts()).chain(std::iter::repeat(0)).take(dim)
    }

    /// Appends the profile again, cut to at most `others` other counts.
    pub fn append_cut(&self, mut others: usize, out: &mut Vec<u8>) {
        let runs = self.runs().map_while(|(count, len)| {
            let len = len.min(others);
            others -= len;
            (len > 0).then_some((count, len))
        });
        append_runs(self.own, runs, out);
    }
}
