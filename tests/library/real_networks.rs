//! The paper's networks, from the folder that `PANTHER_DATA` names.
//!
//! The tests that read them are ignored unless asked for, as `scripts/test` does where it is set.

use std::path::PathBuf;

use panther::{EdgeList, Graph, Index, IndexBuilder, Query};

use crate::fixtures::*;
use crate::structural::assert_equals_scan;

fn real_graph(name: &str) -> Graph {
    let folder = PathBuf::from(std::env::var_os("PANTHER_DATA").expect("PANTHER_DATA is not set"));
    let edges = EdgeList::from_files([folder.join(format!("{name}.graph"))]);
    let names = folder.join(format!("{name}.dict"));
    let edges = if names.exists() { edges.labels(names) } else { edges };
    edges.ingest_temporary(&ample()).unwrap().0
}

fn best(index: &Index, label: &str, query: Query) -> Vec<String> {
    let matches = index.search(index.graph().vertex(label).unwrap(), &query).unwrap();
    matches.iter().map(|found| index.graph().label(found.vertex).unwrap().to_string()).collect()
}

#[test]
#[ignore = "needs PANTHER_DATA"]
fn jiawei_han_has_his_co_authors_and_his_peers() {
    let graph = real_graph("kdd");
    assert_eq!((graph.vertex_count(), graph.edge_count()), (2867, 7637));
    let (index, _) = builder(3_000_000).build_temporary(&graph).unwrap();
    let mut close = best(&index, "jiawei han", sampled().k(5));
    close[2..].sort();
    assert_eq!(close, ["chi wang", "yizhou sun", "jing gao", "philip s. yu", "wei fan"]);

    let alike = best(&index, "jiawei han", Query::new().k(5).structural(true));
    println!("alike to jiawei han: {alike:?}");
    assert!(alike.contains(&"philip s. yu".into()) && alike.contains(&"christos faloutsos".into()));
}

#[test]
#[ignore = "needs PANTHER_DATA"]
fn newman_has_the_role_of_barabasi() {
    let graph = real_graph("netscience");
    let (index, _) = builder(3_000_000).store_paths(false).build_temporary(&graph).unwrap();
    let alike = best(&index, "barabasi, a", Query::new().k(20).structural(true));
    println!("alike to barabasi, a: {alike:?}");
    assert_eq!(alike[0], "newman, m");
}

#[test]
#[ignore = "needs PANTHER_DATA"]
fn structural_search_on_mobile_equals_a_scan() {
    let graph = real_graph("mobile");
    let (index, _) = IndexBuilder::new().resources(ample()).build_temporary(&graph).unwrap();
    assert_equals_scan(&index, None, false, 12);
}

/// The budget is below the size of the paths, so that the build needs scratch space.
fn assert_plan_is_close(name: &str, graph: &Graph, memory: usize) {
    for store_paths in [true, false] {
        let builder = IndexBuilder::new().store_paths(store_paths).resources(tight(memory, 2));
        // A temporary index would itself count as scratch space.
        let folder = Folder::new();
        let plan = builder.plan(graph, folder.path("g.pidx")).unwrap();
        let report = builder.build(graph, folder.path("g.pidx")).unwrap();
        let index = plan.index_bytes as f64 / report.bytes as f64;
        let scratch = plan.scratch_bytes as f64 / report.usage.peak_scratch as f64;
        println!("{name}, paths {store_paths}: index {index:.3}, scratch {scratch:.3}");
        assert_eq!(plan.parameters, report.parameters);
        assert!((0.75..=1.25).contains(&index), "{name}: planned {index} of the real size");
        assert!((0.75..=1.25).contains(&scratch), "{name}: planned {scratch} of the real scratch");
    }
}

#[test]
fn planned_sizes_are_close_on_a_generated_graph() {
    assert_plan_is_close("generated", &Network::power_law(20_000, 100_000, 1).graph(), 1 << 22);
}

#[test]
#[ignore = "needs PANTHER_DATA"]
fn planned_sizes_are_close_on_real_networks() {
    for (name, memory) in [("kdd", 1 << 20), ("mobile", 1 << 24)] {
        let graph = real_graph(name);
        assert_plan_is_close(name, &graph, memory);
    }
}
