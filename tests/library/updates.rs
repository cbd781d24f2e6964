//! An update gives the bytes of a fresh ingest of what it should hold, and a record of itself.

use std::collections::BTreeSet;
use std::path::Path;

use panther::{Edge, EdgeList, Graph, Repeats, Side, Sides};
use proptest::prelude::*;

use crate::fixtures::*;
use crate::ingest::{Line, NAMINGS, contents, given};
use crate::sides::with_sides;

fn any_sides() -> impl Strategy<Value = Option<Sides>> {
    prop::sample::select(vec![None, Some(Sides::Bipartite), Some(Sides::Directed)])
}

/// Weights are small integers, whose sums do not depend on the order of addition.
fn edges(vertices: u32, most: usize) -> impl Strategy<Value = Vec<(u32, u32, u32)>> {
    prop::collection::vec((0..vertices, 0..vertices, 0..4u32), 0..most)
}

fn named(edges: &[(u32, u32, u32)], naming: usize) -> Vec<Line> {
    let name = NAMINGS[naming];
    edges.iter().map(|&(a, b, weight)| (name(a), name(b), weight.into())).collect()
}

#[track_caller]
fn assert_updated_to(path: &Path, fresh: &[u8]) {
    assert_eq!(
        sections_but(&std::fs::read(path).unwrap(), "updates"),
        sections_but(fresh, "updates")
    );
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn an_update_gives_the_bytes_of_a_fresh_ingest(
        (old, added, removed) in (6..80u32).prop_flat_map(|n| {
            (edges(n, 150), edges(n + n / 4, 30), edges(n + n / 2, 30))
        }),
        // Mostly one naming, and now and then a second, which may change the labels' order.
        (naming, other_naming) in (0..NAMINGS.len(), 0..3 * NAMINGS.len()),
        (sides, weighted, has_old) in (any_sides(), any::<bool>(), prop::bool::weighted(0.9)),
        repeats in prop::option::of(
            prop::sample::select(vec![Repeats::Sum, Repeats::Max, Repeats::Count])
        ),
        (memory_bits, threads) in (7..20u32, 1..3usize),
    ) {
        let later_naming = if other_naming < NAMINGS.len() { other_naming } else { naming };
        let mut old = named(&old, naming);
        old.push((NAMINGS[naming](0), NAMINGS[naming](1), 2.0));
        let mut added = named(&added, later_naming);
        added.extend(old.iter().step_by(9).cloned());
        let mut removed = named(&removed, later_naming);
        removed.extend(old.iter().chain(&added).skip(1).step_by(7).cloned());
        let all = [&old[..], &added[..]].concat();

        let key = |(a, b, _): &Line| match sides {
            None => (a.min(b).clone(), a.max(b).clone()),
            Some(_) => (a.clone(), b.clone()),
        };
        let real = |line: &&Line| !weighted || line.2 > 0.0;
        let [before, present, gone] = [(&old, true), (&all, true), (&removed, false)].map(
            |(lines, drop_zeros)| -> BTreeSet<_> {
                lines.iter().filter(|line| !drop_zeros || real(line)).map(key).collect()
            },
        );
        prop_assume!(!present.is_subset(&gone));
        let kept: Vec<Line> = all.iter().filter(|line| !gone.contains(&key(line))).cloned().collect();
        let list = |lines| repeats.into_iter().fold(given(lines, weighted), EdgeList::repeats);
        let fresh = with_sides(list(&kept), sides)
            .vertices(all.iter().map(|line| &line.0))
            .vertices_on(Side::Target, all.iter().map(|line| &line.1));

        let graph = with_sides(list(&old), sides).ingest_temporary(&ample()).unwrap().0;
        let update = if has_old { list(&added).added_to(&graph) } else { with_sides(list(&all), sides) };
        let (folder, resources) = (Folder::new(), tight(1 << memory_bits, threads));
        let report = update.remove(given(&removed, true)).ingest(folder.path("g"), &resources).unwrap();
        assert_updated_to(&folder.path("g"), &graph_bytes(fresh, &ample()));

        let changes = report.update.unwrap();
        let pairs: BTreeSet<_> = all.iter().map(key).collect();
        let zeros = pairs.difference(&present).filter(|pair| gone.contains(*pair));
        assert_eq!(changes.removed_zeros as usize, zeros.count());
        let unmatched = removed.iter().filter(|line| !pairs.contains(&key(line))).count();
        assert_eq!(changes.unmatched_removals as usize, unmatched);
        assert_eq!(changes.removed_edges as usize, present.intersection(&gone).count());
        assert_eq!(changes.added_edges as usize, present.len() - if has_old { before.len() } else { 0 });
        let loops = present.difference(&gone).filter(|(a, b)| a == b && sides != Some(Sides::Bipartite));
        assert_eq!(report.self_loops as usize, loops.count());
    }

    #[test]
    fn removed_vertices_and_replaced_ratings_leave_no_trace(
        (old, added) in (edges(40, 120), edges(50, 30)),
        gone in prop::collection::btree_set(2..60u32, 0..30),
        (naming, sides, by_ids) in (0..NAMINGS.len(), any_sides(), any::<bool>()),
        (memory_bits, threads) in (7..20u32, 1..3usize),
    ) {
        let (name, folder) = (NAMINGS[naming], Folder::new());
        let (old, added) = ([old, vec![(0, 1, 2)]].concat(), [added, vec![(0, 1, 1)]].concat());
        let lines = |edges| named(edges, naming);
        let (before, more) = (lines(&old), lines(&added));
        let gone: Vec<_> = gone.into_iter().map(name).collect();
        let all = [&before[..], &more[..]].concat();
        let stays = |label: &&String| !gone.contains(label);
        let kept: Vec<_> = all.iter().filter(|(a, b, _)| stays(&a) && stays(&b)).cloned().collect();
        let line = |id: String| format!("the {}\t{id}\n", id.chars().rev().collect::<String>());
        let names = folder.write("names", (0..60).map(name).map(line).collect::<String>());
        let staying = (0..60).map(name).filter(|id| stays(&id));
        let staying = folder.write("staying", staying.map(line).collect::<String>());
        let list = |lines, names| {
            let edges = with_sides(given(lines, true), sides).repeats(Repeats::Last);
            match sides {
                _ if !by_ids => edges,
                Some(Sides::Bipartite) => edges.labels_on(Side::Source, names).labels_on(Side::Target, names),
                _ => edges.labels(names),
            }
        };
        let fresh = list(&kept, &staying)
            .vertices(all.iter().map(|line| &line.0).filter(stays))
            .vertices_on(Side::Target, all.iter().map(|line| &line.1).filter(stays));

        let graph = stored(list(&before, &names));
        let update = given(&more, true).added_to(&graph);
        let update = Side::BOTH.into_iter().fold(update, |all, side| all.remove_vertices(Some(side), &gone));
        let found = graph_bytes(update, &tight(1 << memory_bits, threads));
        assert_same_bytes(&found, &graph_bytes(fresh, &ample()), "the update");
    }
}

fn pairs<const N: usize>(pairs: [(&'static str, &'static str); N]) -> EdgeList<'static> {
    EdgeList::from_edges(pairs.map(|(a, b)| Edge::new(a, b)))
}

fn stored(edges: EdgeList) -> Graph {
    edges.ingest_temporary(&ample()).unwrap().0
}

#[test]
fn the_old_arcs_are_sorted_again_only_where_the_shifts_do_not_fit() {
    let network = Network::power_law(3000, 9000, 1).with_hub(7).with_weights();
    let edge = |&(a, b, weight): &(u32, u32, f64)| {
        Edge::new(u64::from(a) * 2, u64::from(b) * 2).weight(weight)
    };
    let old = || network.edges.iter().map(edge);
    let added = || (0..300).map(|v| Edge::new(v * 18 + 1, v * 4).weight(0.5));
    let graph = stored(EdgeList::from_edges(old()));
    let expected = graph_bytes(EdgeList::from_edges(old().chain(added())), &ample());
    let folder = Folder::new();
    let written = [1 << 24, 2000].map(|memory| {
        let update = EdgeList::from_edges(added()).added_to(&graph);
        let report = update.ingest(folder.path("g"), &tight(memory, 2)).unwrap();
        assert_updated_to(&folder.path("g"), &expected);
        report.usage.stages.iter().map(|stage| stage.bytes_written).sum::<u64>()
    });
    assert!(written[0] < 2 * expected.len() as u64 && written[1] > 4 * written[0], "{written:?}");
}

#[test]
fn the_output_may_be_the_old_graph_and_survives_a_failure() {
    let folder = Folder::new();
    let path = folder.path("g.pgraph");
    pairs([("a", "b")]).ingest(&path, &ample()).unwrap();
    let (old, bytes) = (Graph::open(&path).unwrap(), std::fs::read(&path).unwrap());
    let emptied = EdgeList::default().added_to(&old).remove(pairs([("b", "a")]));
    assert_refused(emptied.ingest(&path, &ample()), &["empty", "after the removals"]);
    assert_file_holds(&path, &bytes, "after a failure");

    pairs([("b", "c")]).added_to(&old).ingest(&path, &ample()).unwrap();
    assert_file_holds(&path, &graph_bytes(pairs([("a", "b"), ("b", "c")]), &ample()), "in place");
    assert_eq!(contents(&old).1, [(0, 1, 1.0)]);
}

#[test]
fn a_graph_does_not_replace_its_index() {
    let folder = Folder::new();
    let path = folder.path("g.pidx");
    builder(100).build(pairs([("a", "b")]), &path).unwrap();
    let update = pairs([("b", "c")]).added_to(&Graph::open(&path).unwrap());
    assert_refused(update.ingest(&path, &ample()), &["both an input and the output"]);
}

#[test]
fn names_apply_to_added_and_removed_ids() {
    let folder = Folder::new();
    let names = folder.write("names", "ana\t1\nbo\t2\ncy\t3\n");
    let old = stored(pairs([("ana", "bo"), ("bo", "dee")]));
    let added = || pairs([("1", "3")]).added_to(&old);
    let update = added().labels(&names).remove(pairs([("2", "1"), ("8", "9")]));
    let (graph, report) = update.ingest_temporary(&ample()).unwrap();
    assert_eq!(contents(&graph), contents(&stored(pairs([("ana", "cy"), ("bo", "dee")]))));
    assert_eq!(report.warnings, ["1 of the 2 removals named no edge of the graph"]);

    let (_, unnamed) = added().ingest_temporary(&ample()).unwrap();
    assert!(unnamed.warnings[0].contains("--labels"), "{:?}", unnamed.warnings);
}

#[test]
fn an_update_keeps_the_sides() {
    let (plain, directed) =
        (stored(pairs([("a", "b")])), stored(pairs([("a", "b")]).directed(true)));
    let update = |old| pairs([("b", "a")]).added_to(old);
    assert_eq!(stored(update(&directed).directed(true)).edge_count(), 2);
    let words = ["--bipartite", "keeps the sides"];
    assert_refused(update(&plain).bipartite(true).ingest_temporary(&ample()), &words);
    assert_refused(update(&directed).bipartite(true).ingest_temporary(&ample()), &words);
}

#[test]
fn updates_from_one_open_graph_to_its_own_file_all_count() {
    let folder = Folder::new();
    let (graph, index) = (folder.path("g.pgraph"), folder.path("g.pidx"));
    pairs([("a", "b")]).ingest(&graph, &ample()).unwrap();
    builder(100).build(pairs([("a", "b")]), &index).unwrap();
    let [old_graph, old_index] = [&graph, &index].map(|path| Graph::open(path).unwrap());
    for label in ["c", "d"] {
        pairs([("a", label)]).added_to(&old_graph).ingest(&graph, &ample()).unwrap();
        builder(100).build(pairs([("a", label)]).added_to(&old_index), &index).unwrap();
    }
    assert_eq!([graph, index].map(|path| Graph::open(path).unwrap().edge_count()), [3, 3]);
}

#[test]
fn a_graph_remembers_its_last_thousand_updates_at_any_budget() {
    let update = |number: u64| {
        let ends = (0..3).map(move |end| Edge::new(end, 9).weight(number as f64));
        EdgeList::from_edges(ends.chain([Edge::new("a", "b")]))
    };
    let graph = (1..=1001).fold(stored(update(5000)), |old, n| stored(update(n).added_to(&old)));
    for resources in [ample(), tight(200, 2)] {
        assert_refused(
            update(2).added_to(&graph).ingest_temporary(&resources),
            &["already applied"],
        );
    }
    stored(update(1).added_to(&graph));
    stored(update(2).added_to(&graph).again(true));
}
