//! Files that can be read in more than one way.

use super::*;

/// Each case is a file, its edges, and part of its warning if it has one.
#[track_caller]
fn check(cases: &[(&str, &str, &str)]) {
    let wrong = cases.iter().filter_map(|&(text, edges, warning)| {
        let found = try_read(text, Dialect::default()).map(|read| (read.brief(), read.warnings()));
        let right = found.as_ref().is_ok_and(|(found, warned)| {
            found == edges && warned.contains(warning) && warned.is_empty() == warning.is_empty()
        });
        (!right).then(|| format!("{text:?} gave {found:?}"))
    });
    let wrong: Vec<String> = wrong.collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn tables_with_numbered_or_leading_columns() {
    check(&[
        ("0,1\nana,bo\nbo,cy\n", "ana>bo bo>cy", "was read as a header"),
        ("0,1\n1,bo\nbo,cy\n", "0>1 1>bo bo>cy", ""),
        ("id,person,friend\n1,a,b\n2,b,c\n", "a>b b>c", "was read as a header"),
        ("year,author,coauthor\n2001,a,b\n2002,b,c\n", "a>b b>c", "was read as a header"),
        (",0,1\n0,7,8\n1,8,9\n2,9,7\n", "7>8 8>9 9>7", ""),
        (",959,1\n69,184,1\n7,8,2\n", "184>1 8>2", "was read as a header"),
        (",bo,4\nana,cy,5\nbo,dee,2\n", "cy>5 dee>2", "was read as a header"),
        ("\tbo\t1.5\n\tcy\t2\n", "bo>1.5 cy>2", "column 1 is empty"),
    ]);
    assert_says(&refusal("(0, 0) (0, 1) {}\n(0, 1) (1, 1) {}\n"), "part of a tuple");
    assert_says(&refusal("% sym posweighted\n1 2\n2 3 4\n"), "line 2");
}

#[test]
fn separators() {
    check(&[
        ("", "", ""),
        ("# nothing\n\n", "", ""),
        ("source,target\n", "", ""),
        ("Room 1,Room 2\nRoom 2,Room 3\n", "Room 1>Room 2 Room 2>Room 3", ""),
        ("lee, a;kim, b\n", "lee, a>kim, b", ""),
        ("a b 0,5\nb c 1,5\n", "a>b:0.5 b>c:1.5", ""),
        ("a,b c\nc d\nd e\n", "a,b>c c>d d>e", ""),
        ("\"a,b\" \"c,d\"\n", "a,b>c,d", ""),
        ("1,2,a;b\n2,3,c;d\n", "1>2 2>3", "column 3 holds no numbers"),
        ("\"Al\" Y\tb\n5\" disk\tb\n", "\"Al\" Y>b 5\" disk>b", ""),
        ("\"a\r\nb\",c\r\nc,d\r\n", "a\r\nb>c c>d", "line 1: a quoted label holds a line break"),
        ("1 2\r\n\u{1a}", "1>2", ""),
        ("BZh9 PAR1\n", "BZh9>PAR1", ""),
        ("graph theory\n", "graph>theory", ""),
    ]);
}

#[test]
fn headers() {
    check(&[
        ("from to\nto be\n", "to>be", ""),
        ("of the\nfrom to\nto be\n", "of>the from>to to>be", ""),
        ("from to 5\nto be 2\n", "from>to:5 to>be:2", ""),
        ("node1 node2\nnode2 node3\n", "node1>node2 node2>node3", ""),
        ("Saved,March\nfrom,to\nann,bob\n", "ann>bob", "as a title"),
        ("Ties, 2024\n\na,b\nb,c\n", "Ties>2024 a>b b>c", "use --header"),
        ("u v\nv w\n", "u>v v>w", ""),
        ("node1,node2\nann,bob\n", "ann>bob", "read as a header"),
        ("#source,target\nann,bob\n", "ann>bob", ""),
        ("# source,target,year\nann,bob,1999\n", "ann>bob", ""),
        ("# edges from a to b\n1 2 3 4 5\n", "1>2:3", "only the first three"),
        ("a,b,weight\nann,bob,2\n", "ann>bob:2", ""),
        ("id,payer,payee,date\n1,7,8,20240101\n2,8,9,20240102\n", "7>8 8>9", "read as a header"),
        ("source,target,papers\na,b,3\n", "a>b:3", "`papers` was taken for the weight"),
        ("source,target,x,y\na,b,3,4\n", "a>b", "`x` was ignored"),
        ("source,target,start,end\na,b,3,4\n", "a>b", ""),
        ("source,target,weight\na,b,\n", "a>b", ""),
        ("boss,aide\na,b\nb,c\nc,a\na,d\nd,b\n", "boss>aide a>b b>c c>a a>d d>b", "use --header"),
        ("a b\n1 2\n2 a\n", "a>b 1>2 2>a", ""),
    ]);
}

#[test]
fn comments_and_marked_labels() {
    check(&[
        ("#rust #go\n#go #c\n", "#rust>#go #go>#c", "line 1 and 1 more: read as an edge"),
        ("a\tb\n#\tb\n", "a>b #>b", "line 2: read as an edge"),
        ("a b\n# note\nb c\n", "a>b b>c", "line 2: skipped as a comment"),
        ("# 1 fan,b\na,b\n", "a>b", "line 1: skipped as a comment"),
        ("a b\n\"# x\" c\n", "a>b # x>c", ""),
        ("1 2\n#3 4\n", "1>2", "line 2: skipped as a comment"),
        ("#a #b\n1 2\n", "#a>#b 1>2", "line 1: read as an edge"),
        ("1 2\n#a b\n", "1>2", "line 2: skipped as a comment"),
        ("#my first graph\n1 2\n% part two\n3 4\n", "1>2 3>4", ""),
        ("1 2\n# say \"hi\n3 4\n", "1>2 3>4", ""),
    ]);
    assert_eq!(read("# a long licence\n".repeat(9000) + "1,2\n").report.skipped_lines, 9000);
}

#[test]
fn weights() {
    check(&[
        ("1 2 0\n2 3 -0\n", "1>2:0 2>3:0", ""),
        ("a;b;1,234\n", "a>b:1.234", ""),
        ("a\tb\t1,234\nb\tc\t0,5\n", "a>b:1.234 b>c:0.5", ""),
        ("a\tb\t1,234\nb\tc\t0.5\n", "a>b:1234 b>c:0.5", ""),
        ("a;b;1.234,5\nb;c;1 000\n", "a>b:1234.5 b>c:1000", ""),
        ("1 2 1600000000\n", "1>2:1600000000", "timestamps"),
        ("1.0,2.0\n", "1.0>2.0", "floating-point"),
        ("# Nodes: 3 Edges: 3\n1 2\n", "1>2", "declares 3 edges but holds 1"),
    ]);
    let options = ReadOptions { ignore_weights: true, ..options(16) };
    assert_eq!(read_input(input("1 2 -1\n2 3 x\n3 4\n"), &options).unwrap().brief(), "1>2 2>3 3>4");
}

#[test]
fn counts_declare_vertices() {
    let declared = |text: &str| {
        let outcome = read(text);
        (outcome.declared, outcome.report.edges)
    };
    assert_eq!(declared("5 2\n0 1 1\n1 2 1\n"), (Some(0..5), 2));
    assert_eq!(declared("3 2\n1 2 1\n2 3 1\n"), (Some(1..4), 2));
    assert_eq!(declared("5 2\n0 1\n1 2\n"), (Some(0..5), 2));
    assert_eq!(declared("5 3\n0 1\n1 2\n"), (None, 3));
    assert_eq!(declared("3 2\n1 2\n1 3\n"), (None, 3));
    assert_eq!(declared("2 2\n0 1 1\n1 7 1\n"), (None, 2));
    assert_says(&read("5 3\n0 1 1\n1 2 1\n").warnings(), "declares 3 edges but holds 2");

    let stated = |text, header| try_read(text, Dialect::default().header(header)).unwrap();
    assert_eq!(stated("3 2\n1 2\n1 3\n", true).declared, Some(1..4));
    assert_eq!(stated("5 2\n0 1\n1 2\n", false).brief(), "5>2 0>1 1>2");
    assert_eq!(try_read("5 1\n0 1 7\n", columns("1,2")).unwrap().brief(), "0>1");
}

#[test]
fn a_matrix_is_mirrored_only_if_every_entry_is() {
    let matrix = |entries: &str| {
        read(format!("%%MatrixMarket matrix coordinate integer general\n4 4 3\n{entries}"))
    };
    let symmetric = matrix("1 2 5\n3 3 1\n2 1 5\n");
    assert_eq!((symmetric.mirrored, symmetric.declared), (true, Some(1..5)));
    assert!(!matrix("1 2 5\n3 3 1\n2 1 6\n").mirrored);
    assert!(!matrix("1 2 5\n2 1 5\n1 3 5\n").mirrored);
    assert!(!matrix("1 1 5\n2 2 5\n3 3 5\n").mirrored);
}

#[test]
fn a_code_page_is_never_guessed() {
    let text = [&b"ann\tbob\n".repeat(20_000), &b"\xcc\xe8\xf0\tbob\n"[..]].concat();
    assert_says(&refusal(&text), "line 20001: the text is not valid UTF-8");
    assert_says(&refusal(&text), "--encoding");
    let outcome =
        try_read(text, Dialect::default().encoding("windows-1251".parse().unwrap())).unwrap();
    assert_eq!(outcome.edges.last().unwrap().0, "Мир");
    assert_eq!((outcome.report.encoding, outcome.warnings()), ("windows-1251", String::new()));
}

#[test]
fn options_override_guesses() {
    let brief = |text: &[u8], dialect| try_read(text, dialect).unwrap().brief();
    let plain = Dialect::default;
    assert_eq!(brief(b"a knows b\n", columns("1,3")), "a>b");
    assert_eq!(brief(b"Calls\nMin,Who,Whom\n2,a,b\n", columns("who,whom,min")), "a>b:2");
    assert_eq!(brief(b"a,b c\n", plain().delimiter("space".parse().unwrap())), "a,b>c");
    assert_eq!(brief(b"a b:c\n", plain().delimiter(":".parse().unwrap())), "a b>c");
    assert_eq!(brief(b"\xc0 \xc1\n", plain().encoding("cp1251".parse().unwrap())), "А>Б");
    assert_eq!(brief(b"x,y\na,b\n", plain().header(true)), "a>b");
    assert_eq!(brief(b"0,1\n0,1\n2,3\n", plain().header(true)), "0>1 2>3");
    assert_eq!(brief(b"source,target\na,b\n", plain().header(false)), "source>target a>b");
}

#[test]
fn some_formats_declare_two_sides() {
    let sides = |text: &str| {
        let Outcome { report, declared, declared_targets, .. } = read(text);
        (report.declares_two_sides, declared, declared_targets)
    };
    assert_eq!(sides("% bip unweighted\n1 1\n"), (true, None, None));
    assert_eq!(sides("% bip unweighted\n% 1 2 3\n1 1\n"), (true, Some(1..3), Some(1..4)));
    let matrix = "%%MatrixMarket matrix coordinate pattern general\n2 3 2\n1 2\n2 1\n";
    assert_eq!((sides(matrix), read(matrix).mirrored), ((true, Some(1..3), Some(1..4)), false));
    assert!(!try_read(matrix, columns("1,2")).unwrap().report.declares_two_sides);
    let neo4j = "who:START_ID(Cook),role,:END_ID(Dish)\n1,boils,1\n";
    assert_eq!((sides(neo4j).0, read(neo4j).brief()), (true, "1>1".into()));
    assert!(!sides(":START_ID(Cook),:END_ID(Cook)\n1,2\n").0);
}
