//! Finished files, mapped into memory within a budget.
#![allow(unsafe_code)]

use std::fs::{self, File};
use std::io::{self, Read};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use memmap2::{Advice, Mmap, UncheckedAdvice};
use panther_formats::header::{self, BLOCK, Kind};
use panther_formats::{Container, FormatError, Storage};

use super::watched::WatchedMap;
use crate::error::{Error, Result};
use crate::error::{FormatContext, IoContext};
use crate::kernels;
use crate::runtime::{Budget, PerProcess, QueryShares, system};

/// One page fault can make this much of a cached file resident.
const WINDOW: u64 = 2 << 20;

/// Whether `path` is a graph, an index or a shard, sound or not, and so no edge list.
///
/// A pipe is not, and is left unread.
pub fn is_panther_file(path: impl AsRef<Path>) -> bool {
    let mut block = Vec::new();
    fs::metadata(&path).is_ok_and(|metadata| metadata.is_file())
        && File::open(&path)
            .and_then(|file| file.take(BLOCK as u64).read_to_end(&mut block))
            .is_ok()
        && header::is_panther(&block)
}

type Done<T, E> = std::result::Result<T, E>;

/// An open container, with its name for messages.
#[derive(Clone, Debug)]
pub(crate) struct StoredFile {
    path: PathBuf,
    container: Arc<Container>,
    budget: Budget,
    /// `None` for bytes that are not in a file.
    map: Option<Arc<WatchedMap>>,
}

impl StoredFile {
    pub fn open(path: &Path, budget: Budget) -> Result<Self> {
        // Opening a pipe would wait for a writer.
        if !fs::metadata(path).doing("open", path)?.is_file() {
            return Err(FormatError::NotPanther).in_file(path);
        }
        Self::from_handle(File::open(path).doing("open", path)?, path, budget)
    }

    pub fn from_handle(file: impl Into<Arc<File>>, path: &Path, budget: Budget) -> Result<Self> {
        Self::map(
            (file.into(), None),
            path,
            budget,
            (Reading::Random, Self::resident_bytes(budget)),
        )
    }

    fn map(
        (file, origin): (Arc<File>, Option<Arc<WatchedMap>>),
        path: &Path,
        budget: Budget,
        how: (Reading, u64),
    ) -> Result<Self> {
        let watched =
            Arc::new(WatchedMap::new(file, origin, |file| map(file, budget)).doing("map", path)?);
        let mapped = Mapped::new(Arc::clone(&watched), how);
        Ok(Self { map: Some(watched), ..Self::from_storage(mapped, path, budget)? })
    }

    pub fn from_storage(
        storage: impl Storage + 'static,
        path: &Path,
        budget: Budget,
    ) -> Result<Self> {
        let container = Container::open(storage).in_file(path)?;
        Ok(Self { path: path.to_owned(), container, budget, map: None })
    }

    /// Maps the same file again, under another budget.
    pub fn reopen(&self, budget: Budget) -> Result<Self> {
        self.remap(budget, (Reading::Random, Self::resident_bytes(budget)))
    }

    /// Maps it to be read from end to end again and again, with at most so many bytes resident.
    pub fn reopen_for_sweeps(&self, budget: Budget, resident_bytes: u64) -> Result<Self> {
        self.remap(budget, (Reading::Sweeps, resident_bytes))
    }

    fn remap(&self, budget: Budget, how: (Reading, u64)) -> Result<Self> {
        let Some(map) = &self.map else { return Ok(self.clone()) };
        self.guard(|| Self::map((Arc::clone(&map.file), self.map.clone()), &self.path, budget, how))
    }

    /// Fails if another program has written into the file since it was opened. It costs one `fstat`.
    pub fn confirm(&self) -> Result<()> {
        let is_whole = || self.container.verify(&mut vec![0; 64 * BLOCK], drop, |_| Ok(())).is_ok();
        self.check(|map| map.confirm(is_whole))
    }

    /// Fails if it has been cut short or copied over, with no system call.
    #[inline]
    pub fn glance(&self) -> Result<()> {
        self.check(WatchedMap::glance)
    }

    #[inline]
    fn check(&self, check: impl FnOnce(&WatchedMap) -> io::Result<()>) -> Result<()> {
        self.map.as_deref().map_or(Ok(()), check).map_err(FormatError::Io).in_file(&self.path)
    }

    /// Gives what was `read`, after a [`glance`](Self::glance).
    #[inline]
    pub fn checked<T>(&self, read: panther_formats::Result<T>) -> Result<T> {
        self.glance()?;
        read.in_file(&self.path)
    }

    /// Gives what `work` made of the file, unless that has changed.
    pub fn guard<T, E: From<Error>>(&self, work: impl FnOnce() -> Done<T, E>) -> Done<T, E> {
        self.guard_by(Self::confirm, work)
    }

    /// The same for work that is quicker than a system call, which is made once in a millisecond.
    pub fn guard_lightly<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        self.guard_by(Self::glance, work)
    }

    fn guard_by<T, E: From<Error>>(
        &self,
        check: impl FnOnce(&Self) -> Result<()>,
        work: impl FnOnce() -> Done<T, E>,
    ) -> Done<T, E> {
        // A reader that was idle so needs no signal, which the host may have taken for itself.
        if self.map.as_deref().is_some_and(WatchedMap::is_due) {
            self.confirm()?;
        }
        self.glance()?;
        let outcome = catch_unwind(AssertUnwindSafe(work));
        check(self)?;
        outcome.unwrap_or_else(|panic| resume_unwind(panic))
    }

    /// Drops the file from the page cache, which may hold it in small pages. Sweeps then read it
    /// into huge ones, which cost next to nothing to map.
    pub fn forget_cached_pages(&self) {
        self.map
            .iter()
            .for_each(|map| system::drop_cached(&map.file, 0..self.container.header().file_len()));
    }

    /// Drops the pages that views have pinned. None of those views may be in use.
    pub fn unpin(&self) {
        self.container.unpin();
    }

    /// How many bytes views may pin, if they have a share of so many. Pinning is by whole windows,
    /// and a file that may be resident in any case needs no limit.
    pub fn pinnable(&self, share: u64) -> u64 {
        const PARTLY_USED_WINDOWS: u64 = 3;
        match self.container.header().file_len() <= Self::resident_bytes(self.budget) {
            true => u64::MAX,
            false => share.saturating_sub(PARTLY_USED_WINDOWS * WINDOW),
        }
    }

    /// How much of one file may be resident. A query may have two open.
    pub fn resident_bytes(budget: Budget) -> u64 {
        QueryShares::of(budget).file as u64
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn container(&self) -> &Arc<Container> {
        &self.container
    }

    pub fn budget(&self) -> Budget {
        self.budget
    }

    pub fn kind(&self) -> Kind {
        self.container.header().kind
    }

    /// The error for a file that should have been of the `expected` kind.
    pub fn wrong_kind(&self, expected: Kind) -> Error {
        let describe = |kind| match kind {
            Kind::Graph => "a graph",
            Kind::Index => "an index",
            Kind::Shard => "a shard",
        };
        let remedy = match (self.kind(), expected) {
            (_, Kind::Shard) => "build shards with --shard I/N",
            (Kind::Shard, _) => "join the shards with panther-index --merge",
            _ => "build an index of it with panther-index",
        };
        let (expected, found) = (describe(expected), describe(self.kind()));
        Error::WrongKind { path: self.path.clone(), expected, found, remedy }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Reading {
    Random,
    Sweeps,
}

struct Mapped {
    map: Arc<WatchedMap>,
    reading: Reading,
    /// `None` where the whole file may be resident.
    residency: Option<Residency>,
}

/// The windows that may be resident.
struct Residency {
    touched: Box<[AtomicBool]>,
    windows: PerProcess<Mutex<Windows>>,
    limit: usize,
}

/// Each touched window is in one of these lists.
#[derive(Default)]
struct Windows {
    /// Those that may be evicted, the oldest first.
    queue: Vec<usize>,
    pinned: Vec<usize>,
    /// The ranges that the pinned ones hold.
    pins: Vec<Range<u64>>,
}

impl Residency {
    fn windows(&self) -> MutexGuard<'_, Windows> {
        let in_child = || {
            self.touched.iter().for_each(|flag| flag.store(false, Relaxed));
            Mutex::default()
        };
        self.windows.get_or(in_child).lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn windows_of(range: &Range<u64>) -> Range<usize> {
    (range.start / WINDOW) as usize..range.end.div_ceil(WINDOW) as usize
}

/// FUSE with direct I/O refuses a shared map, and allows a private one, which reads the same.
fn map(file: &File, budget: Budget) -> io::Result<Mmap> {
    // SAFETY: the maps are read-only, and Panther replaces files by renaming, never in place.
    // If another program writes into one, `WatchedMap` has what was read from it thrown away.
    let shared = budget.permit_shared_map().and_then(|()| unsafe { Mmap::map(file) });
    let mapped = shared.or_else(|error| match error.raw_os_error() {
        // SAFETY: as above.
        Some(libc::ENODEV) => unsafe { memmap2::MmapOptions::new().map_copy_read_only(file) },
        _ => Err(error),
    });
    mapped.map_err(|error| {
        let reason = match error.raw_os_error() {
            Some(libc::ENODEV) => "its file system maps no files, so copy it to another",
            Some(libc::ENOMEM) => {
                "the whole file must fit in the address space, so raise ulimit -v"
            }
            _ => return error,
        };
        io::Error::new(error.kind(), format!("{error}; {reason}"))
    })
}

impl Mapped {
    fn new(map: Arc<WatchedMap>, (reading, resident_bytes): (Reading, u64)) -> Self {
        #[cfg(target_os = "linux")]
        if reading == Reading::Sweeps {
            let _ = map.advise(Advice::HugePage);
        }
        let len = map.len() as u64;
        let residency = (len > resident_bytes).then(|| Residency {
            touched: (0..len.div_ceil(WINDOW)).map(|_| AtomicBool::new(false)).collect(),
            windows: PerProcess::default(),
            limit: (resident_bytes / WINDOW).max(1) as usize,
        });
        Self { map, reading, residency }
    }

    #[cold]
    fn admit(&self, residency: &Residency, window: usize) {
        let mut windows = residency.windows();
        // Whoever pins has a share of its own for that, and leaves a quarter of ours.
        let limit = residency.limit.div_ceil(if windows.pins.is_empty() { 1 } else { 4 });
        if windows.queue.len() >= limit {
            let oldest = windows.queue.len() - limit * 3 / 4;
            self.evict(residency, windows.queue.drain(..oldest).collect(), &windows);
        }
        if !residency.touched[window].swap(true, Relaxed) {
            windows.queue.push(window);
        }
    }

    fn evict(&self, residency: &Residency, evicted: Vec<usize>, kept: &Windows) {
        evicted.into_iter().for_each(|window| residency.touched[window].store(false, Relaxed));
        self.keep_only([&kept.queue[..], &kept.pinned].concat());
    }

    /// Drops all other pages, and so also those that a thread touched just after their eviction.
    fn keep_only(&self, mut windows: Vec<usize>) {
        windows.sort_unstable();
        let (size, mut start) = (WINDOW as usize, 0);
        for end in windows.into_iter().map(|window| window * size).chain([self.map.len()]) {
            if start < end {
                let advice = UncheckedAdvice::DontNeed;
                // SAFETY: dropped pages of a read-only file map come back with the same bytes.
                let _ = unsafe { self.map.unchecked_advise_range(advice, start, end - start) };
            }
            start = end + size;
        }
    }
}

impl Storage for Mapped {
    fn size(&self) -> u64 {
        self.map.len() as u64
    }

    fn slice(&self, range: Range<u64>) -> &[u8] {
        if let Some(residency) = &self.residency {
            for window in windows_of(&range) {
                if !residency.touched[window].load(Relaxed) {
                    self.admit(residency, window);
                }
            }
        }
        &self.map[range.start as usize..range.end as usize]
    }

    fn pin(&self, range: Range<u64>) -> &[u8] {
        if let Some(residency) = self.residency.as_ref().filter(|_| !range.is_empty()) {
            let mut windows = residency.windows();
            if !windows.pins.contains(&range) {
                let held = windows_of(&range);
                windows.queue.retain(|window| !held.contains(window));
                windows.pinned.retain(|window| !held.contains(window));
                residency.touched[held.clone()].iter().for_each(|flag| flag.store(true, Relaxed));
                windows.pinned.extend(held);
                windows.pins.push(range.clone());
            }
        }
        &self.map[range.start as usize..range.end as usize]
    }

    fn unpin(&self) {
        if let Some(residency) = &self.residency {
            let mut windows = residency.windows();
            windows.pins.clear();
            self.evict(residency, std::mem::take(&mut windows.pinned), &windows);
        }
    }

    fn copy(&self, offset: u64, out: &mut [u8]) -> io::Result<()> {
        let read = self.map.file.read_exact_at(out, offset);
        self.map.glance().and(read)
    }

    fn will_need(&self, range: Range<u64>) {
        // A fault reads a window into a huge page, where the system can. Advice takes small ones.
        if self.reading == Reading::Sweeps {
            for start in windows_of(&range).map(|window| window as u64 * WINDOW) {
                kernels::touch(self.slice(start..start + 1));
            }
        }
        // The kernel cuts one request short at its read-ahead size, which can be this small.
        for piece in crate::runtime::spans::pieces(range, 128 << 10) {
            let _ = self.map.advise_range(
                Advice::WillNeed,
                piece.start as usize,
                crate::runtime::spans::len(&piece),
            );
        }
    }
}
