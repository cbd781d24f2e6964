//! The related score, from the command line.

use crate::shell::{Shell, TEAM, column};

fn numbers(text: &str, name: &str) -> Vec<f64> {
    column(text, name).iter().map(|number| number.parse().unwrap()).collect()
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    let close = |(a, b): (&f64, &f64)| (a - b).abs() <= 2e-6 * b;
    let all_close = found.len() == expected.len() && found.iter().zip(expected).all(close);
    assert!(all_close, "{found:?} against {expected:?}");
}

#[test]
fn it_is_the_default_for_the_own_side_of_two() {
    let shell = Shell::with_films();
    shell.write("team.txt", TEAM);
    shell.write("pairs.txt", "ada ben\nben dot\n");
    for question in [
        "films.pidx --all",
        "films.pidx --all --side target",
        "films.pidx ada --with ben",
        "films.pidx --pairs pairs.txt",
        "films.pidx ada ben --together",
        "films.pidx ada --effort 2",
        "team.txt --directed --all",
        "team.txt --directed --all --side target",
    ] {
        let ask = |method| shell.ok(&format!("query {question} {method}"));
        assert_eq!(ask(""), ask("--related"), "{question}");
        assert_ne!(ask(""), ask("--refine"), "{question}");
    }
}

#[test]
fn the_path_score_stays_where_an_option_names_it_or_there_is_one_side() {
    let shell = Shell::with_films();
    shell.write("team.txt", TEAM);
    let scores = |words: &str| numbers(&shell.ok(&format!("query {words}")), "score");
    assert_close(&scores("films.pidx ada --exact"), &scores("films.pidx ada --refine"));
    for question in ["films.pidx ada --recommend", "films.pidx ada --normalize 0", "team.txt ana"] {
        assert_eq!(scores(question), scores(&format!("{question} --refine")), "{question}");
    }
    for question in ["films.pidx ada --recommend", "team.txt ana"] {
        assert_ne!(scores(question), scores(&format!("{question} --related")), "{question}");
    }
}

#[test]
fn a_small_case_has_the_scores_of_the_definition() {
    let shell = Shell::new();
    shell.write("sales.txt", "ann pen\nann ink\nbob ink\nbob pad\n");
    // What a walk is divided by at a user and at each item: s + h.
    let (user, pen, ink) = (2.0 + 2.0, 1.0 + 4.0 / 3.0, 2.0 + 4.0 / 3.0);
    let to_ink = (1.0 / user + (1.0 / pen + 2.0 / ink) / user / user / 32.0) / 2.0;
    let to_pad = 1.0 / (user * ink * user) / 32.0;
    for method in ["", "--related --exact"] {
        let found = shell.ok(&format!("query sales.txt --bipartite --side target pen {method}"));
        assert_eq!(column(&found, "match"), ["ink", "pad"]);
        assert_close(&numbers(&found, "score"), &[to_ink, to_pad]);
    }
}

#[test]
fn every_kind_of_input_gives_the_same_answer_and_an_index_stores_the_strengths() {
    let shell = Shell::with_films();
    shell.ok("ingest ratings.csv --bipartite -o films.pgraph");
    shell.ok("index films.pgraph --paths 500 -o sampled.pidx");
    let expected = shell.ok("query films.pidx --all");
    for input in ["ratings.csv --bipartite", "films.pgraph", "sampled.pidx"] {
        assert_eq!(shell.ok(&format!("query {input} --all")), expected, "{input}");
    }
    shell.ok("index ratings.csv --bipartite --unweighted --no-sample -o plain.pidx");
    shell.ok("index ratings.csv --no-sample -o one-sided.pidx");
    let weighted = (8 * (12 + 14 + 2)).to_string();
    for (file, bytes) in [
        ("films.pidx", Some(weighted.as_str())),
        ("sampled.pidx", Some(&weighted)),
        ("plain.pidx", Some("16")),
        ("films.pgraph", None),
        ("one-sided.pidx", None),
    ] {
        let info = shell.ok(&format!("inspect info {file}"));
        let found = info.lines().find_map(|line| line.trim().strip_prefix("damped"));
        assert_eq!(found.map(str::trim), bytes, "{file}");
        shell.ok(&format!("inspect verify {file}"));
    }
}

#[test]
fn filters_apply_before_the_cut() {
    let shell = Shell::with_films();
    let ask = |words: &str| shell.ok(&format!("query films.pidx Red-Dust --side target {words}"));
    let (all, scores) = (column(&ask("-k 99"), "match"), numbers(&ask("-k 99"), "score"));
    shell.write("first.txt", all[..2].join("\n"));
    shell.write("last.txt", all[all.len() - 3..].join("\n"));
    shell.write("shown.txt", format!("Red-Dust {}\n", all[0]));
    let least = format!("--min-score {}", (scores[0] + scores[1]) / 2.0);
    for (filter, expected) in [
        ("--exclude first.txt", &all[2..4]),
        ("--among last.txt", &all[all.len() - 3..][..2]),
        ("--exclude-pairs shown.txt", &all[1..3]),
        (&least, &all[..1]),
    ] {
        for method in ["", "--related --exact"] {
            let found = ask(&format!("-k 2 {filter} {method}"));
            assert_eq!(column(&found, "match"), expected, "{filter} {method}");
        }
    }
}

#[test]
fn pairs_are_symmetric_and_a_basket_is_their_weighted_mean() {
    let shell = Shell::with_films();
    shell.write("basket.txt", "Red-Dust\t3\nNight-Ferry\n");
    for method in ["", "--related --exact"] {
        let ask = |words| shell.ok(&format!("query films.pidx --side target {method} {words}"));
        let basket = ask("--together --from-file basket.txt -k 4");
        let matches = column(&basket, "match");
        let pairs = |line: fn(&String) -> String| {
            shell.write("pairs.txt", matches.iter().map(line).collect::<String>());
            numbers(&ask("--pairs pairs.txt"), "score")
        };
        let first = pairs(|other| format!("Red-Dust {other}\n"));
        assert_close(&pairs(|other| format!("{other} Red-Dust\n")), &first);
        let second = pairs(|other| format!("Night-Ferry {other}\n"));
        let means: Vec<_> = first.iter().zip(second).map(|(a, b)| (3.0 * a + b) / 4.0).collect();
        assert_close(&numbers(&basket, "score"), &means);
    }
}

#[test]
fn an_explanation_holds_the_exact_score_and_leads_to_the_match() {
    let shell = Shell::with_films();
    for question in
        ["Red-Dust -k 3", "Red-Dust --with Cold-Orbit", "Red-Dust Ninth-Moon --together"]
    {
        let ask = |words| shell.ok(&format!("query films.pidx --side target {question} {words}"));
        let (explained, exact) = (ask("--explain"), ask("--related --exact"));
        assert_eq!(column(&explained, "score"), column(&ask(""), "score"));
        assert_eq!(column(&explained, "match"), column(&exact, "match"));
        let [low, high] = ["low", "high"].map(|end| numbers(&explained, end));
        let (routes, matches) = (column(&explained, "routes"), column(&explained, "match"));
        for (row, score) in numbers(&exact, "score").into_iter().enumerate() {
            assert!((low[row]..=high[row]).contains(&score), "{explained}");
            assert!(routes[row].contains(&format!("> {}", matches[row])), "{explained}");
        }
    }
}

#[test]
fn options_of_other_scores_are_refused() {
    let shell = Shell::with_films();
    for option in ["--refine", "--sampled", "--structural", "--normalize 0.5"] {
        let name = option.split(' ').next().unwrap();
        shell.refuses(&format!("query films.pidx ada --related {option}"), 2, &["--related", name]);
    }
}
