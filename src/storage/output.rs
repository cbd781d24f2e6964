//! Writing a container from front to back, with checkpoints, and putting it in place.

use std::ops::Range;
use std::sync::Arc;
use std::time::Instant;

use panther_formats::header::{BLOCK, BlockChecksums, Entry, Kind};

use super::checkpoint::{Checkpoint, last_block};
use super::early_sync::EarlySync;
use super::file::DiskFile;
use super::mapped::StoredFile;
use super::spool::{Reader, Spool};
use super::workspace::{CHECKSUMS, DATA, SPOOLS, Workspace};
use crate::error::{FormatContext, IoContext, Result};
use crate::runtime::{FileOperation, Job, Stage, spans};

const WRITEBACK_BYTES: u64 = 2 << 20;

/// A section that grows beside another, and is copied into place after it.
#[derive(Clone, Copy)]
pub(crate) enum Staged {
    Table = 2,
    TableOffsets,
    PostingOffsets,
}

pub(crate) struct Output<'a> {
    job: &'a Job,
    /// `None` for a temporary file, which has no name and is never synced.
    workspace: Option<Workspace>,
    /// The file that it is made from.
    source: Option<StoredFile>,
    spools: Vec<Spool>,
    /// The spools that have been copied into place, which no later checkpoint needs.
    placed: [bool; SPOOLS.len()],
    state: Checkpoint,
    /// The steps that this run has passed, done or skipped.
    passed: u64,
    checksums: BlockChecksums,
    written_back: u64,
    early_sync: EarlySync,
    last_checkpoint: Instant,
    /// Whether one is due, and waits for an early sync.
    checkpoint_waits: bool,
}

impl<'a> Output<'a> {
    /// Goes on from a checkpoint that has this `fingerprint`, or else starts afresh.
    pub fn open(
        job: &'a Job,
        workspace: Option<Workspace>,
        kind: Kind,
        fingerprint: u128,
    ) -> Result<Self> {
        let mut state = Checkpoint::start(kind, fingerprint);
        if let Some(workspace) = &workspace {
            match Checkpoint::load(job, workspace, fingerprint)? {
                Some(saved) => {
                    workspace.adopt_checkpoint();
                    state = saved;
                }
                None => workspace.forget_checkpoint()?,
            }
        }
        let open = |number: usize| {
            let len = state.lens[number];
            let Some(workspace) = &workspace else {
                return Ok(Spool::resume(job, DiskFile::scratch(job)?, len));
            };
            let mut spool = Spool::resume(job, workspace.open(job, SPOOLS[number], len)?, len);
            if number != DATA {
                spool.keep_checksum(state.checksums[number]);
            }
            Ok(spool)
        };
        let mut spools = (0..SPOOLS.len()).map(open).collect::<Result<Vec<_>>>()?;
        let len = state.lens[DATA];
        let mut checksums = BlockChecksums::default();
        checksums.update(spools[DATA].read(last_block(len))?.take(BLOCK)?, &mut Vec::new());
        let last_checkpoint = Instant::now();
        Ok(Self {
            job,
            workspace,
            source: None,
            spools,
            placed: [false; SPOOLS.len()],
            state,
            passed: 0,
            checksums,
            written_back: len,
            early_sync: EarlySync::default(),
            last_checkpoint,
            checkpoint_waits: false,
        })
    }

    /// Saves and finishes nothing once another program has written into `source`.
    pub fn depend_on(&mut self, source: &StoredFile) {
        self.source = Some(source.clone());
    }

    /// Whether an earlier run had done part of the work.
    pub fn resumed(&self) -> bool {
        self.state.step > 0 || self.state.cursor > 0
    }

    /// The bytes on disk so far.
    pub fn bytes_held(&self) -> u64 {
        self.spools.iter().map(Spool::len).sum()
    }

    /// Runs the next step of the work, unless an earlier run finished it. The step is given the
    /// cursor of its last [`checkpoint`](Self::checkpoint), or 0.
    pub fn step(&mut self, work: impl FnOnce(&mut Self, u64) -> Result<()>) -> Result<()> {
        self.passed += 1;
        if self.passed > self.state.step {
            self.sync_early()?;
            work(self, self.state.cursor)?;
            self.spools[DATA].bypass_cache(None)?;
            self.state.step = self.passed;
            self.checkpoint(0)?;
        }
        Ok(())
    }

    /// Starts to sync what has been written, which leaves less for the last sync to wait for.
    pub fn sync_early(&mut self) -> Result<()> {
        match self.workspace {
            Some(_) => {
                self.early_sync.start(self.spools[DATA].flush()?, self.state.header.data_len)
            }
            None => Ok(()),
        }
    }

    /// Marks a point from which the current step can go on, and saves it if one is due.
    pub fn checkpoint(&mut self, cursor: u64) -> Result<()> {
        self.state.cursor = cursor;
        let due = self.last_checkpoint.elapsed() >= self.job.checkpoint_interval;
        let Some(workspace) = self.workspace.as_ref().filter(|_| due) else { return Ok(()) };
        // The work goes on while most of the data is synced, unless every point is to be saved.
        if !self.job.checkpoint_interval.is_zero() {
            if !std::mem::replace(&mut self.checkpoint_waits, true) {
                self.early_sync.start(self.spools[DATA].flush()?, self.state.header.data_len)?;
            }
            if self.early_sync.is_running() {
                return Ok(());
            }
        }
        self.checkpoint_waits = false;
        self.source.iter().try_for_each(StoredFile::confirm)?;
        self.early_sync.wait()?;
        for (number, spool) in self.spools.iter_mut().enumerate() {
            if spool.len() != self.state.lens[number] && !self.placed[number] {
                spool.flush()?.sync()?;
                self.state.lens[number] = spool.len();
                self.state.checksums[number] = match spool.checksum() {
                    Some(whole) => whole,
                    None => crc32fast::hash(spool.read(last_block(spool.len()))?.take(BLOCK)?),
                };
            }
        }
        self.state.save(self.job, workspace)?;
        self.last_checkpoint = Instant::now();
        self.job.traffic.permit(FileOperation::Checkpoint).doing("write", workspace.output())
    }

    /// Starts a section, unless it is the one that a resumed step was writing.
    pub fn begin(&mut self, name: &str) -> Result<()> {
        if self.state.header.entries.last().is_none_or(|entry| entry.name != name) {
            self.append(self.state.header.padding())?;
            let offset = self.state.header.data_len;
            self.state.header.entries.push(Entry {
                name: name.into(),
                optional: panther_formats::names::is_optional(name),
                offset,
                len: 0,
            });
        }
        Ok(())
    }

    /// Keeps the rest of this step's writing out of the page cache, since few will read it soon.
    pub fn bypass_cache(&mut self) -> Result<()> {
        self.spools[DATA].bypass_cache(Some(self.job.budget.chunk_bytes()))
    }

    /// Adds to the current section.
    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        if let Some(entry) = self.state.header.entries.last_mut() {
            entry.len += bytes.len() as u64;
        }
        self.append(bytes)
    }

    fn append(&mut self, bytes: &[u8]) -> Result<()> {
        let mut table = Vec::new();
        self.checksums.update(bytes, &mut table);
        self.spools[CHECKSUMS].write(&table)?;
        self.spools[DATA].write(bytes)?;
        self.state.header.data_len += bytes.len() as u64;
        let settled = self.state.header.data_len / WRITEBACK_BYTES * WRITEBACK_BYTES;
        // The system may hold up writeback, and this thread with it, until a sync has ended.
        if self.workspace.is_some() && settled > self.written_back && !self.early_sync.is_running()
        {
            self.spools[DATA].start_writeback(self.written_back..settled)?;
            self.written_back = settled;
        }
        Ok(())
    }

    /// The length of the current section so far.
    pub fn section_len(&self) -> u64 {
        self.state.header.entries.last().map_or(0, |entry| entry.len)
    }

    pub fn section(&mut self, name: &str, bytes: &[u8]) -> Result<()> {
        self.begin(name)?;
        self.write(bytes)
    }

    /// Writes a section with all that `reader` has.
    pub fn section_from(&mut self, name: &str, mut reader: Reader) -> Result<()> {
        self.begin(name)?;
        while !reader.is_done() {
            self.write(reader.take_some()?)?;
            self.job.check_cancelled()?;
        }
        Ok(())
    }

    /// Adds a section of a finished file to the section of the same name here.
    pub fn copy_section(&mut self, from: &StoredFile, name: &str) -> Result<()> {
        let Some(section) = from.container().find(name) else { return Ok(()) };
        self.begin(name)?;
        // The batches in flight together take two buffers of a stream.
        let (job, budget) = (self.job, self.job.budget);
        let batch = (2 * budget.stream_bytes() / budget.in_flight()).next_multiple_of(BLOCK);
        let read = |(): &mut (), piece: Range<u64>| {
            let mut part = vec![0; spans::len(&piece)];
            section.copy(piece.start, &mut part).in_file(from.path())?;
            job.traffic.count_read(part.len() as u64);
            Ok(part)
        };
        job.pipeline(spans::pieces(0..section.size(), batch).map(Ok), read, |part| {
            self.write(&part)?;
            job.advance(self.state.header.data_len)
        })
    }

    pub fn staged(&mut self, which: Staged) -> &mut Spool {
        &mut self.spools[which as usize]
    }

    /// Makes a section of what was staged. The step must end before its next checkpoint.
    pub fn place(&mut self, name: &str, which: Staged) -> Result<()> {
        let reader = self.staged(which).read_all()?;
        self.placed[which as usize] = true;
        self.section_from(name, reader)
    }

    /// The file, and where in it a section that has been written lies.
    pub fn written(&mut self, name: &str) -> Result<(Arc<DiskFile>, Range<u64>)> {
        let entry = self.state.header.entries.iter().find(|entry| entry.name == name);
        let bytes = entry.map_or(0..0, |entry| entry.offset..entry.offset + entry.len);
        Ok((Arc::clone(self.spools[DATA].flush()?), bytes))
    }

    /// Reads back a section that has been written.
    pub fn read_section(&mut self, name: &str) -> Result<Reader> {
        let (_, bytes) = self.written(name)?;
        self.spools[DATA].read(bytes)
    }

    /// Completes the file, and replaces the output with it in one move.
    pub fn finish(self) -> Result<StoredFile> {
        self.finish_with(|_| Ok(())).map(|(file, ())| file)
    }

    /// As [`finish`](Self::finish), with a `look` at the complete file while the disk catches up.
    /// The file is put in place even if that fails.
    pub fn finish_with<T>(
        mut self,
        look: impl FnOnce(&StoredFile) -> Result<T>,
    ) -> Result<(StoredFile, T)> {
        self.job.stage(Stage::Sync, None);
        self.source.iter().try_for_each(StoredFile::confirm)?;
        self.append(self.state.header.padding())?;
        let mut table = self.spools[CHECKSUMS].read_all()?;
        let mut hasher = crc32fast::Hasher::new();
        while !table.is_done() {
            let part = table.take_some()?;
            hasher.update(part);
            self.spools[DATA].write(part)?;
        }
        self.state.header.table_checksum = hasher.finalize();
        let file = self.spools[DATA].flush()?;
        file.write_at(0, &self.state.header.encode())?;
        let name =
            self.workspace.as_ref().map_or("the temporary index".as_ref(), Workspace::output);
        if self.workspace.is_some() {
            file.start_writeback(0..self.state.header.file_len());
            self.early_sync.start_last(file, self.state.header.file_len())?;
        }
        let stored = StoredFile::from_handle(file.handle()?, name, self.job.budget)?;
        let seen = look(&stored);
        self.job.stage(Stage::Sync, None);
        self.early_sync.wait()?;
        self.workspace.iter().try_for_each(|workspace| workspace.commit(self.job, file))?;
        Ok((stored, seen?))
    }
}
