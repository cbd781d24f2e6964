"""Bipartite and directed networks, from every kind of input."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import panther_sim
from panther_sim import Edges, Index, UnknownVertexError

ROWS = np.array([[0, 0, 2.0], [0, 2, 1.0], [1, 0, 3.0], [1, 1, 0.5], [2, 1, 4.0]])
MATRIX = scipy.sparse.coo_array((ROWS[:, 2], ROWS[:, :2].T.astype(int)))


@pytest.mark.parametrize("sides", ["bipartite", "directed"])
def test_every_input_gives_the_bytes_of_the_command(command, tmp_path, sides):
    text, expected, found = tmp_path / "e.tsv", tmp_path / "a.pidx", tmp_path / "b.pidx"
    np.savetxt(text, ROWS, "%d\t%d\t%g")
    command("index", text, f"--{sides}", "--paths", 500, "-o", expected)
    frame = pd.DataFrame(ROWS, columns=["u", "i", "weight"]).astype({"u": int, "i": int})
    networks = [text, ROWS, MATRIX, frame, Edges.from_files(text, **{sides: True})]
    if sides == "directed":
        networks.append(nx.from_scipy_sparse_array(MATRIX, create_using=nx.DiGraph))
    for network in networks:
        index = Index.build(network, found, paths=500, **{sides: True})
        assert found.read_bytes() == expected.read_bytes()
        assert (index.sides, index.vertex_count, index.edge_count) == (sides, 6, 5)
    info = panther_sim.info(found)
    assert (info.sides, info.sources, info.targets) == (sides, 3, 3)


def test_a_rectangular_matrix_has_two_sides():
    matrix = scipy.sparse.csr_array([[1, 0, 1, 0], [0, 0, 1, 0]])
    index = Index.build(matrix, paths=500)
    assert [index.labels(side).tolist() for side in ("source", "target")] == [[0, 1], [0, 1, 2, 3]]
    assert 3 in index and 4 not in index
    with pytest.raises(UnknownVertexError, match="side='target'"):
        index.top_k(3)
    named = Index.build(Edges.from_scipy(matrix, target_labels=[*"wxyz"]), paths=500)
    assert named.labels().tolist() == [0, 1, *"wxyz"]
    with pytest.raises(UnknownVertexError, match="no source 'x'.*side='target'"):
        named.top_k("x")


def test_networkx_tells_the_sides_by_attribute():
    graph = nx.Graph([("tea", "ana"), ("bo", "tea")])
    graph.add_nodes_from(["ana", "bo", "cy"], bipartite=0)
    graph.add_nodes_from(["tea", "jam"], bipartite=1)
    index = Index.build(graph, bipartite=True, paths=500)
    assert index.labels().tolist() == ["ana", "bo", "cy", "jam", "tea"]
    assert index.labels("target").tolist() == ["jam", "tea"]
    assert Index.build(graph, directed=True, paths=500).edge_count == 4


def test_one_side_can_have_names(tmp_path):
    (tmp_path / "e").write_text("1 1\n2 1\n")
    (tmp_path / "n").write_text("tea\t1\n")
    edges = Edges.from_files(tmp_path / "e", bipartite=True, target_labels=tmp_path / "n")
    assert Index.build(edges, paths=500).labels().tolist() == ["1", "2", "tea"]


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: Index.build(ROWS, bipartite=True, directed=True), "cannot be used with"),
        (lambda: Index.build(Edges.from_scipy(MATRIX + MATRIX.T), directed=True), "the Edges"),
        (lambda: Index.build(scipy.sparse.csr_array([[0, 1, 1]]), directed=True), "square"),
        (lambda: Index.build(nx.path_graph(3), bipartite=True), "attribute 'bipartite'"),
        (lambda: Index.build(nx.DiGraph([(0, 1), (1, 2)]), bipartite=True), "on one side"),
        (lambda: Index.build(ROWS, paths=50).labels("left"), "side must be source or target"),
    ],
)
def test_refusals_name_the_cause(attempt, message):
    with pytest.raises(ValueError, match=message):
        attempt()
