"""Two-sided graphs, as a reader that knows only SPEC.md finds them."""

import random
from pathlib import Path

import pytest
from reader import BIPARTITE, DIRECTED, Computed, Graph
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


@pytest.mark.parametrize("heaviest", [1, 50])
@pytest.mark.parametrize("flags", ["--bipartite --no-sample", "--directed --paths 100"])
def test_the_related_score(tmp_path: Path, flags: str, heaviest: int) -> None:
    rng = random.Random(1)
    edges = {(rng.randint(1, 30), rng.randint(10, 45)) for _ in range(150)}
    text, file = tmp_path / "g.tsv", tmp_path / "g.pidx"
    text.write_text("".join(f"{u}\t{v}\t{rng.randint(1, heaviest)}\n" for u, v in sorted(edges)))
    run("index", text, *flags.split(), "--no-header", "-o", file)
    index = Computed(file.read_bytes())
    assert list(index.sections)[-2:] == ["presence", "damped"]
    strengths = [sum(map(index.damped_weight, index.arcs_of(v))) for v in range(index.n)]
    sides = strengths[: index.sources], strengths[index.sources :]
    means = [sum(side) / sum(map(bool, side)) for side in sides]
    assert index.damped() == (pytest.approx(strengths), pytest.approx(means))

    rows = run("query", file, "--all", "-k", 2, "--related", "--exact").splitlines()[1:]
    assert len(rows) > 50
    for q, _, v, score in map(str.split, rows):
        expected = index.related(index.labels.index(q), index.labels.index(v))
        assert float(score) == pytest.approx(expected)
