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
use super::cells::Cell;
use super::metric::{Comparison, Metric, RoleMatch};
use super::nearest::Nearest;
use super::projection::{Projection, Projector};
use crate::error::{FormatContext, Result};

/// So many candidates, or one in so many vertices, are measured one by one from the start.
const FEW_CANDIDATES: usize = 256;

/// The nearest candidates of `vertex` that `allows` accepts, by distance and then by number.
///
/// `allows` is for what depends on the query vertex, such as itself and its neighbours.
pub(crate) fn search(
    comparison: &Comparison,
    vertex: VertexId,
    wanted: &Wanted,
    allows: &dyn Fn(VertexId) -> Result<bool>,
) -> Result<Vec<RoleMatch>> {
    let (metric, projector) = (comparison.metric(vertex)?, Projector::new(comparison.target.dim()));
    let (candidates, vertices) = (wanted.candidates.most(), comparison.target.vertices as usize);
    let none_yet = || Nearest::new(wanted.k, comparison.squares_at_score(wanted.min_score));
    let mut search = Search {
        comparison,
        wanted,
        allows,
        projection: projector.project(metric.band_sums()),
        projector,
        metric,
        nearest: none_yet(),
        refusals_left: candidates,
        spare: Vec::new(),
    };
    let few = candidates < vertices && candidates <= FEW_CANDIDATES.max(vertices / FEW_CANDIDATES);
    if !few {
        search.visit_boxes()?;
    }
    if few || search.refusals_left == 0 {
        search.nearest = none_yet();
        search.visit_candidates()?;
    }
    Ok(comparison.matches(search.nearest, wanted.min_score))
}

struct Search<'a> {
    comparison: &'a Comparison<'a>,
    wanted: &'a Wanted<'a>,
    allows: &'a dyn Fn(VertexId) -> Result<bool>,
    metric: Metric<'a>,
    projector: Projector,
    /// The query's projection, in the target's counts.
    projection: Projection,
    nearest: Nearest,
    /// The boxes are given up when this reaches 0.
    refusals_left: usize,
    /// Room for one expanded vector.
    spare: Vec<f64>,
}

impl Search<'_> {
    /// The squared distance between projections within which matches lie, with room for rounding.
    fn reach(&self) -> f64 {
        let slack = 1e-9 * (1.0 + self.projection.iter().sum::<f64>());
        let distance = self.comparison.counts_apart(self.nearest.limit());
        (distance * (1.0 + 1e-9) + slack).powi(2).min(1e300)
    }

    fn visit_candidates(&mut self) -> Result<()> {
        for candidate in self.wanted.candidates.iter() {
            let squares = self.metric.measure_vertex(candidate, &mut self.spare)?;
            if self.nearest.admits(candidate, squares) && (self.allows)(candidate)? {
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
            let reach = self.reach();
            if f64::from_bits(gap) > reach || self.refusals_left == 0 {
                break;
            }
            if number >= slabs.len() {
                self.visit_cell(&*target.cell(regions[number])?)?;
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
        let from = self.projection;
        let mut measured = Vec::new();
        // The nearest few give a first radius, where there is none yet.
        let few = self.wanted.k.saturating_mul(2).saturating_add(4);
        if let Some(few) = NonZero::new(few)
            .filter(|few| self.nearest.limit().is_infinite() && few.get() < cell.members.len() / 4)
        {
            let nearest = cell.tree.query(&from).nearest_n::<SquaredEuclidean<f64>>(few).execute();
            measured.extend(nearest.iter().map(|near| near.item));
            measured.iter().try_for_each(|&item| self.visit_vector(cell, item as usize))?;
        }
        let within = cell
            .tree
            .query(&from)
            .within::<SquaredEuclidean<f64>>(self.reach())
            .unsorted()
            .execute();
        within
            .iter()
            .filter(|near| !measured.contains(&near.item))
            .try_for_each(|near| self.visit_vector(cell, near.item as usize))
    }

    #[inline]
    fn visit_vector(&mut self, cell: &Cell, item: usize) -> Result<()> {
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
            } else if (self.allows)(member)? {
                self.nearest.push(member, squares);
            }
            let Some(least) = candidate.filter(|_| self.refusals_left > 0) else { break };
            next = self.comparison.target.take_member(&mut rest, least)?;
        }
        Ok(())
    }
}
