//! Confidence intervals for scores.

/// The standard normal's 97.5th percentile, for two-sided 95% intervals.
const Z: f64 = 1.959_963_984_540_054;

/// Wilson's interval with continuity correction, which keeps its coverage at very small counts.
pub(super) fn of_proportion(count: u64, trials: u64) -> (f64, f64) {
    let (count, trials) = (count as f64, trials as f64);
    let bound = |count: f64, sign: f64| {
        let spread = Z * (count * (1.0 - count / trials) + Z * Z / 4.0).sqrt();
        (count + Z * Z / 2.0 + sign * spread) / (trials + Z * Z)
    };
    (
        if count > 0.0 { bound(count - 0.5, -1.0) } else { 0.0 },
        if count < trials { bound(count + 0.5, 1.0) } else { 1.0 },
    )
}

/// The gamma interval for a sum of independent weights, given the sum of their squares. Its upper
/// end allows for one more of the `heaviest` weight, which the sample may have missed by chance.
pub(super) fn of_weighted_sum(sum: f64, squares: f64, heaviest: f64) -> (f64, f64) {
    // Wilson and Hilferty's cube approximates a quantile of the gamma distribution.
    let quantile = |mean: f64, variance: f64, z: f64| {
        let spread = variance.sqrt() / mean / 3.0;
        if mean > 0.0 { mean * (1.0 - spread * spread + z * spread).max(0.0).powi(3) } else { 0.0 }
    };
    (
        quantile(sum, squares, -Z),
        quantile(sum + heaviest, squares + heaviest * heaviest, Z).min(1.0),
    )
}
