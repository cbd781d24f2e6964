//! A sum for each vertex of a range, and the best few of them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use crate::error::Result;
use crate::runtime::Buffer;

/// Dense sums. A bitmap of those in use lets them be read in order and cleared at little cost.
pub(super) struct Sums {
    range: Range<u32>,
    sums: Buffer<f64>,
    used: Vec<u64>,
}

impl Sums {
    /// A vertex's sum, and its bit rounded up.
    pub const BYTES_PER_VERTEX: usize = 9;

    pub fn new(capacity: usize) -> Result<Self> {
        Ok(Self { range: 0..0, sums: Buffer::new(capacity)?, used: vec![0; capacity.div_ceil(64)] })
    }

    /// Turns to another range, once drained. Vertices outside it are ignored.
    pub fn start(&mut self, range: Range<u32>) {
        debug_assert!(range.len() <= self.sums.len());
        self.range = range;
    }

    #[inline]
    pub fn add(&mut self, vertices: &[u32], amount: f64) {
        let (sums, used) = (&mut self.sums[..self.range.len()], &mut self.used[..]);
        for vertex in vertices {
            let position = vertex.wrapping_sub(self.range.start) as usize;
            if let Some(sum) = sums.get_mut(position) {
                *sum += amount;
                used[position / 64] |= 1 << (position % 64);
            }
        }
    }

    pub fn forget(&mut self, vertices: &[u32]) {
        let sums = &mut self.sums[..];
        for vertex in vertices.iter().filter(|vertex| self.range.contains(vertex)) {
            sums[(vertex - self.range.start) as usize] = 0.0;
        }
    }

    /// Hands `each` every sum above zero in vertex order, and clears it.
    #[inline]
    pub fn drain(&mut self, mut each: impl FnMut(u32, f64) -> Result<()>) -> Result<()> {
        let sums = &mut self.sums[..];
        for (word, used) in self.used.iter_mut().enumerate() {
            while *used != 0 {
                let position = word * 64 + used.trailing_zeros() as usize;
                *used &= *used - 1;
                let sum = std::mem::take(&mut sums[position]);
                if sum > 0.0 {
                    each(self.range.start + position as u32, sum)?;
                }
            }
        }
        Ok(())
    }
}

/// The k best of some vertices that are offered in ascending order. The lower wins a tie.
pub(super) struct Best {
    k: usize,
    /// The worst is on top. Positive scores compare as their bits do.
    heap: BinaryHeap<(Reverse<u64>, u32)>,
    /// The score that a further vertex must beat.
    pub bar: f64,
}

impl Best {
    pub const BYTES_PER_VERTEX: usize = 2 * size_of::<(u64, u32)>();

    pub fn new(k: usize) -> Self {
        Self { k, heap: BinaryHeap::new(), bar: 0.0 }
    }

    #[inline]
    pub fn offer(&mut self, vertex: u32, score: f64) {
        if score > self.bar {
            if self.heap.len() == self.k {
                self.heap.pop();
            }
            self.heap.push((Reverse(score.to_bits()), vertex));
            if let Some((Reverse(worst), _)) =
                self.heap.peek().filter(|_| self.heap.len() == self.k)
            {
                self.bar = f64::from_bits(*worst);
            }
        }
    }

    /// The vertices, the best first.
    pub fn finish(self) -> Vec<u32> {
        self.heap.into_sorted_vec().into_iter().map(|(_, vertex)| vertex).collect()
    }
}
