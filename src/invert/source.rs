//! The places that paths can be scanned from, always in the order of their ids.

use std::ops::Range;
use std::sync::Arc;

use panther_formats::paths::PathLayout;

use super::records::{RecordLayout, UnpackedPaths};
use crate::count::blank_all_repeats;
use crate::error::Result;
use crate::kernels;
use crate::runtime::{Job, spans};
use crate::sample::{PathSet, Sampler};
use crate::storage::{Bucket, DiskFile};

pub(crate) enum PathSource<'a> {
    /// All paths, or at least the `wanted` ones, drawn again on each scan.
    Drawn { sampler: &'a Sampler<'a>, paths: u64, wanted: Option<&'a PathSet> },
    /// All paths, from the path store.
    Stored { file: Arc<DiskFile>, bytes: Range<u64>, layout: PathLayout },
    /// The records of the paths that touch one range.
    Bucket(Bucket),
    /// The same, in memory.
    Memory(&'a [u8]),
}

/// One thread's buffers.
#[derive(Default)]
struct Buffers {
    bytes: Vec<u8>,
    vertices: Vec<u32>,
    ids: Vec<u64>,
}

impl<'a> PathSource<'a> {
    /// Whether a scan gains from knowing which paths are wanted.
    pub fn can_skip(&self) -> bool {
        matches!(self, Self::Drawn { sampler, .. } if sampler.plan.can_skip())
    }

    /// The memory that the source needs only while it is scanned, beside what the scan is given.
    pub fn released(&self) -> usize {
        if let Self::Drawn { sampler, .. } = self { sampler.plan.released() } else { 0 }
    }

    /// The same source with only some of its paths, if it [can skip](Self::can_skip) the others.
    pub fn narrowed(&self, wanted: &'a PathSet) -> Option<Self> {
        let &Self::Drawn { sampler, paths, .. } = self else { return None };
        Some(Self::Drawn { sampler, paths, wanted: Some(wanted) })
    }

    /// The number of paths, with any that are skipped.
    pub fn len(&self, records: &RecordLayout) -> u64 {
        match self {
            Self::Drawn { paths, .. } => *paths,
            Self::Stored { bytes, layout, .. } => (bytes.end - bytes.start) / layout.stride as u64,
            Self::Bucket(bucket) => bucket.len() / records.stride as u64,
            Self::Memory(bytes) => (bytes.len() / records.stride) as u64,
        }
    }

    /// Does `work` in parallel on batches of the first `count` paths, and emits results in order.
    /// The batches keep to their share of `memory`.
    pub fn scan<Done: Send>(
        &self,
        job: &Job,
        records: &RecordLayout,
        count: u64,
        memory: usize,
        work: impl Fn(&UnpackedPaths) -> Done + Sync,
        emit: impl FnMut(Done) -> Result<()>,
    ) -> Result<()> {
        let batch = records.batch_len(job, memory);
        let on_paths = |(ids, vertices): (&[u64], &mut [u32])| {
            blank_all_repeats(vertices, records.len, records.blank);
            Ok(work(&UnpackedPaths { vertices, ids }))
        };
        let on_records = |bytes: &[u8], first: usize, vertices: &mut [u32], ids: &mut Vec<u64>| {
            records.unpack(&bytes[first * records.stride..], vertices);
            let positions = first..first + vertices.len() / records.len;
            ids.clear();
            ids.extend(positions.map(records.ids(bytes)));
            Ok(work(&UnpackedPaths { vertices, ids }))
        };
        let tasks = spans::pieces(0..count, batch).map(Ok);
        let read = |Buffers { bytes, vertices, ids }: &mut Buffers, paths: Range<u64>| {
            vertices.resize(spans::len(&paths) * records.len, 0);
            match self {
                Self::Stored { file, bytes: store, layout } => {
                    bytes.resize(spans::len(&paths) * layout.stride, 0);
                    file.read_once(store.start + paths.start * layout.stride as u64, bytes)?;
                    let (unpacker, stride) =
                        (kernels::Unpacker::new(layout.len, layout.width), layout.stride);
                    unpacker.unpack(bytes, spans::len(&paths), move |path| path * stride, vertices);
                    ids.clear();
                    ids.extend(paths);
                    on_paths((ids, vertices))
                }
                Self::Bucket(bucket) => {
                    bytes.resize(spans::len(&paths) * records.stride, 0);
                    bucket.read_at(paths.start * records.stride as u64, bytes)?;
                    on_records(bytes, 0, vertices, ids)
                }
                Self::Memory(all) => on_records(all, paths.start as usize, vertices, ids),
                Self::Drawn { .. } => unreachable!("drawn paths are not read"),
            }
        };
        match self {
            Self::Drawn { sampler, wanted, .. } => {
                sampler.scan((0..count, *wanted), batch, |drawn| on_paths(drawn.rows()), emit)
            }
            _ => job.pipeline(tasks, read, emit),
        }
    }
}
