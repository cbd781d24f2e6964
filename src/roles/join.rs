//! The exact nearest vectors of many queries at once.
//!
//! Queries in vertex order lie anywhere, and each would fetch cells that the one before has no use for.
//! So they are sorted by *home*, the cell that is nearest to each, and taken in *blocks*. A block's
//! queries want much the same cells, and each of those is fetched once for all of them:
//!
//! ```text
//! each query visits its home, which gives it a reach
//! for each slab, nearest first:          the queries that reach its box
//!     for each of its cells, likewise:   those of them that reach the cell's box visit it
//! ```
//!
//! The invariant is that of a single search: whatever a query skips has a bound beyond its k-th best
//! distance so far. Whatever it does not skip is measured as a single search measures it, and the best
//! do not depend on the order of the offers. So the answers are the same, to the last bit.

use panther_formats::VertexId;
use panther_formats::vectors::{BANDS, Region};

use super::candidates::Wanted;
use super::cells::Finder;
use super::leaves::{Point, beyond};
use super::metric::{Comparison, RoleMatch};
use super::projection::{Projector, Sketcher};
use super::search::{Allows, Search};
use crate::error::{FormatContext, Result};
use crate::runtime::{Budget, Job, QueryShares};

/// The queries of a block, with one cell, stay in the second-level cache.
const BLOCK: usize = 256;
/// Fewer queries share too little.
const FEWEST_QUERIES: usize = 64;
/// The slabs with a query's own count that are searched for its home.
const MOST_HOME_SLABS: usize = 64;
/// The memory of a query that waits and of one in a block, apart from their matches and vectors.
const WAITING_BYTES: usize = 80;
const SEARCH_BYTES: usize = 512;

/// One query's home, and its position among the queries.
type Placed<'a> = (Option<&'a Region>, usize);

pub(crate) struct Join<'a> {
    pub comparison: Comparison<'a>,
    pub wanted: &'a (dyn Fn(VertexId) -> Wanted<'a> + Sync),
    pub allows: Allows<'a>,
}

/// How many queries are joined at once, and how many make a block.
#[derive(Clone, Copy)]
pub(crate) struct JoinSizes {
    pub queries: usize,
    block: usize,
}

impl JoinSizes {
    /// `None` if there are too few `queries` for `k` matches each, or if too few fit in the budget.
    /// Half of the share is for the answers, and half for the blocks in flight.
    pub fn new(comparison: &Comparison, budget: Budget, queries: usize, k: usize) -> Option<Self> {
        let (half, target) = (QueryShares::of(budget).join / 2, comparison.target);
        let matches = size_of::<RoleMatch>() * k.min(target.vertices as usize);
        let search = SEARCH_BYTES + 2 * (matches + size_of::<f64>() * target.dim());
        let sizes = Self {
            queries: half / (WAITING_BYTES + matches),
            block: (half / budget.in_flight() / search).min(BLOCK),
        };
        (sizes.queries.min(queries) >= FEWEST_QUERIES && sizes.block > 0).then_some(sizes)
    }
}

/// A search in a block.
struct Member<'a> {
    search: Search<'a>,
    point: Point,
    /// Squared, and negative once the boxes are given up.
    reach: f32,
    home: u64,
}

impl Join<'_> {
    /// The matches of each vertex. `advance` hears of each few that are done.
    pub fn run(
        &self,
        job: &Job,
        sizes: JoinSizes,
        vertices: &[VertexId],
        mut advance: impl FnMut(usize) -> Result<()>,
    ) -> Result<Vec<Vec<RoleMatch>>> {
        let mut placed: Vec<Placed> = Vec::with_capacity(vertices.len());
        let find_homes = |(): &mut (), vertices: &[VertexId]| {
            vertices
                .iter()
                .map(|&vertex| self.home(&self.search(vertex)?))
                .collect::<Result<Vec<_>>>()
        };
        job.pipeline(vertices.chunks(4 * sizes.block).map(Ok), find_homes, |homes| {
            let first = placed.len();
            placed.extend(homes.into_iter().zip(first..));
            Ok(())
        })?;
        placed.sort_unstable_by_key(|&(home, position)| (home.map(start), position));

        let mut answers = vec![Vec::new(); vertices.len()];
        let block = sizes.block.min(vertices.len().div_ceil(job.budget.in_flight()));
        job.pipeline(
            placed.chunks(block).map(Ok),
            |(): &mut (), block| {
                Ok((
                    block,
                    self.answer(block.iter().map(|&(home, position)| (vertices[position], home)))?,
                ))
            },
            |(block, found)| {
                block.iter().zip(found).for_each(|(query, found)| answers[query.1] = found);
                advance(block.len())
            },
        )?;
        Ok(answers)
    }

    fn search(&self, vertex: VertexId) -> Result<Search<'_>> {
        Search::new(&self.comparison, vertex, (self.wanted)(vertex), self.allows)
    }

    /// A cell that is near a query. Any would give the right answer.
    fn home(&self, search: &Search) -> Result<Option<&Region>> {
        let (target, from) = (self.comparison.target, &search.projection);
        let slabs = target.vectors.slabs().in_file(target.path())?;
        let first = slabs.partition_point(|slab| (slab.bounds(0).1 as f64) < from[0]);
        let slabs = &slabs[first.min(slabs.len().saturating_sub(1))..];
        let same = slabs
            .iter()
            .take(MOST_HOME_SLABS)
            .take_while(|slab| slab.bounds(0).0 as f64 <= from[0]);
        let gap = |region: &&Region| search.projector.gap(from, region).to_bits();
        let Some(slab) = same.min_by_key(gap).or(slabs.first()) else { return Ok(None) };
        Ok(target.vectors.cells(slab).in_file(target.path())?.iter().min_by_key(gap))
    }

    fn answer<'r>(
        &self,
        queries: impl Iterator<Item = (VertexId, Option<&'r Region>)>,
    ) -> Result<Vec<Vec<RoleMatch>>> {
        let target = self.comparison.target;
        let (projector, sketcher) = (Projector::new(target.dim()), Sketcher::new(target.dim()));
        let mut block = Vec::new();
        for (vertex, home) in queries {
            let search = self.search(vertex)?;
            let point = Point::new(search.projection, search.metric.sketch(&sketcher));
            let mut member = Member { reach: reach(&search), search, point, home: u64::MAX };
            if let Some(home) = home.filter(|_| member.reach >= 0.0) {
                self.visit(home, std::iter::once(&mut member))?;
                member.home = start(home);
            }
            block.push(member);
        }
        let middle = block[block.len() / 2].point;
        let nearest_first = |regions| {
            let regions: &[Region] = regions;
            let mut boxes: Vec<_> = regions.iter().map(|at| (at, projector.bounds(at))).collect();
            boxes.sort_by_cached_key(|(_, bounds)| gap(&middle, bounds).to_bits());
            boxes
        };
        for (slab, bounds) in nearest_first(target.vectors.slabs().in_file(target.path())?) {
            let mut near: Vec<_> =
                block.iter_mut().filter(|member| member.reaches(&bounds)).collect();
            if near.is_empty() {
                continue;
            }
            for (cell, bounds) in nearest_first(target.vectors.cells(slab).in_file(target.path())?)
            {
                let members = near.iter_mut().map(|member| &mut **member);
                self.visit(cell, members.filter(|m| m.reaches(&bounds) && m.home != start(cell)))?;
            }
        }
        block.into_iter().map(|member| member.search.finish()).collect()
    }

    fn visit<'m, 's: 'm>(
        &self,
        region: &Region,
        members: impl Iterator<Item = &'m mut Member<'s>>,
    ) -> Result<()> {
        let mut members = members.peekable();
        if members.peek().is_none() {
            return Ok(());
        }
        let cell = self.comparison.target.cell(region, true)?;
        let Finder::Leaves(leaves) = &cell.finder else { unreachable!("a join asks for leaves") };
        members.try_for_each(|Member { search, point, reach: now, .. }| {
            leaves.visit_near(point, *now, &mut |item| {
                search.visit_vector(&cell, item)?;
                *now = reach(search);
                Ok(*now)
            })
        })
    }
}

impl Member<'_> {
    #[inline(always)]
    fn reaches(&self, bounds: &[[f32; BANDS]; 2]) -> bool {
        gap(&self.point, bounds) <= self.reach
    }
}

fn start(cell: &Region) -> u64 {
    cell.contents().start
}

/// A search's reach, with room for the rounding of 32-bit numbers.
fn reach(search: &Search) -> f32 {
    if search.has_given_up() { -1.0 } else { search.reach(1e-5) as f32 }
}

/// The squared distance from a point to a box.
#[inline(always)]
fn gap(from: &Point, [low, high]: &[[f32; BANDS]; 2]) -> f32 {
    let square = |band: usize| beyond(from.projection[band], low[band], high[band]).powi(2);
    let halves: [f32; 4] = std::array::from_fn(|band| square(band) + square(band + 4));
    (halves[0] + halves[2]) + (halves[1] + halves[3])
}
