//! Outputs keep their modes, follow links, and work on file systems that lack something.

use std::fs::{self, File, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::{Duration, SystemTime};

use panther::testing::FileOperation::{
    self, Checkpoint, Create, Lock, SharedMap, Sync, SyncFolder,
};
use panther::{Error, Graph, Index, Interrupt, Resources, VertexId};

use crate::fixtures::*;

fn graph() -> Graph {
    Network::power_law(30, 60, 1).graph()
}

fn mode(path: &Path) -> u32 {
    path.metadata().unwrap().mode() & 0o777
}

/// Every operation of one kind fails with this error number.
fn lacking(kind: FileOperation, number: i32) -> Resources {
    at_checkpoints(Some((kind, number)), || ()).0
}

/// Resources that may lack something, and what `look` gives at each of their checkpoints.
fn at_checkpoints<T: Send + 'static>(
    lack: Option<(FileOperation, i32)>,
    look: impl Fn() -> T + Send + std::marker::Sync + 'static,
) -> (Resources, Arc<Mutex<Vec<T>>>) {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let list = Arc::clone(&seen);
    let fault = move |operation| {
        if operation == Checkpoint {
            list.lock().unwrap().push(look());
        }
        let number = lack.filter(|(kind, _)| *kind == operation);
        number.map_or(Ok(()), |(_, number)| Err(io::Error::from_raw_os_error(number)))
    };
    (ample().testing_faults(fault), seen)
}

#[test]
fn a_replaced_file_keeps_its_mode_and_its_unfinished_copy_is_no_more_open() {
    let (folder, graph) = (Folder::new(), graph());
    for wanted in [0o600, 0o640, 0o400, 0o666] {
        let output = &folder.write(&format!("{wanted:o}.pidx"), "earlier");
        fs::set_permissions(output, Permissions::from_mode(wanted)).unwrap();
        let partial = output.with_extension("pidx.partial");
        let (resources, modes) = at_checkpoints(None, move || {
            let files = fs::read_dir(&partial).unwrap().map(|file| file.unwrap().path());
            files.filter(|file| !file.ends_with("lock")).fold(0, |all, file| all | mode(&file))
        });
        builder(100).resources(resources).build(&graph, output).unwrap();
        assert_eq!(modes.lock().unwrap().iter().max(), Some(&(wanted | 0o600)));
        assert_eq!(mode(output), wanted);
        let output = &folder.write(&format!("{wanted:o}.pgraph"), "earlier");
        fs::set_permissions(output, Permissions::from_mode(wanted)).unwrap();
        Network::power_law(9, 12, 1).edge_list().ingest(output, &ample()).unwrap();
        assert_eq!(mode(output), wanted);
    }
    builder(100).build(&graph, folder.path("new.pidx")).unwrap();
    assert_eq!(mode(&folder.path("new.pidx")), mode(&folder.write("plain", "")));
}

#[test]
fn a_file_system_that_cannot_sync_lock_or_share_a_map_still_serves() {
    let (folder, graph) = (Folder::new(), graph());
    let (output, expected) = (&folder.path("g.pidx"), index_bytes(&builder(100), &graph));
    for (kind, number) in [
        (SyncFolder, libc::EINVAL),
        (Sync, libc::ENOSYS),
        (Lock, libc::ENOLCK),
        (Lock, libc::ENOSYS),
        (SharedMap, libc::ENODEV),
    ] {
        builder(100).resources(lacking(kind, number)).build(&graph, output).unwrap();
        assert_file_holds(output, &expected, kind);
        assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 1, "{kind:?} left files");
        let [ours, usual] = [lacking(kind, number), ample()].map(|resources| {
            panther::verify(output, &resources).unwrap();
            Index::open_with(output, &resources)
                .unwrap()
                .search(VertexId(0), &sampled().k(5))
                .unwrap()
        });
        assert_eq!(ours, usual);
    }
    // A disk that fails is another matter.
    for kind in [SyncFolder, Sync, Lock, SharedMap] {
        assert_refused(
            builder(100).resources(lacking(kind, libc::EIO)).build(&graph, output),
            &["cannot"],
        );
    }
}

/// The system reports a failed write to one sync only, which here is the one on another thread.
#[test]
fn a_failure_of_an_early_sync_fails_the_build() {
    let (folder, own_thread) = (Folder::new(), std::thread::current().id());
    let resources = ample().testing_faults(move |operation| match operation {
        Sync if std::thread::current().id() != own_thread => Err(io::Error::other("injected")),
        _ => Ok(()),
    });
    let built = builder(1_100_000).resources(resources).build(&graph(), folder.path("g.pidx"));
    assert_refused(built, &["injected"]);
    assert!(!folder.path("g.pidx").exists());
}

#[test]
fn without_locks_a_second_build_is_still_refused() {
    let (folder, graph) = (Folder::new(), graph());
    let (again, output) = (graph.clone(), folder.path("g.pidx"));
    let (resources, intrusions) = at_checkpoints(Some((Lock, libc::ENOLCK)), move || {
        builder(50).resources(lacking(Lock, libc::ENOLCK)).build(&again, &output)
    });
    builder(100).resources(resources).build(&graph, folder.path("g.pidx")).unwrap();
    let intrusions = intrusions.lock().unwrap();
    assert!(intrusions.len() > 1);
    assert!(intrusions.iter().all(|outcome| matches!(outcome, Err(Error::Busy { .. }))));
}

#[test]
fn a_lease_runs_out_when_its_holder_is_silent_or_gone() {
    let (folder, graph, lack) = (Folder::new(), graph(), Some((Lock, libc::ENOSYS)));
    let (output, lease) = (&folder.path("g.pidx"), folder.path("g.pidx.partial/lease"));
    let build = |resources| builder(100).resources(resources).build(&graph, output);
    let leave = |holder: &str, seconds_ago| {
        fs::create_dir_all(lease.parent().unwrap()).unwrap();
        fs::write(&lease, holder).unwrap();
        let renewed = SystemTime::now() - Duration::from_secs(seconds_ago);
        File::open(&lease).unwrap().set_modified(renewed).unwrap();
    };
    leave("1 another machine", 30);
    assert_refused(build(lacking(Lock, libc::ENOSYS)), &["another build"]);

    leave("1 another machine", 600);
    let ours = lease.clone();
    let (resources, holders) = at_checkpoints(lack, move || fs::read_to_string(&ours).unwrap());
    build(resources).unwrap();

    if cfg!(target_os = "linux") {
        let system = holders.lock().unwrap()[0].split_once(' ').unwrap().1.to_owned();
        leave(&format!("{} {system}", i32::MAX), 0);
        build(lacking(Lock, libc::ENOSYS)).unwrap();
    }

    // A build that has lost its lease stops, and leaves the folder to the new holder.
    let taken = lease.clone();
    let (resources, _) = at_checkpoints(lack, move || {
        fs::remove_file(&taken).and_then(|()| fs::write(&taken, "1 another machine")).unwrap()
    });
    assert_refused(build(resources), &["another build"]);
    assert_eq!(fs::read_to_string(&lease).unwrap(), "1 another machine");
}

/// A folder with the folders `near` and `far` in it.
fn two_places() -> (Folder, PathBuf, PathBuf) {
    let folder = Folder::new();
    let [near, far] = ["near", "far"].map(|name| folder.path(name));
    fs::create_dir(&near).and_then(|()| fs::create_dir(&far)).unwrap();
    (folder, near, far)
}

#[test]
fn subvolumes_of_one_pool_have_their_free_space_counted_once() {
    let ((_folder, near, far), graph) = (two_places(), graph());
    let plan = |free: u64, devices: [u64; 2], other_free: u64| {
        let volumes = move |folder: &Path| match folder.ends_with("near") {
            true => (devices[0], free),
            false => (devices[1], other_free),
        };
        let resources = ample().tmp_dir(&far).testing_volumes(volumes);
        builder(100_000_000).resources(resources).plan(&graph, near.join("g.pidx")).unwrap()
    };
    let ample = plan(u64::MAX / 4, [1, 1], u64::MAX / 4);
    // There is room for the index or for the scratch space that it wants, and not for both.
    let free = ample.index_bytes.max(ample.scratch_bytes) * 5 / 4;
    let scratch = |devices, other_free| plan(free, devices, other_free).scratch_bytes;
    let one_disk = scratch([0x801, 0x801], free);
    assert!(one_disk < ample.scratch_bytes && ample.index_bytes + one_disk <= free);
    assert_eq!(scratch([0x2c, 0x2d], free - 4096), one_disk);
    assert_eq!(scratch([0x2c, 0x2d], 2 * free), ample.scratch_bytes);
    if cfg!(target_os = "linux") {
        assert_eq!(scratch([0x801, 0x811], free), ample.scratch_bytes, "two plain disks");
    }
}

#[test]
fn an_output_that_is_a_link_goes_by_the_disk_that_it_leads_to() {
    let ((folder, near, far), graph) = (two_places(), graph());
    let (link, shard) = (&near.join("g"), folder.path("1.shard"));
    symlink("../far/g.pidx", link).unwrap();
    builder(100).shard("1/1".parse().unwrap()).build(&graph, &shard).unwrap();
    let with_room_in = |roomy: &'static str| {
        ample().testing_volumes(move |folder| match folder.ends_with(roomy) {
            true => (0x801, 1 << 40),
            false => (0x811, 10),
        })
    };
    // At first the link leads to nothing, and then to a file.
    for _ in 0..2 {
        let planned = builder(100).resources(with_room_in("far")).plan(&graph, link).unwrap();
        assert_eq!((planned.free_bytes, planned.fits_on_disk), (1 << 40, true));
        assert_refused(
            panther::merge([&shard], link, &with_room_in("near")),
            &["free disk", "far"],
        );
        let edges = Network::power_law(9, 12, 1);
        let refused = edges.edge_list().ingest(link, &lacking(Create, libc::EIO));
        assert_refused(refused, &["scratch file in", "far"]);
        panther::merge([&shard], link, &with_room_in("far")).unwrap();
        assert!(link.is_symlink() && far.join("g.pidx").is_file());
        // A graph may not replace an index.
        fs::write(link, "").unwrap();
    }
}

#[test]
fn an_interrupt_keeps_only_what_can_be_resumed() {
    let (folder, graph) = (Folder::new(), graph());
    let (output, partial) = (&folder.path("g.pidx"), folder.path("g.pidx.partial"));
    let interrupted_at = |kind| {
        let (interrupt, left) = (Interrupt::new(), Arc::new(Mutex::new(Vec::new())));
        let (trigger, list) = (interrupt.clone(), Arc::clone(&left));
        let resources = ample().interrupt(&interrupt).testing_faults(move |operation| {
            if operation == kind {
                list.lock().unwrap().extend(trigger.trigger());
            }
            Ok(())
        });
        let outcome = builder(100).resources(resources).build(&graph, output);
        assert!(matches!(outcome, Err(Error::Cancelled)) && !output.exists(), "{outcome:?}");
        left.lock().unwrap().pop().unwrap()
    };
    let early = interrupted_at(Sync);
    assert!(early.folder.is_none() && !early.resumable && !partial.exists());
    let late = interrupted_at(Checkpoint);
    assert!(late.folder == Some(partial) && late.resumable && late.bytes > 0);
    assert!(builder(100).build(&graph, output).unwrap().resumed);
}
