//! Bad input exits with 1 and wrong usage with 2, each with one message that says why.

use panther_formats::header::Header;

use crate::shell::*;

#[test]
fn bad_edge_lists_leave_an_existing_output_as_it_was() {
    let shell = Shell::new();
    shell.write("out.pgraph", "earlier");
    shell.write("out.pidx", "earlier");
    for (text, words) in [
        ("1 2\n2 3\n4\n5 6\n", &["bad.txt", "line 3", "expected"][..]),
        ("1 2 1\n2 3 -1\n", &["bad.txt", "line 2", "weight"]),
        ("1 2 1\n2 3 inf\n", &["bad.txt", "line 2", "weight"]),
        ("1 2 1\n2 3 2\n3 4 heavy\n", &["bad.txt", "line 3", "heavy"]),
        ("", &["bad.txt", "empty"]),
        ("# only a comment\n", &["bad.txt", "empty"]),
    ] {
        shell.write("bad.txt", text);
        shell.refuses("ingest bad.txt -o out.pgraph", 1, words);
        shell.refuses("index bad.txt -o out.pidx", 1, words);
    }
    shell.refuses("index absent.txt -o out.pidx", 1, &["absent.txt"]);
    shell.refuses("index bad.txt -o absent/out", 1, &["absent/out"]);
    assert_eq!([shell.read("out.pgraph"), shell.read("out.pidx")], [b"earlier"; 2]);
    assert_eq!(shell.files(), ["bad.txt", "out.pgraph", "out.pidx"]);
}

#[test]
fn an_unknown_vertex_gets_near_matches() {
    let shell = Shell::with_team();
    shell.write("list", "ana\nde\n");
    shell.refuses("query team.pidx Anna", 1, &["\"Anna\"", "did you mean \"ana\""]);
    shell.refuses("query team.pidx ana --with ely", 1, &["\"eli\""]);
    shell.refuses("query team.pidx --from-file list", 1, &["list", "line 2", "\"dee\""]);
    shell.refuses("query team.pidx ana --among list", 1, &["list", "line 2"]);
}

#[test]
fn files_that_are_foreign_newer_or_damaged_are_named() {
    let shell = Shell::with_team();
    shell.write("text.pidx", TEAM);
    shell.refuses("query text.pidx ana", 1, &["text.pidx", "not a Panther"]);
    shell.refuses("inspect info team.txt", 1, &["team.txt", "not a Panther"]);

    let mut bytes = shell.read("team.pidx");
    let header = Header::decode(&bytes).unwrap();
    let newer = Header { version: 7, ..header.clone() }.encode();
    shell.write("newer.pidx", [&newer, &bytes[newer.len()..]].concat());
    shell.refuses("query newer.pidx ana", 1, &["newer.pidx", "version 7", "upgrade"]);

    shell.write("cut.pidx", &bytes[..100]);
    shell.refuses("query cut.pidx ana", 1, &["cut.pidx", "damaged", "header"]);
    bytes[header.entries.iter().find(|entry| entry.name == "table").unwrap().offset as usize] ^= 1;
    shell.write("flipped.pidx", &bytes);
    shell.refuses("query flipped.pidx ana --sampled", 1, &["flipped.pidx", "'table'"]);
    shell.refuses("inspect verify flipped.pidx", 1, &["flipped.pidx", "'table'"]);
}

#[test]
fn an_output_that_is_an_input_is_refused_under_any_name() {
    let shell = Shell::with_team();
    std::os::unix::fs::symlink("team.txt", shell.path("link")).unwrap();
    for line in [
        "ingest team.txt -o ./team.txt",
        "index team.txt -o link",
        "index team.pidx -o team.pidx",
        "ingest - --labels team.txt -o team.txt",
    ] {
        shell.refuses(line, 2, &["both an input and the output"]);
    }
    assert_eq!(shell.read("team.txt"), TEAM.as_bytes());
}

#[test]
fn wrong_building_options_are_named() {
    let shell = Shell::with_team();
    for options in [
        "--steps 0",
        "--steps 256",
        "--epsilon 0",
        "--epsilon -0.1",
        "--epsilon 1e-12",
        "--epsilon NaN",
        "--delta 1",
        "--c 0",
        "--dim 0",
        "--paths 0",
        "--paths 9 --epsilon 0.1",
        "--threads 0",
        "--memory lots",
        "--shard 0/2",
        "--shard 3/2",
        "--merge --seed 1",
        "--repeats first",
    ] {
        let option = options.split(' ').next().unwrap();
        shell.refuses(&format!("index team.txt -o out {options}"), 2, &[option]);
    }
    shell.refuses("index team.txt -o out --memory 1MiB", 2, &["--memory", "32MiB"]);
    shell.refuses("index - - -o out", 2, &["only once"]);
    assert_eq!(shell.files(), ["team.pidx", "team.txt"]);
}

#[test]
fn queries_that_make_no_sense_say_why() {
    let shell = Shell::with_team();
    for (options, reason) in [
        ("", "required"),
        ("ana --all", "cannot be used with"),
        ("ana -k 0", "at least 1"),
        ("ana --min-score -1", "0 or more"),
        ("ana --sampled --refine", "--refine cannot be used with --sampled"),
        ("ana --sampled --effort 2", "--effort cannot be used with --sampled"),
        ("ana bo --sampled --together", "--together cannot be used with --sampled"),
        ("ana bo --structural --together", "--together cannot be used with --structural"),
        ("ana --in team.pidx", "share no paths"),
        ("ana --scale vertices", "only vectors"),
        ("ana --refine --structural", "not comparable"),
        ("ana --structural --in team.pidx --exclude-neighbors", "another network"),
        ("ana --with bo -k 3", "no ranking"),
        ("ana --with bo --exclude-pairs team.txt", "no ranking"),
        ("ana --explain --format dot", "columns"),
        ("ana --steps 3", "rebuild"),
    ] {
        shell.refuses(&format!("query team.pidx {options}"), 2, &[reason]);
    }
}

#[test]
fn an_index_that_cannot_answer_gives_the_remedy() {
    let shell = Shell::with_team();
    shell.ok("index team.txt -o bare.pidx --paths 500 --dim 2 --no-paths");
    shell.refuses("query bare.pidx ana -k 3 --sampled", 1, &["--no-paths", "leave out --sampled"]);
    shell.refuses("inspect export bare.pidx paths", 1, &["--no-paths", "rebuild"]);
    shell.refuses("query team.pidx ana --structural --in bare.pidx", 1, &["50", "D = 2", "--dim"]);
    assert_eq!(column(&shell.ok("query bare.pidx ana -k 3"), "match").len(), 3);
}

#[test]
fn an_edge_list_is_not_replaced_by_an_output() {
    let shell = Shell::with_team();
    shell.write("more.txt", "ana zed\n");
    for command in ["ingest", "index"] {
        shell.refuses(
            &format!("{command} -o more.txt team.txt"),
            2,
            &["more.txt", "not a Panther file"],
        );
        assert_eq!(shell.read("more.txt"), b"ana zed\n");
    }
}
