//! The number of paths that an error bound needs.

/// What the bound depends on, apart from epsilon.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Accuracy {
    pub steps: u32,
    pub delta: f64,
    pub c: f64,
}

/// The default error bound: the paper's, but small enough for steady answers on a small graph.
pub(crate) fn error_bound(edges: u64) -> f64 {
    (1.0 / edges as f64).sqrt().min(0.005)
}

impl Accuracy {
    /// The system's logarithms differ in the last bit between machines, and `libm`'s do not.
    fn complexity(self) -> f64 {
        let pairs = f64::from(self.steps * (self.steps + 1) / 2);
        libm::log2(pairs) + 1.0 - libm::log(self.delta)
    }

    /// Saturates at `u64::MAX`.
    pub fn paths(self, epsilon: f64) -> u64 {
        ((self.c / (epsilon * epsilon) * self.complexity()).ceil() as u64).max(1)
    }

    pub fn epsilon(self, paths: u64) -> f64 {
        (self.c * self.complexity() / paths as f64).sqrt()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gives_the_sizes_of_the_method() {
        let accuracy = Accuracy { steps: 5, delta: 0.1, c: 0.5 };
        assert_eq!(accuracy.paths((1.0f64 / 7637.0).sqrt()), 27_530);
        assert_eq!(accuracy.paths(error_bound(1_000_000_000)) / 100_000_000, 36);
        assert_eq!(error_bound(7637), 0.005);
        assert!((accuracy.epsilon(accuracy.paths(0.001)) - 0.001).abs() < 1e-9);
    }
}
