"""Python and the commands give the same answers from the same index."""

import json

import numpy as np
import pytest

import panther_sim
from panther_sim import Index


@pytest.fixture(scope="module")
def path(command, edge_list, tmp_path_factory):
    path = tmp_path_factory.mktemp("index") / "g.pidx"
    command("index", edge_list, "-o", path, "--paths", 20_000, "--dim", 12)
    return path


def printed(command, *arguments):
    lines = command("query", *arguments, "--format", "jsonl").splitlines()
    return [json.loads(line) for line in lines]


def assert_same(matches, rows):
    assert len(matches) == len(rows) > 0
    for name in ("query", "rank", "match"):
        assert getattr(matches, name).tolist() == [row[name] for row in rows]
    scores = [np.inf if row["score"] is None else row["score"] for row in rows]
    np.testing.assert_allclose(matches.score, scores, rtol=1e-5)
    if matches.distance is not None:
        np.testing.assert_allclose(matches.distance, [row["distance"] for row in rows], rtol=1e-5)


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ({}, ""),
        ({"effort": 0.1, "exclude_neighbors": True}, "--effort 0.1 --exclude-neighbors"),
        ({"sampled": True}, "--sampled"),
        ({"sampled": True, "k": 30}, "--sampled -k 30"),
        ({"sampled": True, "exclude_neighbors": True}, "--sampled --exclude-neighbors"),
        ({"sampled": True, "min_score": 0.002}, "--sampled --min-score 0.002"),
        ({"structural": True}, "--structural"),
        ({"structural": True, "scale": "vertices"}, "--structural --scale vertices"),
    ],
)
def test_rankings(command, path, options, flags):
    index = Index.open(path)
    matches = index.top_k_many(**options)
    assert_same(matches, printed(command, path, "--all", *flags.split()))
    vertex = matches.query[0]
    rows = matches.to_pandas().query("query == @vertex")
    assert index.top_k(vertex, **options) == list(zip(rows["match"], rows["score"], strict=True))


def test_candidates_in_another_index(command, edge_list, path, tmp_path):
    other = Index.build(edge_list, tmp_path / "other.pidx", paths=5000, dim=12, seed=1)
    among, asked = other.labels()[:40], other.labels()[[9, 3, 9]]
    (tmp_path / "among").write_text("\n".join(among))
    flags = ["--structural", "--in", tmp_path / "other.pidx", "--among", tmp_path / "among"]
    matches = Index.open(path).top_k_many(asked, structural=True, in_index=other, among=among)
    assert_same(matches, printed(command, path, *asked, *flags))


@pytest.mark.parametrize("sampled", [False, True])
def test_pairs_and_explanations(command, path, sampled):
    index = Index.open(path)
    vertex = index.labels()[0]
    flags = ["--sampled"] if sampled else []
    rows = printed(command, path, vertex, "--explain", *flags)
    for found, row in zip(index.explain(vertex, sampled=sampled), rows, strict=True):
        assert (found.label, found.shared_paths) == (row["match"], row["shared_paths"])
        assert found.interval == pytest.approx((row["low"], row["high"]), rel=1e-5)
        assert len(found.routes) == len(row["routes"])

    other = rows[3]["match"]
    (pair,) = rows[3:4] if sampled else printed(command, path, vertex, "--with", other)
    assert index.score(vertex, other, sampled=sampled) == pytest.approx(pair["score"], rel=1e-5)
    (row,) = printed(command, path, vertex, "--with", other, "--structural", "--explain")
    found = index.explain_pair(vertex, other, structural=True)
    for name in ("score", "distance", "query_vector", "match_vector"):
        np.testing.assert_allclose(getattr(found, name), row[name], rtol=1e-5)


def test_vectors(command, path):
    index = Index.open(path)
    rows = [line.split("\t") for line in command("inspect", "export", path, "vectors").splitlines()]
    assert index.labels().tolist() == [row[0] for row in rows]
    np.testing.assert_allclose(index.vectors(), np.array(rows)[:, 1:].astype(float), rtol=1e-5)
    assert np.array_equal(index.vectors([rows[7][0], rows[2][0]]), index.vectors()[[7, 2]])


def test_info(command, path):
    expected, info = json.loads(command("inspect", "info", path, "--json")), panther_sim.info(path)
    assert info.parameters == Index.open(path).parameters
    for name in ("format_version", "vertices", "edges", "sections"):
        assert getattr(info, name) == expected[name]
    for name in ("paths", "steps", "dim", "epsilon", "delta", "seed"):
        assert getattr(info.parameters, name) == expected[name]


def test_sampling_options(command, edge_list, tmp_path):
    options = {"steps": 3, "epsilon": 0.05, "delta": 0.2, "c": 0.7, "dim": 7, "seed": 2**63}
    Index.build(edge_list, tmp_path / "py", store_paths=False, scratch="1G", **options)
    flags = [f"--{name}={value}" for name, value in options.items()]
    command("index", edge_list, "-o", tmp_path / "cli", "--no-paths", *flags)
    assert (tmp_path / "py").read_bytes() == (tmp_path / "cli").read_bytes()


def test_an_empty_batch_has_empty_columns(path):
    index = Index.open(path)
    assert index.top_k_many([]).to_pandas().shape == (0, 4)
    assert index.vectors([]).shape == (0, 12)


def test_a_real_network_with_names(command, real_networks, tmp_path):
    graph, names = real_networks / "kdd.graph", real_networks / "kdd.dict"
    index = Index.build(panther_sim.Edges.from_files(graph, labels=names), tmp_path / "kdd.pidx")
    assert (index.vertex_count, index.edge_count) == (2867, 7637)
    assert_same(index.top_k_many(k=3), printed(command, tmp_path / "kdd.pidx", "--all", "-k", 3))
