//! Packing paths into records, which undoes `unpack`.
//!
//! Vectors take eight paths at once, and turn them so that each path has a lane. A word of all eight
//! records is then a few shifts of whole vectors.
//!
//! ```text
//! a, b, c, d of 20 bits     word 0 =           a | b << 20
//!                           word 1 = b >> 12 | c << 8 | d << 28
//!                           word 2 = d >> 4
//! ```

use panther_formats::bits;

#[cfg(target_arch = "x86_64")]
use super::{avx2, level::Level};

/// For records of `len` numbers of `width` bits, then an id of `id_width` bits, then zeros.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Packer {
    len: usize,
    width: u32,
    id_width: u32,
    stride: usize,
    #[cfg(target_arch = "x86_64")]
    fields: Option<avx2::Fields>,
}

impl Packer {
    pub fn new(len: usize, width: u32, id_width: u32, stride: usize) -> Self {
        Self {
            len,
            width,
            id_width,
            stride,
            #[cfg(target_arch = "x86_64")]
            fields: avx2::Fields::new(len, width, id_width)
                .filter(|_| stride <= avx2::BYTES && Level::best() != Level::Plain),
        }
    }

    /// Appends the records of the `chosen` paths. Those lie end to end in `numbers`, and have `ids`
    /// if records do.
    #[inline(always)]
    pub fn append(
        &self,
        (numbers, ids): (&[u32], &[u64]),
        chosen: impl ExactSizeIterator<Item = usize>,
        out: &mut Vec<u8>,
    ) {
        let Self { len, width, id_width, stride, .. } = *self;
        let (start, bytes, id_mask) = (out.len(), chosen.len() * stride, bits::mask(id_width));
        let id = |position: usize| if id_width > 0 { ids[position] & id_mask } else { 0 };
        let path = |position: usize| (&numbers[position * len..], id(position));
        #[cfg(target_arch = "x86_64")]
        if let Some(fields) = &self.fields {
            // SAFETY: there are fields only where the processor has the instructions.
            return unsafe { avx2::pack(fields, chosen.map(path), stride, out) };
        }
        out.resize(start + bytes + bits::SLACK, 0);
        for (record, (numbers, id)) in chosen.map(path).enumerate() {
            let mut writer = bits::Writer::new(&mut out[start + record * stride..]);
            writer.put_all(&numbers[..len], width);
            writer.put(id, id_width);
        }
        out.truncate(start + bytes);
    }
}

#[cfg(test)]
mod tests {
    use super::super::noise;
    use super::*;

    #[test]
    fn packing_equals_setting_each_bit() {
        let shapes = (1..=32).flat_map(|width| (2..=9).map(move |len| (width, len)));
        for ((width, len), (id_width, extra)) in shapes
            .flat_map(|shape| [(0, 0), (0, 3), (7, 0), (32, 1), (48, 0)].map(|id| (shape, id)))
        {
            let numbers: Vec<u32> =
                noise(30 * len as u64).map(|x| (x & bits::mask(width)) as u32).collect();
            let ids: Vec<u64> = noise(30).collect();
            let stride = (len * width as usize + id_width as usize).div_ceil(8) + extra;
            let chosen = (0..43).map(|record| record * 7 % 30);
            let (mut found, mut expected) = (vec![9], vec![9]);
            Packer::new(len, width, id_width, stride).append(
                (&numbers, &ids),
                chosen.clone(),
                &mut found,
            );
            for path in chosen {
                let fields = numbers[path * len..][..len].iter().map(|&n| (u64::from(n), width));
                let all = fields.chain([(ids[path], id_width)]);
                let mut record = vec![0u8; stride];
                for (place, bit) in
                    all.flat_map(|(n, w)| (0..w).map(move |i| n >> i & 1)).enumerate()
                {
                    record[place / 8] |= (bit as u8) << (place % 8);
                }
                expected.extend(record);
            }
            assert_eq!(found, expected, "{len} numbers of {width} bits, and {id_width} more");
        }
    }
}
