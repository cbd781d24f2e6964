//! Text files that can be misread. Each gives the right graph, at once or by its message's advice.

use std::fs;

use crate::shell::{Finished, Shell, rows};

fn ingest(shell: &Shell, flags: &str) -> Finished {
    shell.run(&format!("ingest edges -o g.pgraph {flags}"))
}

/// The graph's edges as `a-b c-d:2`, and its number of vertices after a slash.
fn graph(shell: &Shell) -> String {
    let edges = rows(&shell.ok("inspect export g.pgraph edges"), '\t').into_iter().map(|row| {
        let weight = if row[2] == "1" { String::new() } else { format!(":{}", row[2]) };
        format!("{}-{}{weight}", row[0], row[1])
    });
    let vertices = panther::Graph::open(shell.path("g.pgraph")).unwrap().vertex_count();
    format!("{} / {vertices}", edges.collect::<Vec<_>>().join(" "))
}

/// Each flag in a message, with its value if it takes one.
fn advice(message: &str) -> Vec<String> {
    let words: Vec<&str> =
        message.split_whitespace().map(|w| w.trim_end_matches([',', ';'])).collect();
    let flags = words.iter().enumerate().filter(|(_, word)| word.starts_with("--"));
    let with_value = |(at, flag): (usize, &&str)| match *flag {
        "--columns" => format!("{flag} {}", words[at + 1]),
        _ => flag.to_string(),
    };
    flags.map(with_value).collect()
}

fn with_file(text: &str) -> Shell {
    let shell = Shell::new();
    shell.write("edges", text);
    shell
}

/// The file gives `expected` with no flag. It has a warning with these words, or else none.
#[track_caller]
fn reads(text: &str, expected: &str, warning: &str) {
    let shell = with_file(text);
    let Finished { status, err, .. } = ingest(&shell, "-q");
    assert_eq!(status, Some(0), "{text}: {err}");
    assert_eq!(graph(&shell), expected, "{text}: {err}");
    assert!(err.contains(warning) && err.is_empty() == warning.is_empty(), "{text}: {err}");
}

/// The file's last message names the `cause`. Every flag in it works, and the first gives
/// `expected` and silences it.
#[track_caller]
fn advises(text: &str, status: i32, cause: &str, expected: &str) {
    let shell = with_file(text);
    let first = ingest(&shell, "-q");
    assert_eq!(first.status, Some(status), "{text}: {}", first.err);
    let message = first.err.lines().rfind(|line| line.contains(cause));
    let flags = advice(message.unwrap_or_else(|| panic!("{text}: {}", first.err)));
    assert!(!flags.is_empty(), "{}", first.err);
    for flag in flags.iter().rev() {
        let Finished { status, err, .. } = ingest(&shell, &format!("-q {flag}"));
        assert_eq!((status, err.contains(cause)), (Some(0), false), "{text} with {flag}: {err}");
    }
    assert_eq!(graph(&shell), expected, "{text}");
}

#[test]
fn two_kinds_that_share_their_numbers_get_a_warning() {
    let apart = "1-1:4 1-2:5 2-2:3 3-1:4 / 5";
    let ratings = "1,1,4,990000000\n1,2,5,990000500\n2,2,3,990000100\n3,1,4,990000900\n";
    advises(&ratings.replace(',', "\t"), 0, "ids overlap", apart);
    advises(&ratings.replace(',', "::"), 0, "ids overlap", apart);
    advises(&format!("readerId,bookId,rating,time\n{ratings}"), 0, "ids overlap", apart);
    advises("customer_id,product_id\n1,2\n2,1\n", 0, "two kinds", "1-2 2-1 / 4");
    let shell = with_file("user,item\n1,2\n2,1\n");
    assert!(!ingest(&shell, "--directed").err.contains("--bipartite"));

    // The overlap may show only after the first rows.
    let late: String = (0..3000).map(|user| format!("{user},{}\n", 2000 + user % 7)).collect();
    assert!(ingest(&with_file(&format!("user,song\n{late}")), "").err.contains("--bipartite"));
    for header in ["user,item\n1,7", "employee,manager\n1,2", "paper_id,cited_paper_id\n1,2"] {
        let err = ingest(&with_file(&format!("{header}\n2,8\n")), "").err;
        assert!(!err.contains("--bipartite"), "{err}");
    }
}

#[test]
fn a_format_that_declares_two_kinds_needs_no_flag() {
    reads(":START_ID(Cook),:END_ID(Dish),:TYPE\n1,1,MAKES\n1,2,MAKES\n", "1-1 1-2 / 3", "");
    reads(":START_ID(Cook),how,:END_ID(Dish)\n1,\"fries\",1\n2,\"boils\",1\n", "1-1 2-1 / 3", "");
    reads("% bip unweighted\n% 2 2 3\n1 1\n2 1\n", "1-1 2-1 / 5", "");
    let matrix = "%%MatrixMarket matrix coordinate integer general\n2 3 2\n1 2 7\n2 1 7\n";
    reads(matrix, "1-2:7 2-1:7 / 5", "");
    let shell = with_file("%%MatrixMarket matrix coordinate pattern symmetric\n2 2 1\n2 1\n");
    shell.ok("ingest edges -o g.pgraph --directed");
    assert_eq!(graph(&shell), "1-2 2-1 / 4");
}

#[test]
fn a_missing_value_is_named_and_can_be_skipped() {
    advises("from\tto\n7\t8\n8\t\\N\n9\t\\N\n", 1, "`\\N`", "7-8 / 2");
    advises("staff,boss\n1,NULL\n2,1\n3,1\n", 1, "`NULL`", "1-2 1-3 / 3");
    advises("\"from\",\"to\"\n\"ida\",\"jo\"\n\"kim\",NA\n", 1, "`NA`", "ida-jo / 2");
    advises("1,2\n#N/A,2\n2,3\n", 1, "`#N/A`", "1-2 2-3 / 3");
    advises("from,to\nida,jo\nkim,NULL\n", 0, "`NULL`", "ida-jo / 2");
    advises("from,to\nida,jo\nkim,\n", 1, "is empty", "ida-jo / 2");
    advises("from,to,weight\nida,jo,2\njo,kim,\n", 1, "expected a weight", "ida-jo:2 / 2");
    advises("from,to,weight\nida,jo,2\njo,kim,NA\n", 1, "expected a weight", "ida-jo:2 / 2");
    reads("from,to\nZA,NA\nNA,BW\n", "BW-NA NA-ZA / 3", "");
    reads("\"from\",\"to\"\n\"ZA\",\"NA\"\n", "NA-ZA / 2", "");
    let summary = ingest(&with_file("1,2\n3,\n,4\n"), "--skip-missing").err;
    assert!(summary.contains("missing value skipped: 2"), "{summary}");
}

#[test]
fn the_ends_need_not_be_the_first_columns() {
    let triangle = "21-22 21-23 22-23 / 3";
    reads("1400000000 21 22\n1400000020 22 23\n1400000040 23 21\n", triangle, "holds times");
    reads("2024-05-01,21,22\n2024-05-01,22,23\n2024-04-09,23,21\n", triangle, "holds times");
    reads("500 21 22 x x\n520 22 23 x y\n540 23 21 y x\n", triangle, "--columns 2,3");
    reads(
        "700\t21\t22\t9001\t9002\n701\t22\t23\t9002\t9003\n702\t23\t21\t9003\t9001\n",
        triangle,
        "counts",
    );
    let named = "Protein Id A,Name A,Protein Id B,Name B\n21,p,22,q\n22,q,23,r\n23,r,21,p\n";
    reads(named, triangle, "");
    reads("23,r,21,p\n21,p,22,q\n22,q,23,r\n", triangle, "another name");
    let words = "p-q p-r q-r / 3";
    reads("p binds q\nq binds r\nr cuts p\n", words, "as a relation does");
    reads(
        "PARTICIPANT_A\tHOW\tPARTICIPANT_B\np\tbinds\tq\nq\tcuts\tr\nr\tbinds\tp\n",
        words,
        "header",
    );
    advises("40 1 2\n60 2 3\n80 3 1\n", 0, "rises", "1-2 1-3 2-3 / 3");
    advises("p q friend\nq r friend\nr p foe\n", 1, "which words", words);
    // Users, items and small weights stay as they are.
    reads("1,901,2\n1,902,1\n2,901,1\n2,903,3\n", "1-901:2 1-902 2-901 2-903:3 / 5", "");
}

#[test]
fn half_a_header_is_refused() {
    for text in ["Source,Type,weight,season\nida,Undirected,4,1\n", "target,weight\nida,2\n"] {
        with_file(text).refuses("ingest edges -o g.pgraph", 1, &["names a", "and no"]);
    }
    reads("drug,target,score\nd1,t1,2\n", "d1-t1:2 / 2", "read as a header");
}

#[test]
fn adjacency_lists_are_read() {
    let star = "5-6 5-7 5-8 6-7 / 5";
    reads("5\t6,7,8\n6\t5,7\n7\t5,6\n8\t5\n9\n", star, "");
    reads("5: 6 7 8\n6: 7\n9:\n", star, "");
    reads("5: [6, 7, 8]\n6: [7]\n9: []\n", star, "");
    reads("node,neighbors\n5,\"6,7,8\"\n6,7\n9,\n", star, "");
    reads("i a: j b, k c\nj b: k c\nk c: i a\n", "i a-j b i a-k c j b-k c / 3", "");
    advises("#make.py\n# GMT\n5 6 7 8\n6 7\n7\n8\n9\n", 1, "its neighbours", star);
    advises("1 2 3\n2 1 3\n3 1 2\n", 0, "its neighbours", "1-2 1-3 2-3 / 3");

    let neighbours: Vec<String> = (1..=20_000).map(|id| id.to_string()).collect();
    let shell = with_file(&format!("0 {}\n", neighbours.join(" ")));
    assert!(ingest(&shell, "--adjacency").err.contains("20,000 edges"));
}

#[test]
fn other_layouts_are_refused_by_name() {
    for (text, name) in [
        (",ball,fair,play\nida,1,0,1\njo,0,1,1\nkim,1,0,0\n", "incidence matrix"),
        ("1 0 1 0 0\n0 1 1 0 1\n1 0 0 1 0\n", "incidence matrix"),
        ("4 6\n2 3 4\n1 3 4\n1 2 4\n1 2 3\n", "METIS"),
        ("4 3 001\n2 5\n1 5 3 2\n2 2 4 9\n3 9\n", "METIS"),
        ("# ida\njo 4\nkim 1\n# jo\nkim 2\n", "LGL"),
        ("p pp q r\nq pp r\nr pp s\n", "SIF"),
        ("0 2\n1 {}\n2 {}\n1 0\n2 0\n", "multi-line adjacency list"),
    ] {
        with_file(text).refuses("ingest edges -o g.pgraph", 1, &[name]);
    }
    reads("# 1\n1 2\n# 2\n2 3\n", "1-2 2-3 / 3", "");
}

#[test]
fn lines_of_counts_are_no_edges() {
    reads("6 6 3\n1 2 4\n2 3 9\n5 1 2\n", "1-2:4 1-5:2 2-3:9 / 6", "read as counts");
    reads("% a club\n6 6 3\n1 2\n2 3\n5 1\n", "1-2 1-5 2-3 / 6", "");
    reads(
        "%%MatrixMarket matrix coordinate pattern general\n% 3 3 2\n2 1\n3 1\n",
        "1-2 1-3 / 3",
        "",
    );
    reads(
        "%%MatrixMarket matrix coordinate real general\n% 3 3 2\n2 1 5\n3 1 4\n",
        "1-2:5 1-3:4 / 3",
        "",
    );
    reads("3\n0 1 2\n1 2 3\n2 7 1\n", "0-1:2 1-2:3 2-7 / 4", "number of edges");
    advises("3\n0 1 0\n1 2 5\n2 7 0\n", 0, "weight of 0", "0-1 1-2 2-7 / 4");
    reads("5\n2\n0 1\n1 2\n", "0-1 1-2 / 5", "");
    let entries: String = (1..=10).map(|column| format!("1 {column} 1\n")).collect();
    let star: Vec<String> = (1..=10).map(|column| format!("1-{column}")).collect();
    advises(&format!("2 10 10\n{entries}"), 1, "entries", &format!("{} / 12", star.join(" ")));
}

#[test]
fn separators_and_quotes() {
    let path = "1-2 2-3 / 3";
    for line in ["U::V", "U -> V", "U||V", "U:V", "(U,V)", "(U, V),", "[U, V]", "('U', 'V')"] {
        let [first, second] =
            [("1", "2"), ("2", "3")].map(|(u, v)| line.replace('U', u).replace('V', v));
        reads(&format!("{first}\n{second}\n"), path, "");
    }
    reads("('a, b', 'c', {'weight': 2})\n(\"it's\", 'c', {})\n", "a, b-c:2 c-it's / 3", "");
    reads("std::vec std::map\n", "std::map-std::vec / 2", "");
    reads("from,to\n\"a \\\"b\\\" c\",d\n\"7\\\"\",d\n", "7\"-d a \"b\" c-d / 3", "");
    reads("from,to,weight\n\"7\\\", red\",d,2\n", "7\", red-d:2 / 2", "");
    reads("from,to\n\"C:\\\",\",d\"\n", ",d-C:\\ / 2", "");
    let shell = with_file("a b~|~c\n");
    shell.ok("ingest edges -o g.pgraph --delimiter ~|~");
    assert_eq!(graph(&shell), "a b-c / 2");
}

#[test]
fn labels_that_only_look_alike_stay_two_with_a_warning() {
    reads("from,to\nZoe\u{308},x\nx,Zo\u{eb}\n", "Zoe\u{308}-x Zo\u{eb}-x / 3", "look alike");
    reads("from,to\n\"jo \",x\nx,jo\n", "jo-x jo -x / 3", "\"jo\" and \"jo \"");
    reads("from,to\n\"jo \",x\n", "jo -x / 2", "");
    let far = format!("from,to\njo,x\n{}\"jo \",x\n", "x,y\n".repeat(50_000));
    assert!(ingest(&with_file(&far), "").err.contains("look alike"));
}

#[test]
fn a_konect_multigraph_counts_its_repeats() {
    reads("% sym positive\n4 5\n5 4\n5 6\n", "4-5:2 5-6 / 3", "");
    reads(&format!("% asym positive\n{}5 6 2\n", "4 5\n".repeat(2000)), "4-5:2000 5-6:2 / 3", "");
}

#[test]
fn a_folder_is_read_as_one_file() {
    let shell = Shell::new();
    fs::create_dir_all(shell.path("edges/day=2")).unwrap();
    shell.refuses("ingest edges -o g.pgraph", 1, &["no data file"]);
    for (name, text) in [
        ("_SUCCESS", "{}"),
        (".part-0.csv.crc", "\0\0"),
        ("README.md", "Some edges."),
        ("part-0.csv", "payer,payee\n"),
        ("part-1.csv", "payer,payee\n1,2\n2,3"),
        ("part-2.csv", ""),
        ("day=2/part-0.csv", "payer,payee\n3,4\n"),
    ] {
        shell.write(&format!("edges/{name}"), text);
    }
    assert!(ingest(&shell, "").err.contains("edge list in 3 parts"));
    assert_eq!(graph(&shell), "1-2 2-3 3-4 / 4");
    shell.write("edges/part-2.csv", "payer,payee\n4,5\n5,\n");
    shell.refuses("ingest edges -o g.pgraph", 1, &["part-2.csv, line 3"]);
    shell.write("edges/part-2.csv", "id,name\n1,ida\n");
    shell.refuses("ingest edges -o g.pgraph", 1, &["part-2.csv", "other parts"]);
    fs::create_dir(shell.path("edges/_delta_log")).unwrap();
    shell.refuses("ingest edges -o g.pgraph", 1, &["Delta Lake"]);
}
