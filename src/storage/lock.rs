//! The sole right to write in a folder.
//!
//! It is an `flock` on the file `lock`, which the system releases however the process ends. Some
//! network file systems have no such locks. There the right is a lease: the file `lease`, which
//! only one process can create, which names that process, and which it touches every few seconds.
//! A lease has run out when its process is known to be gone, or has long been silent.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use crate::runtime::fork::Uninherited;
use crate::runtime::{FileOperation, Job, system};

const LOCK: &str = "lock";
const LEASE: &str = "lease";
const RENEWAL: Duration = Duration::from_secs(10);
/// Longer than the minute for which NFS may cache a file's times.
const SILENCE: Duration = Duration::from_secs(120);

pub(super) struct Lock {
    path: PathBuf,
    file: Uninherited,
    lease: Option<Lease>,
}

pub(crate) fn same_file(a: &fs::Metadata, b: &fs::Metadata) -> bool {
    (a.dev(), a.ino()) == (b.dev(), b.ino())
}

pub(super) fn still_names(path: &Path, file: &File) -> bool {
    fs::metadata(path).is_ok_and(|named| file.metadata().is_ok_and(|open| same_file(&named, &open)))
}

impl Lock {
    /// Creates the folder if need be, and locks it. Gives `None` if another holds it.
    pub fn take(job: &Job, folder: &Path) -> io::Result<Option<Self>> {
        let path = folder.join(LOCK);
        // A build that finishes removes the folder, and this then starts again.
        loop {
            match fs::create_dir(folder) {
                Err(error) if error.kind() != ErrorKind::AlreadyExists => return Err(error),
                _ => {}
            }
            let file = match File::options().write(true).create(true).truncate(false).open(&path) {
                Err(_) if fs::symlink_metadata(folder).is_err() => continue,
                opened => Uninherited::new(opened?),
            };
            let permitted = job.traffic.permit(FileOperation::Lock).map_err(TryLockError::Error);
            let lease = match permitted.and_then(|()| file.try_lock()) {
                Ok(()) => None,
                Err(TryLockError::WouldBlock) => return Ok(None),
                Err(TryLockError::Error(error)) if has_no_locks(&error) => {
                    match Lease::take(folder.join(LEASE), &file) {
                        Ok(None) => return Ok(None),
                        Err(error) if error.kind() == ErrorKind::NotFound => continue,
                        taken => taken?,
                    }
                }
                Err(TryLockError::Error(error)) => return Err(error),
            };
            if still_names(&path, &file) {
                return Ok(Some(Self { path, file, lease }));
            }
        }
    }

    /// A process that was suspended for long may have lost its lease to another.
    pub fn is_held(&self) -> bool {
        self.lease.as_ref().is_none_or(Lease::is_held)
    }

    /// Gives up the right, and leaves no file behind.
    pub fn remove(self) {
        let _ = fs::remove_file(&self.path);
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        // Closing is not enough while a child that is about to `exec` has a copy of the file.
        let _ = self.file.unlock();
    }
}

fn has_no_locks(error: &io::Error) -> bool {
    let missing = [libc::ENOLCK, libc::ENOSYS, libc::ENOTSUP, libc::EOPNOTSUPP, libc::EINVAL];
    error.raw_os_error().is_some_and(|number| missing.contains(&number))
}

struct Lease {
    path: PathBuf,
    /// `PROCESS SYSTEM`: who holds it, and among whose process numbers.
    holder: String,
    file: File,
    /// Dropping the sender ends the thread that renews the lease.
    renewer: Option<(mpsc::Sender<()>, JoinHandle<()>)>,
}

impl Lease {
    /// `clock` is a file beside the lease. It tells the server's time, which may not be ours.
    fn take(path: PathBuf, clock: &File) -> io::Result<Option<Self>> {
        let file = loop {
            match File::create_new(&path) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                created => break created?,
            }
            if !Self::has_run_out(&path, clock)? {
                return Ok(None);
            }
            fs::remove_file(&path)?;
        };
        let holder = format!("{} {}", std::process::id(), this_system().unwrap_or_default());
        let (renewed, text) = (file.try_clone()?, holder.clone());
        let renew =
            move || renewed.write_all_at(text.as_bytes(), 0).and_then(|()| renewed.sync_all());
        let mut lease = Self { path, holder, file, renewer: None };
        lease.file.write_all_at(lease.holder.as_bytes(), 0)?;
        let (running, ended) = mpsc::channel();
        let renewer = thread::Builder::new().spawn(move || {
            // A renewal that fails may lose the lease, which `is_held` then finds.
            let _ = renew();
            while ended.recv_timeout(RENEWAL) == Err(RecvTimeoutError::Timeout) {
                let _ = renew();
            }
        })?;
        lease.renewer = Some((running, renewer));
        Ok(Some(lease))
    }

    fn has_run_out(path: &Path, clock: &File) -> io::Result<bool> {
        let holder = String::from_utf8_lossy(&fs::read(path)?).into_owned();
        if let Some((process, system)) = holder.split_once(' ')
            && this_system().is_some_and(|ours| ours == system)
            && process.parse().is_ok_and(system::process_is_gone)
        {
            return Ok(true);
        }
        clock.write_all_at(b"\n", 0)?;
        let _ = clock.sync_all();
        let (now, renewed) = (clock.metadata()?.modified()?, fs::metadata(path)?.modified()?);
        Ok(now.duration_since(renewed).is_ok_and(|silence| silence > SILENCE))
    }

    /// Not every network file system keeps inode numbers, so this goes by the contents.
    fn is_held(&self) -> bool {
        fs::read(&self.path).is_ok_and(|holder| holder == self.holder.as_bytes())
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        if let Some((running, renewer)) = self.renewer.take() {
            drop(running);
            let _ = renewer.join();
        }
        if self.is_held() {
            let _ = fs::remove_file(&self.path);
        }
    }
}

/// Names this boot of this machine and our container in it, where the system tells.
fn this_system() -> Option<String> {
    let boot = fs::read_to_string("/proc/sys/kernel/random/boot_id").ok()?;
    Some(format!("{} {}", boot.trim(), fs::read_link("/proc/self/ns/pid").ok()?.display()))
}
