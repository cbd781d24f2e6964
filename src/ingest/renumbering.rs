//! The new number of each vertex of an old graph.
//!
//! New labels fall between the old ones, so an old vertex moves up by the number of new ones
//! before it. That *shift* changes at few vertices. A bitmap marks where it does,
//! and a vertex's rank in the bitmap finds its shift:
//!
//! ```text
//! old labels     b  c  f  g  k          added: a, d, e
//! new numbers    1  2  5  6  7
//! changes        1  0  1  0  0          shifts: 0, 1, 3
//! ```
//!
//! This takes two bits for each vertex where a table would take 32, so it stays in the processor's
//! cache while the targets of all arcs are looked up in it. A vertex that is removed has the shift
//! that wraps its number around to `NOT_LISTED`.

use crate::error::Result;
use crate::runtime::Buffer;
use crate::storage::{Reader, Spool};

/// The new numbers of the old vertices, on disk.
pub(super) struct NewNumbers {
    /// For each list of labels, the new position of each old label.
    pub positions: Vec<Spool>,
    /// What to add to a position on the target side, in a graph that has two sides.
    pub first_target: Option<u32>,
    /// Whether the old vertices keep their order. They do unless numbers gain or lose their only text.
    pub ascending: bool,
    /// Whether any vertex is removed.
    pub has_gaps: bool,
    pub old_vertices: u32,
}

impl NewNumbers {
    /// Starts a pass over the old vertices.
    pub fn cursor(&mut self) -> Result<Cursor> {
        let last = self.positions.len() - 1;
        let targets = match self.first_target {
            Some(first) => Some((self.positions[last].read_all()?, first)),
            None => None,
        };
        let side = (self.positions[0].read_all()?, 0);
        Ok(Cursor { side, targets, next: 0, current: 0 })
    }
}

/// Gives the new numbers of old vertices that are asked for in ascending order.
pub(super) struct Cursor {
    /// The positions of the side that is being read, and its first vertex.
    side: (Reader, u32),
    targets: Option<(Reader, u32)>,
    next: u64,
    current: u32,
}

impl Cursor {
    #[inline]
    pub fn get(&mut self, old: u32) -> Result<u32> {
        while self.next <= old.into() {
            if self.side.0.is_done()
                && let Some(targets) = self.targets.take()
            {
                self.side = targets;
            }
            self.current = self.side.1.saturating_add(self.side.0.value()?);
            self.next += 1;
        }
        Ok(self.current)
    }
}

/// Ascending new numbers, in memory.
pub(super) struct Shifts {
    /// For each 32 old vertices, at which of them the shift changes, and the changes before them.
    words: Buffer<[u32; 2]>,
    /// The shift after each number of changes.
    shifts: Vec<u32>,
}

impl Shifts {
    /// Gives `None` if the numbers of so many old `vertices` do not ascend or exceed `memory`.
    pub fn load(numbers: &mut NewNumbers, vertices: u32, memory: usize) -> Result<Option<Self>> {
        let word_count = vertices.div_ceil(32) as usize;
        // A vector that doubles may hold twice its length.
        let most_shifts = memory.saturating_sub(word_count * 8) / (2 * size_of::<u32>());
        if !numbers.ascending {
            return Ok(None);
        }
        let (mut buffer, mut shifts) = (Buffer::<[u32; 2]>::new(word_count)?, vec![0]);
        let (words, mut cursor) = (&mut buffer[..], numbers.cursor()?);
        for old in 0..vertices {
            let shift = cursor.get(old)?.wrapping_sub(old);
            // Until a vertex moves, the buffer stays untouched and takes no memory.
            if shift == 0 && shifts.len() == 1 {
                continue;
            }
            let [changes, before] = &mut words[old as usize / 32];
            if old.is_multiple_of(32) {
                *before = shifts.len() as u32 - 1;
            }
            if Some(&shift) != shifts.last() {
                if shifts.len() >= most_shifts {
                    return Ok(None);
                }
                *changes |= 1 << (old % 32);
                shifts.push(shift);
            }
        }
        Ok(Some(Self { words: buffer, shifts }))
    }

    /// Replaces old numbers with new ones.
    #[inline(always)]
    pub fn apply(&self, vertices: &mut [u32]) {
        if self.shifts.len() == 1 {
            return;
        }
        let (words, shifts) = (&self.words[..], &self.shifts[..]);
        for vertex in vertices {
            let [changes, before] = words[*vertex as usize / 32];
            let through_vertex = changes << (31 - *vertex % 32);
            *vertex = vertex.wrapping_add(shifts[(before + through_vertex.count_ones()) as usize]);
        }
    }
}
