//! How visits are spread over a range of vertices, and cuts of the range that hubs do not skew.

use std::ops::Range;

/// Groups of `1 << shift` consecutive vertices.
#[derive(Clone, Debug)]
pub(crate) struct Bins {
    vertices: Range<u32>,
    shift: u32,
}

/// Consecutive bins, and what they hold.
#[derive(Clone, Debug)]
pub(crate) struct Cut {
    pub bins: Range<usize>,
    pub vertices: Range<u32>,
    pub visits: u64,
}

impl Bins {
    /// At most `most` bins, and at least two if there are two vertices.
    pub fn new(vertices: Range<u32>, most: usize) -> Self {
        let shift = vertices.len().div_ceil(most.max(2)).next_power_of_two().ilog2();
        Self { vertices, shift }
    }

    pub fn len(&self) -> usize {
        self.vertices.len().div_ceil(1 << self.shift)
    }

    #[inline(always)]
    pub fn of(&self, vertex: u32) -> usize {
        ((vertex - self.vertices.start) >> self.shift) as usize
    }

    fn vertices(&self, bins: &Range<usize>) -> Range<u32> {
        let bound =
            |bin: usize| self.vertices.start + (bin << self.shift).min(self.vertices.len()) as u32;
        bound(bins.start)..bound(bins.end)
    }

    /// Joins consecutive bins for as long as the result `fits`. A cut that does not fit is one bin.
    pub fn cut(&self, visits: &[u64], fits: impl Fn(&Cut) -> bool) -> Vec<Cut> {
        let mut cuts: Vec<Cut> = Vec::new();
        for (bin, &more) in visits.iter().enumerate() {
            let starting_at = |first: usize, before: u64| {
                let bins = first..bin + 1;
                Cut { vertices: self.vertices(&bins), bins, visits: before + more }
            };
            match cuts.last_mut().map(|last| (starting_at(last.bins.start, last.visits), last)) {
                Some((longer, last)) if fits(&longer) => *last = longer,
                _ => cuts.push(starting_at(bin, 0)),
            }
        }
        cuts
    }
}

/// Takes off the front of `cuts` as many as `fit` together, given their number and their visits.
pub(crate) fn take_group<'a>(
    cuts: &mut &'a [Cut],
    fit: impl Fn(&Cut, usize, u64) -> bool,
) -> &'a [Cut] {
    let mut visits = 0;
    let fitting = cuts.iter().enumerate().take_while(|(position, cut)| {
        visits += cut.visits;
        fit(cut, position + 1, visits)
    });
    let (group, rest) = cuts.split_at(fitting.count());
    *cuts = rest;
    group
}

/// The vertices of consecutive cuts, of which there is at least one.
pub(crate) fn vertices_of(cuts: &[Cut]) -> Range<u32> {
    cuts[0].vertices.start..cuts[cuts.len() - 1].vertices.end
}
