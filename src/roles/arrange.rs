//! Arranges the sorted, distinct vectors into slabs, and each slab into the cells of a kd-tree.
//!
//! A search skips whatever lies in a box that is too far, so near vectors should share a box. One
//! tree over all vectors would need them all in memory. Instead, the sorted order is taken a *slab* at
//! a time, which makes a slab narrow in the own count. A slab is then halved along its widest band,
//! again and again, into *cells*. A slab has a fixed size, so the layout is the same under any budget.
//!
//! ```text
//! another  ^ +------+---+--------+
//! band     | |      |   |        |      three slabs side by side,
//!          | +------+---+        |      each divided into cells
//!          | |      +---+--------+
//!          | +------+---+--------+
//!          +-----------------------> own count
//! ```

use std::ops::Range;

use panther_formats::names;
use panther_formats::profile::Profile;
use panther_formats::sample::Sample;
use panther_formats::vectors::{self, BANDS, BandSums, CELL_VECTORS, Members, Region, SLAB_CELLS};
use rayon::prelude::*;
use zerocopy::IntoBytes;

use crate::error::Result;
use crate::runtime::Job;
use crate::storage::{Output, Spool};

/// A slab of long vectors ends once its entries have this many bytes.
const SLAB_BYTES: usize = 2 << 20;

struct Point {
    sums: BandSums,
    /// Its entry among the slab's bytes. Entries lie in sorted order, so this also breaks ties.
    entry: Range<u32>,
}

pub(crate) struct CellWriter<'a, 'b> {
    job: &'a Job,
    output: &'a mut Output<'b>,
    sample: Sample,
    points: Vec<Point>,
    entries: Vec<u8>,
    cells: Spool,
    slabs: Spool,
}

impl<'a, 'b> CellWriter<'a, 'b> {
    pub fn new(job: &'a Job, sample: &Sample, output: &'a mut Output<'b>) -> Result<Self> {
        output.begin(names::VECTORS)?;
        let (cells, slabs) = (Spool::scratch(job)?, Spool::scratch(job)?);
        Ok(Self {
            job,
            output,
            sample: *sample,
            points: Vec::new(),
            entries: Vec::new(),
            cells,
            slabs,
        })
    }

    /// Adds the next vector, as its coded profile.
    pub fn push(&mut self, vector: &[u8], members: Members) -> Result<()> {
        let start = self.entries.len() as u32;
        vectors::append_entry(vector, &members, &mut self.entries);
        self.points
            .push(Point { sums: BandSums::default(), entry: start..self.entries.len() as u32 });
        let full =
            self.points.len() == SLAB_CELLS * CELL_VECTORS || self.entries.len() >= SLAB_BYTES;
        if full { self.write_slab() } else { Ok(()) }
    }

    fn write_slab(&mut self) -> Result<()> {
        let lens = vectors::bands(self.sample.dim as usize).map(|band| band.len().max(1) as f64);
        let (points, entries, sample) = (&mut self.points[..], &self.entries, &self.sample);
        self.job.install(|| {
            points.par_iter_mut().with_min_len(CELL_VECTORS).for_each(|point| {
                let mut entry = &entries[point.entry.start as usize..];
                let vector = Profile::take(&mut entry, sample.dim as usize, sample.paths);
                point.sums = vector.as_ref().map(vectors::band_sums).unwrap_or_default();
            });
            split(points, &lens);
        });
        debug_assert!(self.points.len() <= SLAB_CELLS * CELL_VECTORS);
        let first_cell = self.cells.len() / size_of::<Region>() as u64;
        let mut bytes = Vec::new();
        for cell in self.points.chunks(CELL_VECTORS) {
            bytes.clear();
            for point in cell {
                bytes.extend_from_slice(
                    &self.entries[point.entry.start as usize..point.entry.end as usize],
                );
            }
            let start = self.output.section_len();
            self.output.write(&bytes)?;
            let region = Region::around(
                start..self.output.section_len(),
                cell.iter().map(|point| &point.sums),
            );
            self.cells.write(region.as_bytes())?;
        }
        let cells = first_cell..self.cells.len() / size_of::<Region>() as u64;
        self.slabs
            .write(Region::around(cells, self.points.iter().map(|point| &point.sums)).as_bytes())?;
        self.points.clear();
        self.entries.clear();
        Ok(())
    }

    pub fn finish(mut self) -> Result<()> {
        if !self.points.is_empty() {
            self.write_slab()?;
        }
        self.output.section_from(names::VECTOR_CELLS, self.cells.read_all()?)?;
        self.output.section_from(names::VECTOR_SLABS, self.slabs.read_all()?)
    }
}

/// Halves the cells along the band in which the projections spread most, until one is left.
fn split(points: &mut [Point], band_lens: &[f64; BANDS]) {
    let cells = points.len().div_ceil(CELL_VECTORS);
    if cells == 1 {
        return points.sort_unstable_by_key(|point| point.entry.start);
    }
    let region = Region::around(0..0, points.iter().map(|point| &point.sums));
    let spread = |band: usize| {
        let (low, high) = region.bounds(band);
        (high - low) as f64 / band_lens[band].sqrt()
    };
    let widest = (1..BANDS)
        .fold(0, |widest, band| if spread(band) > spread(widest) { band } else { widest });
    let middle = cells / 2 * CELL_VECTORS;
    points.select_nth_unstable_by_key(middle, |point| (point.sums[widest], point.entry.start));
    let (low, high) = points.split_at_mut(middle);
    rayon::join(|| split(low, band_lens), || split(high, band_lens));
}
