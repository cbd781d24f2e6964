//! Labels stay text in every output, and an export reads back.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::shell::*;

const FORMULAS: [&str; 4] = ["=SUM(A1)", "+cmd|x", "-2+3", "@x"];
const AWKWARD: [&str; 14] = [
    "tab\there",
    "say \"hi\"",
    "two\nlines",
    "carriage\rreturn",
    "comma, semicolon;",
    " padded ",
    "back\\",
    "\u{1b}[31mred\u{7}",
    "\u{9b}2J\u{202e}",
    "#hash",
    "%percent",
    "007",
    "-5",
    "名前 &amp; <b>",
];

fn labels() -> BTreeSet<String> {
    FORMULAS.iter().chain(&AWKWARD).map(|label| label.to_string()).collect()
}

fn quote(label: &str) -> String {
    format!("\"{}\"", label.replace('"', "\"\""))
}

/// A star with `hub` at its centre and every awkward label on a leaf.
fn star() -> Shell {
    let shell = Shell::new();
    let edges: String = labels().iter().map(|label| format!("hub,{}\n", quote(label))).collect();
    shell.write("g.csv", format!("source,target\n{edges}"));
    shell.ok("index g.csv -o g.pidx --paths 3000");
    shell
}

#[test]
fn tsv_and_json_keep_every_label() {
    let shell = star();
    let tsv = shell.ok("query g.pidx hub -k 99 --explain");
    assert!(rows(&tsv, '\t').iter().all(|row| row.len() == 8));
    assert_eq!(BTreeSet::from_iter(column(&tsv, "match")), labels());
    assert!(tsv.contains("\tcomma, semicolon;\t"), "only what must be quoted is");

    let jsonl = shell.ok("query g.pidx hub -k 99 --explain --format jsonl");
    let label = |line| {
        let object: Value = serde_json::from_str(line).unwrap();
        assert_eq!(object["routes"][0]["vertices"][1], object["match"]);
        object["match"].as_str().unwrap().to_owned()
    };
    assert_eq!(jsonl.lines().map(label).collect::<Vec<_>>(), column(&tsv, "match"));
}

#[test]
fn csv_keeps_every_label_and_runs_no_formula() {
    let rows = rows(&star().ok("query g.pidx --all -k 99 --sampled --explain --format csv"), ',');
    let guarded = FORMULAS.map(|formula| format!("'{formula}"));
    let expected = guarded.iter().map(String::as_str).chain(AWKWARD).chain(["hub"]);
    let expected: BTreeSet<_> = expected.collect();
    for position in [0, 2] {
        assert_eq!(rows[1..].iter().map(|row| &*row[position]).collect::<BTreeSet<_>>(), expected);
    }
    assert!(rows.iter().flatten().all(|field| !field.starts_with(['=', '+', '@'])));
}

#[test]
fn what_people_read_has_no_control_codes() {
    let shell = star();
    let formats = ["table --explain", "dot", "jsonl"];
    let results =
        formats.map(|format| shell.ok(&format!("query g.pidx --all -k 99 --format {format}")));
    for text in results.into_iter().chain([shell.run("query g.pidx \u{1b}[31mred").err]) {
        assert!(text.contains("31mred"));
        assert!(!text.chars().any(|c| c != '\n' && c.is_control() || c == '\u{202e}'), "{text:?}");
    }
}

#[test]
fn dot_keeps_labels_inside_their_quotes() {
    let dot = star().ok("query g.pidx hub -k 99 --format dot");
    assert!(dot.starts_with("graph ") && dot.ends_with("}\n"));
    assert_eq!(dot.matches(" -- ").count(), labels().len());
    let leaves: Vec<_> = dot.lines().filter(|line| line.contains("[label=")).skip(1).collect();
    assert_eq!(leaves.len(), labels().len());
    for line in leaves {
        let bare = line.replace("\\\\", "").replace("\\\"", "");
        assert!(bare.matches('"').count() == 2 && bare.ends_with("\"];"), "{line}");
    }
}

#[test]
fn a_list_of_quoted_labels_names_those_vertices() {
    let shell = star();
    // A list is read line by line, so it cannot hold a line break.
    let labels = Vec::from_iter(labels().into_iter().filter(|label| !label.contains(['\n', '\r'])));
    shell.write("list", labels.iter().map(|label| quote(label) + "\n").collect::<String>());
    let found = shell.ok("query g.pidx --from-file list -k 1");
    assert_eq!(column(&found, "query"), labels);
}

#[test]
fn exported_edges_read_back_to_the_same_bytes() {
    let shell = star();
    shell.write("weights.txt", "5 9 0.1\n9 5 0.2\n9 9 1e-300\n9 18446744073709551616 1e22\n");
    shell.write("thirds.txt", "1 2 1.125\n2 3 2.375\n3 4 100.625\n");
    shell.write("plain.txt", shell.ok("generate 500 2000"));
    shell.write("notes.csv", "source,target\n#a,#b\n#a,c\n%d,e\n");
    shell.write("headings.csv", "from,to\nsource,target\nsource,x\n");
    for input in ["g.csv", "weights.txt", "thirds.txt", "plain.txt", "notes.csv", "headings.csv"] {
        shell.ok(&format!("ingest {input} -o {input}.pgraph"));
        shell.write("export.tsv", shell.ok(&format!("inspect export {input}.pgraph edges")));
        shell.ok("ingest export.tsv -o again.pgraph");
        shell.assert_same(&format!("{input}.pgraph"), "again.pgraph");
    }
}
