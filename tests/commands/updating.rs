//! Adding edges to a graph or an index, and removing them.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::shell::{Shell, TEAM};

/// [`TEAM`] with the edges of `more.txt`, and without that of `gone.txt`.
const RESULT: &str = "ana bo\nbo cy\ncy dee\ndee eli\neli fay\nabe bo\nfay gus\n";

fn with_changes() -> Shell {
    let shell = Shell::new();
    shell.write("team.txt", TEAM);
    shell.write("more.txt", "abe bo\nfay gus\nbo ana\n");
    shell.write("gone.txt", "cy ana\n");
    shell.write("result.txt", RESULT);
    shell
}

#[test]
fn an_index_keeps_its_parameters_unless_told() {
    let shell = with_changes();
    let all = "--paths 300 --steps 3 --dim 4 --seed 5 --delta 0.2 --c 0.7";
    for (old, told, fresh) in [
        (all, "", all),
        ("--epsilon 0.1 --no-paths", "", "--epsilon 0.1 --no-paths"),
        ("--epsilon 0.1", "--steps 2 --no-paths", "--epsilon 0.1 --steps 2 --no-paths"),
        ("--paths 300 --seed 5", "--steps 2", "--paths 300 --seed 5 --steps 2"),
        ("--paths 300 --dim 4", "--epsilon 0.1", "--epsilon 0.1 --dim 4"),
        ("--no-sample --steps 3 --seed 5", "", "--no-sample --steps 3 --seed 5"),
        ("--no-sample --steps 3", "--seed 2", "--no-sample --steps 3 --seed 2"),
        ("--no-sample --steps 3", "--paths 300", "--paths 300 --steps 3"),
        ("--paths 300 --steps 3 --no-paths", "--no-sample", "--no-sample --steps 3"),
    ] {
        shell.ok(&format!("index team.txt -o g.pidx {old}"));
        shell.ok(&format!("index g.pidx more.txt --remove gone.txt -o g.pidx {told}"));
        shell.ok(&format!("index result.txt -o fresh.pidx {fresh}"));
        assert!(shell.read("g.pidx") == shell.read("fresh.pidx"), "{old}, and then {told}");
    }
}

#[test]
fn the_default_epsilon_follows_the_edges() {
    let shell = Shell::new();
    shell.write("old.txt", shell.ok("generate 300 41000"));
    shell.write("more.txt", (0..300).map(|v| format!("{v} {}\n", v + 300)).collect::<String>());
    shell.ok("index old.txt -o old.pidx --c 0.001 --dim 1");
    let paths =
        |line| shell.ok(line).lines().find(|l| l.starts_with("epsilon")).unwrap().to_owned();
    let updated = paths("index old.pidx more.txt --dry-run");
    assert_eq!(updated, paths("index old.txt more.txt --c 0.001 --dry-run"));
    assert_ne!(updated, paths("index old.txt --c 0.001 --dry-run"));
}

#[test]
fn the_summary_counts_the_changes_and_warns_of_idle_removals() {
    let shell = with_changes();
    shell.ok("ingest team.txt -o g.pgraph");
    let line = "ingest g.pgraph more.txt --remove gone.txt --remove - -o g.pgraph";
    let said = shell.feed(line, "ana fay\nana zed\n").err;
    assert!(said.contains("vertices added: 2, edges added: 2, edges removed: 1"), "{said}");
    assert!(said.contains("warning: 2 of the 3 removals named no edge"), "{said}");
    shell.ok("ingest result.txt -o fresh.pgraph");
    shell.assert_same("g.pgraph", "fresh.pgraph");
}

#[test]
fn a_mistaken_update_names_the_cause_and_spoils_nothing() {
    let shell = with_changes();
    shell.ok("ingest team.txt -o g.pgraph");
    shell.ok("index team.txt -o g.pidx --no-sample");
    let before = ["g.pgraph", "g.pidx", "gone.txt"].map(|name| shell.read(name));
    for (line, status, cause) in [
        ("ingest g.pgraph -o g.pgraph", 1, "--remove"),
        ("ingest more.txt g.pgraph -o g.pgraph", 2, "only be the first input"),
        ("ingest g.pgraph --remove g.pidx -o g.pgraph", 2, "only be the first input"),
        ("ingest g.pgraph - --remove - -o g.pgraph", 2, "only once"),
        ("ingest g.pgraph --remove absent.txt -o g.pgraph", 1, "absent.txt"),
        ("ingest g.pgraph --remove team.txt -o g.pgraph", 1, "after the removals"),
        ("ingest g.pgraph --remove gone.txt -o gone.txt", 2, "both an input and the output"),
        ("ingest g.pidx more.txt -o g.pidx", 2, "both an input and the output"),
        ("index g.pgraph more.txt -o g.pgraph", 2, "both an input and the output"),
        ("index g.pidx more.txt --paths 9 --shard 1/2 -o g.pidx", 2, "both an input"),
        ("index g.pidx more.txt --directed -o g.pidx", 2, "keeps the sides"),
    ] {
        shell.refuses(line, status, &[cause]);
    }
    assert_eq!(["g.pgraph", "g.pidx", "gone.txt"].map(|name| shell.read(name)), before);
}

proptest! {
    #![proptest_config(Config {
        cases: 24,
        rng_seed: RngSeed::Fixed(2015),
        failure_persistence: None,
        max_shrink_iters: 20,
        ..Config::default()
    })]

    #[test]
    fn edges_added_day_by_day_give_the_index_of_them_all(
        days in prop::collection::vec(prop::collection::vec((0..30, 0..40, 1..4), 1..25), 2..5),
        prefix in prop::sample::select(vec!["", "v"]),
        sides in prop::sample::select(vec!["", "--bipartite", "--directed"]),
        columns in prop::sample::select(vec!["1,2", "1,2,3"]),
        sampling in prop::sample::select(vec!["--no-sample", "--paths 200 --dim 3"]),
    ) {
        let (shell, reading) = (Shell::new(), format!("--no-header --columns {columns}"));
        let mut files = String::new();
        for (day, edges) in days.iter().enumerate() {
            let line = |(a, b, weight): &(i32, i32, i32)| format!("{a}\t{prefix}{b}\t{weight}\n");
            shell.write(&format!("{day}.tsv"), edges.iter().map(line).collect::<String>());
            let start = if day == 0 { format!("{sides} {sampling}") } else { "g.pidx".into() };
            shell.ok(&format!("index {start} {day}.tsv {reading} -o g.pidx"));
            files += &format!(" {day}.tsv");
        }
        shell.ok(&format!("index {files} {reading} {sides} {sampling} -o fresh.pidx"));
        shell.assert_same_but("g.pidx", "fresh.pidx", &["updates"]);
    }
}
