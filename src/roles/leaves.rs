//! One cell's vectors, laid out so that vector instructions can rule out many at once.
//!
//! The cell is halved along its widest band, again and again, into *leaves* of sixteen vectors. A leaf
//! has a box around their projections, and a *sketch* of each: a projection onto finer bands, which is
//! nearly the vector itself. Both are stored band by band, so a query meets all boxes, or all sketches
//! of a leaf, in one loop with no sums across lanes.
//!
//! ```text
//!            vector 0  1  2 ... 15      query
//! band 0            9  9  8     11        10       (9 - 10)^2, and so on, into sixteen sums
//! band 1            5  4  6      5         5
//! ```
//!
//! The numbers have 32 bits. They only rule vectors out, and the reach leaves room for their rounding.

use panther_formats::vectors::{BANDS, CELL_VECTORS};

use super::projection::{Projection, SKETCH, Sketch};
use crate::kernels::{self, SquareAdder, within};

const LEAF: usize = 16;
const LEAVES: usize = CELL_VECTORS / LEAF;

/// A vector's projection and its sketch.
#[derive(Clone, Copy)]
pub(super) struct Point {
    pub projection: [f32; BANDS],
    pub sketch: Sketch,
}

impl Point {
    pub fn new(projection: Projection, sketch: Sketch) -> Self {
        Self { projection: projection.map(|band| band as f32), sketch }
    }
}

pub(super) struct Leaves {
    /// The least and the greatest of each band, in each leaf.
    boxes: Box<[[[f32; LEAVES]; 2]; BANDS]>,
    sketches: Vec<[[f32; LEAF]; SKETCH]>,
    /// Each vector's position in the cell.
    items: Vec<u16>,
}

impl Leaves {
    pub fn new(points: &[Point]) -> Self {
        let mut items: Vec<u16> = (0..points.len() as u16).collect();
        split(&mut items, points);
        let mut boxes = Box::new([[[f32::MAX; LEAVES], [f32::MIN; LEAVES]]; BANDS]);
        let mut sketches = vec![[[0.0; LEAF]; SKETCH]; points.len().div_ceil(LEAF)];
        for (position, &item) in items.iter().enumerate() {
            let (leaf, point) = (position / LEAF, &points[usize::from(item)]);
            for ([low, high], at) in boxes.iter_mut().zip(point.projection) {
                (low[leaf], high[leaf]) = (low[leaf].min(at), high[leaf].max(at));
            }
            sketches[leaf]
                .iter_mut()
                .zip(point.sketch)
                .for_each(|(band, at)| band[position % LEAF] = at);
        }
        Self { boxes, sketches, items }
    }

    /// Hands `visit` each vector whose sketch is within the squared `reach` of a point's, and takes the
    /// reach that it gives back.
    pub fn visit_near<E>(
        &self,
        from: &Point,
        mut reach: f32,
        visit: &mut dyn FnMut(usize) -> Result<f32, E>,
    ) -> Result<(), E> {
        kernels::fused(
            #[inline(always)]
            |adder| {
                let gaps = self.gaps(from, adder);
                let mut left = within(&gaps, reach) & first(self.sketches.len());
                // Without a reach, the nearest leaf gives one.
                let nearest = || (0..self.sketches.len()).min_by_key(|&leaf| gaps[leaf].to_bits());
                let mut next = reach.is_infinite().then(nearest).flatten();
                while left != 0 {
                    let leaf = next.take().unwrap_or(left.trailing_zeros() as usize);
                    left &= !(1 << leaf);
                    let squares = squares(&self.sketches[leaf], &from.sketch, adder);
                    let mut near = within(&squares, reach) & first(self.items.len() - leaf * LEAF);
                    while near != 0 {
                        let lane = near.trailing_zeros() as usize;
                        reach = visit(self.items[leaf * LEAF + lane].into())?;
                        near &= (near - 1) & within(&squares, reach);
                        left &= within(&gaps, reach);
                    }
                }
                Ok(())
            },
        )
    }

    /// The squared distance from a point to each leaf's box.
    #[inline(always)]
    fn gaps(&self, from: &Point, adder: SquareAdder) -> [f32; LEAVES] {
        let mut gaps = [0.0; LEAVES];
        for ([low, high], &at) in self.boxes.iter().zip(&from.projection) {
            for leaf in 0..LEAVES {
                gaps[leaf] = adder.add(gaps[leaf], beyond(at, low[leaf], high[leaf]));
            }
        }
        gaps
    }
}

/// How far a number lies outside an interval. `f32::max` would take several instructions.
#[inline(always)]
pub(super) fn beyond(at: f32, low: f32, high: f32) -> f32 {
    let raised = if at > low { at } else { low };
    at - if raised < high { raised } else { high }
}

#[inline(always)]
fn squares(sketches: &[[f32; LEAF]; SKETCH], from: &Sketch, adder: SquareAdder) -> [f32; LEAF] {
    // Two sums halve the chain of additions.
    let (mut even, mut odd) = ([0.0; LEAF], [0.0; LEAF]);
    for ([first, second], at) in sketches.as_chunks().0.iter().zip(from.as_chunks::<2>().0) {
        for lane in 0..LEAF {
            even[lane] = adder.add(even[lane], at[0] - first[lane]);
            odd[lane] = adder.add(odd[lane], at[1] - second[lane]);
        }
    }
    std::array::from_fn(|lane| even[lane] + odd[lane])
}

/// The set of the first `len` lanes.
#[inline(always)]
fn first(len: usize) -> u32 {
    ((1u64 << len.min(32)) - 1) as u32
}

fn split(items: &mut [u16], points: &[Point]) {
    let leaves = items.len().div_ceil(LEAF);
    if leaves <= 1 {
        return;
    }
    let at = |item: &u16, band: usize| points[usize::from(*item)].projection[band];
    // Projections are not negative, so they sort as their bits do.
    let spread = |band: &usize| {
        let bits = || items.iter().map(|item| at(item, *band).to_bits());
        let [low, high] =
            [bits().min(), bits().max()].map(|bits| f32::from_bits(bits.unwrap_or(0)));
        (high - low).to_bits()
    };
    let (widest, middle) = ((0..BANDS).max_by_key(spread).unwrap_or(0), leaves / 2 * LEAF);
    items.select_nth_unstable_by_key(middle, |item| at(item, widest).to_bits());
    let (low, high) = items.split_at_mut(middle);
    split(low, points);
    split(high, points);
}
