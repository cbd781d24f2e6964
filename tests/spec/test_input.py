"""What a file keeps of its input, as a reader that knows only SPEC.md finds it."""

from pathlib import Path

from reader import Graph
from test_spec import run


def test_ids_zeros_and_the_rule(tmp_path: Path) -> None:
    text, names, file = tmp_path / "g.csv", tmp_path / "n.tsv", tmp_path / "g.pidx"
    text.write_text("user,book,rating\nana,9,5\nana,10,0\nbo,10,2\n")
    names.write_text("Emma\t9\nUlysses\t10\n")
    run("index", text, "--bipartite", "--target-labels", names, "--no-sample", "-o", file)
    graph = Graph(file.read_bytes())
    assert list(graph.sections)[-3:] == ["ids.targets.order", "zeros", "origin"]
    assert graph.ids("ids.targets") == ["9", "10"]
    assert (graph.zeros(), graph.origin()) == ([(0, 3), (3, 0)], (4, 1))

    text.write_text("user,book,rating\nana,Emma,1\nbo,Kim,2\n")
    run("index", file, text, "--repeats", "sum", "-o", file)
    graph = Graph(file.read_bytes())
    assert graph.ids("ids.targets") == ["9", "", "10"]
    assert (graph.zeros(), graph.origin()) == ([(0, 4), (4, 0)], (1, 1))
    assert len(graph.sections["updates"]) == 16
