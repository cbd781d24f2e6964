"""Two-sided graphs, as a reader that knows only SPEC.md finds them."""

import random
from pathlib import Path

import pytest
from reader import BIPARTITE, DIRECTED, Graph
from test_spec import run


@pytest.mark.parametrize("target", ["{}", "{}00", "item {}"])
@pytest.mark.parametrize(("flag", "kind"), [("--bipartite", BIPARTITE), ("--directed", DIRECTED)])
def test_the_sides_are_the_columns(tmp_path: Path, flag: str, kind: int, target: str) -> None:
    rng = random.Random(0)
    edges = {(str(rng.randint(1, 9)), target.format(rng.randint(5, 20))) for _ in range(200)}
    text, file = tmp_path / "g.tsv", tmp_path / "g.pgraph"
    text.write_text("".join(f"{u}\t{v}\n" for u, v in edges), encoding="utf-8")
    run("ingest", text, flag, "--no-header", "-o", file)
    graph = Graph(file.read_bytes())
    assert (graph.sides, graph.edges, graph.arcs) == (kind, len(edges), 2 * len(edges))
    assert list(graph.sections)[-2:] == ["sides", "graph"]
    arcs = {(v, graph.targets[a]) for v in range(graph.n) for a in graph.arcs_of(v)}
    assert all((u < graph.sources) != (v < graph.sources) and (v, u) in arcs for u, v in arcs)
    assert {(graph.labels[u], graph.labels[v]) for u, v in arcs if u < v} == edges

    text.write_text(run("inspect", "export", file, "edges"), encoding="utf-8")
    run("ingest", text, flag, "-o", tmp_path / "again.pgraph")
    assert (tmp_path / "again.pgraph").read_bytes() == file.read_bytes()
