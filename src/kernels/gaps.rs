//! A list of postings, coded by vectors. Its plain twin is the format's own [`PostingsWriter`].

use panther_formats::postings::PostingsWriter;

#[cfg(target_arch = "x86_64")]
use super::{avx2, level::Level};

/// Does what [`PostingsWriter::append`] does.
#[inline]
pub(crate) fn append_postings(writer: &mut PostingsWriter, ids: &[u32], out: &mut Vec<u8>) {
    #[cfg(target_arch = "x86_64")]
    if let Some(&last) = ids.last().filter(|_| Level::best() != Level::Plain) {
        let next = std::mem::replace(&mut writer.next, u64::from(last) + 1);
        // SAFETY: the processor has the instructions.
        return unsafe { avx2::append_postings(next as u32, ids, out) };
    }
    writer.append(ids, out);
}

#[cfg(test)]
mod tests {
    use super::super::noise;
    use super::*;

    #[test]
    fn vectors_code_postings_as_the_format_does() {
        let lens = (0..20).chain([63, 64, 65, 128, 200]);
        for (len, width) in lens.flat_map(|len| (0..=32).map(move |width| (len, width))) {
            // Wide gaps are rare, so that the ids fit. The fourth of eight has bits in both halves.
            let gap = |(place, x): (u64, u64)| match width <= 24 || place == 3 {
                true => (x % (1 << width)) | (1 << width >> 1),
                false => x % 9,
            };
            let ends = (0..).zip(noise(len)).map(gap).scan(0, |next, gap| {
                *next += gap + 1;
                u32::try_from(*next - 1).ok()
            });
            let (ids, mut found, mut expected) = (ends.collect::<Vec<u32>>(), vec![7], vec![7]);
            let mut writer = PostingsWriter::default();
            ids.chunks(128).for_each(|some| append_postings(&mut writer, some, &mut found));
            PostingsWriter::default().append(&ids, &mut expected);
            assert_eq!(found, expected, "{len} gaps of {width} bits");
        }
    }
}
