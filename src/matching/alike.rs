//! The vertices of one network that its structure cannot tell apart.
//!
//! All vertices start with one colour, and each seed with its own. Then each vertex is recoloured by
//! its colour and those of its neighbours, until no class splits. Classes only ever split, and two
//! vertices that a symmetry of the network exchanges never part.
//!
//! In the path a - b - c - d - e, the first pass parts the ends from the rest, and the second parts
//! c from b and d. The classes {a, e}, {b, d} and {c} remain. With a seed at a, all five part.

use rayon::prelude::*;

use crate::matching::network::{Network, mix};

/// Vertices that differ only farther away than this count as alike.
const MOST_PASSES: usize = 64;

pub(super) struct Alike {
    pub colors: Vec<u64>,
    /// For each vertex, the size of its class.
    pub sizes: Vec<u32>,
}

impl Alike {
    /// With the room that making it takes.
    pub const BYTES_PER_VERTEX: u64 = 12 + 2 * 16;

    pub fn new(network: &Network, seeds: impl Iterator<Item = u32>) -> Self {
        let side = |vertex| u64::from(network.is_on_second_side(vertex));
        let mut colors: Vec<u64> = network.vertices().map(side).collect();
        seeds.for_each(|vertex| colors[vertex as usize] = 2 + u64::from(vertex));
        let mut sizes = vec![0; network.len()];
        // Only the vertices that still share their class are recoloured.
        let mut open: Vec<(u64, u32)> = network.vertices().map(|vertex| (0, vertex)).collect();
        for _ in 0..MOST_PASSES {
            open.par_iter_mut().for_each(|(color, vertex)| {
                let seen = |arc: usize| {
                    mix(colors[network.targets[arc] as usize], network.kinds[arc].into())
                };
                *color = mix(
                    colors[*vertex as usize],
                    network.arcs(*vertex).map(seen).fold(0, u64::wrapping_add),
                );
            });
            open.par_sort_unstable();
            let mut has_split = false;
            for class in open.chunk_by(|x, y| x.0 == y.0) {
                for &(color, vertex) in class {
                    has_split |= sizes[vertex as usize] != class.len() as u32;
                    (colors[vertex as usize], sizes[vertex as usize]) = (color, class.len() as u32);
                }
            }
            open.retain(|&(_, vertex)| sizes[vertex as usize] > 1);
            if !has_split {
                break;
            }
        }
        Self { colors, sizes }
    }
}
