//! A vertex's alias table, made in one sweep with two cursors and no other memory.

use panther_formats::graph::AliasSlot;

use crate::error::Result;

/// Hands `emit` one slot for each of a vertex's `degree` arcs, and returns the sum of their weights.
///
/// Each call of `arcs` starts a new pass over the `(target, weight)` pairs. A light arc, whose
/// weight is below the mean, takes a slot of its own, and a heavy arc fills the rest of that slot.
/// A heavy arc that has given away so much that it is light is treated as one.
pub(super) fn build<I: Iterator<Item = Result<(u32, f64)>>>(
    degree: u64,
    arcs: impl Fn() -> I,
    mut emit: impl FnMut(AliasSlot) -> Result<()>,
) -> Result<f64> {
    let strength = arcs().try_fold(0.0, |sum, arc| arc.map(|(_, weight)| sum + weight))?;
    if !strength.is_finite() {
        return Err(super::adjacency::WEIGHT_OVERFLOW);
    }
    let shares = |heavy: bool| {
        arcs()
            .map(move |arc| arc.map(|(target, weight)| (target, weight / strength * degree as f64)))
            .filter(move |arc| !matches!(arc, Ok((_, share)) if (*share >= 1.0) != heavy))
    };
    let (mut lights, mut heavies) = (shares(false), shares(true));
    let split =
        |share: f64, own, other| AliasSlot::new((share * 4_294_967_296.0) as u32, own, other);
    let mut donor = heavies.next().transpose()?;
    while let Some((heavy, left)) = donor {
        donor = if left < 1.0 {
            let next = heavies.next().transpose()?;
            emit(split(left, heavy, next.map_or(heavy, |(target, _)| target)))?;
            next.map(|(target, share)| (target, share - (1.0 - left)))
        } else if let Some((light, share)) = lights.next().transpose()? {
            emit(split(share, light, heavy))?;
            Some((heavy, left - (1.0 - share)))
        } else {
            emit(split(0.0, heavy, heavy))?;
            heavies.next().transpose()?
        };
    }
    // Only rounding leaves light arcs over, and their shares are then all but 1.
    lights.try_for_each(|arc| arc.and_then(|(light, _)| emit(split(0.0, light, light))))?;
    Ok(strength)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// The share of all coins that give `target`, found by bisection on the slot's threshold.
    fn chance(slot: &AliasSlot, target: u32) -> f64 {
        let (first, last) = (slot.pick(0), slot.pick(u32::MAX));
        let (mut low, mut high) = (0u64, 1 << 32);
        while high - low > 1 {
            let middle = (low + high) / 2;
            if slot.pick(middle as u32) == first { low = middle } else { high = middle }
        }
        let below = high as f64 / 4_294_967_296.0;
        f64::from(u8::from(first == target)) * below
            + f64::from(u8::from(last == target)) * (1.0 - below)
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn slots_give_each_arc_its_share(
            weights in prop::collection::vec(prop_oneof![Just(0.1), Just(3.0), 1e-9..1e-3, 0.5..1e4], 1..30),
        ) {
            let mut slots = Vec::new();
            let arcs = || (0..).zip(weights.iter().copied()).map(Ok);
            let strength = build(weights.len() as u64, arcs, |slot| {
                slots.push(slot);
                Ok(())
            }).unwrap();
            prop_assert_eq!(slots.len(), weights.len());
            for (target, weight) in (0..).zip(&weights) {
                let found = slots.iter().map(|slot| chance(slot, target)).sum::<f64>() / slots.len() as f64;
                prop_assert!((found - weight / strength).abs() < 1e-9);
            }
        }
    }
}
