//! The parameters that an index was built with.

use panther_formats::presence::Unsampled;
use panther_formats::sample::Sample;

/// The parameters that an index was built with.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Parameters {
    /// R, the number of paths.
    pub paths: u64,
    /// T, the steps in a path.
    pub steps: u32,
    /// D, the matches stored for each vertex and the length of a vector.
    pub dim: u32,
    /// With probability 1 - `delta`, every score is within this of its exact value.
    pub epsilon: f64,
    /// The probability that the error bound fails.
    pub delta: f64,
    /// The constant of the error bound.
    pub c: f64,
    /// The seed of the paths.
    pub seed: u64,
    /// Whether the paths and postings are stored.
    pub store_paths: bool,
    /// Whether any paths were drawn. If not, only `steps` and `seed` apply, and the rest are 0.
    pub sample: bool,
}

impl Parameters {
    pub(crate) fn new(sample: &Sample, store_paths: bool) -> Self {
        let Sample { paths, seed, steps, dim, epsilon, delta, c } = *sample;
        Self { paths, steps, dim, epsilon, delta, c, seed, store_paths, sample: true }
    }

    pub(crate) fn unsampled(Unsampled { seed, steps }: Unsampled) -> Self {
        let (paths, dim, epsilon, delta, c) = Default::default();
        Self { paths, steps, dim, epsilon, delta, c, seed, store_paths: false, sample: false }
    }
}
