//! The options that decide an index's contents.

use panther::IndexBuilder;

#[derive(clap::Args, Debug, Default, PartialEq)]
#[command(next_help_heading = "Sampling")]
#[group(id = "sampling")]
pub struct SamplingArgs {
    /// Steps in a path [default: 5]
    #[arg(long, value_name = "T")]
    steps: Option<u32>,

    /// Bound on every sampled score's error [default: sqrt(1 / edges), at most 0.005]
    #[arg(long, value_name = "E", conflicts_with = "paths", allow_negative_numbers = true)]
    epsilon: Option<f64>,

    /// Number of paths, in place of --epsilon
    #[arg(long, value_name = "R")]
    paths: Option<u64>,

    /// Probability that the error bound fails [default: 0.1]
    #[arg(long, value_name = "P", allow_negative_numbers = true)]
    delta: Option<f64>,

    /// Constant of the error bound [default: 0.5]
    #[arg(long, value_name = "C", allow_negative_numbers = true)]
    c: Option<f64>,

    /// Matches stored for each vertex, and the length of a Panther++ vector [default: 50]
    #[arg(long, value_name = "D")]
    dim: Option<u32>,

    /// Seed of the paths [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
}

impl SamplingArgs {
    pub fn builder(&self) -> IndexBuilder {
        self.applied_to(IndexBuilder::new())
    }

    /// The first option that was given of those that only a sample of paths has.
    pub fn sample_option(&self) -> Option<&'static str> {
        let options = [
            (self.epsilon.is_some(), "--epsilon"),
            (self.paths.is_some(), "--paths"),
            (self.delta.is_some(), "--delta"),
            (self.c.is_some(), "--c"),
            (self.dim.is_some(), "--dim"),
        ];
        options.into_iter().find_map(|(given, name)| given.then_some(name))
    }

    /// Replaces those of the builder's parameters that were given.
    pub fn applied_to(&self, builder: IndexBuilder) -> IndexBuilder {
        let builder = self.steps.into_iter().fold(builder, IndexBuilder::steps);
        let builder = self.epsilon.into_iter().fold(builder, IndexBuilder::epsilon);
        let builder = self.paths.into_iter().fold(builder, IndexBuilder::paths);
        let builder = self.delta.into_iter().fold(builder, IndexBuilder::delta);
        let builder = self.c.into_iter().fold(builder, IndexBuilder::c);
        let builder = self.dim.into_iter().fold(builder, IndexBuilder::dim);
        self.seed.into_iter().fold(builder, IndexBuilder::seed)
    }
}
