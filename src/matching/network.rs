//! A network in memory, laid out for matching.
//!
//! Vertices are numbered by falling degree, so a list of neighbours in ascending order is also
//! sorted by degree. That puts the hubs together in the cache, and lets a search of a hub's list go
//! straight to the neighbours of a wanted degree. Equal degrees are ordered by a seeded hash, so
//! the order of the labels gives nothing away.

use std::ops::Range;

use panther_formats::{FormatError, names};
use rayon::prelude::*;

/// No vertex.
pub(super) const NONE: u32 = u32::MAX;
/// The number of steps in which a kind tells an edge's rank by weight.
pub(super) const WEIGHT_STEPS: u8 = 64;
/// The triangles on an edge are estimated from at most so many neighbours.
const TRIANGLE_SAMPLE: usize = 128;

/// Scrambles two numbers into one.
pub(super) fn mix(first: u64, second: u64) -> u64 {
    let mut bits = (first ^ second.rotate_left(32)).wrapping_add(second).wrapping_add(1);
    for _ in 0..2 {
        bits = bits.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        bits ^= bits >> 29;
    }
    bits
}

/// Adjacency lists in any numbering. Each edge is in both lists, once, and there is no self-loop.
#[derive(Default)]
pub(super) struct Lists {
    /// Where each list begins, and where the last ends.
    pub starts: Vec<u32>,
    pub targets: Vec<u32>,
    /// Each arc's direction (0 both ways, 1 out, 2 in) times [`WEIGHT_STEPS`], plus its weight's step.
    pub kinds: Vec<u8>,
    /// The vertices from this one on are the second side.
    pub second_side: u32,
}

impl Lists {
    /// Refuses a file whose checksums are right and whose arcs do not come in pairs.
    pub fn check(&self) -> panther_formats::Result<()> {
        // In ascending order, each vertex must be next in the list of each of its neighbours.
        let mut next = self.starts.clone();
        let is_paired = (0..).zip(self.starts.windows(2)).all(|(vertex, ends)| {
            self.targets[ends[0] as usize..ends[1] as usize].iter().all(|&target| {
                let Some(&end) = self.starts.get(target as usize + 1) else { return false };
                let place = &mut next[target as usize];
                *place += 1;
                *place <= end && self.targets[*place as usize - 1] == vertex
            })
        });
        let unpaired = || FormatError::impossible(names::NEIGHBORS, "each edge at both its ends");
        is_paired.then_some(()).ok_or_else(unpaired)
    }
}

pub(super) struct Network {
    starts: Vec<u32>,
    pub targets: Vec<u32>,
    /// As in [`Lists`].
    pub kinds: Vec<u8>,
    /// For each arc, the arc that leads back.
    pub reverse: Vec<u32>,
    /// For each arc, the neighbours that its ends have in common.
    pub triangles: Vec<u16>,
    /// Each vertex's number in the lists that it came from.
    pub original: Vec<u32>,
    second_side: u32,
}

impl Network {
    pub const BYTES_PER_VERTEX: u64 = 8;
    pub const BYTES_PER_ARC: u64 = 11;

    pub fn new(lists: Lists, seed: u64) -> Self {
        let list = |vertex: u32| {
            lists.starts[vertex as usize] as usize..lists.starts[vertex as usize + 1] as usize
        };
        let mut original: Vec<u32> = (0..lists.starts.len() as u32 - 1).collect();
        original.par_sort_unstable_by_key(|&vertex| {
            (std::cmp::Reverse(list(vertex).len()), mix(seed, vertex.into()), vertex)
        });
        let number = inverse(&original);
        let mut starts = vec![0];
        starts.extend(original.iter().scan(0, |end, &vertex| {
            *end += list(vertex).len() as u32;
            Some(*end)
        }));

        // Each vertex in turn enters the lists of its neighbours, which therefore come out sorted.
        let arcs = lists.targets.len();
        let (mut targets, mut kinds, mut ends) = (vec![0; arcs], vec![0; arcs], starts.clone());
        for (vertex, &old) in original.iter().enumerate() {
            for arc in list(old) {
                let end = &mut ends[number[lists.targets[arc] as usize] as usize];
                targets[*end as usize] = vertex as u32;
                kinds[*end as usize] = lists.kinds[arc];
                *end += 1;
            }
        }
        let second_side = lists.second_side;
        drop(lists);
        ends.copy_from_slice(&starts);
        let back = |&target: &u32| {
            ends[target as usize] += 1;
            ends[target as usize] - 1
        };
        let reverse = targets.iter().map(back).collect();
        let triangles = Vec::new();
        let mut network =
            Self { starts, targets, kinds, reverse, triangles, original, second_side };
        network.triangles = network.count_triangles();
        network
    }

    pub fn len(&self) -> usize {
        self.original.len()
    }

    pub fn vertices(&self) -> Range<u32> {
        0..self.len() as u32
    }

    #[inline]
    pub fn arcs(&self, vertex: u32) -> Range<usize> {
        self.starts[vertex as usize] as usize..self.starts[vertex as usize + 1] as usize
    }

    #[inline]
    pub fn neighbors(&self, vertex: u32) -> &[u32] {
        &self.targets[self.arcs(vertex)]
    }

    #[inline]
    pub fn degree(&self, vertex: u32) -> usize {
        self.arcs(vertex).len()
    }

    /// The arc from one vertex to another, if they are neighbours.
    pub fn arc(&self, source: u32, target: u32) -> Option<usize> {
        Some(self.arcs(source).start + self.neighbors(source).binary_search(&target).ok()?)
    }

    pub fn is_on_second_side(&self, vertex: u32) -> bool {
        self.original[vertex as usize] >= self.second_side
    }

    /// Counts each edge from its end of higher degree, by reading the list of the other end.
    fn count_triangles(&self) -> Vec<u16> {
        let mut triangles = vec![0; self.targets.len()];
        let mut is_neighbor = vec![false; self.len()];
        for vertex in self.vertices() {
            self.neighbors(vertex).iter().for_each(|&other| is_neighbor[other as usize] = true);
            for arc in self.arcs(vertex).filter(|&arc| self.targets[arc] > vertex) {
                let list = self.neighbors(self.targets[arc]);
                let step = list.len().div_ceil(TRIANGLE_SAMPLE);
                let sample = list[step / 2..].iter().step_by(step);
                let common = sample.filter(|&&third| is_neighbor[third as usize]).count() * step;
                triangles[arc] = common.min(list.len() - 1).min(u16::MAX.into()) as u16;
                triangles[self.reverse[arc] as usize] = triangles[arc];
            }
            self.neighbors(vertex).iter().for_each(|&other| is_neighbor[other as usize] = false);
        }
        triangles
    }
}

/// The permutation that undoes `order`.
pub(super) fn inverse(order: &[u32]) -> Vec<u32> {
    let mut places = vec![0; order.len()];
    order.iter().enumerate().for_each(|(place, &item)| places[item as usize] = place as u32);
    places
}
