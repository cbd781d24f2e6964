//! A vertex's alias table, which picks an arc by weight in constant time.
//!
//! A vertex with d arcs has d slots. A step draws a slot evenly and then tosses a biased coin
//! between the slot's two targets. Scale the weights to a mean of 1, and call them *shares*: each
//! slot then holds a share of exactly 1, and the table is right if every arc's parts add up to its
//! share.
//!
//! A *light* arc, with a share below 1, takes a slot, and a *heavy* arc tops it up. Once the heavy
//! arc has less than 1 left it takes a slot itself, which the next heavy arc tops up.
//!
//! ```text
//! weights   a 1     b 5     c 2     d 8        shares   a .25   b 1.25   c .5   d 2
//!
//! slot 0    a .25 | b .75       b has .5 left
//! slot 1    b .5  | d .5        d has 1.5 left
//! slot 2    c .5  | d .5        d has 1 left
//! slot 3    d 1
//! ```
//!
//! So two cursors, one over the light arcs and one over the heavy, need no other memory, and a
//! vertex may have more arcs than memory holds.

use panther_formats::graph::AliasSlot;

use crate::error::{Error, Result};

pub(super) const WEIGHT_OVERFLOW: Error =
    Error::TooLarge { limit: "1.8e308 for the sum of a vertex's weights" };

/// Hands `emit` one slot for each of a vertex's `degree` arcs, and returns the sum of their weights.
///
/// Each call of `arcs` starts a new pass over the `(target, weight)` pairs.
pub(super) fn build<I: Iterator<Item = Result<(u32, f64)>>>(
    degree: u64,
    arcs: impl Fn() -> I,
    mut emit: impl FnMut(AliasSlot) -> Result<()>,
) -> Result<f64> {
    let strength = arcs().try_fold(0.0, |sum, arc| arc.map(|(_, weight)| sum + weight))?;
    if !strength.is_finite() {
        return Err(WEIGHT_OVERFLOW);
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
