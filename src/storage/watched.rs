//! A map that notices when another program writes into its file.
//!
//! A read of a map cannot fail, so work reads first, and asks afterwards whether its result counts.
//!
//! | sign | costs | shows |
//! |---|---|---|
//! | the map is lost | a load | a read beyond the end of a file that was cut short |
//! | the header's first bytes | a few loads | another file that is copied in from the front |
//! | the length and the time of the last write | `fstat` | any other write, since the time is set before the bytes |
//!
//! Renaming a new file over this one changes none of them. A change, once seen, is final.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::ops::Deref;
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, AtomicU64, Ordering::Acquire, Ordering::Relaxed, fence};
use std::time::Instant;

use memmap2::Mmap;

use super::bus_errors::Shield;

/// The start of the header. It holds the checksum of all checksums, and so tells files apart.
type Front = [u64; 8];

#[derive(Debug)]
pub(super) struct WatchedMap {
    /// Dropped before the map.
    shield: Shield,
    map: Mmap,
    pub file: Arc<File>,
    /// An earlier map of the file, whose owner must hear if this one is lost.
    origin: Option<Arc<Self>>,
    front: Front,
    /// When the file was last written, in nanoseconds.
    written: AtomicI64,
    opened: Instant,
    /// The millisecond since then in which `is_due` last said yes.
    asked: AtomicU64,
}

#[allow(clippy::unnecessary_cast, reason = "the fields' types differ between systems")]
fn length_and_time(file: &File) -> io::Result<(u64, i64)> {
    let found = rustix::fs::fstat(file)?;
    let (seconds, nanoseconds) = (found.st_mtime as i64, found.st_mtime_nsec as i64);
    Ok((found.st_size as u64, seconds.wrapping_mul(1_000_000_000).wrapping_add(nanoseconds)))
}

#[inline]
fn front(map: &Mmap) -> Front {
    if map.len() < size_of::<Front>() {
        return Front::default();
    }
    // SAFETY: a map starts on a page, and this one is long enough.
    unsafe { map.as_ptr().cast::<Front>().read_volatile() }
}

impl WatchedMap {
    pub fn new(
        file: Arc<File>,
        origin: Option<Arc<Self>>,
        map: impl FnOnce(&File) -> io::Result<Mmap>,
    ) -> io::Result<Self> {
        let (written, map) = (length_and_time(&file)?.1.into(), map(&file)?);
        let shield = Shield::new(&map);
        // Read-ahead would turn each small read of a query into megabytes.
        let _ = map.advise(memmap2::Advice::Random);
        let (front, opened, asked) = (front(&map), Instant::now(), AtomicU64::new(u64::MAX));
        Ok(Self { shield, map, file, origin, front, written, opened, asked })
    }

    /// Looks for the signs that need no system call.
    #[inline]
    pub fn glance(&self) -> io::Result<()> {
        fence(Acquire);
        let is_same = !self.shield.is_lost() && front(&self.map) == self.front;
        if is_same && !self.shield.is_lost() { Ok(()) } else { Err(self.give_up()) }
    }

    /// Looks for all signs. If only the time is new, as after `touch`, `is_whole` decides.
    pub fn confirm(&self, is_whole: impl FnOnce() -> bool) -> io::Result<()> {
        let (length, written) = length_and_time(&self.file)?;
        if length != self.map.len() as u64 {
            return Err(self.give_up());
        }
        self.glance()?;
        if written != self.written.load(Relaxed) {
            if !is_whole() {
                return Err(self.give_up());
            }
            self.written.store(written, Relaxed);
        }
        Ok(())
    }

    /// Says yes once in each millisecond.
    pub fn is_due(&self) -> bool {
        let now = self.opened.elapsed().as_millis() as u64;
        self.asked.load(Relaxed) != now && self.asked.swap(now, Relaxed) != now
    }

    #[cold]
    fn give_up(&self) -> io::Error {
        self.shield.give_up();
        io::Error::other(
            "it was overwritten, or became unreadable, while it was open; open it again",
        )
    }
}

impl Drop for WatchedMap {
    fn drop(&mut self) {
        if let Some(origin) = self.origin.as_ref().filter(|_| self.shield.is_lost()) {
            origin.shield.give_up();
        }
    }
}

impl Deref for WatchedMap {
    type Target = Mmap;

    #[inline]
    fn deref(&self) -> &Mmap {
        &self.map
    }
}
