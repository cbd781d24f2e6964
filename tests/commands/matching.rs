//! `panther-match`.

use crate::shell::{Shell, column};

/// A network as `a.txt`, a thinned copy with a `b` before each label as `b.txt`, and `seeds.txt`.
fn with_copies() -> Shell {
    let shell = Shell::new();
    let edges = shell.ok("generate 300 2000");
    let kept = edges.lines().enumerate().filter(|(number, _)| number % 25 != 0);
    let renamed = kept.map(|(_, line)| format!("b{}\n", line.replace('\t', "\tb")));
    shell.write("b.txt", renamed.collect::<String>());
    shell.write("a.txt", edges);
    shell.write("seeds.txt", (0..30).map(|v| format!("{v} b{v}\n")).collect::<String>());
    shell
}

#[test]
fn a_thinned_copy_is_matched_from_every_kind_of_input() {
    let shell = with_copies();
    let finished = shell.run("match a.txt b.txt --seeds seeds.txt --threads 1");
    assert!(finished.err.contains("of 6 seeds held back"), "{}", finished.err);
    let pairs = column(&finished.out, "query").into_iter().zip(column(&finished.out, "match"));
    assert!(pairs.filter(|(a, b)| *b == format!("b{a}")).count() >= 285);

    shell.ok("ingest a.txt -o a.pgraph");
    shell.ok("index b.txt --no-sample -o b.pidx");
    for inputs in ["a.pgraph b.pidx --threads 3", "a.txt b.pidx --memory 32MiB"] {
        assert_eq!(shell.ok(&format!("match {inputs} --seeds seeds.txt")), finished.out);
    }
    assert_eq!(shell.script("panther match - b.txt --seeds seeds.txt < a.txt").out, finished.out);
}

#[test]
fn an_explanation_names_neighbors_of_both() {
    let shell = with_copies();
    let rows = shell.ok("match a.txt b.txt --min-score 0.9 --explain");
    let texts = ["a.txt", "b.txt"].map(|name| String::from_utf8(shell.read(name)).unwrap());
    let has_edge = |text: &str, a: &str, b: &str| {
        text.lines().any(|line| line == format!("{a}\t{b}") || line == format!("{b}\t{a}"))
    };
    assert!(rows.lines().count() > 250);
    for row in rows.lines().skip(1).step_by(20) {
        let [a, _, b, _, count, support] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{row}")
        };
        assert_eq!(support.split("; ").count(), count.parse::<usize>().unwrap().min(10));
        for (ours, theirs) in support.split("; ").map(|pair| pair.split_once(" = ").unwrap()) {
            assert!(has_edge(&texts[0], a, ours) && has_edge(&texts[1], b, theirs), "{row}");
        }
    }
}

#[test]
fn unrelated_networks_are_said_to_be_so() {
    let shell = with_copies();
    shell.write("other.txt", shell.ok("generate 300 2000 --seed 9"));
    let finished = shell.run("match a.txt other.txt --min-score 0.9");
    assert!(finished.err.contains("too little in common") && finished.err.contains("--seeds"));
    assert!(finished.out.lines().count() <= 3, "{}", finished.out);
}

#[test]
fn bad_seeds_and_options_are_named() {
    let shell = with_copies();
    shell.write("unknown.txt", "1 b1\n2 nobody\n");
    shell.write("twice.txt", "1 b1\n2 b2\n1 b1\n3 b2\n");
    shell.refuses("match a.txt b.txt --seeds unknown.txt", 1, &["line 2", "nobody"]);
    shell.refuses("match a.txt b.txt --seeds twice.txt", 1, &["line 4", "two counterparts"]);
    shell.refuses("match a.txt b.txt --min-score 2", 2, &["from 0 to 1"]);
    shell.refuses("match a.txt b.txt -k 0", 2, &["at least 1"]);
    shell.refuses("match a.txt b.txt --side target", 2, &["--bipartite"]);
    shell.refuses("match - -", 2, &["only once"]);
    let skipping = shell.run("match a.txt b.txt --seeds unknown.txt --skip-unknown");
    assert!(skipping.err.contains("warning") && skipping.out.contains("1\t1\tb1\t"));
}
