//! A row of the table, coded by vectors from ranks. Its plain twin is the format's own [`RowLayout::append`].

use panther_formats::table::RowLayout;

#[cfg(target_arch = "x86_64")]
use super::{avx2, level::Level};

/// Falling numbers that each hold a positive count above an inverted vertex of `width` bits.
#[derive(Clone, Copy, Default)]
pub(crate) struct RankList<'a> {
    pub ranks: &'a [u32],
    pub width: u32,
}

impl RankList<'_> {
    /// Each vertex with its count.
    #[inline]
    pub fn pairs(self) -> impl ExactSizeIterator<Item = (u32, u64)> + Clone {
        let width = self.width;
        self.ranks.iter().map(move |&rank| (!rank & !(u32::MAX << width), (rank >> width).into()))
    }

    /// Appends the row of a vertex on `own` paths whose best partners these are.
    #[inline]
    pub fn append_row(self, layout: &RowLayout, own: u64, out: &mut Vec<u8>) {
        #[cfg(target_arch = "x86_64")]
        if Level::best() != Level::Plain && avx2::can_pack(layout.width()) {
            // SAFETY: the processor has the instructions.
            return unsafe {
                avx2::append_row((self.ranks, self.width), (own, layout.width()), out)
            };
        }
        layout.append(own, self.pairs(), out);
    }
}

#[cfg(test)]
mod tests {
    use panther_formats::sample::Sample;

    use super::super::noise;
    use super::*;

    #[test]
    fn vectors_code_a_row_as_the_format_does() {
        let sample = Sample {
            paths: 1 << 31,
            seed: 0,
            steps: 5,
            dim: 200,
            epsilon: 0.1,
            delta: 0.1,
            c: 0.5,
        };
        let lens = (0..20).chain([50, 63, 64, 65, 128, 200]);
        for (len, width) in lens.flat_map(|len| (1..=29).map(move |width| (len, width))) {
            for (wider, most) in [(0, 1), (1, 7), (2, 999)] {
                let count = |x: u64| (x >> 40) as u32 % most.min(u32::MAX >> width) + 1;
                let rank = |x: u64| (count(x) << width) | (x as u32 % (1 << width));
                let mut ranks: Vec<u32> = noise(len).map(rank).collect();
                ranks.sort_by(|a, b| b.cmp(a));
                let layout = RowLayout::new((1 << (width + wider)) - 1, &sample);
                let (list, mut found, mut expected) =
                    (RankList { ranks: &ranks, width }, vec![7], vec![7]);
                list.append_row(&layout, 1000, &mut found);
                layout.append(1000, list.pairs(), &mut expected);
                assert_eq!(found, expected, "{len} ranks of {width} bits");
            }
        }
    }
}
