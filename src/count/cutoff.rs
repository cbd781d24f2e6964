//! The k greatest of a vertex's partners, each a 32-bit *rank* with the count above the inverted vertex.
//!
//! Counting the ranks above a threshold takes vector instructions, and moving them about does not. So
//! thresholds are tried until one lets through k ranks or some more, and only those are sorted.
//!
//! Most partners come once, so the search goes up through the counts first. Within the count where the
//! list ends, it guesses as if the vertices were evenly spread, and halves if that has not worked.
//!
//! ```text
//! 50 to 128 wanted   count 2 or more: 31, too few
//!                    count 1: 600, so aim at 89 in all, and try the lowest 58/600 of the ids
//! ```

use crate::kernels::{self, NETWORKED, Pick, SLACK};

/// Ranks are counted so many at a time, and zeros fill the last group.
const GROUP: usize = 32;
const GUESSES: u32 = 3;

/// Ranks, which are distinct unless their count is 0, with room for vector instructions to go past their end.
#[derive(Default)]
pub(super) struct Ranks {
    room: Vec<u32>,
    spare: Vec<u32>,
    pub len: usize,
}

impl Ranks {
    /// Room for so many more ranks after the first `len`.
    #[inline]
    pub fn room(&mut self, more: usize) -> &mut [u32] {
        if self.room.len() < self.len + more + SLACK {
            self.room.resize(self.len + more + SLACK, 0);
        }
        &mut self.room[self.len..]
    }

    /// The greatest `k`, in order, of ranks with vertices of `width` bits. None is below `least`.
    pub fn best(&mut self, k: usize, least: u32, width: u32) -> &[u32] {
        // Spare ranks make the search shorter and the sort longer. It is quick up to `NETWORKED`, or 128.
        self.cut(k, (3 * k).clamp(NETWORKED / 4, NETWORKED).max(k + k / 4), least, width);
        kernels::sort_falling(&mut self.room[..self.len], k);
        &self.room[..self.len.min(k)]
    }

    /// Keeps the greatest, at least `k` and at `most` so many. None is below `least`.
    fn cut(&mut self, k: usize, most: usize, least: u32, width: u32) {
        // At least k ranks reach `low`, and fewer reach `high`. Each is beside how many do.
        let (mut low, mut high, mut guesses) = ((u64::from(least), self.len), (1 << 32, 0), 0);
        while self.len > most {
            let counts = low.0 >> width..high.0 >> width;
            // While the bounds differ in their counts, go up by a half, or to the middle if that is less.
            let tried = if counts.end > counts.start + 1 {
                (counts.start + counts.start.div_ceil(2)).min(counts.start.midpoint(counts.end))
                    << width
            } else if guesses < GUESSES {
                guesses += 1;
                let share = (low.1 - k.midpoint(most)) as f32 / (low.1 - high.1) as f32;
                (low.0 + ((high.0 - low.0) as f32 * share) as u64).clamp(low.0 + 1, high.0 - 1)
            } else {
                low.0.midpoint(high.0)
            };
            let reaching = self.reaching(tried as u32);
            if reaching < k {
                high = (tried, reaching);
                continue;
            }
            low = (tried, reaching);
            if reaching <= most.max(self.len / 3) {
                self.keep(tried as u32, 0);
            }
        }
    }

    fn reaching(&mut self, least: u32) -> usize {
        self.room(0)[..GROUP].fill(0);
        let groups = self.room[..self.len.next_multiple_of(GROUP)].as_chunks::<GROUP>().0;
        kernels::widest(
            #[inline(always)]
            || {
                let mut sums = [0u32; GROUP];
                for group in groups {
                    sums.iter_mut()
                        .zip(group)
                        .for_each(|(sum, &rank)| *sum += u32::from(rank >= least));
                }
                sums.iter().sum::<u32>() as usize
            },
        )
    }

    /// Drops the ranks below `least`, unless fewer than `needed` would be left.
    pub fn keep(&mut self, least: u32, needed: usize) -> bool {
        self.spare.resize(self.spare.len().max(self.len + SLACK), 0);
        let ranks = &self.room[..self.len];
        let kept = kernels::select(ranks, least..u32::MAX, 0, Pick::From(ranks), &mut self.spare);
        if kept >= needed {
            std::mem::swap(&mut self.room, &mut self.spare);
            self.len = kept;
        }
        kept >= needed
    }
}
