//! One graph and one set of parameters give one index, however the work is divided.

use std::fs;

use panther::{BuildReport, EdgeList, Graph, Index, IndexBuilder, Stage, Usage};
use proptest::prelude::*;

use crate::fixtures::*;

/// Builds, and checks the bytes.
#[track_caller]
fn rebuild(builder: &IndexBuilder, graph: &Graph, expected: &[u8], case: &str) -> BuildReport {
    let folder = Folder::new();
    let report = builder.build(graph, folder.path("g.pidx")).unwrap();
    assert_file_holds(&folder.path("g.pidx"), expected, case);
    report
}

fn bytes_read(usage: &Usage, stage: Stage) -> u64 {
    usage.stages.iter().filter(|report| report.stage == stage).map(|r| r.bytes_read).sum()
}

fn check_budgets(network: &Network, builder: &IndexBuilder) {
    let graph = network.graph();
    let expected = index_bytes(builder, &graph);
    let roomy = builder.clone().resources(ample().threads(3));
    // Arranging the vectors takes a little scratch space under any budget.
    let unspilled = rebuild(&roomy, &graph, &expected, "three threads").usage.peak_scratch;

    let mut swept = Vec::new();
    for (memory, threads) in [(1 << 10, 1), (3000, 1), (12_000, 1), (40_000, 1), (1 << 19, 3)] {
        let builder = builder.clone().resources(tight(memory, threads));
        let report = rebuild(&builder, &graph, &expected, &format!("{memory} bytes"));
        assert!(memory > 12_000 || report.usage.peak_scratch > unspilled, "{memory} bytes");
        // Only the graph and the budget decide on sweeps, and short paths are quick to plan.
        swept.push(builder.steps(1).plan(&graph, Folder::new().path("g.pidx")).unwrap().sweeps);
    }
    assert!(swept[0] && !swept[4], "both kinds of walk must be tried: {swept:?}");
}

#[test]
fn any_budget_on_a_plain_graph() {
    check_budgets(&Network::power_law(300, 1000, 1), &builder(2500));
}

#[test]
fn any_budget_with_weights_and_isolated_vertices() {
    let network = Network::power_law(300, 900, 2).with_weights().with_isolated(40);
    check_budgets(&network, &builder(1500).steps(7).dim(9).seed(5));
}

#[test]
fn any_budget_with_a_hub_larger_than_memory() {
    let network = Network::power_law(900, 900, 3).with_hub(417);
    check_budgets(&network, &builder(2500).steps(3).dim(1000));
    check_budgets(&network.with_weights(), &builder(2500).steps(1).dim(1));
}

#[test]
fn any_budget_without_stored_paths() {
    let network = Network::power_law(300, 700, 4).with_hub(0).with_weights();
    check_budgets(&network, &builder(1000).store_paths(false));
}

#[test]
fn any_budget_with_the_longest_paths() {
    check_budgets(&Network::power_law(150, 400, 5), &builder(40).steps(255).dim(37));
}

/// Ids and counts here outgrow 16 bits, and batches and ranges have their usual sizes.
#[test]
fn any_budget_on_a_larger_graph() {
    let graph = Network::power_law(70_000, 120_000, 6).with_hub(66_000).graph();
    let builder = builder(150_000).dim(10);
    let expected = index_bytes(&builder, &graph);
    for (memory, sweeps) in [(1 << 20, true), (3 << 20, false)] {
        let builder = builder.clone().resources(tight(memory, 2));
        assert!(rebuild(&builder, &graph, &expected, "larger").usage.peak_scratch > 1 << 20);
        assert_eq!(builder.plan(&graph, Folder::new().path("g")).unwrap().sweeps, sweeps);
    }
}

#[test]
fn a_scratch_cap_trades_space_for_passes() {
    let graph = Network::power_law(300, 1200, 7).graph();
    for (memory, store_paths, paths) in
        [(32_000, true, 15_000), (32_000, false, 15_000), (4000, true, 3000)]
    {
        let builder = builder(paths).dim(4).store_paths(store_paths);
        let expected = index_bytes(&builder, &graph);
        let builder = builder.resources(tight(memory, 1));
        let free = rebuild(&builder, &graph, &expected, "no cap").usage;
        let cap = free.peak_scratch / 3;
        let capped = rebuild(&builder.clone().scratch(cap), &graph, &expected, "a cap").usage;
        assert!(capped.peak_scratch <= cap + cap / 10, "{} for {cap}", capped.peak_scratch);
        if store_paths {
            assert!(bytes_read(&capped, Stage::Partition) > bytes_read(&free, Stage::Partition));
        }
    }
}

/// A later pass draws only the paths that an earlier one has noted, for up to sixteen passes.
#[test]
fn passes_without_stored_paths_skip_those_that_they_do_not_need() {
    let graph = Network::power_law(20_000, 40_000, 8).graph();
    let builder = builder(20_000).dim(4).store_paths(false);
    let expected = index_bytes(&builder, &graph);
    for (memory, scratch, sweeps) in
        [(450_000, 400_000, false), (200_000, 400_000, true), (200_000, 60_000, true)]
    {
        let builder = builder.clone().resources(tight(memory, 1)).scratch(scratch);
        let plan = builder.plan(&graph, Folder::new().path("g")).unwrap();
        assert!(plan.passes > 2 && plan.sweeps == sweeps, "{plan:?}");
        rebuild(&builder, &graph, &expected, &format!("{} passes", plan.passes));
    }
}

#[test]
fn no_scratch_space_at_all_is_enough_for_a_resident_graph() {
    let graph = Network::power_law(100, 300, 8).graph();
    let builder = builder(10_000).dim(4);
    let expected = index_bytes(&builder, &graph);
    let capped = builder.resources(tight(40_000, 1)).scratch(0);
    assert!(capped.plan(&graph, Folder::new().path("g")).unwrap().passes > 1);
    // The cap leaves out the few bytes that arranging the vectors takes.
    assert!(rebuild(&capped, &graph, &expected, "no scratch").usage.peak_scratch < 600);
}

#[test]
fn another_seed_gives_other_paths() {
    let network = Network::power_law(50, 100, 9);
    let paths = |seed| {
        crate::oracles::stored_paths(&network.index(&builder(100).seed(seed))).collect::<Vec<_>>()
    };
    assert_eq!(paths(1), paths(1));
    assert_ne!(paths(1), paths(2));
}

#[test]
fn a_copied_index_answers_with_its_sources_gone() {
    let (source, elsewhere) = (Folder::new(), Folder::new());
    let text = source.write("g.txt", "ana bo\nbo cy\ncy dee\n");
    EdgeList::from_files([&text]).ingest(source.path("g.pgraph"), &ample()).unwrap();
    let via_graph = index_bytes(&builder(5000), &Graph::open(source.path("g.pgraph")).unwrap());
    builder(5000).build(EdgeList::from_files([&text]), source.path("g.pidx")).unwrap();
    assert_file_holds(&source.path("g.pidx"), &via_graph, "straight from text");

    fs::copy(source.path("g.pidx"), elsewhere.path("copy")).unwrap();
    drop(source);
    let index = Index::open(elsewhere.path("copy")).unwrap();
    let best = index.search(index.graph().vertex("ana").unwrap(), &sampled()).unwrap()[0];
    assert_eq!(index.graph().label(best.vertex).unwrap(), "bo");
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn any_budget_on_any_small_network(
        network in networks(1..120),
        (paths, steps, dim) in (1..600u64, 1..10u32, 1..70u32),
        (store_paths, seed) in any::<(bool, u64)>(),
        (memory_bits, threads) in (10.0..18.0f64, 1..4usize),
        scratch in prop::option::of(2000..100_000u64),
    ) {
        let graph = network.graph();
        let builder = builder(paths).steps(steps).dim(dim).store_paths(store_paths).seed(seed);
        let expected = index_bytes(&builder, &graph);
        let builder = scratch.into_iter().fold(builder, IndexBuilder::scratch);
        // Threads that hand over a few bytes at a time spend all their time waking.
        let threads = if memory_bits < 15.5 { 1 } else { threads };
        let builder = builder.resources(tight(memory_bits.exp2() as usize, threads));
        rebuild(&builder, &graph, &expected, "a random budget");
    }
}
