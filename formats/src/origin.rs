//! The `origin` and `updates` sections: what an update must know of how a graph was made.

use std::sync::Arc;

use zerocopy::IntoBytes;
use zerocopy::little_endian::U64;

use crate::error::require;
use crate::graph::Shape;
use crate::{Container, Result, names};

/// The most updates that a file remembers.
pub const MOST_UPDATES: usize = 1000;

/// What identifies an update.
pub type Digest = [u8; 16];

/// What becomes of a repeated edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// The weights add up.
    Sum = 1,
    /// The largest stands.
    Max,
    /// The lines are counted.
    Count,
    /// The last stands.
    Last,
}

/// What became of the input's weights.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Weighting {
    /// It had none.
    Absent,
    /// They count.
    Read,
    /// They are ignored.
    Ignored,
}

/// How a graph's edges were read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Origin {
    /// The rule for repeats, unless it follows from the weighting.
    pub rule: Option<Rule>,
    /// Whether weights count.
    pub weighting: Weighting,
}

impl Origin {
    /// What a file without the section stands for.
    fn implied(shape: &Shape) -> Self {
        let has_weights = shape.uniform_weight != Some(1.0);
        Self {
            rule: None,
            weighting: if has_weights { Weighting::Read } else { Weighting::Absent },
        }
    }

    /// The section's bytes.
    pub fn encode(&self) -> Vec<u8> {
        [self.rule.map_or(0, |rule| rule as u64), self.weighting as u64]
            .map(U64::new)
            .as_bytes()
            .to_vec()
    }

    /// Reads the section, or gives what its absence implies.
    pub fn read(file: &Arc<Container>, shape: &Shape) -> Result<Self> {
        const RULES: [Option<Rule>; 5] =
            [None, Some(Rule::Sum), Some(Rule::Max), Some(Rule::Count), Some(Rule::Last)];
        const WEIGHTINGS: [Weighting; 3] = [Weighting::Absent, Weighting::Read, Weighting::Ignored];
        let Some(section) = file.find(names::ORIGIN) else { return Ok(Self::implied(shape)) };
        let [rule, weighting] = section.item::<[U64; 2]>(0)?.map(|field| field.get() as usize);
        let known = rule < RULES.len() && weighting < WEIGHTINGS.len();
        require(known, names::ORIGIN, "a known rule for repeats and for weights")?;
        Ok(Self { rule: RULES[rule], weighting: WEIGHTINGS[weighting] })
    }
}

/// The updates that a file remembers, the oldest first.
pub fn read_updates(file: &Arc<Container>) -> Result<Vec<Digest>> {
    let Some(section) = file.find(names::UPDATES) else { return Ok(Vec::new()) };
    let (count, rest) =
        (section.size() / size_of::<Digest>() as u64, section.size() % size_of::<Digest>() as u64);
    require(rest == 0 && count <= MOST_UPDATES as u64, names::UPDATES, "at most 1,000 digests")?;
    Ok(section.items(0..count)?.to_vec())
}
