//! The exact nearest vectors of one query.
//!
//! The stored vectors lie in cells, and the cells in slabs. Each has a box around its vectors'
//! projections, so the gap from the query's projection to a box is a lower bound for all inside.
//! Boxes are opened nearest first. Within a cell, a kd-tree gives the vectors whose projections are
//! near enough, and only those are measured.
//!
//! The invariant is that whatever is skipped has a bound beyond the k-th best distance so far.
//!
//! ```text
//! k = 1      cell A, gap 0: measured, the best is 3.2 away
//!            cell B, gap 2: may hold better; the best is now 2.5 away
//!            cell C, gap 4: beyond 2.5, as are all later cells, so the search ends
//! ```
//!
//! The boxes know nothing of filters, so with few candidates they would lead mostly to others.
//! Few candidates are therefore measured one by one, and so are more of them as soon as the boxes
//! have led to more refusals than there are candidates. A filter thus costs at most about twice
//! the better of the two ways.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::num::NonZero;

use kiddo::SquaredEuclidean;
use panther_formats::VertexId;
use panther_formats::vectors::{Members, Region};

use super::candidates::Wanted;
use super::cells::{Cell, Finder};
use super::metric::{Comparison, Metric, RoleMatch};
use super::nearest::Nearest;
use super::projection::{Projection, Projector};
use crate::error::{FormatContext, Result};

/// So many candidates, or one in so many vertices, are measured one by one from the start.
const FEW_CANDIDATES: usize = 256;
const ROUNDING: f64 = 1e-9;

/// Whether a query vertex may have a candidate as its match. It is for what depends on the query,
/// such as itself and its neighbours.
pub(crate) type Allows<'a> = &'a (dyn Fn(VertexId, VertexId) -> Result<bool> + Sync);

/// The nearest candidates of `vertex` that are allowed, by distance and then by number.
pub(crate) fn search(
    comparison: &Comparison,
    vertex: VertexId,
    wanted: Wanted,
    allows: Allows,
) -> Result<Vec<RoleMatch>> {
    let mut search = Search::new(comparison, vertex, wanted, allows)?;
    if !search.has_given_up() {
        search.visit_boxes()?;
    }
    search.finish()
}

pub(super) struct Search<'a> {
    comparison: &'a Comparison<'a>,
    vertex: VertexId,
    wanted: Wanted<'a>,
    allows: Allows<'a>,
    pub metric: Metric<'a>,
    pub projector: Projector,
    /// The query's projection, in the target's counts.
    pub projection: Projection,
    nearest: Nearest,
    /// The boxes are given up when this reaches 0.
    refusals_left: usize,
    /// Room for one expanded vector.
    spare: Vec<f64>,
}

fn none_yet(comparison: &Comparison, wanted: &Wanted) -> Nearest {
    Nearest::new(wanted.k, comparison.squares_at_score(wanted.min_score))
}

impl<'a> Search<'a> {
    pub fn new(
        comparison: &'a Comparison<'a>,
        vertex: VertexId,
        wanted: Wanted<'a>,
        allows: Allows<'a>,
    ) -> Result<Self> {
        let (metric, projector) =
            (comparison.metric(vertex)?, Projector::new(comparison.target.dim()));
        let (candidates, vertices) =
            (wanted.candidates.most(), comparison.target.vertices as usize);
        let few =
            candidates < vertices && candidates <= FEW_CANDIDATES.max(vertices / FEW_CANDIDATES);
        Ok(Self {
            comparison,
            vertex,
            nearest: none_yet(comparison, &wanted),
            wanted,
            allows,
            projection: projector.project(metric.band_sums()),
            projector,
            metric,
            refusals_left: if few { 0 } else { candidates },
            spare: Vec::new(),
        })
    }

    /// Whether the candidates are to be measured one by one, and no more boxes visited.
    pub fn has_given_up(&self) -> bool {
        self.refusals_left == 0
    }

    /// The matches, once every box within reach has been visited or the search has given up.
    pub fn finish(mut self) -> Result<Vec<RoleMatch>> {
        if self.has_given_up() {
            self.nearest = none_yet(self.comparison, &self.wanted);
            self.visit_candidates()?;
        }
        Ok(self.comparison.matches(self.nearest, self.wanted.min_score))
    }

    /// The squared distance between projections within which matches lie, with room for a relative
    /// `rounding` of each number.
    pub fn reach(&self, rounding: f64) -> f64 {
        let slack = rounding * (1.0 + self.projection.iter().sum::<f64>());
        let distance = self.comparison.counts_apart(self.nearest.limit());
        (distance * (1.0 + rounding) + slack).powi(2).min(1e300)
    }

    fn visit_candidates(&mut self) -> Result<()> {
        for candidate in self.wanted.candidates.iter() {
            let squares = self.metric.measure_vertex(candidate, &mut self.spare)?;
            if self.nearest.admits(candidate, squares) && (self.allows)(self.vertex, candidate)? {
                self.nearest.push(candidate, squares);
            }
        }
        Ok(())
    }

    fn visit_boxes(&mut self) -> Result<()> {
        let (target, projector, from) = (self.comparison.target, self.projector, self.projection);
        let slabs = target.vectors.slabs().in_file(target.path())?;
        // Slabs come first in `regions`, and the cells of the visited ones follow.
        let mut regions: Vec<&Region> = slabs.iter().collect();
        let mut queue: BinaryHeap<_> = slabs
            .iter()
            .enumerate()
            .map(|(number, slab)| Reverse((projector.gap(&from, slab).to_bits(), number)))
            .collect();
        while let Some(Reverse((gap, number))) = queue.pop() {
            let reach = self.reach(ROUNDING);
            if f64::from_bits(gap) > reach || self.has_given_up() {
                break;
            }
            if number >= slabs.len() {
                self.visit_cell(&*target.cell(regions[number], false)?)?;
                continue;
            }
            for cell in target.vectors.cells(regions[number]).in_file(target.path())? {
                let gap = projector.gap(&from, cell);
                if gap <= reach {
                    queue.push(Reverse((gap.to_bits(), regions.len())));
                    regions.push(cell);
                }
            }
        }
        Ok(())
    }

    fn visit_cell(&mut self, cell: &Cell) -> Result<()> {
        let Finder::Tree(tree) = &cell.finder else { unreachable!("a search asks for trees") };
        let from = self.projection;
        let mut measured = Vec::new();
        // The nearest few give a first radius, where there is none yet.
        let few = self.wanted.k.saturating_mul(2).saturating_add(4);
        if let Some(few) = NonZero::new(few)
            .filter(|few| self.nearest.limit().is_infinite() && few.get() < cell.members.len() / 4)
        {
            let nearest = tree.query(&from).nearest_n::<SquaredEuclidean<f64>>(few).execute();
            measured.extend(nearest.iter().map(|near| near.item));
            measured.iter().try_for_each(|&item| self.visit_vector(cell, item as usize))?;
        }
        let within = tree
            .query(&from)
            .within::<SquaredEuclidean<f64>>(self.reach(ROUNDING))
            .unsorted()
            .execute();
        within
            .iter()
            .filter(|near| !measured.contains(&near.item))
            .try_for_each(|near| self.visit_vector(cell, near.item as usize))
    }

    #[inline]
    pub fn visit_vector(&mut self, cell: &Cell, item: usize) -> Result<()> {
        let target = self.comparison.target;
        let vector = cell.vector(item, &target.vectors, &mut self.spare).in_file(target.path())?;
        let squares = self.metric.measure(vector);
        if squares > self.nearest.limit() {
            return Ok(());
        }
        self.visit_members(cell.members[item].clone(), squares)
    }

    /// Offers the candidates among the vertices that have one vector. Both lists ascend, so each
    /// leaps to the other's next vertex, and once a member loses a tie, all later ones would.
    fn visit_members(&mut self, Members { first, mut rest }: Members, squares: f64) -> Result<()> {
        let mut next = Some(first);
        while let Some(member) = next.filter(|&member| self.nearest.admits(member, squares)) {
            let candidate = self.wanted.candidates.first_from(member.0);
            if candidate != Some(member) {
                self.refusals_left = self.refusals_left.saturating_sub(1);
            } else if (self.allows)(self.vertex, member)? {
                self.nearest.push(member, squares);
            }
            let Some(least) = candidate.filter(|_| self.refusals_left > 0) else { break };
            next = self.comparison.target.take_member(&mut rest, least)?;
        }
        Ok(())
    }
}
