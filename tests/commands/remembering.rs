//! What a file remembers of its input: rules, updates, ids and pairs of weight 0.

use crate::shell::{Shell, column, rows};

const RATINGS: &str =
    "user,book,rating\nana,b1,5\nana,b2,0\nbo,b1,4\nbo,b2,5\nbo,b3,3\ncy,b3,4\ncy,b1,2\n";

/// The edges of `g.pidx`, each as its fields between bars.
fn edges(shell: &Shell) -> Vec<String> {
    rows(&shell.ok("inspect export g.pidx edges"), '\t').iter().map(|row| row.join("|")).collect()
}

fn index(text: &str, options: &str) -> Shell {
    let shell = Shell::new();
    shell.write("old.csv", text);
    shell.write("films.tsv", "Heat\t1\n300\t7\nUp\t50\nHamlet\t60\nHamlet\t300\n");
    shell.ok(&format!("index old.csv --no-sample -o g.pidx {options}"));
    shell
}

const UPDATE: &str = "index g.pidx new.csv -o g.pidx";

fn update(shell: &Shell, text: &str, options: &str) -> Vec<String> {
    shell.write("new.csv", text);
    shell.ok(&format!("{UPDATE} {options}"));
    edges(shell)
}

#[test]
fn a_retry_is_refused_only_where_it_would_add_up() {
    let shell = index("a,b,2\nb,c,1\n", "");
    assert_eq!(update(&shell, "a,b,3\n", ""), ["a|b|5", "b|c|1"]);
    shell.refuses(UPDATE, 1, &["already applied", "--again"]);
    shell.ok("index g.pidx --paths 50 --shard 1/1 -o 1.shard");
    shell.ok("index --merge 1.shard -o g.pidx");
    assert_eq!(shell.feed("index g.pidx - -o g.pidx", "a b 3.0\n").status, Some(1));
    assert_eq!(update(&shell, "a,b,3\n", "--again"), ["a|b|8", "b|c|1"]);

    let shell = index("a,b\n", "");
    assert_eq!(update(&shell, "b,c\n", ""), update(&shell, "b,c\n", ""));
}

#[test]
fn the_last_rating_stands() {
    let shell = index("user,book,rating\nana,b1,5\nana,b2,1\nana,b1,2\nana,b3,4\n", "--bipartite");
    assert_eq!(edges(&shell), ["ana|b1|2", "ana|b2|1", "ana|b3|4"]);
    assert_eq!(update(&shell, "ana,b1,3\nana,b2,0\n", ""), ["ana|b1|3", "ana|b3|4"]);
    let shell = index(RATINGS, "--bipartite --repeats sum");
    assert_eq!(update(&shell, "user,book,rating\nana,b1,1\n", "")[0], "ana|b1|6");
}

#[test]
fn an_update_follows_the_rules_of_its_file() {
    let shell = index("a,b\nb,c\n", "--repeats count");
    assert_eq!(update(&shell, "a,b,7\n", ""), ["a|b|2", "b|c|1"]);
    let shell = index("a,b,5\n", "--unweighted");
    assert_eq!(update(&shell, "a,b,7\nb,c,3\n", ""), edges(&index("a,b\nb,c\n", "")));
    let shell = index("a,b\nb,c\n", "--repeats sum");
    assert_eq!(update(&shell, "a,b\n", ""), ["a|b|2", "b|c|1"]);
}

#[test]
fn an_update_may_have_ids_or_names_and_is_never_misread() {
    let shell = index("ana,1\nana,60\n", "--bipartite --target-labels films.tsv --no-header");
    update(&shell, "bo,1\nbo,300\n", "--no-header");
    update(&shell, "cy,Up\ncy,Jaws\n", "--no-header");
    for (text, cause) in
        [("dee,99\n", "the id \"99\""), ("dee,300\n", "--ids"), ("dee,1\ndee,Up\n", "--ids")]
    {
        shell.write("new.csv", text);
        shell.refuses(&format!("{UPDATE} --no-header"), 1, &[cause]);
    }
    update(&shell, "dee,300\n", "--no-header --no-ids");
    shell.write("more.tsv", "Heat\t99\nJaws\t98\nHamlet\t60\n");
    update(&shell, "eli,99\neli,50\n", "--no-header --target-labels more.tsv");
    let found = update(&shell, "fay,98\n", "--no-header");
    let expected = "ana|Hamlet (60), ana|Heat, bo|Hamlet (300), bo|Heat, cy|Jaws, cy|Up, dee|300, \
                    eli|Heat (99), eli|Up, fay|Jaws";
    assert_eq!(found.join(", ").replace("|1", ""), expected);
    shell.write("more.tsv", "Up\t1\n");
    shell.refuses(
        &format!("{UPDATE} --target-labels more.tsv --no-header"),
        1,
        &["calls it \"Heat\""],
    );
}

#[test]
fn a_person_can_be_deleted() {
    let shell = index(&RATINGS.replace("cy", "b2"), "--bipartite");
    let line = "index g.pidx --remove-vertices - -o g.pidx";
    let said = shell.feed(line, "ana\nzed\n").err;
    assert!(said.contains("edges removed: 1, vertices removed: 1"), "{said}");
    assert!(said.contains("warning: 1 of the vertices"), "{said}");
    assert!(!shell.read("g.pidx").windows(3).any(|bytes| bytes == b"ana"));
    let refused = shell.feed(line, "b2\n");
    assert!(refused.status == Some(1) && refused.err.contains("--side"), "{refused:?}");
    shell.feed(&format!("{line} --side source"), "b2\n");
    assert_eq!(edges(&shell), ["bo|b1|4", "bo|b2|5", "bo|b3|3"]);
    assert!(shell.feed(line, "bo\nb1\nb2\nb3\n").err.contains("empty"));
}

#[test]
fn a_query_may_read_and_print_ids() {
    let shell =
        index("ana,1\nana,300\nbo,1\n", "--bipartite --target-labels films.tsv --no-header");
    for (asked, expected) in [
        ("bo --recommend", "Hamlet (300)"),
        ("bo --recommend --ids", "300"),
        ("300 --side target --ids", "1"),
    ] {
        assert_eq!(column(&shell.ok(&format!("query g.pidx {asked}")), "match"), [expected]);
    }
    shell.refuses("query g.pidx Heat --side target --ids", 1, &["no vertex"]);
}

#[test]
fn a_pair_of_weight_zero_is_never_recommended() {
    for heading in ["rating", "weight"] {
        let shell = index(&RATINGS.replace("rating", heading), "--bipartite");
        // The second update renumbers both sides.
        for added in ["bo,b1,4\n", "abe,a0,1\n"] {
            update(&shell, added, "");
            for method in ["", "--exact", "--together"] {
                let found = shell.ok(&format!("query g.pidx ana --recommend {method}"));
                assert_eq!(column(&found, "match"), ["b3"], "{heading} {method}");
            }
        }
    }
}

#[test]
fn a_known_name_does_not_make_a_name_of_an_unknown_id() {
    let shell = index("ana,1\nana,60\n", "--bipartite --target-labels films.tsv --no-header");
    shell.write("new.csv", "bo,99\nbo,Heat\n");
    shell.refuses(&format!("{UPDATE} --no-header"), 1, &["the id \"99\"", "--no-ids"]);
    let found = update(&shell, "bo,99\nbo,Heat\n", "--no-header --no-ids");
    assert_eq!(found[2..], ["bo|99|1", "bo|Heat|1"]);
}

#[test]
fn a_list_of_vertices_to_remove_may_be_guarded() {
    const EDGES: &str = "source,target\na,b\na,=A1\na,@c\na,'@c\n";
    let shell = index(EDGES, "");
    shell.write("gone", "'=A1\n'@c\n");
    shell.ok("index g.pidx --remove-vertices gone -o g.pidx");
    assert_eq!(edges(&shell), ["@c|a|1", "a|b|1"]);
    shell.ok("index old.csv --remove-vertices gone --no-sample -o g.pidx");
    assert_eq!(edges(&shell), ["@c|a|1", "a|b|1"]);
}

#[test]
fn a_retry_may_swap_the_ends_only_of_an_undirected_edge() {
    for (first, swapped) in [("a,b,1\n", "b,a,1\n"), ("9,10,1\n", "10,9,1\n")] {
        for (sides, status) in [("", 1), ("--directed", 0), ("--bipartite", 0)] {
            let shell = index("a,b,2\nb,c,1\n", sides);
            update(&shell, first, "");
            shell.write("new.csv", swapped);
            assert_eq!(shell.run(UPDATE).status, Some(status), "{swapped} {sides}");
        }
    }
}

#[test]
fn the_removal_of_a_pair_of_weight_zero_is_counted() {
    let shell = index(RATINGS, "--bipartite");
    let remove = || shell.feed("index g.pidx --remove - -o g.pidx", "ana,b2\n").err;
    let said = remove();
    assert!(said.contains("weight 0 removed: 1") && !said.contains("named no edge"), "{said}");
    let said = remove();
    assert!(!said.contains("weight 0 removed") && said.contains("named no edge"), "{said}");
}

#[test]
fn a_query_by_an_id_is_told_of_the_option() {
    let shell = index("ana,1\n50,50\n", "--bipartite --target-labels films.tsv --no-header");
    shell.refuses("query g.pidx 1 --side target", 1, &["no vertex", "--ids"]);
    shell.refuses("query g.pidx 50 --side target", 1, &["--side source", "--ids"]);
    shell.refuses("query g.pidx 1", 1, &["--ids --side target"]);
    for asked in ["99 --side target", "1 --ids", "Heat --side target --ids"] {
        assert!(!shell.run(&format!("query g.pidx {asked}")).err.contains("--ids"), "{asked}");
    }
}
