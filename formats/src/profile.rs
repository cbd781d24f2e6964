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
    let (mut profile, mut counts) = (ProfileWriter::new(own, out), (1..).zip(counts).peekable());
    while let Some((end, count)) = counts.next() {
        if counts.peek().is_none_or(|&(_, next)| next != count) {
            profile.run(end, count);
        }
    }
    profile.finish();
}

/// Appends a profile run by run.
#[derive(Debug)]
pub struct ProfileWriter<'a> {
    out: &'a mut Vec<u8>,
    /// The other counts so far, and the last count.
    len: usize,
    count: u64,
}

impl<'a> ProfileWriter<'a> {
    /// For a vertex on `own` paths.
    #[inline(always)]
    pub fn new(own: u64, out: &'a mut Vec<u8>) -> Self {
        varint::write(own, out);
        Self { out, len: 0, count: own }
    }

    /// Adds a lower `count` as often as it takes to have `len` other counts.
    #[inline(always)]
    pub fn run(&mut self, len: usize, count: u64) {
        debug_assert!(
            len > self.len && (1..=self.count).contains(&count),
            "counts are positive and fall"
        );
        append_run((len - self.len) as u64, self.count - count, self.out);
        (self.len, self.count) = (len, count);
    }

    /// Ends the profile.
    #[inline(always)]
    pub fn finish(self) {
        self.out.push(0);
    }
}

#[inline(always)]
fn append_run(len: u64, drop: u64, out: &mut Vec<u8>) {
    match len | drop {
        ..0x80 => out.extend_from_slice(&[len as u8, drop as u8]),
        _ => [len, drop].into_iter().for_each(|number| varint::write(number, out)),
    }
}

/// Takes the length and the drop of a run off the front of `bytes`, or the length 0 that ends them.
#[inline(always)]
fn take_run(bytes: &mut &[u8]) -> Option<(usize, u64)> {
    if let [len @ 1..0x80, drop @ 0..0x80, ref rest @ ..] = **bytes {
        *bytes = rest;
        return Some((len.into(), drop.into()));
    }
    match usize::try_from(varint::read(bytes)?).ok()? {
        0 => Some((0, 0)),
        len => Some((len, varint::read(bytes)?)),
    }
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
            let (len, drop) = take_run(bytes)?;
            if len == 0 {
                return Some(Self { own, others, runs: &runs[..runs.len() - bytes.len()] });
            }
            others = others.checked_add(len).filter(|&others| others <= most_others)?;
            count = count.checked_sub(drop).filter(|&count| count > 0)?;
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
            let (len, drop) = take_run(&mut bytes).filter(|&(len, _)| len > 0)?;
            count -= drop;
            Some((count, len))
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
    #[inline]
    pub fn append_cut(&self, mut others: usize, out: &mut Vec<u8>) {
        varint::write(self.own, out);
        if self.others <= others {
            return out.extend_from_slice(self.runs);
        }
        // The runs that are whole are copied as they are.
        let mut rest = self.runs;
        loop {
            let whole = &self.runs[..self.runs.len() - rest.len()];
            match take_run(&mut rest).filter(|&(len, _)| len > 0) {
                Some((len, _)) if len <= others => others -= len,
                cut => {
                    out.extend_from_slice(whole);
                    if let Some((_, drop)) = cut.filter(|_| others > 0) {
                        append_run(others as u64, drop, out);
                    }
                    break;
                }
            }
        }
        out.push(0);
    }
}
