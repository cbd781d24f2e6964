//! Panther++: the exact nearest vectors.
//!
//! Slabs and cells are visited nearest box first, until no box can hold anything better. Within a
//! cell, the kd-tree gives the vectors whose projections are near enough, and those are measured.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::num::NonZero;

use kiddo::SquaredEuclidean;
use panther_formats::vectors::{BANDS, Members, Region};

use super::metric::Metric;
use super::{Index, Match, Query};
use crate::error::FormatContext;
use crate::error::{Error, Result};
use crate::roles::cells::{Cell, Projection, band_factors, project};
use panther_formats::VertexId;

/// So few candidates are measured one by one, since the tree would lead mostly to others.
const FEW_CANDIDATES: usize = 256;

pub(super) fn check_comparable(index: &Index, target: &Index) -> Result<()> {
    let (a, b) = (&index.0.sample, &target.0.sample);
    let checks = [("T", "--steps", [a.steps, b.steps]), ("D", "--dim", [a.dim, b.dim])];
    match checks.into_iter().find(|(_, _, values)| values[0] != values[1]) {
        Some((name, flag, values)) => {
            let paths = Box::new([index, target].map(|index| index.graph().path().to_owned()));
            Err(Error::Incomparable { name, flag, paths, values })
        }
        None => Ok(()),
    }
}

pub(super) fn scaled_vector(index: &Index, vertex: VertexId, query: &Query) -> Result<Vec<f64>> {
    let scale = Metric::scale(index, query) as f64;
    Ok(index.vector(vertex)?.into_iter().map(|score| score * scale).collect())
}

pub(super) fn compare(
    index: &Index,
    vertex: VertexId,
    other: VertexId,
    query: &Query,
) -> Result<Match> {
    let metric = Metric::new(index, vertex, query)?;
    Ok(metric.to_match(other, metric.measure_stored(index.target(query), other)?))
}

pub(super) fn search(index: &Index, vertex: VertexId, query: &Query) -> Result<Vec<Match>> {
    let (target, metric) = (index.target(query), Metric::new(index, vertex, query)?);
    let factors = band_factors(index.0.sample.dim as usize);
    let origin = project(metric.band_sums(), &factors);
    let worst = metric.squares_at_score(query.min_score);
    let mut search = Search {
        index,
        target,
        vertex,
        query,
        metric,
        factors,
        origin,
        best: BinaryHeap::new(),
        worst,
    };
    match &query.among {
        Some(among)
            if among.len() <= FEW_CANDIDATES.max(target.graph().vertex_count() as usize / 256) =>
        {
            for &candidate in among.iter() {
                search.offer(candidate, search.metric.measure_stored(target, candidate)?)?;
            }
        }
        _ => search.visit_regions()?,
    }
    let ranked = search.best.into_sorted_vec().into_iter();
    let matches =
        ranked.map(|(squares, vertex)| search.metric.to_match(vertex, f64::from_bits(squares)));
    Ok(matches.take_while(|found| found.score >= query.min_score).collect())
}

struct Search<'a> {
    index: &'a Index,
    target: &'a Index,
    vertex: VertexId,
    query: &'a Query,
    metric: Metric,
    factors: Projection,
    /// The query's projection, in the target's counts.
    origin: Projection,
    /// The worst is on top. Sums of squares are kept as bits, which sort as they do.
    best: BinaryHeap<(u64, VertexId)>,
    /// No vector with a greater sum of squares can be a match.
    worst: f64,
}

impl Search<'_> {
    /// The squared distance between projections within which matches lie, with room for rounding.
    fn reach(&self) -> f64 {
        let slack = 1e-9 * (1.0 + self.origin.iter().sum::<f64>());
        (self.metric.counts_apart(self.worst) * (1.0 + 1e-9) + slack).powi(2).min(1e300)
    }

    fn gap_to(&self, region: &Region) -> f64 {
        let gap = |band| {
            let (low, high) = region.bounds(band);
            let (factor, at) = (self.factors[band], self.origin[band]);
            (low as i64 as f64 * factor - at).max(at - high as i64 as f64 * factor).max(0.0).powi(2)
        };
        (0..BANDS).map(gap).sum()
    }

    fn visit_regions(&mut self) -> Result<()> {
        let (sections, path) = (&*self.target.0, self.target.graph().path());
        let slabs = sections.vectors.slabs().in_file(path)?;
        // Slabs come first in `regions`, and the cells of the visited ones follow.
        let mut regions: Vec<&Region> = slabs.iter().collect();
        let mut queue: BinaryHeap<_> = slabs
            .iter()
            .enumerate()
            .map(|(number, slab)| Reverse((self.gap_to(slab).to_bits(), number)))
            .collect();
        while let Some(Reverse((gap, number))) = queue.pop() {
            let reach = self.reach();
            if f64::from_bits(gap) > reach {
                break;
            }
            if number >= slabs.len() {
                let cell = sections.cells.get(
                    &sections.vectors,
                    regions[number],
                    sections.sample.dim as usize,
                );
                self.visit_cell(&*cell.in_file(path)?)?;
                continue;
            }
            for cell in sections.vectors.cells(regions[number]).in_file(path)? {
                let gap = self.gap_to(cell);
                if gap <= reach {
                    queue.push(Reverse((gap.to_bits(), regions.len())));
                    regions.push(cell);
                }
            }
        }
        Ok(())
    }

    fn visit_cell(&mut self, cell: &Cell) -> Result<()> {
        let origin = self.origin;
        let mut measured = Vec::new();
        // The nearest few give a first radius, where there is none yet.
        let few = self.query.k.saturating_mul(2).saturating_add(4);
        if let Some(few) = NonZero::new(few)
            .filter(|few| self.worst.is_infinite() && few.get() < cell.members.len() / 4)
        {
            let nearest =
                cell.tree.query(&origin).nearest_n::<SquaredEuclidean<f64>>(few).execute();
            measured.extend(nearest.iter().map(|near| near.item));
            measured.iter().try_for_each(|&item| self.measure(cell, item as usize))?;
        }
        let within = cell
            .tree
            .query(&origin)
            .within::<SquaredEuclidean<f64>>(self.reach())
            .unsorted()
            .execute();
        within
            .iter()
            .filter(|near| !measured.contains(&near.item))
            .try_for_each(|near| self.measure(cell, near.item as usize))
    }

    #[inline]
    fn measure(&mut self, cell: &Cell, item: usize) -> Result<()> {
        let squares = self.metric.measure(cell.vector(item));
        if squares > self.worst {
            return Ok(());
        }
        let Members { first, rest } = cell.members[item].clone();
        let mut wanted = self.offer(first, squares)?;
        // Members ascend, so once one loses a tie, all later ones would.
        for position in rest {
            if !wanted {
                break;
            }
            let member =
                self.target.0.vectors.member(position).in_file(self.target.graph().path())?;
            wanted = self.offer(member, squares)?;
        }
        Ok(())
    }

    /// Keeps a candidate if it is allowed and among the best. Gives `false` if it is too far.
    fn offer(&mut self, candidate: VertexId, squares: f64) -> Result<bool> {
        let entry = (squares.to_bits(), candidate);
        if self.best.len() == self.query.k && self.best.peek().is_some_and(|worst| entry >= *worst)
        {
            return Ok(false);
        }
        if self.query.allows(self.index, self.vertex, candidate)? {
            if self.best.len() == self.query.k {
                self.best.pop();
            }
            self.best.push(entry);
            if let Some((worst, _)) = self.best.peek().filter(|_| self.best.len() == self.query.k) {
                self.worst = self.worst.min(f64::from_bits(*worst));
            }
        }
        Ok(true)
    }
}
