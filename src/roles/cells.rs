//! The cells of vectors that queries have visited, each with a way to find the near ones.
//!
//! A stored cell is run-length coded. Measuring is quickest on plain numbers, so a cell is expanded
//! when it is loaded. At D = 10,000 that could take 40 MB, so a cell that would crowd the cache
//! stays coded, and its vectors are expanded one at a time as they are measured. A join comes
//! back to every cell, so it expands them only if the cache has room for all.

use std::fmt;
use std::sync::{Arc, PoisonError, RwLock};

use hashbrown::HashMap;
use kiddo::ImmutableKdTree;
use panther_formats::profile::Profile;
use panther_formats::vectors::{self, BANDS, CELL_VECTORS, Members, Region, Vectors};
use panther_formats::{FormatError, Result, names};

use super::leaves::{Leaves, Point};
use super::projection::{Projector, Sketcher};

/// The memory of one vector in a cell, apart from its counts: its members and its place in the finder.
const VECTOR_BYTES: usize = 136;

/// Appends a vector's first `dim` counts, without the zeros that pad it.
#[inline]
pub(super) fn expand(vector: &Profile, dim: usize, counts: &mut Vec<f64>) {
    let end = counts.len() + dim;
    counts.push(vector.own() as f64);
    for (count, len) in vector.runs() {
        counts.resize(end.min(counts.len() + len), count as f64);
    }
}

pub(super) enum Finder {
    /// A kd-tree on the projections. It is quick to make, which suits a single search.
    Tree(ImmutableKdTree<f64, BANDS>),
    Leaves(Leaves),
}

pub(super) struct Cell {
    pub finder: Finder,
    pub members: Vec<Members>,
    region: Region,
    /// Every vector's counts, without padding. `None` for a cell that stays coded.
    expanded: Option<Vec<f64>>,
    /// Where each vector starts and the last one ends, in `expanded` or else in the stored bytes.
    starts: Vec<u32>,
}

impl Cell {
    /// Reads a cell. It is expanded if that takes at most `most_bytes`.
    fn load(
        vectors: &Vectors,
        region: &Region,
        (dim, for_join): (usize, bool),
        most_bytes: usize,
    ) -> Result<Self> {
        let impossible =
            || FormatError::impossible(names::VECTORS, "from 1 to 512 vectors in a cell");
        let (stored, projector) = (vectors.entries(region)?, Projector::new(dim));
        let (mut rest, mut starts) = (stored, vec![0]);
        let (mut profiles, mut points, mut members) = (Vec::new(), Vec::new(), Vec::new());
        while !rest.is_empty() && points.len() < CELL_VECTORS {
            let (vector, vertices) = vectors.take_entry(&mut rest)?;
            points.push(projector.project(vectors::band_sums(&vector).map(|sum| sum as f64)));
            profiles.push(vector);
            members.push(vertices);
            starts.push((stored.len() - rest.len()) as u32);
        }
        if points.is_empty() || !rest.is_empty() {
            return Err(impossible());
        }
        let len: usize = profiles.iter().map(|vector| 1 + vector.others()).sum();
        let expanded = (len * size_of::<f64>() <= most_bytes).then(|| {
            let mut counts = Vec::with_capacity(len);
            for (vector, end) in profiles.iter().zip(&mut starts[1..]) {
                expand(vector, dim, &mut counts);
                *end = counts.len() as u32;
            }
            counts
        });
        let finder = if for_join {
            let (sketcher, mut counts) = (Sketcher::new(dim), Vec::new());
            let point = |(vector, &projection)| {
                counts.clear();
                expand(vector, dim, &mut counts);
                Point::new(projection, sketcher.sketch(&counts, 1.0))
            };
            Finder::Leaves(Leaves::new(
                &profiles.iter().zip(&points).map(point).collect::<Vec<_>>(),
            ))
        } else {
            Finder::Tree(ImmutableKdTree::new_from_slice(&points).map_err(|_| impossible())?)
        };
        Ok(Self { finder, members, region: *region, expanded, starts })
    }

    /// A vector, without its padding. `spare` holds it if the cell is coded.
    #[inline]
    pub fn vector<'a>(
        &'a self,
        item: usize,
        vectors: &Vectors,
        spare: &'a mut Vec<f64>,
    ) -> Result<&'a [f64]> {
        let span = self.starts[item] as usize..self.starts[item + 1] as usize;
        if let Some(counts) = &self.expanded {
            return Ok(&counts[span]);
        }
        let (vector, _) = vectors.take_entry(&mut &vectors.entries(&self.region)?[span])?;
        spare.clear();
        expand(&vector, 1 + vector.others(), spare);
        Ok(spare)
    }

    fn bytes(&self) -> usize {
        self.expanded.as_deref().map_or(0, size_of_val) + VECTOR_BYTES * self.members.len()
    }
}

/// Emptied whenever it is full, which costs little more than any cleverer rule would.
pub(super) struct CellCache {
    limit: usize,
    /// The most that a cell may expand to. Each thread can hold one that the cache has let go.
    cell_limit: usize,
    has_room_for_all: bool,
    held: RwLock<Held>,
}

#[derive(Default)]
struct Held {
    cells: HashMap<(u64, bool), Arc<Cell>>,
    bytes: usize,
}

impl fmt::Debug for CellCache {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CellCache").field("limit", &self.limit).finish_non_exhaustive()
    }
}

impl CellCache {
    /// A cache of `limit` bytes. The cells in use outside it take at most half as much again.
    pub fn new(limit: usize, threads: usize, vertices: u32, dim: usize) -> Self {
        let has_room_for_all = vertices as usize <= limit / (VECTOR_BYTES + dim * size_of::<f64>());
        Self { limit, cell_limit: limit / 2 / threads, has_room_for_all, held: RwLock::default() }
    }

    pub fn get(
        &self,
        vectors: &Vectors,
        region: &Region,
        dim: usize,
        for_join: bool,
    ) -> Result<Arc<Cell>> {
        let key = (region.contents().start, for_join);
        if let Some(cell) = self.held.read().unwrap_or_else(PoisonError::into_inner).cells.get(&key)
        {
            return Ok(Arc::clone(cell));
        }
        let most_bytes = if for_join && !self.has_room_for_all { 0 } else { self.cell_limit };
        let cell = Arc::new(Cell::load(vectors, region, (dim, for_join), most_bytes)?);
        let mut held = self.held.write().unwrap_or_else(PoisonError::into_inner);
        if held.bytes + cell.bytes() > self.limit {
            *held = Held::default();
        }
        held.bytes += cell.bytes();
        held.cells.insert(key, Arc::clone(&cell));
        Ok(cell)
    }
}
