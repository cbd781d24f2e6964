//! The vertices that have hidden edges, and a random choice among them.

use std::str::FromStr;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use zerocopy::IntoBytes;

use crate::error::{Error, Result};
use crate::runtime::Job;
use crate::storage::{Reader, Spool};

/// Stands for a vertex of the test edges that the network lacks.
pub(super) const UNKNOWN: u32 = u32::MAX;
/// A heuristic may read most arcs for one query, so the default bounds queries times edges.
const QUERIES_TIMES_EDGES: u64 = 50_000_000_000;
const FEWEST_BY_DEFAULT: u64 = 1_000;

/// How many of the vertices with a hidden edge are asked.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Queries {
    /// Up to 5e10 divided by the number of edges, and at least 1,000. That is all of them in most
    /// networks of up to a million edges.
    #[default]
    BySize,
    /// Every one.
    All,
    /// Up to so many, chosen at random.
    Sample(u64),
}

impl Queries {
    pub(super) fn most(self, edges: u64) -> u64 {
        match self {
            Self::BySize => (QUERIES_TIMES_EDGES / edges).max(FEWEST_BY_DEFAULT),
            Self::All => u64::MAX,
            Self::Sample(count) => count,
        }
    }
}

impl FromStr for Queries {
    type Err = Error;

    /// Reads `all` or a number.
    fn from_str(text: &str) -> Result<Self> {
        let refuse = |_| Error::parameter("--queries", "a number or all", format!("{text:?}"));
        if text == "all" { Ok(Self::All) } else { text.parse().map(Self::Sample).map_err(refuse) }
    }
}

/// A vertex, and the other ends of its hidden edges in ascending order. Any may be [`UNKNOWN`].
pub(super) struct Case {
    pub query: u32,
    pub hidden: Vec<u32>,
}

impl Case {
    fn read(reader: &mut Reader) -> Result<Self> {
        let [query, len] = reader.value::<[u32; 2]>()?;
        let mut hidden = vec![0; len as usize];
        reader.values(&mut hidden)?;
        Ok(Self { query, hidden })
    }
}

/// Cases on disk.
pub(super) struct Cases {
    spool: Spool,
    pub count: u64,
}

impl Cases {
    pub fn new(job: &Job) -> Result<Self> {
        Ok(Self { spool: Spool::scratch(job)?, count: 0 })
    }

    /// Adds a case, unless it has no hidden edge.
    pub fn push(&mut self, query: u32, hidden: &[u32]) -> Result<()> {
        debug_assert!(hidden.is_sorted());
        if hidden.is_empty() {
            return Ok(());
        }
        self.count += 1;
        self.spool.write_value([query, hidden.len() as u32])?;
        self.spool.write(hidden.as_bytes())
    }

    pub fn read(&mut self) -> Result<impl Iterator<Item = Result<Case>> + use<>> {
        let mut reader = self.spool.read_all()?;
        Ok((0..self.count).map(move |_| Case::read(&mut reader)))
    }

    /// Keeps at most so many. Each is kept with the chance "still wanted / still to come", which
    /// makes every choice equally likely and keeps the order.
    pub fn sample(mut self, job: &Job, most: u64, seed: u64) -> Result<Self> {
        if self.count <= most {
            return Ok(self);
        }
        let (mut kept, mut rng) = (Self::new(job)?, Xoshiro256PlusPlus::seed_from_u64(seed));
        for (case, to_come) in self.read()?.zip((1..=self.count).rev()) {
            let case = case?;
            if rng.random_range(0..to_come) < most - kept.count {
                kept.push(case.query, &case.hidden)?;
            }
        }
        Ok(kept)
    }
}
