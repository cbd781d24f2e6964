//! The locked folder beside an output that holds the output until it is whole.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use panther_formats::header::{BLOCK, Header, Kind};

use super::access::Access;
use super::file::{DiskFile, unless_unsupported};
use super::lock::{Lock, same_file};
use super::mapped::is_panther_file;
use crate::error::{Error, IoContext, Result};
use crate::runtime::{FileOperation, Job, Leftovers, Unfinished, destination, folder_of};

pub(super) const CHECKPOINT: &str = "checkpoint";
pub(super) const NEXT_CHECKPOINT: &str = "checkpoint.next";
/// The growing output, its block checksums, and the sections that wait for their turn.
pub(super) const SPOOLS: [&str; 5] =
    ["data", "checksums", "table", "table.offsets", "postings.offsets"];
pub(super) const DATA: usize = 0;
pub(super) const CHECKSUMS: usize = 1;

/// `OUTPUT.partial`. It is removed when dropped, unless it holds a checkpoint.
pub(crate) struct Workspace(Arc<Folder>);

struct Folder {
    output: PathBuf,
    path: PathBuf,
    /// That of the file which the output will replace.
    access: Option<Access>,
    /// Held while a name in the folder changes, so that an interrupt comes before or after.
    state: Mutex<State>,
}

struct State {
    /// `None` once the folder has been removed.
    lock: Option<Lock>,
    /// Whether the folder's checkpoint is known to be for this work.
    resumable: bool,
    /// Whether the output has been put in place or given up.
    ended: bool,
}

impl Workspace {
    /// Takes the sole right to write a file of this `kind` to `output`, which must not be one of the `inputs`.
    pub fn claim<'a>(
        job: &Job,
        (output, kind): (&Path, Kind),
        inputs: impl IntoIterator<Item = &'a Path>,
    ) -> Result<Self> {
        check_replaceable(output, inputs)?;
        check_name(output, kind)?;
        check_kind(output, kind)?;
        let output = destination(output);
        let mut path = OsString::from(&output);
        path.push(".partial");
        let path = PathBuf::from(path);
        let Some(lock) = Lock::take(job, &path).doing("write", &output)? else {
            return Err(Error::Busy { path: output });
        };
        let state = Mutex::new(State { lock: Some(lock), resumable: false, ended: false });
        let folder = Arc::new(Folder { access: Access::of(&output), output, path, state });
        job.watch(Arc::downgrade(&folder) as _)?;
        Ok(Self(folder))
    }

    /// The file that will be written: where the output is a link, the one that it leads to.
    pub fn output(&self) -> &Path {
        &self.0.output
    }

    pub(super) fn path(&self, name: &str) -> PathBuf {
        self.0.path.join(name)
    }

    /// The right to change the folder's names.
    fn change(&self) -> Result<MutexGuard<'_, State>> {
        let state = self.0.state();
        if state.ended {
            return Err(Error::Cancelled);
        }
        if !state.lock.as_ref().is_some_and(Lock::is_held) {
            return Err(Error::Busy { path: self.0.output.clone() });
        }
        Ok(state)
    }

    /// Opens or creates one of the folder's files, no more open than the file that the output
    /// replaces, and cuts it to `len` bytes.
    pub(super) fn open(&self, job: &Job, name: &str, len: u64) -> Result<Arc<DiskFile>> {
        let _state = self.change()?;
        DiskFile::named(job, &self.path(name), len, self.0.access.as_ref().map(Access::writable))
    }

    /// Makes the next checkpoint the current one.
    pub(super) fn advance_checkpoint(&self, job: &Job) -> Result<()> {
        let mut state = self.change()?;
        self.rename(job, NEXT_CHECKPOINT, &self.path(CHECKPOINT))?;
        state.resumable = true;
        sync_folder(job, &self.0.path)
    }

    /// Records that the checkpoint which an earlier run left is for this work.
    pub(super) fn adopt_checkpoint(&self) {
        self.0.state().resumable = true;
    }

    pub(super) fn forget_checkpoint(&self) -> Result<()> {
        let _state = self.change()?;
        remove_if_present(&self.path(CHECKPOINT))
    }

    /// Replaces the output with the `data`, in one move.
    pub(super) fn commit(&self, job: &Job, data: &DiskFile) -> Result<()> {
        // The earlier file's mode may have been changed during a long build.
        if let Some(access) = Access::of(self.output()).or_else(|| self.0.access.clone()) {
            data.set_access(&access)?;
        }
        data.sync()?;
        let mut state = self.change()?;
        self.rename(job, SPOOLS[DATA], self.output())?;
        state.ended = true;
        remove_if_present(&self.path(CHECKPOINT))?;
        sync_folder(job, &folder_of(self.output()))
    }

    fn rename(&self, job: &Job, name: &str, to: &Path) -> Result<()> {
        let permitted = job.traffic.permit(FileOperation::Rename);
        permitted.and_then(|()| fs::rename(self.path(name), to)).doing("replace", to)
    }
}

fn check_replaceable<'a>(output: &Path, inputs: impl IntoIterator<Item = &'a Path>) -> Result<()> {
    let Ok(existing) = fs::metadata(output) else { return Ok(()) };
    if inputs.into_iter().any(|input| fs::metadata(input).is_ok_and(|i| same_file(&i, &existing))) {
        return Err(Error::OutputIsInput { path: output.into() });
    }
    if !existing.is_file() {
        return Err(io::Error::other("it is not a regular file")).doing("replace", output);
    }
    // `-o *.tsv`, with the output's name forgotten, must not cost the first edge list.
    let our_name = output.extension().is_some_and(|e| e == "pgraph" || e == "pidx" || e == "shard");
    if existing.len() > 0 && !our_name && !is_panther_file(output) {
        return Err(Error::OutputIsForeign { path: output.into() });
    }
    Ok(())
}

/// Refuses a name that promises another kind of file.
fn check_name(output: &Path, kind: Kind) -> Result<()> {
    const FOREIGN: &str = "csv tsv tab txt text edges edgelist mtx json jsonl ndjson xml html htm md yaml \
        yml toml dot gv gml graphml gexf net parquet pq arrow feather orc avro npy npz pkl pickle h5 \
        hdf5 mat db sqlite duckdb xls xlsx ods doc docx odt ppt pptx pdf png jpg svg gz bz2 xz zst zip \
        tar tgz 7z";
    let (expected, others) = match kind {
        Kind::Graph => ("the name of a graph, such as G.pgraph", "pidx shard"),
        Kind::Index => ("the name of an index, such as G.pidx", "pgraph shard"),
        Kind::Shard => ("the name of a shard, such as 1.shard", "pgraph"),
    };
    let extension = output.extension().unwrap_or_default();
    match FOREIGN
        .split(' ')
        .chain(others.split(' '))
        .any(|known| extension.eq_ignore_ascii_case(known))
    {
        true => Err(Error::parameter("the output", expected, output.display())),
        false => Ok(()),
    }
}

/// A bare graph must not replace an index, whatever its name.
fn check_kind(output: &Path, kind: Kind) -> Result<()> {
    if kind != Kind::Graph {
        return Ok(());
    }
    let mut block = Vec::new();
    let read = File::open(output).and_then(|file| file.take(BLOCK as u64).read_to_end(&mut block));
    if read.is_ok() && Header::decode(&block).is_ok_and(|header| header.kind == Kind::Index) {
        let found =
            format!("{}, which is an index; remove it, or choose another output", output.display());
        return Err(Error::parameter("the output", "a graph or a new file", found));
    }
    Ok(())
}

/// Makes a rename last through a power cut, where the folder can be read and synced.
fn sync_folder(job: &Job, folder: &Path) -> Result<()> {
    let synced = job.traffic.permit(FileOperation::SyncFolder).and_then(|()| sync_names(folder));
    unless_unsupported(synced).doing("sync", folder)
}

pub(super) fn sync_names(folder: &Path) -> io::Result<()> {
    match File::open(folder) {
        Err(error) if error.kind() == io::ErrorKind::PermissionDenied => Ok(()),
        opened => opened?.sync_all(),
    }
}

fn remove_if_present(path: &Path) -> Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        removed => removed.doing("remove", path),
    }
}

impl Folder {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Removes the folder unless it holds a checkpoint with its data, or has become another's.
    fn tidy(&self, state: &mut State) {
        let resumable =
            || [CHECKPOINT, SPOOLS[DATA]].iter().all(|name| self.path.join(name).exists());
        let removable = |lock: &mut Lock| lock.is_held() && !resumable();
        let Some(lock) = state.lock.take_if(removable) else { return };
        // Only our own files go, so a folder that happened to have this name loses nothing else.
        for name in SPOOLS.into_iter().chain([CHECKPOINT, NEXT_CHECKPOINT]) {
            let _ = fs::remove_file(self.path.join(name));
        }
        lock.remove();
        let _ = fs::remove_dir(&self.path);
    }
}

impl Unfinished for Folder {
    fn give_up(&self) -> Option<Leftovers> {
        let mut state = self.state();
        let had_ended = std::mem::replace(&mut state.ended, true);
        self.tidy(&mut state);
        let folder = state.lock.is_some().then(|| self.path.clone());
        let files = folder.iter().flat_map(fs::read_dir).flatten().flatten();
        let bytes = files.flat_map(|file| file.metadata()).map(|found| found.len()).sum();
        let resumable = state.resumable && folder.is_some();
        (!had_ended).then(|| Leftovers { output: self.output.clone(), folder, bytes, resumable })
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        self.tidy(&mut self.state());
    }
}
