//! A power-law network of any size, made in constant memory.

use panther_formats::graph::MAX_VERTICES;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, RngExt, SeedableRng};

use crate::error::{Error, Result};

/// A connected graph with exactly so many vertices and distinct edges, and no self-loop.
///
/// Vertices arrive in order of falling popularity, and each links to earlier ones, preferring
/// the popular: a Chung-Lu graph with degree exponent 2.5. Ids are shuffled, so they carry no
/// locality. The same seed gives the same edges on every machine.
///
/// ```
/// let edges: Vec<(u32, u32)> = panther::PowerLaw::new(1_000, 5_000, 7)?.collect();
/// assert_eq!(edges.len(), 5_000);
/// # Ok::<(), panther::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct PowerLaw {
    vertices: u64,
    rng: Xoshiro256PlusPlus,
    shuffle: [u64; 3],
    /// The edges not yet given to a vertex.
    left: u64,
    /// The vertex whose edges are being made, by rank and by id.
    rank: u64,
    id: u32,
    /// Its edges: how many in all, how many are made, and the least rank for the next.
    links: u64,
    linked: u64,
    next_target: u64,
}

impl PowerLaw {
    /// The edges must be enough to connect the vertices, and no more than their pairs.
    pub fn new(vertices: u64, edges: u64, seed: u64) -> Result<Self> {
        if !(2..=MAX_VERTICES).contains(&vertices) {
            return Err(Error::parameter(
                "the number of vertices",
                format!("from 2 to {MAX_VERTICES}"),
                vertices,
            ));
        }
        let (least, most) = (vertices - 1, pairs(vertices));
        if !(least..=most).contains(&edges) {
            let expected =
                format!("from {least} to {most} for a connected graph of {vertices} vertices");
            return Err(Error::parameter("the number of edges", expected, edges));
        }
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let shuffle = std::array::from_fn(|_| rng.next_u64());
        Ok(Self {
            vertices,
            rng,
            shuffle,
            left: edges,
            rank: 0,
            id: 0,
            links: 0,
            linked: 0,
            next_target: 0,
        })
    }

    /// A permutation of the vertices: a bijection on the next power of two, applied until it lands.
    fn id_of(&self, rank: u64) -> u32 {
        let width = (self.vertices - 1).ilog2() + 1;
        let mut id = rank;
        loop {
            for key in self.shuffle {
                id = id.wrapping_mul(key | 1).wrapping_add(key >> 32) & ((1 << width) - 1);
                id ^= id >> width.div_ceil(2);
            }
            if id < self.vertices {
                return id as u32;
            }
        }
    }

    /// Gives the next vertex its share of the edges that are left.
    fn next_vertex(&mut self) {
        self.rank += 1;
        let later = self.vertices - 1 - self.rank;
        // The first x of n vertices hold a share (x / n)^(2/3) of the edges beyond a tree.
        let held = |x: u64| libm::cbrt(x as f64 * x as f64);
        let share =
            (held(self.rank + 1) - held(self.rank)) / (held(self.vertices) - held(self.rank));
        let spare = self.left - later - 1;
        let wanted = 1 + (spare as f64 * share + self.rng.random::<f64>()) as u64;
        let room_later = pairs(self.vertices) - pairs(self.rank + 1);
        self.links =
            wanted.clamp(self.left.saturating_sub(room_later).max(1), self.rank.min(spare + 1));
        self.left -= self.links;
        (self.id, self.linked, self.next_target) = (self.id_of(self.rank), 0, 0);
    }
}

fn pairs(vertices: u64) -> u64 {
    vertices * (vertices - 1) / 2
}

impl Iterator for PowerLaw {
    type Item = (u32, u32);

    fn next(&mut self) -> Option<(u32, u32)> {
        if self.linked == self.links {
            if self.left == 0 {
                return None;
            }
            self.next_vertex();
        }
        // One target from each stratum, in ascending order, so none repeats and none is remembered.
        let x = (self.linked as f64 + self.rng.random::<f64>()) / self.links as f64;
        let drawn = (x * x * x * self.rank as f64) as u64;
        let target = drawn.clamp(self.next_target, self.rank - (self.links - self.linked));
        (self.linked, self.next_target) = (self.linked + 1, target + 1);
        Some((self.id, self.id_of(target)))
    }
}
