//! GML and Pajek.

use super::*;
use crate::read::fuzz::fuzz_text;

const GML: &str = r#"# drawn by hand
Creator "someone [else]"
graph
[ comment "two
# lines"
  node [ id 7 label "Ana Li" graphics [ id 9 fill [ r 1 ] ] ]
  node [id 1 label "Ren&#233; &amp; A&M"]
  node [ id 2 name "lone" ] node [ id 3 ]
  edge [ target 1 source 7 ]  # no weight
  edge [ source 3 target 3 value 9 weight 2.5 cost 4 ]
]"#;

const PAJEK: &str = "% a project\r\n*Network friends\r\n*VERTICES 5\r\n 1 \"Ana Li\" 0.1 0.2 box\r\n\
    2 bo\r\n3 \"4\"\r\n*Arcs :1 \"likes\"\r\n1 2 2.5 c Blue\r\n2 3 c Red\r\n\r\n*Edgeslist\r\n4 1 2\r\n\
    *Partition age\r\n*Vertices 5\r\n30\r\n41\r\n";

fn with_sides(text: &str, (bipartite, directed): (bool, bool)) -> Outcome {
    read_input(input(text), &ReadOptions { bipartite, directed, ..options(16) }).unwrap()
}

#[test]
fn gml_gives_names_weights_and_lone_vertices() {
    let outcome = read(GML);
    assert_eq!(outcome.brief(), "Ana Li>René & A&M:1 3>3:2.5");
    assert_eq!(outcome.vertices[0], ["Ana Li", "René & A&M", "lone", "3"]);
    assert_eq!(outcome.report.to_string(), "edges: GML, UTF-8; weight `weight`");
    let brief = |names| try_read(GML, columns(names)).map(|outcome| outcome.brief());
    assert_eq!(brief("source,target,Cost").unwrap(), "Ana Li>René & A&M:1 3>3:4");
    assert_eq!(brief("source,target").unwrap(), "Ana Li>René & A&M 3>3");
    assert_says(&brief("source,target,price").unwrap_err(), "no edge has the attribute `price`");
}

#[test]
fn pajek_gives_names_weights_and_unlisted_vertices() {
    let outcome = read(PAJEK);
    assert_eq!(outcome.brief(), "Ana Li>bo:2.5 bo>4:1 4 (4)>Ana Li:1 4 (4)>bo:1");
    assert_eq!(outcome.vertices[0], ["Ana Li", "bo", "4", "4 (4)", "5"]);
    let project = "*Partition a\n*Vertices 2\n1\n1\n*Network b\n*Vertices 2\n*Arcs\n2 1\n";
    assert_eq!(read(project).brief(), "2>1");
    assert_eq!(read("*Vertices 2\n*Matrix\n0 3\n0.0\n1").brief(), "1>2:3 2>2:1");
}

#[test]
fn a_name_that_repeats_gets_its_id() {
    let text = "*Vertices 3\n1 Hamlet\n2 Hamlet\n3 Lear\n*Edges\n1 2\n2 3\n";
    assert_eq!(read(text).brief(), "Hamlet (1)>Hamlet (2) Hamlet (2)>Lear");
    let late = "graph [ node [ id 1 label \"a\" ] edge [ source 1 target 1 ]
                node [ id 2 label \"a\" ] edge [ source 1 target 2 ] ]";
    assert_eq!(read(late).brief(), "a>a a>a (2)");
}

#[test]
fn an_edge_without_direction_goes_both_ways_in_a_directed_graph() {
    let brief = |text| with_sides(text, (false, true)).brief();
    assert_eq!(brief("*Vertices 3\n*Arcs\n1 2\n*Edges\n2 3\n3 3"), "1>2 2>3 3>2 3>3");
    let nodes = "node [ id 1 ] node [ id 2 ] edge [ source 2 target 1 ] ]";
    assert_eq!(with_sides(&format!("graph [ {nodes}"), (false, true)).brief(), "2>1 1>2");
    assert_eq!(with_sides(&format!("graph [ directed 1 {nodes}"), (false, true)).brief(), "2>1");
}

#[test]
fn two_sides_come_from_the_file() {
    let outcome = read("*Vertices 4 2\n3 film\n*Edges\n3 1\n*Matrix\n0 0\n1 0\n");
    assert_eq!(
        (outcome.brief(), outcome.report.declares_two_sides),
        ("1>film:1 2>film:1".into(), true)
    );
    assert_eq!(outcome.vertices, [["1", "2"], ["film", "4"]]);
    let gml =
        "graph [ node [ id 1 bipartite 1 ] node [ id 2 bipartite 0 ] edge [ source 1 target 2 ] ]";
    assert_eq!(with_sides(gml, (true, false)).brief(), "2>1");
    assert_eq!(read(gml).brief(), "1>2");
}

#[test]
fn mistakes_are_named_with_their_line() {
    for (text, part) in [
        ("graph [\nnode [ id 1 ]\n", "line 2: the file ends inside a list"),
        ("graph [\nnode [ id 1 ] node [ id 1 ] ]", "line 2: two vertices have the id `1`"),
        ("graph [\nedge [ source 1 target 2 ] ]", "no vertex before this edge has the id `1`"),
        ("graph [ node [ label \"a ] ]\n", "not closed"),
        ("graph [ node [ id ] ]", "`id` has no value"),
        ("graph [ ] graph [ ]", "several graphs"),
        ("*Vertices 2\n*Edges\n1 3\n", "line 3: expected a number from 1 to 2, found `3`"),
        ("*Vertices 2\n*Edges\n1 2 -1\n", "line 3: expected a weight"),
        ("*Vertices 4 2\n*Edges\n1 2\n", "on one side"),
        ("*Vertices 2\n*Matrix\n0 1\n1\n", "a matrix of 2 by 2, found 3 cells"),
        ("*Vertices 1\n*Network b\n", "several networks"),
        ("*Vertices 9999999999\n", "from 0 to 4294967295"),
    ] {
        assert_says(&refusal(text), part);
    }
    let deep =
        format!("graph [ node [ id 1 {} ] ]", "a [\n".repeat(50_000) + &"]\n".repeat(50_000));
    assert_eq!(read(deep).vertices[0], ["1"]);
    let tight = ReadOptions { decoder_memory: 600, ..options(16) };
    assert_says(&read_input(input(GML), &tight).unwrap_err().to_string(), "raise --memory");
}

#[test]
fn every_cut_keeps_the_readers_promises() {
    for text in [GML, PAJEK] {
        (0..text.len()).for_each(|length| fuzz_text(&text.as_bytes()[..length]));
    }
}
