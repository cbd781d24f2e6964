//! The loops for x86-64 processors with AVX2.

use std::arch::x86_64::*;

use zerocopy::IntoBytes;

use super::keys::{KeyFilter, Pick};
use super::owners::Group;

/// The size of a vector.
pub(super) const BYTES: usize = size_of::<__m256i>();

pub(super) fn available() -> bool {
    is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("fma")
        && is_x86_feature_detected!("lzcnt")
        && is_x86_feature_detected!("popcnt")
}

#[target_feature(enable = "avx2,bmi1,bmi2,fma,lzcnt,popcnt")]
pub(super) fn run<R>(work: impl FnOnce() -> R) -> R {
    work()
}

#[inline(always)]
fn vector<T: IntoBytes + Copy, const N: usize>(lanes: [T; N]) -> __m256i {
    const { assert!(size_of::<[T; N]>() == size_of::<__m256i>()) };
    // SAFETY: the sizes are equal, and any bits are a vector.
    unsafe { std::mem::transmute_copy(&lanes) }
}

#[inline(always)]
fn lanes(vector: __m256i) -> [u32; 8] {
    // SAFETY: any bits are numbers.
    unsafe { std::mem::transmute(vector) }
}

/// How up to eight packed fields get into a vector.
///
/// Fields 0 to 3 come from one 16-byte load and fields 4 to 7 from another. The four bytes from
/// each field's first are moved into its lane, and shifted.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shuffles {
    len: usize,
    /// Where the second load starts. It ends with the fields, so it touches no more cache lines.
    upper: usize,
    bytes: [u32; 8],
    shifts: [u32; 8],
    mask: u32,
}

impl Shuffles {
    /// `None` unless each field lies within four bytes.
    pub fn new(len: usize, width: u32) -> Option<Self> {
        let upper = (len.min(8) * width as usize).div_ceil(8).saturating_sub(16);
        let bits: [u32; 8] =
            std::array::from_fn(|field| (field * width as usize - field / 4 * upper * 8) as u32);
        bits.get(..len)?.iter().all(|bit| bit % 8 + width <= 32).then(|| Self {
            len,
            upper,
            // Bytes beyond the load wrap around, and lie above the field's width.
            bytes: bits.map(|bit| 0x0302_0100 + bit / 8 * 0x0101_0101),
            shifts: bits.map(|bit| bit % 8),
            mask: u32::MAX >> (32 - width),
        })
    }

    /// The fields of the record at `start`, unless it is too near the end to be loaded whole.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn fields(&self, records: &[u8], start: usize) -> Option<__m256i> {
        (start < records.len().saturating_sub(32)).then(|| {
            // SAFETY: 32 bytes follow the start, and `upper` is at most 16.
            let both = unsafe {
                let record = records.as_ptr().add(start);
                _mm256_loadu2_m128i(record.add(self.upper).cast(), record.cast())
            };
            let moved = _mm256_shuffle_epi8(both, vector(self.bytes));
            _mm256_and_si256(_mm256_srlv_epi32(moved, vector(self.shifts)), vector([self.mask; 8]))
        })
    }
}

/// Unpacks a record at a time, and gives the number of records done.
#[target_feature(enable = "avx2")]
pub(super) fn unpack(
    shuffles: Shuffles,
    records: &[u8],
    starts: impl Iterator<Item = usize>,
    out: &mut [u32],
) -> usize {
    let mut done = 0;
    for start in starts {
        let room = out.get_mut(done * shuffles.len..).and_then(<[u32]>::first_chunk_mut::<8>);
        let Some((room, fields)) = room.zip(shuffles.fields(records, start)) else { break };
        *room = lanes(fields);
        done += 1;
    }
    done
}

/// Unpacks the wanted fields of a record at a time. Gives the numbers of records done and of fields.
#[target_feature(enable = "avx2,popcnt")]
pub(super) fn unpack_wanted(
    shuffles: Shuffles,
    records: &[u8],
    starts: impl Iterator<Item = usize>,
    wanted: KeyFilter,
    out: &mut [u32],
    mut begin: impl FnMut(usize, usize),
) -> (usize, usize) {
    let (mut done, mut found, wanted) = (0, 0, Filter::new(wanted, shuffles.len));
    let room = out.len().saturating_sub(8);
    for start in starts {
        let Some(fields) = shuffles.fields(records, start).filter(|_| found < room) else { break };
        begin(done, found);
        let (packed, len) = compress(fields, wanted.passes(fields));
        // SAFETY: eight numbers follow `found`.
        unsafe { _mm256_storeu_si256(out.as_mut_ptr().add(found).cast(), packed) };
        (done, found) = (done + 1, found + len);
    }
    (done, found)
}

/// How up to eight numbers become the words of a record. An id is the last two, its low half first.
#[derive(Clone, Copy, Debug)]
pub(super) struct Terms {
    has_id: bool,
    /// For each term and word, the lane of its number, and its shift. The first term is shifted down
    /// and the others up. A shift of 32 leaves nothing.
    lanes: [[u32; 8]; 4],
    shifts: [[u32; 8]; 4],
}

impl Terms {
    /// `None` if the numbers are too many for a vector, or too narrow for so few terms.
    pub fn new(len: usize, width: u32, id_width: u32) -> Option<Self> {
        let mut terms = Self { has_id: id_width > 0, lanes: [[0; 8]; 4], shifts: [[32; 8]; 4] };
        let id = [(6, id_width.min(32)), (7, id_width.saturating_sub(32))];
        let fields = (0..len as u32).map(|lane| (lane, width)).chain(id);
        let (mut bit, mut used) = (0, [0; 8]);
        for (lane, width) in fields.filter(|&(_, width)| width > 0) {
            let (word, shift) = (bit as usize / 32, bit % 32);
            *used.get_mut(word)? += 1;
            terms.lanes.get_mut(used[word])?[word] = lane;
            terms.shifts[used[word]][word] = shift;
            if shift + width > 32 {
                *terms.lanes[0].get_mut(word + 1)? = lane;
                terms.shifts[0][word + 1] = 32 - shift;
            }
            bit += width;
        }
        (len <= if terms.has_id { 6 } else { 8 }).then_some(terms)
    }
}

/// Packs a path at a time, until one has fewer than eight numbers from its start on. Gives how many
/// it did. Each record is followed by zeros, up to the size of a vector.
#[target_feature(enable = "avx2")]
pub(super) fn pack<'a>(
    terms: &Terms,
    paths: impl Iterator<Item = (&'a [u32], u64)>,
    stride: usize,
    out: &mut [u8],
) -> usize {
    let (mut done, Terms { has_id, lanes: from, shifts }) = (0, *terms);
    for (numbers, id) in paths {
        let Some(&numbers) = numbers.first_chunk::<8>() else { break };
        let numbers = match has_id {
            true => _mm256_blend_epi32::<0xc0>(vector(numbers), vector([id; 4])),
            false => vector(numbers),
        };
        let moved = |term: usize| _mm256_permutevar8x32_epi32(numbers, vector(from[term]));
        let mut words = _mm256_srlv_epi32(moved(0), vector(shifts[0]));
        for (term, &shifts) in shifts.iter().enumerate().skip(1) {
            words = _mm256_or_si256(words, _mm256_sllv_epi32(moved(term), vector(shifts)));
        }
        out[done * stride..][..BYTES].copy_from_slice(lanes(words).as_bytes());
        done += 1;
    }
    done
}

/// Blanks eight paths at a time, of up to `MOST` vertices each, and gives the vertices before those.
///
/// The paths are taken as one row, which is compared with itself at each distance. A lane counts only
/// if its place in its path is at least that distance. Going backwards, no load waits for a store.
#[target_feature(enable = "avx2")]
pub(super) fn blank_repeats<const MOST: usize>(paths: &mut [u32], len: usize, blank: u32) -> usize {
    let places: [[u32; 8]; MOST] =
        std::array::from_fn(|part| std::array::from_fn(|lane| ((8 * part + lane) % len) as u32));
    let mut end = paths.len();
    while end >= 8 * len + 8 {
        for &places in places[..len].iter().rev() {
            let Some(window) = paths[..end].last_chunk_mut::<16>() else { break };
            let at = |distance: usize| {
                vector::<u32, 8>(std::array::from_fn(|i| window[8 - distance + i]))
            };
            let mut repeated = _mm256_setzero_si256();
            for distance in 1..MOST {
                let within = _mm256_cmpgt_epi32(vector(places), vector([distance as u32 - 1; 8]));
                let same = _mm256_cmpeq_epi32(at(0), at(distance));
                repeated = _mm256_or_si256(repeated, _mm256_and_si256(same, within));
            }
            let kept = lanes(_mm256_blendv_epi8(at(0), vector([blank; 8]), repeated));
            window[8..].copy_from_slice(&kept);
            end -= 8;
        }
    }
    end
}

/// For each set of eight lanes, the chosen ones in order, a byte each.
static CHOSEN: [u64; 256] = {
    let mut table = [0; 256];
    let mut set = 1usize;
    while set < 256 {
        table[set] = table[set & (set - 1)] << 8 | set.trailing_zeros() as u64;
        set += 1;
    }
    table
};

/// A [`KeyFilter`] for the first lanes of a vector. Vectors compare signed numbers, so the first
/// wanted key is moved to the least of those.
#[derive(Clone, Copy)]
struct Filter {
    offset: __m256i,
    ends: __m256i,
    except: __m256i,
}

impl Filter {
    #[inline]
    #[target_feature(enable = "avx2")]
    fn new(wanted: KeyFilter, len: usize) -> Self {
        const LEAST: u32 = 1 << 31;
        let ends = _mm256_and_si256(first_lanes(len), vector([wanted.span + 1; 8]));
        Self {
            offset: vector([LEAST.wrapping_sub(wanted.first); 8]),
            ends: _mm256_xor_si256(ends, vector([LEAST; 8])),
            except: vector([wanted.except; 8]),
        }
    }

    /// The set of the lanes whose keys are wanted.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn passes(self, keys: __m256i) -> u8 {
        let inside = _mm256_cmpgt_epi32(self.ends, _mm256_add_epi32(keys, self.offset));
        let set = _mm256_andnot_si256(_mm256_cmpeq_epi32(keys, self.except), inside);
        _mm256_movemask_ps(_mm256_castsi256_ps(set)) as u8
    }
}

/// All bits in the first `len` lanes, and none in the others.
#[inline]
#[target_feature(enable = "avx2")]
fn first_lanes(len: usize) -> __m256i {
    _mm256_cmpgt_epi32(vector([len.min(8) as u32; 8]), vector([0u32, 1, 2, 3, 4, 5, 6, 7]))
}

/// Moves the values in a `set` of lanes to the front, and gives how many they are.
#[inline]
#[target_feature(enable = "avx2,popcnt")]
fn compress(values: __m256i, set: u8) -> (__m256i, usize) {
    let order = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(CHOSEN[usize::from(set)] as i64));
    (_mm256_permutevar8x32_epi32(values, order), set.count_ones() as usize)
}

/// Loads up to eight values, and zeros after them.
#[inline]
#[target_feature(enable = "avx2")]
fn load_some(values: &[u32]) -> __m256i {
    // SAFETY: only the lanes that have a value are read.
    unsafe { _mm256_maskload_epi32(values.as_ptr().cast(), first_lanes(values.len())) }
}

/// Chooses among all keys, and gives the number chosen.
#[target_feature(enable = "avx2,popcnt")]
pub(super) fn select(keys: &[u32], wanted: KeyFilter, pick: Pick, out: &mut [u32]) -> usize {
    match pick {
        Pick::From(values) => {
            let (groups, rest) = values[..keys.len()].as_chunks::<8>();
            choose(keys, wanted, groups.iter().map(|&group| vector(group)), load_some(rest), out)
        }
        Pick::Position => {
            let from = |first: usize| {
                _mm256_add_epi32(vector([first as u32; 8]), vector([0u32, 1, 2, 3, 4, 5, 6, 7]))
            };
            let groups = (0..keys.len() / 8).map(|group| from(8 * group));
            choose(keys, wanted, groups, from(keys.len() / 8 * 8), out)
        }
    }
}

/// `values` are what is written for each whole group of keys, and `last` for those that are left.
#[inline]
#[target_feature(enable = "avx2,popcnt")]
fn choose(
    keys: &[u32],
    wanted: KeyFilter,
    values: impl Iterator<Item = __m256i>,
    last: __m256i,
    out: &mut [u32],
) -> usize {
    let ((groups, rest), room, mut found) = (keys.as_chunks::<8>(), out.len().saturating_sub(7), 0);
    let mut put = |values: __m256i, set: u8| {
        let (packed, len) = compress(values, set);
        assert!(found < room, "a selection needs room beyond its end");
        // SAFETY: eight numbers follow `found`.
        unsafe { _mm256_storeu_si256(out.as_mut_ptr().add(found).cast(), packed) };
        found += len;
    };
    let whole = Filter::new(wanted, 8);
    for (&keys, values) in groups.iter().zip(values) {
        put(values, whole.passes(vector(keys)));
    }
    if !rest.is_empty() {
        put(last, Filter::new(wanted, rest.len()).passes(load_some(rest)));
    }
    found
}

/// Writes the `values` at whose places the two `keys` differ in some of the `bits`, and gives their number.
#[target_feature(enable = "avx2,popcnt")]
pub(super) fn differing(
    keys: [&[Group]; 2],
    bits: u32,
    values: &[Group],
    out: &mut [u32],
) -> usize {
    assert!(out.len() >= values.as_flattened().len());
    let mut found = 0;
    for ((&a, &b), &values) in keys[0].iter().zip(keys[1]).zip(values) {
        let difference =
            _mm256_and_si256(_mm256_xor_si256(vector(a), vector(b)), vector([bits; 8]));
        let same = _mm256_cmpeq_epi32(difference, _mm256_setzero_si256());
        let (packed, len) =
            compress(vector(values), !_mm256_movemask_ps(_mm256_castsi256_ps(same)) as u8);
        // SAFETY: no more were found than came before these eight values, for all of which there is room.
        unsafe { _mm256_storeu_si256(out.as_mut_ptr().add(found).cast(), packed) };
        found += len;
    }
    found
}

/// Puts the greatest `k` of up to `8 * ROWS` values first, in order.
#[target_feature(enable = "avx2")]
pub(super) fn sort_falling<const ROWS: usize>(values: &mut [u32], k: usize) {
    let mut rows = [_mm256_setzero_si256(); ROWS];
    for (number, row) in rows.iter_mut().enumerate() {
        *row = load_some(&values[values.len().min(8 * number)..]);
    }
    // Written out, since the compiler would not unroll loops with these bounds.
    order_rows::<ROWS, 1>(&mut rows);
    order_rows::<ROWS, 3>(&mut rows);
    order_rows::<ROWS, 1>(&mut rows);
    if ROWS >= 8 {
        order_rows::<ROWS, 7>(&mut rows);
        order_within::<ROWS>(&mut rows, 4);
    }
    if ROWS >= 16 {
        order_rows::<ROWS, 15>(&mut rows);
        order_within::<ROWS>(&mut rows, 8);
    }
    merge_columns::<ROWS, 1, 0xaa>(&mut rows);
    merge_columns::<ROWS, 3, 0xcc>(&mut rows);
    merge_columns::<ROWS, 7, 0xf0>(&mut rows);
    let (rows, len) = (rows.map(lanes), k.min(values.len()));
    for (lane, column) in (0..8).zip(values[..len].chunks_mut(ROWS)) {
        column.iter_mut().zip(&rows).for_each(|(value, row)| *value = row[lane]);
    }
}

/// Orders each row with the one whose number differs in the bits of `FLIP`.
#[inline]
#[target_feature(enable = "avx2")]
fn order_rows<const ROWS: usize, const FLIP: usize>(rows: &mut [__m256i; ROWS]) {
    for row in 0..ROWS {
        if let Some(&other) = rows.get(row ^ FLIP).filter(|_| row < row ^ FLIP) {
            rows[row ^ FLIP] = _mm256_min_epu32(rows[row], other);
            rows[row] = _mm256_max_epu32(rows[row], other);
        }
    }
}

/// Ends a merge within each run of `len` rows.
#[inline]
#[target_feature(enable = "avx2")]
fn order_within<const ROWS: usize>(rows: &mut [__m256i; ROWS], len: usize) {
    if len > 8 {
        order_rows::<ROWS, 8>(rows);
    }
    if len > 4 {
        order_rows::<ROWS, 4>(rows);
    }
    order_rows::<ROWS, 2>(rows);
    order_rows::<ROWS, 1>(rows);
}

/// Moves each lane to the one whose number differs in the bits of `flip`.
#[inline]
#[target_feature(enable = "avx2")]
fn flip_lanes(row: __m256i, flip: u32) -> __m256i {
    _mm256_permutevar8x32_epi32(row, vector([0, 1, 2, 3, 4, 5, 6, 7].map(|lane| lane ^ flip)))
}

/// Merges runs of columns that mirror each other by `FLIP`. The later run has the lanes in `LATER`.
#[inline]
#[target_feature(enable = "avx2")]
fn merge_columns<const ROWS: usize, const FLIP: u32, const LATER: i32>(rows: &mut [__m256i; ROWS]) {
    for row in 0..ROWS / 2 {
        let (own, mirrored) = (rows[row], flip_lanes(rows[ROWS - 1 - row], FLIP));
        let (greater, lesser) = (_mm256_max_epu32(own, mirrored), _mm256_min_epu32(own, mirrored));
        rows[row] = _mm256_blend_epi32::<LATER>(greater, lesser);
        rows[ROWS - 1 - row] = flip_lanes(_mm256_blend_epi32::<LATER>(lesser, greater), FLIP);
    }
    for row in rows.iter_mut() {
        if FLIP > 3 {
            *row = order_lanes::<0xcc>(*row, 2);
        }
        if FLIP > 1 {
            *row = order_lanes::<0xaa>(*row, 1);
        }
    }
    order_within(rows, ROWS);
}

/// Orders each lane with the one whose number differs by `flip`, and which is among the `LATER`.
#[inline]
#[target_feature(enable = "avx2")]
fn order_lanes<const LATER: i32>(row: __m256i, flip: u32) -> __m256i {
    let other = flip_lanes(row, flip);
    _mm256_blend_epi32::<LATER>(_mm256_max_epu32(row, other), _mm256_min_epu32(row, other))
}
