//! Computed scores, recommendations, baskets and pairs, from the command line.

use crate::shell::{Shell, column};

#[test]
fn every_kind_of_input_gives_the_same_computed_answer() {
    let shell = Shell::with_team();
    shell.ok("ingest team.txt -o team.pgraph");
    shell.ok("index team.txt -o bare.pidx --no-sample");
    for method in
        ["", "--effort 2", "--exact", "--recommend", "--normalize 0.5", "--exact --explain"]
    {
        let expected = shell.ok(&format!("query team.pidx --all {method}"));
        for input in ["team.txt", "team.pgraph", "bare.pidx"] {
            let found = shell.run(&format!("query {input} --all {method}"));
            assert_eq!(found.out, expected, "{input} {method}");
            assert!(!found.err.contains("paths"), "{}", found.err);
        }
    }
    assert_eq!(shell.ok("query team.pidx ana"), shell.ok("query team.pidx ana --refine"));
}

#[test]
fn pairs_are_scored_in_order_by_any_method() {
    let shell = Shell::with_team();
    shell.write("pairs.txt", "fay ana\nana bo\nana ana\nana bo\n");
    for method in ["", "--sampled", "--exact", "--structural", "--recommend"] {
        let alone = |(a, b)| {
            column(&shell.ok(&format!("query team.pidx {a} --with {b} {method}")), "score")
        };
        let expected = [("fay", "ana"), ("ana", "bo"), ("ana", "ana"), ("ana", "bo")].map(alone);
        let found = shell.ok(&format!("query team.pidx --pairs pairs.txt {method}"));
        assert_eq!(column(&found, "score"), expected.concat(), "{method}");
    }
    shell.write("pairs.txt", "ana bo\nana zed\n");
    shell.refuses("query team.pidx --pairs pairs.txt", 1, &["line 2", "zed"]);
    let skipped = shell.run("query team.pidx --pairs pairs.txt --skip-unknown");
    assert_eq!(column(&skipped.out, "match"), ["bo"]);
    assert!(skipped.err.contains("skipped 1 unknown vertex"), "{}", skipped.err);
}

#[test]
fn matches_come_from_the_side_that_was_asked_for() {
    let shell = Shell::with_films();
    let best = |words: &str| column(&shell.ok(&format!("query films.pidx {words} -k 1")), "match");
    assert_eq!(best("ada --refine"), ["ben"]);
    assert_eq!(best("ada --recommend"), ["Ninth-Moon"]);
    assert_eq!(best("Night-Ferry --side target --refine"), ["Harbour-Fog"]);
    shell.write("seen.txt", "Ninth-Moon\n");
    assert_eq!(best("ada --recommend --exclude seen.txt"), ["Signal-Lost"]);
    shell.write("seen.txt", "ada Ninth-Moon\n");
    assert_eq!(best("ada --recommend --exclude-pairs seen.txt"), ["Signal-Lost"]);
    assert_eq!(best("--all --recommend").len(), 12);
    assert_eq!(best("--all --side target --refine").len(), 14);
    let routes = column(&shell.ok("query films.pidx ada --recommend -k 1 --explain"), "routes");
    assert!(
        routes[0].starts_with("ada > ") && routes[0].contains("> ben > Ninth-Moon"),
        "{routes:?}"
    );
}

#[test]
fn one_open_process_serves_baskets() {
    let shell = Shell::with_films();
    let line = "query films.pidx --side target --together --refine -k 2 --separate";
    let alone = |members: &str| {
        shell.write("basket.txt", members);
        let answer = shell.ok(&format!("{line} --from-file basket.txt"));
        answer.split_once('\n').unwrap().1.to_string()
    };
    let baskets = ["Cold-Orbit\t9\nWedding-Week\n", "Cold-Orbit\nWedding-Week\t9\n"];
    let [first, second] = baskets.map(alone);
    assert_ne!(first, second);
    let input = format!("{}\nNo-Such-Film\n\n{}", baskets[0], baskets[1]);
    let served = shell.feed(&format!("{line} --from-file -"), &input);
    assert_eq!(served.out, format!("query\trank\tmatch\tscore\n{first}\n{second}"));
    assert!(served.status == Some(1) && served.err.contains("No-Such-Film"), "{served:?}");
}

#[test]
fn bad_questions_are_refused_with_their_cause() {
    let shell = Shell::with_films();
    shell.write("empty.txt", "");
    shell.write("weights.txt", "Cold-Orbit\t2\nRed-Dust\tlots\n");
    for (words, status, causes) in [
        ("ada --side left", 2, &["left", "source", "target"][..]),
        ("Red-Dust", 1, &["Red-Dust", "--side target"]),
        ("--together --from-file empty.txt", 1, &["empty"]),
        ("--together --side target --from-file weights.txt", 1, &["line 2", "lots"]),
        ("ada --structural", 1, &["--no-sample"]),
        ("ada --sampled", 1, &["--sampled", "--no-sample"]),
        ("ada --effort 0", 2, &["--effort"]),
        ("ada --exact --effort 2", 2, &["--effort", "--exact"]),
        ("ada --normalize 1.5", 2, &["--normalize", "0 to 1"]),
        ("ada --recommend --structural", 2, &["--recommend", "--structural"]),
    ] {
        shell.refuses(&format!("query films.pidx {words}"), status, causes);
    }
    shell.refuses("index ratings.csv --no-sample --dim 5 -o x.pidx", 2, &["--no-sample", "--dim"]);
}

#[test]
fn an_option_of_the_sample_is_pointed_out_where_none_is_drawn() {
    let shell = Shell::with_team();
    let idle = shell.run("query team.txt ana --epsilon 0.1");
    assert_eq!(idle.out, shell.ok("query team.pidx ana"));
    assert!(idle.err.contains("warning: --epsilon has no effect"), "{}", idle.err);
    for options in ["--epsilon 0.1 --sampled", "--dim 3 --structural", "--steps 3 --seed 1"] {
        let used = shell.run(&format!("query team.txt ana {options}"));
        assert!(used.status == Some(0) && !used.err.contains("warning"), "{used:?}");
    }
}

#[test]
fn a_build_says_what_its_sample_is_for_and_how_right_its_stored_lists_are() {
    let shell = Shell::new();
    shell.write("dense.tsv", shell.ok("generate 200 4000"));
    let bare = shell.run("index dense.tsv -o bare.pidx --no-sample").err;
    assert!(!bare.contains("--sampled"), "{bare}");
    let size = bytesize::ByteSize(shell.read("bare.pidx").len() as u64).to_string();

    let summary = shell.run("index dense.tsv -o dense.pidx --paths 500").err;
    let words = ["--sampled", "--structural", "--no-sample", &size];
    assert!(summary.lines().any(|line| words.iter().all(|word| line.contains(word))), "{summary}");
    assert!(!summary.contains("--refine") && !summary.contains("warning"), "{summary}");
    // Computed lists would agree with each other, and those from so few paths cannot.
    let check = summary.lines().find(|line| line.contains("stored lists")).unwrap();
    let percent = check.split_once('%').unwrap().0.rsplit(' ').next().unwrap();
    assert!(percent.parse::<u32>().unwrap() < 60, "{check}");
}
