//! What `panther-query` prints.

use crate::shell::*;

#[test]
fn results_are_ranked_tsv_with_the_scores_of_the_exported_paths() {
    let shell = Shell::new();
    shell.write("g.txt", shell.ok("generate 40 120"));
    shell.ok("index g.txt -o g.pidx --paths 2999");
    let paths = rows(&shell.ok("inspect export g.pidx paths"), '\t');
    let results = rows(&shell.ok("query g.pidx 7 --sampled"), '\t');
    assert_eq!(results[0], ["query", "rank", "match", "score"]);
    assert_eq!(results.len(), 11);
    for (row, rank) in results[1..].iter().zip(1..) {
        assert_eq!(row[..2], ["7".into(), rank.to_string()]);
        let shared = paths.iter().filter(|path| path.contains(&row[0]) && path.contains(&row[2]));
        let exact = shared.count() as f64 / 2999.0;
        assert!((row[3].parse::<f64>().unwrap() / exact - 1.0).abs() < 5e-6, "{row:?}");
        let pair = shell.ok(&format!("query g.pidx 7 --sampled --with {}", row[2]));
        assert_eq!(column(&pair, "score"), row[3..]);
    }
}

#[test]
fn every_way_of_asking_gives_the_same_answers() {
    let shell = Shell::with_team();
    shell.write("list", "ana\r\nbo\r\ncy\r\ndee\r\neli\r\nfay");
    shell.ok("ingest team.txt -o team.pgraph");
    let files = shell.files();
    for method in [
        "--sampled -k 2",
        "--sampled -k 99",
        "--sampled --explain",
        "--structural",
        "",
        "--explain",
    ] {
        let all = shell.ok(&format!("query team.pidx --all {method}"));
        assert!(column(&all, "query").len() >= 12);
        for asking in [
            "team.pidx ana bo cy dee eli fay",
            "team.pidx --from-file list",
            "team.txt --all --paths 2000",
            "team.pgraph --all --paths 2000 --threads 1",
        ] {
            assert_eq!(shell.ok(&format!("query {asking} {method}")), all, "{asking} {method}");
        }
    }
    assert_eq!(shell.files(), files, "a temporary index was left behind");
}

#[test]
fn all_answers_spell_each_label_as_a_single_answer_does() {
    let shell = Shell::new();
    let labels = ["7", "a,b", "=sum", "sixteen-bytes-ok", "seventeen-bytes-x", "chloé", "z"];
    let edges = (0..7).flat_map(|a| (0..a).map(move |b| format!("{}\t{}\n", labels[a], labels[b])));
    shell.write("g.tsv", edges.collect::<String>());
    shell.ok("index g.tsv -o g.pidx --paths 2000 --delimiter tab");
    for format in ["tsv", "csv"] {
        let all = shell.ok(&format!("query g.pidx --all --sampled --format {format}"));
        let mut expected = Vec::new();
        for label in labels {
            let single = shell.ok(&format!("query g.pidx {label} --sampled --format {format}"));
            expected.extend(single.lines().skip(1).map(String::from));
        }
        let mut found: Vec<_> = all.lines().skip(1).collect();
        found.sort();
        expected.sort();
        assert_eq!(found.len(), 7 * 6);
        assert_eq!(found, expected);
    }
}

/// `--separate` takes the general writer, and adds only empty lines.
#[test]
fn short_labels_of_each_kind_are_written_as_the_general_writer_does() {
    let shell = Shell::new();
    type Label = fn(u64) -> String;
    let kinds: [(Label, Label, &str); 6] = [
        (|v| v.to_string(), |v| v.to_string(), ""),
        (|v| (99_999_880 + v).to_string(), |v| (99_999_880 + v).to_string(), ""),
        (|v| (99_999_990 + v).to_string(), |v| (99_999_990 + v).to_string(), ""),
        (|v| (v * v * v).to_string(), |v| format!("fifteen-byte{v}"), ""),
        (|v| (v + 5).to_string(), |v| (v + 9950).to_string(), "--bipartite"),
        (|v| format!("=u{v}"), |v| v.to_string(), "--bipartite"),
    ];
    for (source, target, sides) in kinds {
        let ends = (0..120).flat_map(|a| [1, 7, 30].map(|step| (a, (a * step + 1) % 120)));
        shell.write(
            "g.tsv",
            ends.map(|(a, b)| format!("{}\t{}\n", source(a), target(b))).collect::<String>(),
        );
        shell.ok(&format!("index g.tsv -o g.pidx --paths 9000 --delimiter tab {sides}"));
        for options in
            ["--sampled -k 3", "--sampled -k 50 --format csv", "--sampled -k 110", "--recommend"]
        {
            let [quick, general] = ["", "--separate"]
                .map(|separate| shell.ok(&format!("query g.pidx --all {options} {separate}")));
            let general: Vec<_> = general.lines().filter(|line| !line.is_empty()).collect();
            assert!(general.len() > 300 && quick.lines().eq(general), "{} {options}", source(9));
        }
    }
}

#[test]
fn filters_apply_before_the_cut() {
    let shell = Shell::with_team();
    shell.write("some", "fay\neli\n");
    for method in ["", "--sampled"] {
        let matches = |options| {
            column(&shell.ok(&format!("query team.pidx ana {method} {options}")), "match")
        };
        assert_eq!(matches("-k 1 --exclude-neighbors"), ["dee"]);
        assert_eq!(matches("-k 1 --among some"), ["eli"]);
        assert_eq!(matches("--min-score 0.4"), ["cy", "bo"]);
        assert_eq!(matches("--min-score 2"), [""; 0]);
    }
}

#[test]
fn each_query_can_have_its_own_exclusions() {
    let shell = Shell::with_team();
    shell.write("seen", "user,item\nana,cy\nfay,eli\nana,bo\n");
    shell.write("gone", "dee\n");
    for method in ["", "--exact", "--sampled", "--structural"] {
        let matches = |options: &str| {
            column(&shell.ok(&format!("query team.pidx -k 2 {method} {options}")), "match")
        };
        let alone =
            [("ana", "cy\nbo\ndee"), ("bo", "dee"), ("fay", "eli\ndee")].map(|(label, own)| {
                shell.write("own", own);
                matches(&format!("{label} --exclude own"))
            });
        let found = matches("ana bo fay --exclude-pairs seen --exclude gone");
        assert_eq!((found.len(), found), (6, alone.concat()), "{method}");
    }
    let basket = shell.ok("query team.pidx ana fay --together --exclude-pairs seen");
    assert_eq!(column(&basket, "match"), ["dee"]);

    shell.write("seen", "ana cy\nzed bo\n");
    let line = "query team.pidx ana -k 1 --exclude-pairs seen";
    shell.refuses(line, 1, &["seen", "line 2", "zed"]);
    shell.refuses(&format!("{line} -o seen"), 2, &["both an input and the output"]);
    let skipped = shell.run(&format!("{line} --skip-unknown"));
    assert_eq!(column(&skipped.out, "match"), ["bo"]);
    assert!(skipped.err.contains("skipped 1 unknown vertex"), "{}", skipped.err);
}

#[test]
fn identical_vectors_score_infinity() {
    let shell = Shell::with_team();
    let line = "query team.pidx dee --structural --in team.pidx --scale vertices -k 1";
    assert_eq!(shell.ok(line), "query\trank\tmatch\tscore\tdistance\ndee\t1\tdee\tinf\t0\n");
    let object: serde_json::Value =
        serde_json::from_str(&shell.ok(&format!("{line} --format jsonl"))).unwrap();
    assert_eq!(object.get("score"), Some(&serde_json::Value::Null));
}

#[test]
fn among_names_vertices_of_the_other_index() {
    let shell = Shell::with_team();
    shell.write("other.txt", "1 2\n2 3\n3 4\n");
    shell.write("some", "3\n");
    shell.ok("index other.txt -o other.pidx --paths 700");
    let found = shell.ok("query team.pidx ana --structural --in other.pidx --among some");
    assert_eq!(column(&found, "match"), ["3"]);
}

#[test]
fn explain_adds_the_evidence() {
    let shell = Shell::with_team();
    let found = shell.ok("query team.pidx ana --with dee --sampled --explain");
    let [low, score, high, shared] = ["low", "score", "high", "shared_paths"]
        .map(|name| column(&found, name)[0].parse::<f64>().unwrap());
    assert!(low < score && score < high && (shared - score * 2000.0).abs() < 0.01, "{found}");
    assert!(column(&found, "routes")[0].starts_with("ana > cy > dee"), "{found}");

    let found = shell.ok("query team.pidx ana -k 1 --structural --explain");
    let exported = rows(&shell.ok("inspect export team.pidx vectors"), '\t');
    assert_eq!(column(&found, "query_vector"), [exported[0][1..].join(" ")]);
}
