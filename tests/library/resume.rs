//! Work that is stopped, or whose disk fails, spoils nothing and goes on to the same bytes.

use std::fs;
use std::io;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use panther::testing::FileOperation::{self, Checkpoint, Create, Rename, Sync, SyncFolder, Write};
use panther::{Edge, EdgeList, Error, Graph, Progress, Resources, Shard, Sides};
use rand::RngExt;

use crate::crafting::named_edges;
use crate::fixtures::*;
use crate::sides::with_sides;

const EARLIER: &[u8] = b"an earlier output";
const MEMORY: usize = 2000;

/// Fails the `nth` operation of one kind, from 0. The counter tells how many were asked for.
fn failing(kind: FileOperation, nth: usize, resources: Resources) -> (Resources, Arc<AtomicUsize>) {
    let seen = Arc::new(AtomicUsize::new(0));
    let counter = Arc::clone(&seen);
    let fault = move |operation| match operation == kind && counter.fetch_add(1, Relaxed) == nth {
        true => Err(io::Error::other("injected fault")),
        false => Ok(()),
    };
    (resources.testing_faults(fault), seen)
}

fn files_beside(output: &Path) -> Vec<String> {
    let entries = fs::read_dir(output.parent().unwrap()).unwrap();
    entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
}

/// Writes an output with the given resources, and tells whether it resumed.
type Work<'a> = &'a dyn Fn(Resources, &Path) -> panther::Result<bool>;

/// Fails each operation of a kind in turn, and then does the work again. Gives their number.
fn fail_each(kind: FileOperation, work: Work) -> usize {
    fail_each_of("out.pidx", kind, work)
}

fn fail_each_of(name: &str, kind: FileOperation, work: Work) -> usize {
    let folder = Folder::new();
    let output = &folder.path(name);
    work(ample(), output).unwrap();
    let expected = fs::read(output).unwrap();
    (0..)
        .take_while(|&nth| {
            fs::write(output, EARLIER).unwrap();
            let (resources, seen) =
                failing(kind, nth, tight(MEMORY, if nth % 32 == 7 { 2 } else { 1 }));
            let outcome = work(resources, output);
            if seen.load(Relaxed) <= nth {
                assert!(!outcome.unwrap(), "nothing was left to resume");
                return false;
            }
            assert_refused(
                outcome,
                &[
                    "cannot",
                    "injected fault",
                    folder.path("").to_str().unwrap().trim_end_matches('/'),
                ],
            );
            let left = fs::read(output).unwrap();
            assert!(left == EARLIER || left == expected, "{kind:?} {nth} spoiled the output");
            let saved =
                left == EARLIER && folder.path(&format!("{name}.partial/checkpoint")).exists();
            assert!(saved || kind != Checkpoint);

            let budget = [tight(MEMORY, 1), ample(), tight(MEMORY / 2, 1)][nth % 3].clone();
            assert_eq!(work(budget, output).unwrap(), saved, "resumed after {kind:?} {nth}");
            assert_file_holds(output, &expected, (kind, nth));
            assert_eq!(files_beside(output), [name]);
            true
        })
        .count()
}

fn network() -> Network {
    Network::power_law(16, 22, 1).with_hub(9).with_weights().with_isolated(2)
}

fn two_sided(sides: Sides) -> Graph {
    with_sides(named_edges(&network()), Some(sides)).ingest_temporary(&ample()).unwrap().0
}

#[test]
fn a_build_resumes_from_every_checkpoint() {
    let (graph, builder) = (network().graph(), builder(60).steps(30).dim(8));
    let (_, report) = builder.clone().resources(tight(MEMORY, 1)).build_temporary(&graph).unwrap();
    assert!(report.usage.peak_scratch > MEMORY as u64, "the build must take several ranges");
    let shard = builder.clone().shard(Shard::new(2, 3).unwrap());
    let bipartite = two_sided(Sides::Bipartite);
    for (builder, graph) in [
        (builder.clone(), &graph),
        (builder.clone().store_paths(false), &graph),
        (shard, &graph),
        (builder, &bipartite),
    ] {
        let build = |resources, output: &Path| {
            Ok(builder.clone().resources(resources).build(graph, output)?.resumed)
        };
        // A build has at most six steps, so the other checkpoints lie within them.
        assert!(fail_each(Checkpoint, &build) > 8);
    }
}

#[test]
fn a_build_without_a_sample_survives_each_stop_and_each_failed_file_operation() {
    let (graph, builder) = (two_sided(Sides::Directed), builder(1).sample(false).steps(2));
    let build = |resources, output: &Path| {
        Ok(builder.clone().resources(resources).build(&graph, output)?.resumed)
    };
    for kind in [Checkpoint, Create, Write, Sync, SyncFolder, Rename] {
        assert!(fail_each(kind, &build) > 1, "{kind:?}");
    }
}

#[test]
fn a_two_sided_build_resumes_from_every_checkpoint() {
    let (network, builder) = (network(), builder(60).steps(30).dim(8));
    let shard = builder.clone().shard(Shard::new(2, 3).unwrap());
    for (builder, directed) in [(builder, true), (shard, false)] {
        let build = |resources, output: &Path| {
            let edges = network.edge_list().directed(directed).bipartite(!directed);
            Ok(builder.clone().resources(resources).build(edges, output)?.resumed)
        };
        assert!(fail_each(Checkpoint, &build) > 8);
    }
}

#[test]
fn a_build_survives_each_failed_file_operation() {
    let (graph, builder) = (network().graph(), builder(12).steps(2).dim(4));
    let build = |resources, output: &Path| {
        Ok(builder.clone().resources(resources).build(&graph, output)?.resumed)
    };
    for kind in [Create, Write, Sync, SyncFolder, Rename] {
        assert!(fail_each(kind, &build) > 5, "{kind:?}");
    }
}

#[test]
fn a_merge_survives_each_stop_and_each_failed_file_operation() {
    let (folder, graph) = (Folder::new(), network().graph());
    let shards = ["1/3", "2/3", "3/3"].map(|shard| {
        let path = folder.path(&shard[..1]);
        builder(200).dim(4).shard(shard.parse().unwrap()).build(&graph, &path).unwrap();
        path
    });
    let merge = |resources, output: &Path| Ok(panther::merge(&shards, output, &resources)?.resumed);
    for kind in [Checkpoint, Create, Write, Sync, SyncFolder, Rename] {
        assert!(fail_each(kind, &merge) > 5, "{kind:?}");
    }
}

#[test]
fn an_ingest_survives_each_failed_file_operation() {
    let network = network();
    let ingest =
        |resources, output: &Path| network.edge_list().ingest(output, &resources).map(|_| false);
    for kind in [Create, Write, Sync, SyncFolder, Rename] {
        assert!(fail_each_of("out.pgraph", kind, &ingest) > 0, "{kind:?}");
    }
}

#[test]
fn an_update_survives_each_failed_file_operation() {
    let graph = two_sided(Sides::Bipartite);
    let edge = |source, target| EdgeList::from_edges([Edge::new(source, target)]);
    let update = |resources, output: &Path| {
        let changes = edge("vertex é3", "new").remove(edge("vertex é9", "vertex é1"));
        changes.added_to(&graph).ingest(output, &resources).map(|_| false)
    };
    for kind in [Create, Write, Sync, SyncFolder, Rename] {
        assert!(fail_each_of("out.pgraph", kind, &update) > 0, "{kind:?}");
    }
}

#[test]
fn a_build_that_is_stopped_again_and_again_still_ends() {
    let (folder, network, builder) = (Folder::new(), network(), builder(40).dim(8));
    let attempt = |_: &usize| {
        let (resources, _) = failing(Checkpoint, 0, tight(MEMORY, 1));
        builder
            .clone()
            .resources(resources)
            .build(network.edge_list(), folder.path("out.pidx"))
            .is_err()
    };
    assert!((8..500).contains(&(0..500).take_while(attempt).count()));
    assert_file_holds(
        &folder.path("out.pidx"),
        &index_bytes(&builder, &network.graph()),
        "many stops",
    );
}

#[test]
fn leftovers_of_other_work_or_with_damage_are_not_reused() {
    let (folder, graph, base) = (Folder::new(), network().graph(), builder(600));
    let mut reweighted = network();
    reweighted.edges[0].2 += 1.0;
    let (reweighted, output) = (reweighted.graph(), &folder.path("out.pidx"));
    let leave = || {
        let (resources, _) = failing(Checkpoint, 3, tight(MEMORY, 1));
        assert_refused(base.clone().resources(resources).build(&graph, output), &["injected"]);
    };
    let assert_starts_afresh = |builder: &panther::IndexBuilder, graph| {
        assert!(!builder.build(graph, output).unwrap().resumed, "{builder:?}");
        assert_file_holds(output, &index_bytes(builder, graph), builder);
        assert_eq!(files_beside(output), ["out.pidx"]);
    };
    for (other, graph) in [
        (base.clone(), &reweighted),
        (base.clone().seed(1), &graph),
        (base.clone().paths(601), &graph),
        (base.clone().dim(49), &graph),
        (base.clone().steps(4), &graph),
        (base.clone().store_paths(false), &graph),
        (base.clone().sample(false), &graph),
        (base.clone().shard(Shard::new(1, 1).unwrap()), &graph),
    ] {
        leave();
        assert_starts_afresh(&other, graph);
    }
    for cut in ["checkpoint", "data"] {
        leave();
        let path = folder.path("out.pidx.partial").join(cut);
        fs::write(&path, &fs::read(&path).unwrap()[..100]).unwrap();
        assert_starts_afresh(&base, &graph);
    }
}

#[test]
fn leftovers_without_a_sample_serve_only_the_same_build() {
    let (folder, base) = (Folder::new(), builder(600).sample(false));
    let [bipartite, directed] = [Sides::Bipartite, Sides::Directed].map(two_sided);
    let output = &folder.path("out.pidx");
    for (other, graph, resumes) in [
        (base.clone(), &bipartite, true),
        (base.clone(), &directed, false),
        (base.clone().seed(1), &bipartite, false),
        (base.clone().steps(4), &bipartite, false),
        (base.clone().sample(true), &bipartite, false),
    ] {
        let (resources, _) = failing(Checkpoint, 1, ample());
        assert_refused(base.clone().resources(resources).build(&bipartite, output), &["injected"]);
        assert_eq!(other.build(graph, output).unwrap().resumed, resumes, "{other:?}");
        assert_file_holds(output, &index_bytes(&other, graph), other);
    }
}

/// Flips a bit of one of the folder's files, zeroes its end, cuts it or removes it.
fn damage_a_leftover(partial: &Path, rng: &mut impl RngExt) -> String {
    let files = fs::read_dir(partial).into_iter().flatten().map(|file| file.unwrap().path());
    let mut files: Vec<_> = files.filter(|file| file.metadata().unwrap().len() > 0).collect();
    if files.is_empty() {
        return "nothing was left".into();
    }
    files.sort();
    let file = &files[rng.random_range(0..files.len())];
    let mut bytes = fs::read(file).unwrap();
    // Half of the damage falls near the end, where the data has no block checksum yet.
    let from = if rng.random() { 0 } else { bytes.len().saturating_sub(300) };
    let (offset, how) = (rng.random_range(from..bytes.len()), rng.random_range(0..8));
    match how {
        0 | 1 => bytes.truncate(offset),
        2 => bytes[offset..].fill(0),
        _ => bytes[offset] ^= 1 << rng.random_range(0..8),
    }
    if how == 0 { fs::remove_file(file) } else { fs::write(file, bytes) }.unwrap();
    format!("damage {how} at byte {offset} of {}", file.display())
}

/// `PANTHER_STOPS` sets the number of builds.
#[test]
fn a_stopped_build_with_a_damaged_leftover_ends_with_the_right_bytes() {
    let stops = std::env::var("PANTHER_STOPS").map_or(100, |count| count.parse().unwrap());
    let (inputs, graph, base) = (Folder::new(), network().graph(), builder(300).steps(8).dim(8));
    let shards = ["1/2", "2/2"].map(|shard| {
        let path = inputs.path(&shard[..1]);
        base.clone().shard(shard.parse().unwrap()).build(&graph, &path).unwrap();
        path
    });
    let [bipartite, directed] = [Sides::Bipartite, Sides::Directed].map(two_sided);
    let builders = [
        (base.clone(), &graph),
        (base.clone().store_paths(false), &graph),
        (base.clone().shard(Shard::new(2, 3).unwrap()), &graph),
        (base.clone(), &bipartite),
        (base.clone().sample(false).steps(40), &directed),
    ];
    let work = |which: usize, resources: Resources, output: &Path| match builders.get(which) {
        Some((builder, graph)) => builder.clone().resources(resources).build(*graph, output),
        None => panther::merge(&shards, output, &resources),
    };
    let (folder, kinds) = (Folder::new(), [Checkpoint, Write, Sync, Rename]);
    let output = &folder.path("out.pidx");
    // For each work: its bytes, and how many operations of each kind it makes.
    let whole = (0..=builders.len()).map(|which| {
        let counts = kinds.map(|kind| {
            let (resources, seen) = failing(kind, usize::MAX, tight(4 * MEMORY, 1));
            work(which, resources, output).unwrap();
            seen.load(Relaxed)
        });
        (fs::read(output).unwrap(), counts)
    });
    let (whole, rng, mut afresh): (Vec<_>, _, _) = (whole.collect(), &mut rng(16), 0);
    for stop in 0..stops {
        let (which, kind) = (rng.random_range(0..whole.len()), rng.random_range(0..kinds.len()));
        let (expected, counts) = &whole[which];
        let nth = rng.random_range(0..counts[kind]);
        let (resources, _) = failing(kinds[kind], nth, tight(4 * MEMORY, 1));
        assert_refused(work(which, resources, output), &["injected"]);
        let had_checkpoint = folder.path("out.pidx.partial/checkpoint").exists();
        let damage = damage_a_leftover(&folder.path("out.pidx.partial"), rng);
        let resumed = work(which, ample(), output).unwrap().resumed;
        afresh += usize::from(had_checkpoint && !resumed);
        assert_file_holds(output, expected, (stop, which, kinds[kind], nth, damage));
        assert_eq!(files_beside(output), ["out.pidx"]);
    }
    println!("{stops} stops: the damage made {afresh} of them start afresh");
    assert!(afresh > stops / 4, "most of the damage must be to bytes that a checkpoint covers");
}

#[test]
fn a_second_build_to_one_output_is_refused() {
    let (folder, graph) = (Folder::new(), network().graph());
    let intrusions = Arc::new(Mutex::new(Vec::new()));
    let intrude = {
        let (graph, output, intrusions) =
            (graph.clone(), folder.path("out.pidx"), intrusions.clone());
        move |operation| {
            if operation == Checkpoint {
                intrusions.lock().unwrap().push(builder(50).build(&graph, &output));
            }
            Ok(())
        }
    };
    let first = builder(200).resources(ample().testing_faults(intrude));
    first.build(&graph, folder.path("out.pidx")).unwrap();
    let intrusions = intrusions.lock().unwrap();
    assert!(!intrusions.is_empty());
    assert!(intrusions.iter().all(|outcome| matches!(outcome, Err(Error::Busy { .. }))));
    assert_file_holds(&folder.path("out.pidx"), &index_bytes(&builder(200), &graph), "the first");
}

/// Cancels once it has been asked so many times.
struct Patience(AtomicUsize);

impl Progress for Patience {
    fn cancelled(&self) -> bool {
        self.0.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(1)).is_err()
    }
}

#[test]
fn cancelling_at_any_moment_leaves_the_earlier_output() {
    let (folder, network) = (Folder::new(), network());
    let output = &folder.write("out.pidx", EARLIER);
    let cancelled = (0..).step_by(7).take_while(|&patience: &usize| {
        let resources = tight(MEMORY, 1).progress(Arc::new(Patience(patience.into())));
        let outcome = builder(60).resources(resources).build(network.edge_list(), output);
        let Err(error) = outcome else { return false };
        assert!(matches!(error, Error::Cancelled), "{error}");
        assert_eq!(fs::read(output).unwrap(), EARLIER);
        true
    });
    assert!(cancelled.count() > 5);
    assert_file_holds(output, &index_bytes(&builder(60), &network.graph()), "at last");
    assert_eq!(files_beside(output), ["out.pidx"]);
}
