//! How an index is divided among machines.

use std::fmt;
use std::str::FromStr;

use panther_formats::sample::Sample;
use panther_formats::shard::Share;

use crate::error::{Error, Result};
use crate::graph::Graph;
use crate::runtime::spans;

const MAX_SHARDS: u32 = 10_000;

/// One of several shares of an index. It is written `2/8` for the second of eight.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    number: u32,
    count: u32,
}

fn invalid(found: impl ToString) -> Error {
    Error::parameter("--shard", format!("I/N with 1 <= I <= N <= {MAX_SHARDS}"), found)
}

impl Shard {
    pub(super) const WHOLE: Self = Self { number: 1, count: 1 };

    /// Shard `number` of `count`, numbered from 1.
    pub fn new(number: u32, count: u32) -> Result<Self> {
        let shard = Self { number, count };
        if (1..=count).contains(&number) && count <= MAX_SHARDS {
            Ok(shard)
        } else {
            Err(invalid(shard))
        }
    }

    pub(crate) fn stored(share: &Share) -> Self {
        Self { number: share.number, count: share.count }
    }

    /// The shard's number, from 1.
    pub fn number(self) -> u32 {
        self.number
    }

    /// The number of shards.
    pub fn count(self) -> u32 {
        self.count
    }

    /// The bounds depend on the graph and the sample alone, so every machine finds the same.
    pub(super) fn share(
        self,
        graph: &Graph,
        sample: &Sample,
        graph_digest: [u8; 16],
    ) -> Result<Share> {
        let part = |total: u64, shards: u32| {
            (u128::from(total) * u128::from(shards) / u128::from(self.count)) as u64
        };
        // A vertex's work grows with its arcs.
        let vertices = u64::from(graph.vertex_count());
        let bound = |shards| {
            let work = part(vertices + graph.shape().arcs, shards);
            spans::first_where(0..vertices, |vertex| {
                Ok(vertex + graph.first_arc(vertex as u32)? >= work)
            })
        };
        Ok(Share {
            number: self.number,
            count: self.count,
            vertices: bound(self.number - 1)? as u32..bound(self.number)? as u32,
            paths: part(sample.paths, self.number - 1)..part(sample.paths, self.number),
            graph_digest,
        })
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.number, self.count)
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let numbers = text.split_once('/').and_then(|(i, n)| i.parse().ok().zip(n.parse().ok()));
        numbers.map_or_else(|| Err(invalid(text)), |(number, count)| Self::new(number, count))
    }
}
