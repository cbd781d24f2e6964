//! Where the sieve counts a vertex, and what a slot then holds.
//!
//! Hashing multiplies a vertex, which permutes the vertices. The product's high bits are the slot, and
//! the others, its *tag*, tell it from all other vertices of that slot. A slot's *word* has its owner's
//! tag above a count, so one load and one store both count a visit and fetch whose slot it is in.
//!
//! ```text
//! product   | slot | tag | zeros |          word   | tag |    count     |
//! ```
//!
//! A count starts at 1, so that no word in use is zero. The visit that finds it at [`NOTED`] notes the
//! slot, and that is the second. A *low* vertex starts at 2, and so is noted at once.

/// The count at which a visit notes its slot.
pub(super) const NOTED: u32 = 2;

#[derive(Clone, Copy)]
pub(crate) struct SlotHash {
    pub(super) multiplier: u32,
    /// Undoes the multiplication.
    inverse: u32,
    pub(super) slot_bits: u32,
    width: u32,
    /// The bits of a word that are not its tag.
    pub(super) count_mask: u32,
    /// The vertices below this one are low.
    pub(super) low: u32,
}

impl SlotHash {
    /// For vertices of `width` bits, below 32, and up to `slots`, a power of two. Any `seed` gives some
    /// hash. The vertices below `low` are low.
    #[inline]
    pub fn new(width: u32, slots: usize, seed: u32, low: u32) -> Self {
        let (slot_bits, odd) = (slots.ilog2().clamp(1, width), seed >> (32 - width) | 1);
        // An odd number is its own inverse in three bits, and each of Newton's steps doubles those.
        let better =
            |inverse: u32, _| inverse.wrapping_mul(2u32.wrapping_sub(odd.wrapping_mul(inverse)));
        let (inverse, count_mask) = ((0..4).fold(odd, better), u32::MAX >> (width - slot_bits));
        Self { multiplier: odd << (32 - width), inverse, slot_bits, width, count_mask, low }
    }

    pub fn slots(self) -> usize {
        1 << self.slot_bits
    }

    #[inline(always)]
    pub fn slot(self, vertex: u32) -> u32 {
        vertex.wrapping_mul(self.multiplier) >> (32 - self.slot_bits)
    }

    /// The word with which a vertex takes an empty slot, before its visit is counted.
    #[inline(always)]
    pub(super) fn first_word(self, vertex: u32) -> u32 {
        vertex.wrapping_mul(self.multiplier) << self.slot_bits | self.head_start(vertex)
    }

    /// The owner of a slot that is in use, and the visits that its word has counted.
    #[inline(always)]
    pub fn read(self, slot: u32, word: u32) -> (u32, u32) {
        let product = slot << (32 - self.slot_bits) | (word & !self.count_mask) >> self.slot_bits;
        let vertex = product.wrapping_mul(self.inverse) >> (32 - self.width);
        (vertex, (word & self.count_mask) - self.head_start(vertex))
    }

    #[inline(always)]
    fn head_start(self, vertex: u32) -> u32 {
        NOTED - u32::from(vertex >= self.low)
    }
}
