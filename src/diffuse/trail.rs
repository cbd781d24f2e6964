//! Where the mass of a push has been, step by step.
//!
//! The *visits* stand in one list, in the order in which mass first reached each vertex in each
//! step. A hash table leads from a vertex to its latest visit, and each visit to the one before:
//!
//! ```text
//! step      0     1        2
//! visit     1     2   3    4    5          on a path a - b - c - d, from b
//! vertex    b     a   c    b    d
//! mass      1    .5  .5   .75  .25
//! earlier   -     -   -    1    -          table: a -> 2, b -> 4, c -> 3, d -> 5
//! ```
//!
//! The invariant is one visit for each vertex and step. The order of the visits does not depend on
//! the table, so neither does any result.

use std::ops::Range;

use crate::kernels::{self, prefetch, scatter};

/// A table of this many slots is as quick to clear as a smaller one is to search.
const SMALL_TABLE: usize = 1 << 17;
/// So many bits stay in the second-level cache.
const SEEN_BITS: usize = 1 << 20;
const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
const AHEAD: usize = 12;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Visit {
    pub vertex: u32,
    /// The vertex's visit in an earlier step, or 0.
    pub earlier: u32,
    pub mass: f64,
}

/// Maps a vertex to one of a power of two of places. With a place for each vertex, it is itself.
#[derive(Clone, Copy, Debug, Default)]
struct Hash {
    factor: u64,
    shift: u32,
}

impl Hash {
    fn new(places: usize, vertices: u32) -> Self {
        match places >= vertices as usize {
            true => Self { factor: 1, shift: 0 },
            false => Self { factor: GOLDEN, shift: u64::BITS - places.ilog2() },
        }
    }

    #[inline(always)]
    fn of(self, vertex: u32) -> usize {
        (u64::from(vertex).wrapping_mul(self.factor) >> self.shift) as usize
    }
}

#[derive(Debug, Default)]
pub(super) struct Trail {
    /// The first `len` are in use. Number 0 stands for no visit.
    visits: Vec<Visit>,
    len: usize,
    /// The step of each visit.
    steps: Vec<u8>,
    /// The first visit of each step, and of the one that is being made.
    starts: Vec<usize>,
    slots: Vec<u32>,
    hash: Hash,
    vertices: u32,
    /// Where the graph is large, a hashed bit for each vertex with a visit. It is quicker to
    /// ask than the table.
    seen: Vec<u64>,
    seen_hash: Hash,
    /// For each step, about the variance of a vertex's mass over that mass. It is 0 while exact.
    pub noise: Vec<f64>,
    /// The same for the senders of each step. Their arcs spread it, so less of it reaches a vertex.
    pub merging_noise: Vec<f64>,
}

impl Trail {
    /// The memory for each visit that the budgets allow, with its rough score and its share of the
    /// table or of the flows. It needs no spare room, since not every step can use its whole budget.
    pub const VISIT_BYTES: usize = 40;

    /// Forgets everything, and makes room for about so many visits.
    pub fn clear(&mut self, vertices: u32, visits: usize) {
        (self.len, self.vertices) = (1, vertices);
        self.starts.clear();
        self.starts.push(1);
        self.steps.clear();
        self.noise.clear();
        self.merging_noise.clear();
        self.rebuild_table(visits);
    }

    fn rebuild_table(&mut self, visits: usize) {
        let (wanted, vertices) = ((3 * visits).next_power_of_two().max(2), self.vertices as usize);
        let direct = vertices <= wanted.max(SMALL_TABLE.min(16 * wanted));
        self.slots.clear();
        self.slots.resize(if direct { vertices } else { wanted }, 0);
        self.hash = Hash::new(self.slots.len(), self.vertices);
        for visit in 1..self.len {
            let slot = self.slot(self.visits[visit].vertex);
            self.slots[slot] = visit as u32;
        }
    }

    /// The slot that has the vertex, or else the empty one where it belongs.
    #[inline(always)]
    fn slot(&self, vertex: u32) -> usize {
        let mut slot = self.hash.of(vertex);
        loop {
            let visit = self.slots[slot] as usize;
            if (visit == 0) | (self.visits[visit].vertex == vertex) {
                return slot;
            }
            slot = (slot + 1) & (self.slots.len() - 1);
        }
    }

    /// Whether each vertex has a slot of its own, as in a small graph.
    #[inline(always)]
    pub fn is_direct(&self) -> bool {
        self.hash.factor == 1
    }

    /// Each vertex's latest visit, if the trail [`is_direct`](Self::is_direct).
    pub fn latest_visits(&self) -> &[u32] {
        debug_assert!(self.is_direct());
        &self.slots
    }

    /// Adds mass to vertices, in the step that is being made.
    #[inline]
    pub fn deposit(&mut self, vertices: &[u32], masses: impl Iterator<Item = f64>) {
        let most = self.len + vertices.len();
        if self.visits.len() <= most {
            self.visits.resize(most + 1, Visit::default());
        }
        if 2 * most > self.slots.len() && !self.is_direct() {
            self.rebuild_table(most);
        }
        let (start, mut len) = (self.starts[self.starts.len() - 1], self.len);
        if self.is_direct() {
            let (slots, visits) = (&mut self.slots[..], &mut self.visits[..]);
            for (&vertex, mass) in vertices.iter().zip(masses) {
                len = add(visits, start..len, &mut slots[vertex as usize], vertex, mass);
            }
        } else {
            for (position, (&vertex, mass)) in vertices.iter().zip(masses).enumerate() {
                if let Some(&later) = vertices.get(position + AHEAD) {
                    prefetch(&self.slots, self.hash.of(later));
                }
                let slot = self.slot(vertex);
                len = add(&mut self.visits, start..len, &mut self.slots[slot], vertex, mass);
            }
        }
        self.len = len;
    }

    /// The same for some scores with their vertices, each times a `unit`.
    pub fn deposit_pairs(&mut self, scores: &[(f32, u32)], unit: f64) {
        let vertices: Vec<u32> = scores.iter().map(|&(_, vertex)| vertex).collect();
        self.deposit(&vertices, scores.iter().map(|&(score, _)| unit * f64::from(score)));
    }

    /// The number of visits.
    pub fn len(&self) -> usize {
        self.len - 1
    }

    pub fn end_step(&mut self, noise: f64, merging_noise: f64) {
        self.steps.resize(self.len, self.noise.len() as u8);
        self.starts.push(self.len);
        self.noise.push(noise);
        self.merging_noise.push(merging_noise);
    }

    /// The size of a part of a vertex's mass at some step, if its walks return `after_two` steps so
    /// often. It is infinite for a step that was not made.
    #[inline(always)]
    pub fn part(&self, step: usize, after_two: f64) -> f64 {
        self.noise
            .get(step)
            .map_or(f64::INFINITY, |noise| noise + after_two * self.merging_noise[step])
    }

    pub fn is_exact(&self) -> bool {
        self.noise.iter().all(|&noise| noise == 0.0)
    }

    /// Readies [`may_have`](Self::may_have), after the last step.
    pub fn finish(&mut self) {
        if self.is_direct() {
            return;
        }
        let bits = (128 * self.len).min(SEEN_BITS).max(16 * self.len).next_power_of_two();
        let bits = bits.min((self.vertices as usize).next_power_of_two().max(64));
        self.seen.clear();
        self.seen.resize(bits / 64, 0);
        self.seen_hash = Hash::new(bits, self.vertices);
        for visit in &self.visits[1..self.len] {
            let bit = self.seen_hash.of(visit.vertex);
            self.seen[bit / 64] |= 1 << (bit % 64);
        }
    }

    /// The last step that is whole.
    pub fn last_step(&self) -> usize {
        self.noise.len() - 1
    }

    /// The numbers of a step's visits.
    pub fn numbers(&self, step: usize) -> Range<usize> {
        self.starts[step]..self.starts[step + 1]
    }

    pub fn visits(&self, step: usize) -> &[Visit] {
        &self.visits[self.numbers(step)]
    }

    /// `false` only for a vertex without a visit.
    #[inline(always)]
    pub fn may_have(&self, vertex: u32) -> bool {
        if self.is_direct() {
            return self.slots[vertex as usize] != 0;
        }
        let bit = self.seen_hash.of(vertex);
        self.seen[bit / 64] >> (bit % 64) & 1 == 1
    }

    /// Writes the places of those `vertices` that it [may have](Self::may_have), and gives their number.
    /// `places` needs room for one more than all.
    #[inline]
    pub fn may_have_among(&self, vertices: &[u32], places: &mut [u32]) -> usize {
        let (slots, seen, hash) = (&self.slots[..], &self.seen[..], self.seen_hash);
        let is_seen = move |vertex| seen[hash.of(vertex) / 64] >> (hash.of(vertex) % 64) & 1 == 1;
        let place = |place, _| place as u32;
        kernels::widest(
            #[inline(always)]
            move || match self.is_direct() {
                true => {
                    scatter::filter(vertices, |vertex| slots[vertex as usize] != 0, place, places)
                }
                false => scatter::filter(vertices, is_seen, place, places),
            },
        )
    }

    /// The number of a vertex's latest visit, or 0.
    #[inline(always)]
    pub fn latest(&self, vertex: u32) -> u32 {
        self.slots[self.slot(vertex)]
    }

    /// The step and the mass of a visit, and of each earlier one to its vertex.
    #[inline(always)]
    pub fn history_from(&self, mut number: u32) -> impl Iterator<Item = (usize, f64)> {
        std::iter::from_fn(move || {
            let visit = (number != 0).then(|| self.visits[number as usize])?;
            let step = self.steps[std::mem::replace(&mut number, visit.earlier) as usize];
            Some((usize::from(step), visit.mass))
        })
    }

    pub fn mass(&self, vertex: u32, step: usize) -> f64 {
        let mut history = self.history_from(self.latest(vertex));
        history.find(|visit| visit.0 == step).map_or(0.0, |(_, mass)| mass)
    }

    /// Fills `out` with a vertex's mass at each step.
    pub fn masses(&self, vertex: u32, out: &mut [f64]) {
        out.fill(0.0);
        self.history_from(self.latest(vertex)).for_each(|(step, mass)| out[step] = mass);
    }
}

/// Adds mass to a vertex's visit among those of this `step`, or to a new one, and gives their end.
/// Whether the vertex is new to the step cannot be predicted, so nothing branches on it.
#[inline(always)]
fn add(visits: &mut [Visit], step: Range<usize>, slot: &mut u32, vertex: u32, mass: f64) -> usize {
    let is_new = (*slot as usize) < step.start;
    visits[step.end] = Visit { vertex, earlier: *slot, mass: 0.0 };
    let visit = std::hint::select_unpredictable(is_new, step.end, *slot as usize);
    visits[visit].mass += mass;
    *slot = visit as u32;
    step.end + usize::from(is_new)
}
