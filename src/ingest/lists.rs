//! Which ends of the edges share a list of labels.
//!
//! A bipartite graph has a list for its sources and one for its targets. Any other graph has one
//! list for both ends. Each list is numbered by itself, from 0.

use panther_formats::bits;
use panther_formats::graph::vertex_width;
use panther_formats::labels::{IdSections, LabelKind, ListSections};
use panther_formats::sides::TwoSides;

use crate::graph::{Side, Sides};

/// Stands for the position of a slot whose label is not in the list.
pub(super) const NOT_LISTED: u32 = u32::MAX;

/// One list of labels that an ingest makes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum List {
    Shared,
    Own(Side),
}

impl List {
    /// The lists of a graph, in file order.
    pub fn all(sides: Option<Sides>) -> &'static [Self] {
        match sides {
            Some(Sides::Bipartite) => &[Self::Own(Side::Source), Self::Own(Side::Target)],
            _ => &[Self::Shared],
        }
    }

    /// The ends whose labels it holds.
    pub fn sides(self) -> &'static [Side] {
        match self {
            Self::Shared => &Side::BOTH,
            Self::Own(Side::Source) => &[Side::Source],
            Self::Own(Side::Target) => &[Side::Target],
        }
    }

    pub fn holds(self, side: Side) -> bool {
        self == Self::Shared || self == Self::Own(side)
    }

    pub fn sections(self) -> ListSections {
        if self.holds(Side::Source) { ListSections::FIRST } else { ListSections::TARGETS }
    }

    pub fn id_sections(self) -> IdSections {
        if self.holds(Side::Source) { IdSections::FIRST } else { IdSections::TARGETS }
    }

    /// Changes those of a batch's `ends`, two for each edge, whose labels it holds.
    #[inline(always)]
    pub fn each_end(self, ends: &mut [u64], mut change: impl FnMut(&mut u64)) {
        match self {
            Self::Shared => ends.iter_mut().for_each(change),
            Self::Own(side) => {
                ends.as_chunks_mut::<2>().0.iter_mut().for_each(|e| change(&mut e[side as usize]));
            }
        }
    }
}

/// A list as it was written.
#[derive(Clone, Copy, Debug)]
pub(super) struct WrittenList {
    pub len: u32,
    pub kind: LabelKind,
}

/// The vertex numbers that the lists add up to.
#[derive(Clone, Copy, Debug)]
pub(super) struct Numbers {
    pub vertices: u32,
    pub sides: Option<TwoSides>,
    width: u32,
}

impl Numbers {
    pub fn new(vertices: u32, sides: Option<TwoSides>) -> Self {
        Self { vertices, sides, width: vertex_width(vertices) }
    }

    /// The bits of a vertex.
    pub fn width(self) -> u32 {
        self.width
    }

    /// What turns the position of an edge's second label into its vertex.
    pub fn first_target(self) -> u32 {
        self.sides.map_or(0, |sides| sides.sources)
    }

    /// An arc as one number: its source above its target, with no unused bits between them.
    #[inline(always)]
    pub fn arc(self, source: u64, target: u64) -> u64 {
        source << self.width | target
    }

    #[inline(always)]
    pub fn ends(self, arc: u64) -> (u32, u32) {
        ((arc >> self.width) as u32, (arc & bits::mask(self.width)) as u32)
    }
}
