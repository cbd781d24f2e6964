//! The vertices of one network that its structure cannot tell apart.
//!
//! All vertices start with one colour, and each seed with its own. Then each vertex is recoloured by
//! its colour and those of its neighbours, until no class splits. Classes only ever split, and two
//! vertices that a symmetry of the network exchanges never part.
//!
//! In the path a - b - c - d - e, the first pass parts the ends from the rest, and the second parts
//! c from b and d. The classes {a, e}, {b, d} and {c} remain. With a seed at a, all five part.
//!
//! Two networks with the same colours are exact copies, as far as that test can tell. A vertex that
//! is alone in its class then has a certain counterpart, however small the networks are.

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
        (2..).zip(seeds).for_each(|(color, vertex)| colors[vertex as usize] = color);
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

/// The certain pairs, if the networks are exact copies in which the `seeds` correspond.
pub(super) fn of_copies([a, b]: [&Network; 2], seeds: &[(u32, u32)]) -> Option<Vec<(u32, u32)>> {
    // The vertices are in the order of their degrees.
    if a.len() != b.len() || a.vertices().any(|vertex| a.degree(vertex) != b.degree(vertex)) {
        return None;
    }
    let by_color = |network: &Network, end: fn(&(u32, u32)) -> u32| {
        let colors = Alike::new(network, seeds.iter().map(end)).colors;
        let mut colored: Vec<(u64, u32)> = colors.into_iter().zip(0..).collect();
        colored.par_sort_unstable();
        colored
    };
    let both: Vec<_> =
        by_color(a, |seed| seed.0).into_iter().zip(by_color(b, |seed| seed.1)).collect();
    let classes = both.chunk_by(|x, y| x.0.0 == y.0.0);
    let alone = classes.filter(|class| class.len() == 1).map(|class| (class[0].0.1, class[0].1.1));
    both.iter().all(|(ours, theirs)| ours.0 == theirs.0).then(|| alone.collect())
}
