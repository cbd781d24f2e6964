//! The two sides of a bipartite or directed graph.
//!
//! A two-sided graph is an ordinary undirected one whose edges all join a source to a target,
//! with the sources numbered first. So walks need know nothing of sides. Direction is the same
//! structure, with every label on both sides:
//!
//! ```text
//! edges        sources         targets
//! a -> b       0 a ----------- 4 b         3 a has no edge: nothing points to a
//! b -> c       1 b ----------- 5 c         2 c has no edge: c points to nothing
//! ```

use std::fmt;
use std::str::FromStr;

use panther_formats::graph::Shape;

use crate::error::Error;

/// One side of a two-sided graph.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Side {
    /// The first end of each edge, such as the users or the followers.
    #[default]
    Source,
    /// The second end of each edge, such as the items or the followed.
    Target,
}

impl Side {
    /// The two sides, in the order of their vertices and of an edge's ends.
    pub const BOTH: [Self; 2] = [Self::Source, Self::Target];

    /// The opposite side.
    #[must_use]
    pub fn other(self) -> Self {
        match self {
            Self::Source => Self::Target,
            Self::Target => Self::Source,
        }
    }

    /// `source` or `target`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Source => "source",
            Self::Target => "target",
        }
    }
}

impl fmt::Display for Side {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Side {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let unknown = || Error::parameter("--side", "source or target", format!("{name:?}"));
        Self::BOTH.into_iter().find(|side| side.name() == name).ok_or_else(unknown)
    }
}

/// What the two sides of a graph mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Sides {
    /// Two kinds of thing, such as users and items. Equal labels on the two sides are unrelated.
    Bipartite,
    /// One kind of thing. Each label is a source for its edges out and a target for its edges in.
    Directed,
}

impl Sides {
    pub(crate) fn of(shape: &Shape) -> Option<Self> {
        shape.sides.map(|sides| sides.target_labels.map_or(Self::Directed, |_| Self::Bipartite))
    }

    /// `bipartite` or `directed`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Bipartite => "bipartite",
            Self::Directed => "directed",
        }
    }
}

impl fmt::Display for Sides {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
