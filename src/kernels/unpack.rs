//! Unpacking the numbers at the start of records.

use panther_formats::bits;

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
        if let Some(shuffles) = &self.shuffles {
            // SAFETY: there are shuffles only where the processor has the instructions.
            done = unsafe { avx2::unpack(shuffles, records, count, &start, out) };
        }
        for record in done..count {
            let fields = &mut out[record * self.len..][..self.len];
            bits::unpack(&records[start(record)..], self.width, fields);
        }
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
        }
    }
}
