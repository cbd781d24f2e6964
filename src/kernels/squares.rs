//! Sums of squares in 32-bit lanes, for bounds whose last bits do not matter.

use super::level::{Level, widest};

/// Adds a square to a sum, in one instruction where the processor can. That rounds differently.
#[derive(Clone, Copy)]
pub(crate) struct SquareAdder {
    fused: bool,
}

impl SquareAdder {
    #[inline(always)]
    pub fn add(self, sum: f32, root: f32) -> f32 {
        if self.fused { root.mul_add(root, sum) } else { sum + root * root }
    }
}

/// As [`widest`], for work that adds squares.
#[inline(always)]
pub(crate) fn fused<R>(work: impl FnOnce(SquareAdder) -> R) -> R {
    if Level::best() == Level::Plain {
        return work(SquareAdder { fused: cfg!(target_arch = "aarch64") });
    }
    widest(
        #[inline(always)]
        || work(SquareAdder { fused: true }),
    )
}

/// The set of the lanes that are at most `reach`. There are up to 32, and a multiple of four.
#[inline(always)]
pub(crate) fn within<const N: usize>(lanes: &[f32; N], reach: f32) -> u32 {
    let groups = lanes.as_chunks::<4>().0.iter().rev();
    groups.fold(0, |set, group| set << 4 | four_within(group, reach))
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn four_within(lanes: &[f32; 4], reach: f32) -> u32 {
    use std::arch::x86_64::{_mm_cmple_ps, _mm_loadu_ps, _mm_movemask_ps, _mm_set1_ps};
    // SAFETY: four numbers are read, and every x86-64 processor has the instructions.
    unsafe {
        _mm_movemask_ps(_mm_cmple_ps(_mm_loadu_ps(lanes.as_ptr()), _mm_set1_ps(reach))) as u32
    }
}

#[cfg(not(target_arch = "x86_64"))]
#[inline(always)]
fn four_within(lanes: &[f32; 4], reach: f32) -> u32 {
    (0..4).fold(0, |set, lane| set | u32::from(lanes[lane] <= reach) << lane)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_lanes_within_reach_are_those_that_compare_so() {
        let mut noise = super::super::noise(32).map(|x| (x % 100) as f32);
        let lanes: [f32; 32] = std::array::from_fn(|_| noise.next().unwrap());
        for reach in [-1.0, lanes[3], 50.5, f32::INFINITY] {
            let expected = (0..32).filter(|&lane| lanes[lane] <= reach).map(|lane| 1 << lane);
            assert_eq!(super::within(&lanes, reach), expected.sum::<u32>());
        }
    }
}
