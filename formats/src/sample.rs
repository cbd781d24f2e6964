//! The parameters that, with the graph, decide every byte of an index.

use std::sync::Arc;

use zerocopy::little_endian::{F64, U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout};

use crate::error::require;
use crate::{Container, Result, names};

/// The most steps in a path.
pub const MAX_STEPS: u32 = 255;
/// The most entries in a row of the table.
pub const MAX_DIM: u32 = 10_000;
/// The most paths in an index.
pub const MAX_PATHS: u64 = (1 << 48) - 1;

#[derive(FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C)]
struct StoredSample {
    paths: U64,
    seed: U64,
    steps: U32,
    dim: U32,
    epsilon: F64,
    delta: F64,
    c: F64,
}

/// The `sample` section.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sample {
    /// R, the number of paths.
    pub paths: u64,
    /// The seed of the random generator.
    pub seed: u64,
    /// T, the steps in a path.
    pub steps: u32,
    /// D, the entries in a row of the table and the length of a vector.
    pub dim: u32,
    /// The error bound that R gives.
    pub epsilon: f64,
    /// The probability that the bound fails.
    pub delta: f64,
    /// The constant of the bound.
    pub c: f64,
}

impl Sample {
    /// The section's bytes.
    pub fn encode(&self) -> Vec<u8> {
        let stored = StoredSample {
            paths: self.paths.into(),
            seed: self.seed.into(),
            steps: self.steps.into(),
            dim: self.dim.into(),
            epsilon: self.epsilon.into(),
            delta: self.delta.into(),
            c: self.c.into(),
        };
        stored.as_bytes().to_vec()
    }

    /// Reads the section.
    pub fn read(file: &Arc<Container>) -> Result<Self> {
        let section = file.section(names::SAMPLE)?;
        let stored: &StoredSample = section.item(0)?;
        let sample = Self {
            paths: stored.paths.get(),
            seed: stored.seed.get(),
            steps: stored.steps.get(),
            dim: stored.dim.get(),
            epsilon: stored.epsilon.get(),
            delta: stored.delta.get(),
            c: stored.c.get(),
        };
        let in_range = (1..=MAX_PATHS).contains(&sample.paths)
            && (1..=MAX_STEPS).contains(&sample.steps)
            && (1..=MAX_DIM).contains(&sample.dim)
            && [sample.epsilon, sample.delta, sample.c].iter().all(|x| x.is_finite() && *x > 0.0);
        require(in_range, names::SAMPLE, "parameters within their limits")?;
        Ok(sample)
    }

    /// The vertices in a path, T + 1.
    pub fn path_len(&self) -> usize {
        self.steps as usize + 1
    }
}
