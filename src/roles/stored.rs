//! The vectors of one open index.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use panther_formats::VertexId;
use panther_formats::profile::Profile;
use panther_formats::sample::Sample;
use panther_formats::table::Table;
use panther_formats::vectors::{Region, Vectors};

use super::cells::{Cell, CellCache};
use crate::error::{FormatContext, Result};
use crate::runtime::QueryShares;
use crate::storage::StoredFile;

/// An index's vectors: by vertex in the table, and by place in the cells.
#[derive(Debug)]
pub(crate) struct Roles {
    path: PathBuf,
    pub(super) vertices: u32,
    pub(super) sample: Sample,
    pub(super) vectors: Vectors,
    table: Table,
    cells: CellCache,
}

impl Roles {
    /// Finds the sections in `file`.
    pub fn open(
        file: &StoredFile,
        vertices: u32,
        sample: &Sample,
    ) -> panther_formats::Result<Self> {
        Ok(Self {
            path: file.path().to_owned(),
            vertices,
            sample: *sample,
            table: Table::open(file.container(), vertices, sample)?,
            vectors: Vectors::open(file.container(), vertices, sample)?,
            cells: CellCache::new(
                QueryShares::of(file.budget()).cells,
                file.budget().threads,
                vertices,
                sample.dim as usize,
            ),
        })
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    /// D, the length of a vector.
    pub(super) fn dim(&self) -> usize {
        self.sample.dim as usize
    }

    /// The counts of a vertex's row. Its vector is the first D of them.
    #[inline]
    pub(super) fn profile(&self, vertex: VertexId) -> Result<Profile<'_>> {
        Ok(self.table.row(vertex).in_file(&self.path)?.profile)
    }

    pub(super) fn cell(&self, region: &Region, for_join: bool) -> Result<Arc<Cell>> {
        self.cells.get(&self.vectors, region, self.dim(), for_join).in_file(&self.path)
    }

    /// Takes the first member that is not below `least` off the front of a vector's `members`,
    /// with all before it. It gallops, so the cost is the logarithm of the number skipped.
    pub(super) fn take_member(
        &self,
        members: &mut Range<u64>,
        least: VertexId,
    ) -> Result<Option<VertexId>> {
        let member = |position| self.vectors.member(position).in_file(&self.path);
        let (mut end, mut stride, mut found) = (members.end, 1u64, None);
        while members.start < end {
            let probe = members.start + (stride - 1).min((end - members.start) / 2);
            let vertex = member(probe)?;
            if vertex < least {
                (members.start, stride) = (probe + 1, stride.saturating_mul(2));
            } else {
                (end, found) = (probe, Some(vertex));
            }
        }
        members.start += u64::from(found.is_some());
        Ok(found)
    }
}
