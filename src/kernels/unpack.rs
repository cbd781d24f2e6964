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
    /// [`SLACK`](super::SLACK).
    #[inline(always)]
    pub fn unpack_wanted(
        &self,
        records: &[u8],
        starts: impl ExactSizeIterator<Item = usize> + Clone,
        (range, except): (Range<u32>, u32),
        out: &mut [u32],
    ) -> usize {
        let Some(wanted) = KeyFilter::new(range, except) else { return 0 };
        let all = starts.len();
        let (done, mut found) = match self {
            // SAFETY: there are shuffles only where the processor has the instructions.
            #[cfg(target_arch = "x86_64")]
            &Self { shuffles: Some(shuffles), .. } => unsafe {
                avx2::unpack_wanted(shuffles, records, starts.clone(), wanted, out)
            },
            _ => (0, 0),
        };
        if done == all {
            return found;
        }
        for start in starts.skip(done) {
            for field in 0..self.len {
                let bit = 8 * start + field * self.width as usize;
                out[found] = bits::read(records, bit, self.width) as u32;
                found += usize::from(wanted.passes(out[found]));
            }
        }
        found
    }

    /// Writes a key to `out` for each number of `count` consecutive records that lies in `range`, and
    /// gives how many they are. A key is the number less the range's start, above `place_bits` that hold
    /// its record's position, or nothing if they are 0. Both must fit. `out` is as for
    /// [`unpack_wanted`](Self::unpack_wanted).
    #[inline]
    pub fn scan(
        &self,
        (records, stride, count): (&[u8], usize, usize),
        (range, place_bits): (&Range<u32>, u32),
        out: &mut [u32],
    ) -> usize {
        debug_assert!(range.len() as u64 <= 1 << (32 - place_bits));
        debug_assert!(place_bits == 0 || count <= 1 << place_bits);
        let Some(wanted) = KeyFilter::new(range.clone(), range.end) else { return 0 };
        let (done, mut found) = match self {
            // SAFETY: there are shuffles only where the processor has the instructions.
            #[cfg(target_arch = "x86_64")]
            &Self { shuffles: Some(shuffles), .. } => unsafe {
                avx2::scan(shuffles, (records, stride, count), (wanted, place_bits), out)
            },
            _ => (0, 0),
        };
        for record in done..count {
            let place = record as u32 * place_bits.min(1);
            for field in 0..self.len {
                let bit = 8 * record * stride + field * self.width as usize;
                let number = bits::read(records, bit, self.width) as u32;
                out[found] = number.wrapping_sub(range.start) << place_bits | place;
                found += usize::from(wanted.passes(number));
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
            let (range, except) = (top / 3..top, expected[3]);
            let is_wanted = |number: &&u32| range.contains(number) && **number != except;
            let wanted = expected.iter().filter(is_wanted);
            found.resize(wanted.clone().count() + 1, 0);
            let count = Unpacker::new(len, width).unpack_wanted(
                &records,
                (0..40).map(start),
                (range.clone(), except),
                &mut found,
            );
            assert!(found[..count].iter().eq(wanted), "{len} fields of {width} bits");
        }
    }

    #[test]
    fn scanning_equals_reading_each_field() {
        let shapes = (1..=32).flat_map(|width| (2..=9).map(move |len| (width, len)));
        for ((width, len), (extra, count, place_bits)) in shapes
            .flat_map(|shape| [(0, 40, 0), (5, 33, 8), (0, 16, 4), (1, 3, 8)].map(|c| (shape, c)))
        {
            let stride = bits::packed_len(len as u64, width) as usize + extra;
            let records: Vec<u8> = noise(40 * stride as u64).map(|x| x as u8).collect();
            let top = u32::MAX >> (32 - width);
            let range = top / 3..top / 3 + (top - top / 3).min(u32::MAX >> place_bits);
            let key = |i: usize| {
                let bit = i / len * stride * 8 + i % len * width as usize;
                let number = bits::read(&records, bit, width) as u32;
                let place = if place_bits > 0 { (i / len) as u32 } else { 0 };
                range.contains(&number).then(|| (number - range.start) << place_bits | place)
            };
            let expected: Vec<u32> = (0..count * len).filter_map(key).collect();
            for room in [expected.len() + 1, count * len + super::super::SLACK] {
                let (mut keys, unpacker) = (vec![0; room], Unpacker::new(len, width));
                let found =
                    unpacker.scan((&records, stride, count), (&range, place_bits), &mut keys);
                assert_eq!(keys[..found], expected, "{len} fields of {width} bits");
            }
        }
    }
}
