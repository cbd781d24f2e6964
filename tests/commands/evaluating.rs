//! `panther-evaluate`.

use std::collections::{BTreeMap, BTreeSet};

use crate::shell::{Shell, column};

/// A folder with a network as `all.txt`, and divided into `train.txt` and `test.txt`.
fn with_split() -> Shell {
    let shell = Shell::new();
    let all = shell.ok("generate 60 400");
    let part = |is_test: bool| -> String {
        let lines = all.split_inclusive('\n').enumerate();
        lines.filter(|(number, _)| (number % 7 == 3) == is_test).map(|(_, line)| line).collect()
    };
    shell.write("train.txt", part(false));
    shell.write("test.txt", part(true));
    shell.write("all.txt", all);
    shell
}

#[test]
fn the_advised_flags_give_the_advised_recall() {
    let shell = with_split();
    let finished = shell.run("evaluate train.txt --test test.txt --bipartite -k 5");
    let methods = ["panther", "panther", "panther", "popularity", "item-cosine"];
    assert_eq!(column(&finished.out, "method"), methods, "{}", finished.err);
    let advice = finished.err.split_once("advice: use ").unwrap().1;
    let (flags, rest) = advice.split_once(", for a recall@5 of ").unwrap();

    let test = String::from_utf8(shell.read("test.txt")).unwrap();
    let mut hidden = BTreeMap::<_, BTreeSet<_>>::new();
    for (user, item) in test.lines().filter_map(|line| line.split_once('\t')) {
        hidden.entry(user).or_default().insert(item);
    }
    let found = shell.ok(&format!("query train.txt --bipartite --all -k 5 {flags}"));
    let listed = column(&found, "query").into_iter().zip(column(&found, "match"));
    let gains = listed.filter_map(|(user, item)| {
        let wanted = hidden.get(user.as_str())?;
        wanted.contains(item.as_str()).then(|| 1.0 / wanted.len() as f64)
    });
    assert_eq!(format!("{:.4}", gains.sum::<f64>() / hidden.len() as f64), rest[..6]);
}

#[test]
fn every_kind_of_input_gives_the_same_rows() {
    let shell = with_split();
    for hiding in ["--holdout 0.2 --seed 4 --queries 9", "--test test.txt --queries 9"] {
        let rows = shell.ok(&format!("evaluate train.txt --directed {hiding} --threads 1"));
        assert_eq!(column(&rows, "method")[3], "panther-undirected");
        shell.ok("ingest train.txt --directed -o g.pgraph");
        shell.ok("index g.pgraph --paths 100 -o g.pidx");
        for input in ["g.pgraph", "g.pidx --memory 32MiB"] {
            assert_eq!(shell.ok(&format!("evaluate {input} {hiding} --threads 2")), rows);
        }
        let piped = shell.script(&format!("panther evaluate - --directed {hiding} < train.txt"));
        assert_eq!(piped.out, rows);
        assert!(piped.err.contains("a sample of 9"), "{}", piped.err);
    }
}

#[test]
fn a_link_that_is_listed_both_ways_does_not_give_itself_away() {
    let shell = Shell::new();
    let random = |n: u64| xxhash_rust::xxh3::xxh3_64(&n.to_le_bytes()) % 300;
    let links = (0..600).map(|n| (random(2 * n), random(2 * n + 1)));
    shell.write("g.txt", links.map(|(a, b)| format!("{a} {b}\n{b} {a}\n")).collect::<String>());
    let recalls = column(&shell.ok("evaluate g.txt --directed -k 5"), "recall");
    assert!(recalls.iter().all(|recall| recall.parse::<f64>().unwrap() < 0.1), "{recalls:?}");
}

/// The two items that most users have are rated 0 by the only one who has a test edge.
#[test]
fn no_method_spends_a_place_on_a_pair_of_weight_0() {
    let shell = Shell::new();
    let others = (0..6).map(|user| format!("u{user} seen 1\nu{user} a 1\nu{user} b 1\n"));
    let own = "u0 c 1\nme seen 1\nme a 0\nme b 0\n";
    shell.write("train.txt", others.collect::<String>() + own);
    shell.write("test.txt", "me c 1\n");
    let rows = shell.ok("evaluate train.txt --test test.txt --bipartite -k 1");
    assert_eq!(column(&rows, "recall"), ["1.000000"; 5]);
}

#[test]
fn an_index_is_judged_with_its_own_steps() {
    let shell = with_split();
    let [three, five] = [3, 5].map(|steps| shell.ok(&format!("evaluate all.txt --steps {steps}")));
    assert_ne!(three, five);
    for sample in ["--no-sample", "--paths 100"] {
        shell.ok(&format!("index all.txt --steps 3 {sample} -o g.pidx"));
        assert_eq!(shell.ok("evaluate g.pidx"), three);
        assert_eq!(shell.ok("evaluate g.pidx --steps 5"), five);
    }
}

#[test]
fn mistakes_are_named() {
    let shell = with_split();
    shell.write("strangers.txt", "ana bo\n");
    shell.ok("ingest all.txt -o g.pgraph");
    for (options, status, cause) in [
        ("all.txt --test strangers.txt", 1, "share no vertex"),
        ("all.txt --test test.txt", 1, "already has every test edge"),
        ("all.txt --test absent.txt", 1, "absent.txt"),
        ("g.pgraph --test test.txt --bipartite", 1, "two sides"),
        ("all.txt --test test.txt --holdout 0.2", 2, "cannot be used with"),
        ("all.txt --holdout 1", 2, "below 1"),
        ("all.txt --queries some", 2, "a number or all"),
        ("all.txt --side left", 2, "source or target"),
        ("all.txt --exact --effort 2", 2, "--effort"),
        ("all.txt --steps 0", 2, "--steps"),
        ("- --test -", 2, "only once"),
        ("all.txt --test test.txt --labels -", 2, "only once"),
    ] {
        shell.refuses(&format!("evaluate {options}"), status, &[cause]);
    }
}
