//! Unpacking a run of packed numbers, such as the targets of one vertex's arcs.

use panther_formats::bits;

#[cfg(target_arch = "x86_64")]
use super::{avx2, level::Level};

/// Writes `len` numbers of `width` bits, from a `bit` of the first byte on, and gives the highest.
/// It is quickest if more bytes follow them, and `out` has room for a multiple of eight.
#[inline(always)]
pub(crate) fn unpack_run(
    bytes: &[u8],
    (bit, width): (usize, u32),
    out: &mut [u32],
    len: usize,
) -> u32 {
    #[cfg(target_arch = "x86_64")]
    if Level::best() != Level::Plain
            // SAFETY: the processor has the instructions.
            && let Some(highest) = unsafe { avx2::unpack_run(bytes, (bit, width), out, len) }
    {
        return highest;
    }
    bits::unpack_from(bytes, bit, width, &mut out[..len]);
    out[..len].iter().fold(0, |highest, &number| number.max(highest))
}

#[cfg(test)]
mod tests {
    use super::super::noise;
    use super::*;

    #[test]
    fn a_run_equals_single_reads() {
        let bytes: Vec<u8> = noise(120).map(|x| x as u8).collect();
        for (width, bit) in (1..=32).flat_map(|width| (0..8).map(move |bit| (width, bit))) {
            for (len, room) in [(0, 8), (1, 8), (8, 8), (13, 13), (13, 16), (29, 32)] {
                let mut found = vec![0; room];
                let highest = unpack_run(&bytes, (bit, width), &mut found, len);
                let read =
                    |position| bits::read(&bytes, bit + position * width as usize, width) as u32;
                assert!(
                    found[..len].iter().copied().eq((0..len).map(read)),
                    "{len} of {width} bits"
                );
                assert_eq!(highest, (0..len).map(read).max().unwrap_or(0));
            }
        }
    }
}
