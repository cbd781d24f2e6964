//! Sets of paths, as a bit for each in a scratch file.
//!
//! A pass that wants only some of the paths need not draw the others, if an earlier pass has noted
//! which they are.

use std::ops::Range;
use std::sync::Arc;

use zerocopy::IntoBytes;

use crate::error::Result;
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

    /// Fills `lanes` with how far each member among `paths` lies from their start. Without a set,
    /// every path is a member.
    pub(super) fn lanes(
        set: Option<&Self>,
        paths: &Range<u64>,
        lanes: &mut Vec<u32>,
    ) -> Result<()> {
        lanes.clear();
        let Some(set) = set else {
            lanes.extend(0..(paths.end - paths.start) as u32);
            return Ok(());
        };
        let first = paths.start / WORD;
        let mut words = vec![0u64; (paths.end.div_ceil(WORD) - first) as usize];
        set.file.read_at(first * 8, words.as_mut_bytes())?;
        for (number, mut word) in (first..).zip(words) {
            let members = (0..word.count_ones()).map(|_| {
                let id = number * WORD + u64::from(word.trailing_zeros());
                word &= word - 1;
                id
            });
            lanes.extend(
                members.filter(|id| paths.contains(id)).map(|id| (id - paths.start) as u32),
            );
        }
        Ok(())
    }
}

/// The members of several sets among the paths of one batch.
pub(crate) struct Marks {
    first_word: u64,
    /// The words of each set.
    words: usize,
    bits: Vec<u64>,
}

impl Marks {
    /// No members yet, among ascending `ids`.
    pub fn new(sets: usize, ids: &[u64]) -> Self {
        let [first_word, last] = [ids.first(), ids.last()].map(|id| id.map_or(0, |id| id / WORD));
        let words = (last - first_word + 1) as usize;
        Self { first_word, words, bits: vec![0; sets * words] }
    }

    #[inline(always)]
    pub fn add(&mut self, set: usize, id: u64) {
        self.bits[set * self.words + (id / WORD - self.first_word) as usize] |= 1 << (id % WORD);
    }
}

/// Writes several sets, from the marks of one batch after another.
pub(crate) struct PathSetWriter {
    /// Each with its last word, which the next batch may share.
    sets: Vec<(Spool, u64)>,
}

impl PathSetWriter {
    pub fn new(job: &Job, sets: usize) -> Result<Self> {
        let sets = (0..sets).map(|_| Ok((Spool::scratch(job)?, 0)));
        Ok(Self { sets: sets.collect::<Result<_>>()? })
    }

    pub fn write(&mut self, marks: &Marks) -> Result<()> {
        for ((spool, open), words) in self.sets.iter_mut().zip(marks.bits.chunks(marks.words)) {
            for (number, word) in (marks.first_word..).zip(words) {
                while spool.len() < number * 8 {
                    spool.write_value(std::mem::take(open))?;
                }
                *open |= word;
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
