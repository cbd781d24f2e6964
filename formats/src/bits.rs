//! Numbers of a fixed width, packed from the lowest bit of each byte upwards.
//!
//! ```text
//! 5, 2, 7 at width 3       byte 0              byte 1
//!                          1 1|0 1 0|1 0 1     0 0 0 0 0 0 0|1
//!                           7    2     5                     7
//! ```
//!
//! A number starts within the first byte of an 8-byte word and has at most 56 bits, so one load, one
//! shift and one mask read it. The writer likewise stores a whole word each time, and never branches.

use byteorder::{ByteOrder, LittleEndian};

/// The widest number that can be packed.
pub const MAX_WIDTH: u32 = 56;

/// The bytes that a [`Writer`] may overwrite beyond the end of its data.
pub const SLACK: usize = 8;

/// The number of bits in `value`: 0 for 0, 1 for 1, 3 for 4.
#[inline]
pub fn width_of(value: u64) -> u32 {
    u64::BITS - value.leading_zeros()
}

/// The number with `width` bits, all of them set.
#[inline]
pub fn mask(width: u32) -> u64 {
    (1 << width) - 1
}

/// The bytes that `count` packed numbers fill.
#[inline]
pub fn packed_len(count: u64, width: u32) -> u64 {
    count.saturating_mul(width.into()).div_ceil(8)
}

/// Reads the number that starts at `bit`. Bits beyond the slice read as zero.
#[inline(always)]
pub fn read(bytes: &[u8], bit: usize, width: u32) -> u64 {
    (word_at(bytes, bit / 8) >> (bit % 8)) & mask(width)
}

/// The eight bytes from `start` on. Those beyond the slice read as zero.
#[inline(always)]
pub fn word_at(bytes: &[u8], start: usize) -> u64 {
    match bytes.get(start..start + 8) {
        Some(word) => LittleEndian::read_u64(word),
        None => read_tail(bytes, start),
    }
}

#[cold]
fn read_tail(bytes: &[u8], start: usize) -> u64 {
    bytes
        .get(start..)
        .unwrap_or_default()
        .iter()
        .rev()
        .fold(0, |word, &byte| word << 8 | u64::from(byte))
}

/// Fills `out` with the first packed numbers of `bytes`, which have up to 32 bits.
#[inline]
pub fn unpack(bytes: &[u8], width: u32, out: &mut [u32]) {
    for (position, number) in out.iter_mut().enumerate() {
        *number = read(bytes, position * width as usize, width) as u32;
    }
}

/// As [`unpack`], from a `bit` of the first byte on, and quicker for many numbers.
#[inline(always)]
pub fn unpack_from(mut bytes: &[u8], bit: usize, width: u32, mut out: &mut [u32]) {
    // Eight numbers take whole bytes, so all groups have the same shifts and one check of bounds.
    let (step, mask) = (width.min(32) as usize, mask(width));
    while out.len() >= 8
        && let Some(window) = bytes.first_chunk::<40>()
    {
        let (group, rest) = std::mem::take(&mut out).split_at_mut(8);
        for (position, number) in group.iter_mut().enumerate() {
            let start = bit + position * step;
            let word = LittleEndian::read_u64(&window[start / 8 % 32..]);
            *number = (word >> (start % 8) & mask) as u32;
        }
        (bytes, out) = (&bytes[step..], rest);
    }
    for (position, number) in out.iter_mut().enumerate() {
        *number = read(bytes, bit + position * step, width) as u32;
    }
}

/// Packs numbers into a slice that has [`SLACK`] bytes to spare.
#[derive(Debug)]
pub struct Writer<'a> {
    out: &'a mut [u8],
    position: usize,
    pending: u64,
    pending_bits: u32,
}

impl<'a> Writer<'a> {
    /// Starts at the first bit of `out`.
    #[inline]
    pub fn new(out: &'a mut [u8]) -> Self {
        Self { out, position: 0, pending: 0, pending_bits: 0 }
    }

    /// Appends `value`, which must fit in `width` bits.
    #[inline(always)]
    pub fn put(&mut self, value: u64, width: u32) {
        debug_assert!(width <= MAX_WIDTH && value <= mask(width));
        self.pending |= value << self.pending_bits;
        self.pending_bits += width;
        LittleEndian::write_u64(&mut self.out[self.position..self.position + 8], self.pending);
        self.position += self.pending_bits as usize / 8;
        self.pending >>= self.pending_bits & !7;
        self.pending_bits &= 7;
    }

    /// Appends `values`, two at a time where they are narrow enough.
    #[inline(always)]
    pub fn put_all<T: Copy + Into<u64>>(&mut self, values: &[T], width: u32) {
        let (pairs, rest) =
            if 2 * width <= MAX_WIDTH { values.as_chunks() } else { (&[][..], values) };
        for &[low, high] in pairs {
            self.put(low.into() | high.into() << width, 2 * width);
        }
        for &value in rest {
            self.put(value.into(), width);
        }
    }

    /// Skips whole bytes, after [`align`](Self::align). They stay zero.
    #[inline(always)]
    pub fn skip(&mut self, bytes: usize) {
        debug_assert_eq!(self.pending_bits, 0);
        self.position += bytes;
    }

    /// Fills the current byte with zeros.
    #[inline(always)]
    pub fn align(&mut self) {
        self.position += usize::from(self.pending_bits > 0);
        self.pending = 0;
        self.pending_bits = 0;
    }
}

/// Extends `out` by `len` bytes, which `fill` writes.
#[inline(always)]
pub fn append_with(out: &mut Vec<u8>, len: usize, fill: impl FnOnce(&mut Writer)) {
    let start = out.len();
    out.resize(start + len + SLACK, 0);
    fill(&mut Writer::new(&mut out[start..]));
    out.truncate(start + len);
}

/// Appends packed `values`, padded to a whole byte.
#[inline(always)]
pub fn append<T: Copy + Into<u64>>(values: &[T], width: u32, out: &mut Vec<u8>) {
    // Eight numbers take whole bytes, so all groups have the same shifts and one check of bounds.
    const WINDOW: usize = 32;
    let (start, step) = (out.len(), width as usize);
    let end = start + packed_len(values.len() as u64, width) as usize;
    out.resize(end + WINDOW, 0);
    let (groups, rest): (&[[T; 8]], _) =
        if 2 * width <= MAX_WIDTH { values.as_chunks() } else { (&[], values) };
    let room = &mut out[start..];
    for (number, group) in groups.iter().enumerate() {
        let (window, mut word, mut byte) = (&mut room[number * step..][..WINDOW], 0, 0);
        for (pair, &[low, high]) in group.as_chunks().0.iter().enumerate() {
            let (bit, both) = (2 * pair * step, low.into() | high.into() << width);
            (word, byte) = (word >> (8 * (bit / 8 - byte)) | both << (bit % 8), bit / 8);
            LittleEndian::write_u64(&mut window[byte.min(WINDOW - 8)..], word);
        }
    }
    Writer::new(&mut room[groups.len() * step..]).put_all(rest, width);
    out.truncate(end);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unpacking_in_groups_equals_single_reads() {
        let bytes: Vec<u8> =
            (0..200u32).map(|i| (i.wrapping_mul(0x9e37_79b9) >> 24) as u8).collect();
        for (width, bit) in (0..=32).flat_map(|width| (0..8).map(move |bit| (width, bit))) {
            let mut numbers = [0; 45];
            unpack_from(&bytes, bit, width, &mut numbers);
            let single = |position| read(&bytes, bit + position * width as usize, width) as u32;
            assert_eq!(numbers, std::array::from_fn(single));
        }
    }

    #[test]
    fn every_width_round_trips() {
        for width in 0..=MAX_WIDTH {
            let values: Vec<u64> = (0..38u64)
                .map(|i| i.wrapping_mul(0x9e37_79b9_7f4a_7c15) & mask(width))
                .chain([mask(width)])
                .collect();
            let mut packed = Vec::new();
            append(&values, width, &mut packed);
            assert_eq!(packed.len() as u64, packed_len(39, width));
            for (i, &value) in values.iter().enumerate() {
                assert_eq!(read(&packed, i * width as usize, width), value);
            }
        }
    }
}
