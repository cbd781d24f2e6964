//! The cells of vectors that queries have visited, each with a kd-tree on its projections.
//!
//! A vector's projection is each band's sum over the square root of the band's length. The
//! distance between two projections never exceeds that between their vectors.

use std::fmt;
use std::sync::{Arc, PoisonError, RwLock};

use hashbrown::HashMap;
use kiddo::ImmutableKdTree;
use panther_formats::vectors::{self, BANDS, CELL_VECTORS, Members, Region, Vectors};
use panther_formats::{FormatError, Result, names};

pub(crate) type Projection = [f64; BANDS];

/// What each band's sum is multiplied by.
pub(crate) fn band_factors(dim: usize) -> Projection {
    vectors::bands(dim).map(|band| 1.0 / (band.len().max(1) as f64).sqrt())
}

pub(crate) fn project(sums: [f64; BANDS], factors: &Projection) -> Projection {
    std::array::from_fn(|band| sums[band] * factors[band])
}

pub(crate) struct Cell {
    pub tree: ImmutableKdTree<f64, BANDS>,
    pub members: Vec<Members>,
    counts: Vec<f64>,
    /// Where each vector's counts start, and where the last ends. Padding is not stored.
    starts: Vec<u32>,
}

impl Cell {
    fn load(vectors: &Vectors, region: &Region, dim: usize) -> Result<Self> {
        let impossible =
            || FormatError::impossible(names::VECTORS, "from 1 to 512 vectors in a cell");
        let (mut entries, factors) = (vectors.entries(region)?, band_factors(dim));
        let (mut points, mut members, mut counts, mut starts) =
            (Vec::new(), Vec::new(), Vec::new(), vec![0]);
        while !entries.is_empty() && points.len() < CELL_VECTORS {
            let (vector, vertices) = vectors.take_entry(&mut entries)?;
            points.push(project(vectors::band_sums(&vector).map(|sum| sum as f64), &factors));
            members.push(vertices);
            counts.push(vector.own() as f64);
            vector.runs().for_each(|(count, len)| counts.resize(counts.len() + len, count as f64));
            starts.push(counts.len() as u32);
        }
        if points.is_empty() || !entries.is_empty() {
            return Err(impossible());
        }
        counts.shrink_to_fit();
        Ok(Self {
            tree: ImmutableKdTree::new_from_slice(&points).map_err(|_| impossible())?,
            members,
            counts,
            starts,
        })
    }

    /// A vector, without its padding.
    #[inline]
    pub fn vector(&self, item: usize) -> &[f64] {
        &self.counts[self.starts[item] as usize..self.starts[item + 1] as usize]
    }

    fn bytes(&self) -> usize {
        8 * self.counts.len() + 128 * self.members.len()
    }
}

/// Emptied whenever it is full, which costs little more than any cleverer rule would.
pub(crate) struct CellCache {
    limit: usize,
    held: RwLock<Held>,
}

#[derive(Default)]
struct Held {
    cells: HashMap<u64, Arc<Cell>>,
    bytes: usize,
}

impl fmt::Debug for CellCache {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CellCache").field("limit", &self.limit).finish_non_exhaustive()
    }
}

impl CellCache {
    pub fn new(limit: usize) -> Self {
        Self { limit, held: RwLock::default() }
    }

    pub fn get(&self, vectors: &Vectors, region: &Region, dim: usize) -> Result<Arc<Cell>> {
        let key = region.contents().start;
        if let Some(cell) = self.held.read().unwrap_or_else(PoisonError::into_inner).cells.get(&key)
        {
            return Ok(Arc::clone(cell));
        }
        let cell = Arc::new(Cell::load(vectors, region, dim)?);
        let mut held = self.held.write().unwrap_or_else(PoisonError::into_inner);
        if held.bytes + cell.bytes() > self.limit {
            *held = Held::default();
        }
        held.bytes += cell.bytes();
        held.cells.insert(key, Arc::clone(&cell));
        Ok(cell)
    }
}
