"""Matching two networks."""

import networkx as nx
import pandas as pd
import pytest

from panther_sim import Index, InputWarning, UnknownVertexError, match

GRAPH = nx.powerlaw_cluster_graph(300, 5, 0.3, seed=1)
COPY = nx.Graph((("b", u), ("b", v)) for n, (u, v) in enumerate(GRAPH.edges) if n % 20)


def test_labels_are_the_callers_own():
    found = match(GRAPH, Index.build(COPY), {v: ("b", v) for v in range(30)}, explain=True)
    assert sum(other == ("b", vertex) for vertex, other in found.to_dict().items()) >= 290
    assert not found.failed and found.seed_check.held_back == 6
    for row in found.to_pandas().itertuples():
        assert all(u in GRAPH[row.query] and v in COPY[row.match] for u, v in row.support)


def test_it_gives_the_rows_of_the_command(command, edge_list):
    found = match(edge_list, edge_list, k=2)
    printed = command("match", edge_list, edge_list, "-k", 2).splitlines()[1:]
    rows = [line.split("\t") for line in printed]
    assert [[row[0], row[2]] for row in rows] == found.to_pandas()[
        ["query", "match"]
    ].values.tolist()
    assert found.score.tolist() == pytest.approx([float(row[3]) for row in rows], rel=1e-6)


def test_failures_and_bad_seeds_are_told():
    with pytest.warns(InputWarning, match="too little in common"):
        assert match(GRAPH, nx.powerlaw_cluster_graph(300, 5, 0.3, seed=2)).failed
    with pytest.raises(UnknownVertexError):
        match(GRAPH, COPY, [(1, "nobody")])
    with pytest.warns(InputWarning, match="skipped: 1"):
        match(GRAPH, COPY, [(1, "nobody")], skip_unknown=True)
    with pytest.raises(ValueError, match="two counterparts"):
        match(GRAPH, COPY, [(1, ("b", 1)), (1, ("b", 2))])


def test_seeds_may_be_a_frame():
    seeds = [(v, ("b", v)) for v in range(10)]
    frame = pd.DataFrame(seeds, columns=["a", "b"])
    assert match(GRAPH, COPY, seeds=frame).to_dict() == match(GRAPH, COPY, seeds=seeds).to_dict()
    with pytest.raises(ValueError, match="two columns, found 3"):
        match(GRAPH, COPY, seeds=frame.assign(score=1))
