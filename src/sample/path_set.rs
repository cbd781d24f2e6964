//! Sets of paths, as a bit for each in a scratch file.
//!
//! A pass that wants only some of the paths need not draw the others, if an earlier pass has noted
//! which they are.

use std::ops::Range;
use std::sync::Arc;

use zerocopy::IntoBytes;

use crate::error::Result;
use crate::kernels;
use crate::runtime::Job;
use crate::storage::{DiskFile, Spool};

const WORD: u64 = u64::BITS as u64;

pub(crate) struct PathSet {
    file: Arc<DiskFile>,
}

impl PathSet {
    /// The scratch space of a set among so many paths.
    pub fn bytes(paths: u64) -> u64 {
        (paths / WORD + 1) * 8
    }

    /// The members among `paths`. Without a set, every path is one.
    pub(super) fn members(set: Option<&Self>, paths: &Range<u64>) -> Result<Members> {
        let first = paths.start / WORD;
        let mut words = vec![u64::MAX; (paths.end / WORD + 1 - first) as usize];
        set.map_or(Ok(()), |set| set.file.read_at(first * 8, words.as_mut_bytes()))?;
        let (skipped, last) = ((paths.start % WORD) as u32, words.len() - 1);
        words[0] &= u64::MAX << skipped;
        words[last] &= (1 << (paths.end % WORD)) - 1;
        Ok(Members { words, skipped })
    }
}

/// The members of a set among some consecutive paths.
pub(super) struct Members {
    words: Vec<u64>,
    /// The bits before the first of those paths.
    skipped: u32,
}

impl Members {
    pub fn len(&self) -> usize {
        self.words.iter().map(|word| word.count_ones() as usize).sum()
    }

    /// Fills `lanes` with how far each lies from the first of the paths.
    pub fn list(&self, mut lanes: &mut [u32]) {
        for (number, mut word) in (0..).zip(self.words.iter().copied()) {
            let first = (number * u64::BITS).wrapping_sub(self.skipped);
            let own = lanes.split_off_mut(..word.count_ones() as usize).unwrap_or_default();
            if word == u64::MAX {
                own.iter_mut().zip(first..).for_each(|(lane, next)| *lane = next);
                continue;
            }
            for lane in own {
                *lane = first.wrapping_add(word.trailing_zeros());
                word &= word - 1;
            }
        }
    }
}

/// The members of several sets among the paths of one batch.
pub(crate) struct Marks {
    first_word: u64,
    /// For each word of paths, the members of each set.
    words: Vec<[u64; Self::MOST_SETS]>,
}

impl Marks {
    pub const MOST_SETS: usize = 16;

    /// The `sets` of each of some paths, as a bit for each set. The `ids` ascend.
    pub fn new(ids: &[u64], sets: impl Iterator<Item = u16>) -> Self {
        let first_word = ids.first().map_or(0, |id| id / WORD);
        let mut words = Vec::new();
        kernels::widest(
            #[inline(always)]
            || {
                for (id, sets) in ids.iter().zip(sets) {
                    let number = (id / WORD - first_word) as usize;
                    if number >= words.len() {
                        words.resize(number + 1, [0; Self::MOST_SETS]);
                    }
                    for (set, word) in words[number].iter_mut().enumerate() {
                        *word |= (u64::from(sets) >> set & 1) << (id % WORD);
                    }
                }
            },
        );
        Self { first_word, words }
    }
}

/// Writes several sets, from the marks of one batch after another.
pub(crate) struct PathSetWriter {
    /// Each with its last word, which the next batch may share.
    sets: Vec<(Spool, u64)>,
}

impl PathSetWriter {
    pub fn new(job: &Job, sets: usize) -> Result<Self> {
        let sets = (0..sets).map(|_| Ok((Spool::scratch_among(job, sets)?, 0)));
        Ok(Self { sets: sets.collect::<Result<_>>()? })
    }

    pub fn write(&mut self, marks: &Marks) -> Result<()> {
        for (set, (spool, open)) in self.sets.iter_mut().enumerate() {
            for (number, words) in (marks.first_word..).zip(&marks.words) {
                while spool.len() < number * 8 {
                    spool.write_value(std::mem::take(open))?;
                }
                *open |= words[set];
            }
        }
        Ok(())
    }

    /// Ends the sets, which are among so many `paths`.
    pub fn finish(self, paths: u64) -> Result<Vec<PathSet>> {
        let finish = |(mut spool, mut open): (Spool, u64)| {
            while spool.len() < PathSet::bytes(paths) {
                spool.write_value(std::mem::take(&mut open))?;
            }
            Ok(PathSet { file: Arc::clone(spool.flush()?) })
        };
        self.sets.into_iter().map(finish).collect()
    }
}
