//! A lower bound on the distance between two vectors, from eight numbers for each.
//!
//! The format cuts a vector's positions into eight *bands*. A vector's *projection* is each band's
//! sum over the square root of the band's length. These are its coordinates along eight orthonormal
//! directions, so two projections are never further apart than their vectors.
//!
//! ```text
//! one band of (5, 3) and of (2, 2):   the vectors are     sqrt(3^2 + 1^2)   = 3.16 apart,
//!                                     their projections   (8 - 4) / sqrt(2) = 2.83
//! ```
//!
//! Counts fall slowly along a vector's tail, so little is lost by giving the tail wide bands.

use panther_formats::vectors::{self, BANDS, Region};

pub(super) type Projection = [f64; BANDS];

/// The bands of a *sketch*, which is a projection onto finer bands than the format's.
pub(super) const SKETCH: usize = 24;
pub(super) type Sketch = [f32; SKETCH];

/// Projects the vectors of one length.
#[derive(Clone, Copy, Debug)]
pub(super) struct Projector {
    /// What each band's sum is multiplied by.
    factors: [f64; BANDS],
}

impl Projector {
    pub fn new(dim: usize) -> Self {
        Self { factors: vectors::bands(dim).map(|band| 1.0 / (band.len().max(1) as f64).sqrt()) }
    }

    pub fn project(&self, band_sums: [f64; BANDS]) -> Projection {
        std::array::from_fn(|band| band_sums[band] * self.factors[band])
    }

    /// The least and the greatest projection in a cell or a slab.
    pub fn bounds(&self, region: &Region) -> [[f32; BANDS]; 2] {
        let bounds: [_; BANDS] = std::array::from_fn(|band| region.bounds(band));
        [bounds.map(|(low, _)| low as f64), bounds.map(|(_, high)| high as f64)]
            .map(|sums| self.project(sums).map(|band| band as f32))
    }

    /// The squared distance from a projection to the box of a cell or a slab. It is 0 inside.
    #[inline]
    pub fn gap(&self, from: &Projection, region: &Region) -> f64 {
        let gap = |band| {
            let (low, high) = region.bounds(band);
            let (factor, at) = (self.factors[band], from[band]);
            // Signed numbers convert in one instruction, and sums stay far below 2^63.
            (low as i64 as f64 * factor - at).max(at - high as i64 as f64 * factor).max(0.0).powi(2)
        };
        (0..BANDS).map(gap).sum()
    }
}

/// Sketches the vectors of one length.
pub(super) struct Sketcher {
    /// Where each band ends, and what its sum is multiplied by.
    bands: [(usize, f64); SKETCH],
}

impl Sketcher {
    /// The bands start with one position each, and then grow by a constant factor.
    pub fn new(dim: usize) -> Self {
        let mut end = 0;
        let bands = std::array::from_fn(|band| {
            let (start, left) = (end, (SKETCH - band) as f64);
            let growth = (dim as f64 / start.max(1) as f64).powf(1.0 / left);
            end = ((start as f64 * growth).round() as usize).max(start + 1);
            (end, 1.0 / ((end - start) as f64).sqrt())
        });
        Self { bands }
    }

    /// The sketch of a vector without its padding, in which one count stands as `unit`.
    pub fn sketch(&self, vector: &[f64], unit: f64) -> Sketch {
        let mut start = 0;
        self.bands.map(|(end, factor)| {
            let end = end.min(vector.len());
            let sum: f64 = vector[std::mem::replace(&mut start, end)..end].iter().sum();
            (sum * factor / unit) as f32
        })
    }
}
