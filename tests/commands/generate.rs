//! `panther-generate`.

use std::collections::BTreeSet;

use crate::shell::*;

#[test]
fn a_network_is_connected_with_exactly_so_many_distinct_edges() {
    let shell = Shell::new();
    for (vertices, count) in [(2, 1), (50, 49), (30, 435), (30, 400), (1025, 9000)] {
        let text = shell.ok(&format!("generate {vertices} {count} --seed 3"));
        let edge = |row: &Vec<String>| [0, 1].map(|end| row[end].parse::<usize>().unwrap());
        let edges: Vec<_> = rows(&text, '\t').iter().map(edge).collect();
        let distinct: BTreeSet<_> = edges.iter().map(|&[a, b]| (a.min(b), a.max(b))).collect();
        assert_eq!((edges.len(), distinct.len()), (count, count));
        assert!(edges.iter().all(|[a, b]| a != b));

        let mut component: Vec<_> = (0..vertices).collect();
        for ends in edges {
            let [kept, joined] = ends.map(|end| component[end]);
            component.iter_mut().filter(|name| **name == joined).for_each(|name| *name = kept);
        }
        assert_eq!(BTreeSet::from_iter(component).len(), 1);
    }
}

#[test]
fn the_seed_decides_the_network() {
    let shell = Shell::new();
    assert_eq!(shell.ok("generate 100 400"), shell.ok("generate 100 400 --seed 0"));
    assert_ne!(shell.ok("generate 100 400"), shell.ok("generate 100 400 --seed 1"));
}

#[test]
fn impossible_counts_are_refused_with_the_possible_ones() {
    let shell = Shell::new();
    shell.refuses("generate 10 8", 2, &["from 9 to 45"]);
    shell.refuses("generate 10 46", 2, &["from 9 to 45"]);
    shell.refuses("generate 1 0", 2, &["vertices", "from 2"]);
}
