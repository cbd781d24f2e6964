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
