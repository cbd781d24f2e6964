"""Every kind of input gives the same graph, and wrong input is refused."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import panther_sim
from panther_sim import Edges, Index

ROWS = [(0, 1, 2.0), (1, 2, 0.5), (2, 3, 1.0), (0, 2, 4.0), (3, 3, 3.0)]
SOURCES, TARGETS, WEIGHTS = map(np.array, zip(*ROWS, strict=True))
GRAPH = nx.Graph([(u, v, {"weight": weight}) for u, v, weight in ROWS])
MATRIX = nx.to_scipy_sparse_array(GRAPH)
FRAME = pd.DataFrame(ROWS, columns=["source", "target", "weight"])
SPLIT = nx.MultiGraph([(u, v, {"weight": weight / 2}) for u, v, weight in ROWS * 2])


@pytest.fixture(scope="module")
def reference(command, tmp_path_factory):
    folder = tmp_path_factory.mktemp("reference")
    (folder / "g.tsv").write_text("".join(f"{u}\t{v}\t{weight}\n" for u, v, weight in ROWS))
    command("index", folder / "g.tsv", "-o", folder / "g.pidx", "--paths", 500)
    return (folder / "g.pidx").read_bytes()


NETWORKS = {
    "graph": GRAPH,
    "multigraph": SPLIT,
    "symmetric": MATRIX,
    "upper": scipy.sparse.triu(MATRIX),
    "lower": scipy.sparse.csc_matrix(scipy.sparse.tril(MATRIX)),
    "frame": FRAME,
    "reordered": FRAME[["weight", "target", "source"]],
    "other names": FRAME.rename(columns={"source": "a", "target": "b"}),
    "nullable": FRAME.convert_dtypes(),
    "categorical": FRAME.astype({"source": "category"}),
    "named": Edges.from_pandas(FRAME.set_axis(["x", "y", "z"], axis=1), "y", "x", "z"),
    "rows": np.array(ROWS),
    "arrays": Edges.from_arrays(SOURCES.astype(">i2"), TARGETS.astype(np.uint8), WEIGHTS),
    "lists": Edges.from_arrays(*zip(*ROWS, strict=True)),
}


@pytest.mark.parametrize("name", NETWORKS)
def test_gives_the_bytes_of_the_command(name, reference, tmp_path):
    index = Index.build(NETWORKS[name], tmp_path / "g.pidx", paths=500)
    assert (tmp_path / "g.pidx").read_bytes() == reference
    assert index.labels().tolist() == [0, 1, 2, 3]
    assert type(index.top_k(0)[0].label) is int


def test_builds_from_an_ingested_graph(reference, tmp_path):
    Edges.from_networkx(GRAPH).ingest(tmp_path / "g.pgraph")
    info = panther_sim.info(tmp_path / "g.pgraph")
    assert (info.kind, info.vertices, info.edges, info.parameters) == ("graph", 4, 5, None)
    Index.build(tmp_path / "g.pgraph", tmp_path / "g.pidx", paths=500, memory="64M", threads=1)
    assert (tmp_path / "g.pidx").read_bytes() == reference


def test_reads_files_with_the_options_of_the_command(command, tmp_path):
    edges, names = tmp_path / "calls.txt", tmp_path / "names.txt"
    edges.write_bytes("durée;a;b\n3;1;2\n5;2;1\n1;2;3\n".encode("latin-1"))
    names.write_text("ana\t1\nbo\t2\ncy\t3\n")
    options = {"delimiter": ";", "encoding": "latin1", "repeats": "max", "labels": names}
    Edges.from_files(edges, columns=["a", "b", 1], header=True, **options).ingest(tmp_path / "py")
    flags = [f"--{name}={value}" for name, value in options.items()]
    command("ingest", edges, "-o", tmp_path / "cli", "--columns=a,b,1", "--header", *flags)
    assert (tmp_path / "py").read_bytes() == (tmp_path / "cli").read_bytes()


def test_keeps_isolated_vertices():
    graph = nx.Graph([(0, 1)])
    graph.add_node(2)
    declared = Edges.from_arrays(np.array([0]), np.array([1]), vertices=[2])
    for network in (graph, nx.to_scipy_sparse_array(graph), declared):
        index = Index.build(network, paths=100)
        assert (index.vertex_count, index.edge_count, index.top_k(2)) == (3, 1, [])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: nx.DiGraph([(0, 1)]), "undirected"),
        (lambda: nx.empty_graph(3), "empty"),
        (lambda: scipy.sparse.csr_array([[0, 1], [2, 0]]), "symmetric"),
        (lambda: scipy.sparse.coo_array([0, 1, 1]), "two dimensions"),
        (lambda: MATRIX * np.nan, "finite"),
        (lambda: MATRIX * 1j, "complex"),
        (lambda: Edges.from_scipy(MATRIX, labels=list("abca")), "4 different labels"),
        (lambda: np.ones((4, 4)), "2 or 3 columns"),
        (lambda: Edges.from_arrays([1, 2], [3]), "one length"),
        (lambda: Edges.from_arrays([1, 2], [2, 3], [1, -1]), "edge 2: .* not negative"),
        (lambda: Edges.from_arrays([1], [2], repeats="mean"), "sum, max, count or last"),
        (lambda: pd.DataFrame({"a": ["x", None], "b": ["y", "z"]}), "None or NaN"),
        (lambda: pd.DataFrame({"a": [1, None], "b": [2, 3]}, dtype="Int64"), "None or NaN"),
        (lambda: Edges.from_pandas(FRAME, weight="minutes"), "column named 'minutes'"),
        (lambda: Edges.from_files("g.tsv", delimiter="ab"), "delimiter: expected"),
    ],
)
def test_refuses_a_wrong_network(make, message):
    with pytest.raises(ValueError, match=message):
        Index.build(make())
