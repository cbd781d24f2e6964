//! The counter-based random generator of `SPEC.md`. It is a part of the format.
//!
//! Nothing here has a state that advances. The number for a step is a hash of the seed, the path
//! and the step, so any thread or machine can draw any path, in any order, and get the same.
//!
//! ```text
//! seed --mix--> Generator --mix(path)--> RandomStream --mix(step)--> Draw --pick--> arc and coin
//! ```

/// 2^64 divided by the golden ratio.
const GAMMA: u64 = 0x9e37_79b9_7f4a_7c15;

/// The `counter`th output of SplitMix64 from the state `key`.
#[inline(always)]
fn split_mix(key: u64, counter: u64) -> u64 {
    let z = key.wrapping_add(counter.wrapping_add(1).wrapping_mul(GAMMA));
    let z = (z ^ z >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ z >> 31
}

/// The random numbers of all paths with one seed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Generator(u64);

/// The random numbers of one path.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct RandomStream(u64);

/// One random number.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Draw(u64);

impl Generator {
    pub fn new(seed: u64) -> Self {
        Self(split_mix(seed, 0))
    }

    /// A generator for fresh walks through one vertex, which shares nothing with the index's.
    pub fn through(seed: u64, vertex: u32) -> Self {
        Self(split_mix(split_mix(seed, 1), vertex.into()))
    }

    #[inline(always)]
    pub fn stream(self, path: u64) -> RandomStream {
        RandomStream(split_mix(self.0, path))
    }
}

impl RandomStream {
    #[inline(always)]
    pub fn draw(self, step: u32) -> Draw {
        Draw(split_mix(self.0, step.into()))
    }

    /// The path's first vertex.
    #[inline(always)]
    pub fn start(self, vertices: u32) -> u32 {
        self.draw(0).pick_narrow(vertices).0
    }
}

impl Draw {
    /// A number below `choices`, and a coin made of the randomness that is left.
    #[inline(always)]
    pub fn pick(self, choices: u64) -> (u64, u32) {
        let product = u128::from(self.0) * u128::from(choices);
        ((product >> 64) as u64, (product >> 32) as u32)
    }

    /// [`pick`](Self::pick) in halves, which vectors can multiply.
    #[inline(always)]
    pub fn pick_narrow(self, choices: u32) -> (u32, u32) {
        let choices = u64::from(choices);
        let high = (self.0 >> 32) * choices + (((self.0 & 0xffff_ffff) * choices) >> 32);
        ((high >> 32) as u32, high as u32)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matches_the_published_splitmix64_sequence() {
        let outputs: Vec<u64> = (0..3).map(|counter| split_mix(1_234_567, counter)).collect();
        assert_eq!(outputs, [6457827717110365317, 3203168211198807973, 9817491932198370423]);
    }

    #[test]
    fn paths_that_differ_only_above_bit_32_differ() {
        let generator = Generator::new(0);
        assert_ne!(generator.stream(5).0, generator.stream(5 + (1 << 32)).0);
    }
}
