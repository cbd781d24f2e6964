//! Unpacking the numbers at the start of records.

use std::ops::Range;

use panther_formats::bits;

use super::keys::KeyFilter;
#[cfg(target_arch = "x86_64")]
use super::{avx2, level::Level};

/// For records that each start with `len` packed numbers of `width` bits.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Unpacker {
    len: usize,
    width: u32,
    #[cfg(target_arch = "x86_64")]
    shuffles: Option<avx2::Shuffles>,
}

impl Unpacker {
    /// The bytes that are loaded from a record's start, however short it is.
    pub const LEAST_READ: usize = 16;

    /// The least width from this one on whose numbers all lie within four bytes, as vectors need.
    pub fn quick_width(width: u32) -> u32 {
        match width {
            ..=26 => width,
            27..=28 => 28,
            _ => 32,
        }
    }

    pub fn new(len: usize, width: u32) -> Self {
        Self {
            len,
            width,
            #[cfg(target_arch = "x86_64")]
            shuffles: avx2::Shuffles::new(len, width).filter(|_| Level::best() != Level::Plain),
        }
    }

    /// Writes the numbers of `count` records to `out`, given the byte at which each starts. It is
    /// quickest if `out` has [`SLACK`](super::SLACK) to spare.
    #[inline(always)]
    pub fn unpack(
        &self,
        records: &[u8],
        count: usize,
        start: impl Fn(usize) -> usize,
        out: &mut [u32],
    ) {
        #[allow(unused_mut)]
        let mut done = 0;
        #[cfg(target_arch = "x86_64")]
        if let Some(shuffles) = self.shuffles {
            // SAFETY: there are shuffles only where the processor has the instructions.
            done = unsafe { avx2::unpack(shuffles, records, (0..count).map(&start), out) };
        }
        for record in done..count {
            let fields = &mut out[record * self.len..][..self.len];
            bits::unpack(&records[start(record)..], self.width, fields);
        }
    }

    /// Writes those numbers of some records to `out` that lie in `range` and are not `except`, and
    /// gives how many they are. `out` must have room for one more, and is quickest with
    /// [`SLACK`](super::SLACK). `begin` hears of each record's position and of the numbers before it.
    #[inline(always)]
    pub fn unpack_wanted(
        &self,
        records: &[u8],
        starts: impl ExactSizeIterator<Item = usize> + Clone,
        (range, except): (Range<u32>, u32),
        out: &mut [u32],
        mut begin: impl FnMut(usize, usize),
    ) -> usize {
        let Some(wanted) = KeyFilter::new(range, except) else { return 0 };
        let all = starts.len();
        let (done, mut found) = match self {
            // SAFETY: there are shuffles only where the processor has the instructions.
            #[cfg(target_arch = "x86_64")]
            &Self { shuffles: Some(shuffles), .. } => unsafe {
                avx2::unpack_wanted(shuffles, records, starts.clone(), wanted, out, &mut begin)
            },
            _ => (0, 0),
        };
        if done == all {
            return found;
        }
        for (record, start) in starts.enumerate().skip(done) {
            begin(record, found);
            for field in 0..self.len {
                let bit = 8 * start + field * self.width as usize;
                out[found] = bits::read(records, bit, self.width) as u32;
                found += usize::from(wanted.passes(out[found]));
            }
        }
        found
    }
}

#[cfg(test)]
mod tests {
    use super::super::noise;
    use super::*;

    #[test]
    fn unpacking_equals_reading_each_field() {
        for (width, len, extra) in
            (1..=32).flat_map(|w| (2..=9).flat_map(move |len| [(w, len, 0), (w, len, 5)]))
        {
            let stride = bits::packed_len(len as u64, width) as usize + extra;
            let records: Vec<u8> = noise(40 * stride as u64).map(|x| x as u8).collect();
            let (mut found, start) = (vec![0; 40 * len], |record| record * 7 % 40 * stride);
            Unpacker::new(len, width).unpack(&records, 40, start, &mut found);
            let field = |i: usize| {
                bits::read(&records, start(i / len) * 8 + i % len * width as usize, width) as u32
            };
            let expected: Vec<u32> = (0..40 * len).map(field).collect();
            assert_eq!(found, expected, "{len} fields of {width} bits");

            let top = u32::MAX >> (32 - width);
            let (range, except, mut begun) = (top / 3..top, expected[3], Vec::new());
            let is_wanted = |number: &&u32| range.contains(number) && **number != except;
            let wanted = |records: usize| expected[..records * len].iter().filter(is_wanted);
            found.resize(wanted(40).count() + 1, 0);
            let count = Unpacker::new(len, width).unpack_wanted(
                &records,
                (0..40).map(start),
                (range.clone(), except),
                &mut found,
                |record, before| begun.push((record, before)),
            );
            assert!(found[..count].iter().eq(wanted(40)), "{len} fields of {width} bits");
            assert!(begun.into_iter().eq((0..40).map(|record| (record, wanted(record).count()))));
        }
    }
}
