//! The places that paths can be scanned from, always in the order of their ids.

use std::ops::Range;
use std::sync::Arc;

use panther_formats::paths::PathLayout;

use super::records::{RecordLayout, UnpackedPaths};
use crate::count::blank_all_repeats;
use crate::error::Result;
use crate::kernels;
use crate::runtime::{Job, spans};
use crate::sample::{PathBatch, Sampler};
use crate::storage::{Bucket, DiskFile};

pub(crate) enum PathSource<'a> {
    /// All paths, drawn again on each scan.
    Drawn { sampler: Sampler<'a>, paths: u64 },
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

impl PathSource<'_> {
    /// The number of paths.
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
        let on_paths = |PathBatch { first, vertices }: PathBatch| {
            blank_all_repeats(vertices, records.len, records.blank);
            let ids: Vec<u64> = (first..first + (vertices.len() / records.len) as u64).collect();
            Ok(work(&UnpackedPaths { vertices, ids: &ids }))
        };
        let on_records = |bytes: &[u8], first: usize, vertices: &mut [u32], ids: &mut Vec<u64>| {
            records.unpack(&bytes[first * records.stride..], vertices);
            let positions = first..first + vertices.len() / records.len;
            ids.clear();
            ids.extend(positions.map(|position| records.id(bytes, position)));
            Ok(work(&UnpackedPaths { vertices, ids }))
        };
        let tasks = spans::pieces(0..count, batch).map(Ok);
        let read = |Buffers { bytes, vertices, ids }: &mut Buffers, paths: Range<u64>| {
            vertices.resize(spans::len(&paths) * records.len, 0);
            match self {
                Self::Stored { file, bytes: store, layout } => {
                    bytes.resize(spans::len(&paths) * layout.stride, 0);
                    file.read_at(store.start + paths.start * layout.stride as u64, bytes)?;
                    let (unpacker, stride) =
                        (kernels::Unpacker::new(layout.len, layout.width), layout.stride);
                    unpacker.unpack(bytes, spans::len(&paths), move |path| path * stride, vertices);
                    on_paths(PathBatch { first: paths.start, vertices })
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
            Self::Drawn { sampler, .. } => sampler.scan(0..count, batch, on_paths, emit),
            _ => job.pipeline(tasks, read, emit),
        }
    }
}
