"""Holds files that the real commands write against a reader that knows only SPEC.md.

The commands are taken from the folder PANTHER_BIN, or else from target/debug.
"""

import math
import os
import random
import subprocess
from collections import defaultdict
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import pytest
import writer
from container import BLOCK, FormatError, array, unpack
from reader import Computed, File, Graph, Index, band_sums, ranked

BIN = Path(os.environ.get("PANTHER_BIN") or Path(__file__).parents[2] / "target" / "debug")
SAMPLING = {
    "text": "--paths 3001 --seed 7 --dim 12",
    "consecutive": "--paths 20000 --seed 1 --dim 30",
    "sparse": "--paths 500 --seed 18446744073709551615 --dim 1 --steps 2",
}
Edges = dict[tuple[str, str], float]


class Case(NamedTuple):
    name: str
    edges: Edges
    graph: Path
    file: Path
    stored: Index
    paths: list[list[int]]


def run(command: str, *arguments: object) -> str:
    line = [str(BIN / f"panther-{command}"), "--quiet", *map(str, arguments)]
    return subprocess.run(line, check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout


def query(case: Case, v: int, *options: object) -> tuple[list[int], list[float]]:
    """The matches, and the last column: the score, or for a structural query the distance."""
    labels = case.stored.labels
    rows = [row.split("\t") for row in run("query", case.file, labels[v], *options).splitlines()]
    return [labels.index(row[2]) for row in rows[1:]], [float(row[-1]) for row in rows[1:]]


def probes(case: Case) -> list[int]:
    return [0, 1, case.stored.n // 2, case.stored.n - 1]


def make_edges(name: str) -> Edges:
    rng = random.Random(name)
    labels = {
        "text": [f"{'aZé'[i % 3]}{i}" for i in range(63)],
        "consecutive": [str(5 + i) for i in range(1800)],
        "sparse": [str(7**i) for i in range(40)],
    }[name]
    pairs = {(rng.randrange(v), v) for v in range(1, len(labels)) for _ in range(1 + v % 3)}
    if name != "text":
        return {(labels[u], labels[v]): 1.0 for u, v in sorted(pairs)}
    pairs |= {(0, 0), (1, 1), (30, 30)}
    edges = {(labels[u], labels[v]): rng.uniform(0.1, 9) for u, v in sorted(pairs)}
    return edges | {(labels[0], "Alone"): 0.0}  # An edge of weight 0 leaves only its vertices.


@pytest.fixture(scope="module", params=list(SAMPLING))
def case(request: pytest.FixtureRequest, tmp_path_factory: pytest.TempPathFactory) -> Case:
    name: str = request.param
    folder = tmp_path_factory.mktemp(name)
    text, graph, file = folder / "g.tsv", folder / "g.pgraph", folder / "g.pidx"
    edges = make_edges(name)
    lines = [f"{u}\t{v}" + (f"\t{w}" if name == "text" else "") for (u, v), w in edges.items()]
    text.write_text("\n".join(lines) + "\n", encoding="utf-8")
    run("ingest", text, "--no-header", "-o", graph)
    run("index", graph, "-o", file, *SAMPLING[name].split())
    index = Index(file.read_bytes())
    return Case(name, edges, graph, file, index, [index.path(p) for p in range(index.r)])


def test_a_flipped_bit_is_noticed_in_every_block(case: Case) -> None:
    data = case.file.read_bytes()
    assert unpack(data)[0] == 2
    rng = random.Random(0)
    places = [rng.randrange(at, min(at + BLOCK, len(data))) for at in range(0, len(data), BLOCK)]
    for at in [28, 4095, len(data) - 1, *places]:
        damaged = bytearray(data)
        damaged[at] ^= 1 << rng.randrange(8)
        with pytest.raises(FormatError, match="checksum|magic"):
            unpack(bytes(damaged))


def test_the_graph_is_the_edge_list(case: Case) -> None:
    graph = Graph(case.graph.read_bytes())
    assert graph.kind == 1
    sections, stored = list(graph.sections.items()), list(case.stored.sections.items())
    end = list(graph.sections).index("graph") + 1
    assert sections == stored[:end] + stored[len(stored) - len(sections[end:]) :]
    assert graph.label_kind == ["consecutive", "sparse", "text"].index(case.name)
    labels = {label for edge in case.edges for label in edge}
    assert graph.labels == sorted(labels, key=str.encode if case.name == "text" else int)
    number = {label: v for v, label in enumerate(graph.labels)}
    edges = [(number[u], number[v], w) for (u, v), w in case.edges.items() if w]
    arcs = [
        (v, graph.targets[a], graph.weights[a]) for v in range(graph.n) for a in graph.arcs_of(v)
    ]
    assert graph.edges == len(edges)
    assert arcs == sorted({*edges, *((v, u, w) for u, v, w in edges)})


@pytest.mark.parametrize("case", ["text"], indirect=True)
def test_alias_tables_and_strengths(case: Case) -> None:
    graph = case.stored
    assert graph.strengths == [writer.strength(graph, v) for v in range(graph.n)]
    assert graph.aliases == [slot for v in range(graph.n) for slot in writer.alias_table(graph, v)]


def test_paths_follow_from_the_seed(case: Case) -> None:
    index = case.stored
    assert case.paths == [index.walk(p) for p in range(index.r)]
    bound = math.log2(index.steps * (index.steps + 1) / 2) + 1 - math.log(index.delta)
    assert index.c / index.epsilon**2 * bound == pytest.approx(index.r)


def test_postings_and_rows_follow_from_the_paths(case: Case) -> None:
    index = case.stored
    holding = defaultdict(list)
    for p, path in enumerate(case.paths):
        for v in set(path):
            holding[v].append(p)
    for v in range(index.n):
        assert index.postings(v) == holding[v]
        best = ranked(v, (case.paths[p] for p in holding[v]))[: index.dim]
        assert index.row(v) == (len(holding[v]), best)


def test_queries_from_the_table_and_from_the_postings(case: Case) -> None:
    index = case.stored
    for v in probes(case):
        every = ranked(v, map(index.path, index.postings(v)))
        for k, expected in (index.dim, index.row(v)[1]), (index.n, every):
            matches, scores = query(case, v, "--sampled", "-k", k)
            assert matches == [u for u, _ in expected]
            assert scores == pytest.approx([count / index.r for _, count in expected])


def test_vectors_and_boxes_follow_from_the_table(case: Case) -> None:
    index = case.stored
    expected = defaultdict(list)
    for v in range(index.n):
        expected[tuple(index.vector(v))].append(v)
    cells = index.boxes("vectors.cells")
    found = [(tuple(e.counts), e.vertices) for cell in cells for e in index.cell(cell)]
    assert sorted(found) == sorted(expected.items())
    (slab,) = index.boxes("vectors.slabs")
    assert (slab.start, slab.end) == (0, len(cells))
    assert [0] + [c.end for c in cells] == [c.start for c in cells] + [
        len(index.sections["vectors"])
    ]
    for box, parts in [(slab, cells), *((cell, [cell]) for cell in cells)]:
        sums = [band_sums(vector.counts) for part in parts for vector in index.cell(part)]
        assert box.least == [min(band) for band in zip(*sums, strict=True)]
        assert box.greatest == [max(band) for band in zip(*sums, strict=True)]


def test_the_order_of_the_vectors(case: Case) -> None:
    index = case.stored
    cells = [index.cell(box) for box in index.boxes("vectors.cells")]
    assert len(cells) == (4 if case.name == "consecutive" else 1)
    ordered = sorted((vector for cell in cells for vector in cell), key=writer.sort_key)
    assert cells == writer.cells(ordered, index.dim)
    members = [v for vector in ordered for v in vector.vertices[1:]]
    assert array("I", index.sections["vectors.members"]) == members
    assert members or case.name != "sparse"


def test_a_structural_query_by_scan(case: Case) -> None:
    index = case.stored
    vectors = [index.vector(v) for v in range(index.n)]
    for v in probes(case):
        nearest = sorted(
            (sum((a - b) ** 2 for a, b in zip(vectors[v], vector, strict=True)), u)
            for u, vector in enumerate(vectors)
            if u != v
        )[:20]
        matches, distances = query(case, v, "--structural", "-k", 20)
        assert matches == [u for _, u in nearest]
        assert distances == pytest.approx([math.sqrt(square) / index.r for square, _ in nearest])


def test_shards_hold_their_ranges(case: Case, tmp_path: Path) -> None:
    index = case.stored
    goals = [(index.n + index.arcs) * i // 3 for i in range(4)]
    ends = [next(v for v, a in enumerate(index.offsets) if v + a >= goal) for goal in goals]
    size = len(index.sections["paths"]) // index.r
    digests = set()
    for i, (first, end) in enumerate(pairwise(ends), 1):
        file = tmp_path / f"{i}.shard"
        run("index", case.graph, "-o", file, "--shard", f"{i}/3", *SAMPLING[case.name].split())
        shard = File(file.read_bytes())
        paths = range(index.r * (i - 1) // 3, index.r * i // 3)
        assert shard.kind == 3
        assert shard.shard()[:4] == (i, 3, range(first, end), paths)
        assert ("graph" in shard.sections) == (i == 1)
        assert shard.sections["sample"] == index.sections["sample"]
        stored = index.sections["paths"][paths.start * size : paths.stop * size]
        assert shard.sections["paths"] == stored
        assert shard.split("table") == index.rows[first:end]
        assert shard.split("postings") == index.lists[first:end]
        digests.add(shard.shard()[4])
    assert len(digests) == 1


def test_the_shared_paths_of_a_computed_score(case: Case) -> None:
    index, v = case.stored, probes(case)[2]
    expected = index.fresh_walks(v, 12_000)
    _, *rows = run("query", case.file, index.labels[v], "--refine", "--explain").splitlines()
    assert rows
    for _, _, match, _, shared, *_ in (row.split("\t") for row in rows):
        assert int(shared) == expected.get(index.labels.index(match), 0)


def test_presence_follows_from_the_graph(case: Case) -> None:
    index = case.stored
    assert [index.presence(v) for v in range(index.n)] == writer.presence(index, index.steps)


def test_an_index_without_a_sample(case: Case, tmp_path: Path) -> None:
    index, file = case.stored, tmp_path / "bare.pidx"
    run("index", case.graph, "-o", file, "--no-sample", "--seed", 9, "--steps", index.steps)
    bare = Computed(file.read_bytes())
    assert (bare.kind, bare.seed, bare.steps) == (2, 9, index.steps)
    names = list(File(case.graph.read_bytes()).sections)
    end = names.index("graph") + 1
    assert list(bare.sections) == [*names[:end], "unsampled", "presence", *names[end:]]
    assert bare.sections["presence"] == index.sections["presence"]


def test_an_exact_query(case: Case) -> None:
    index = case.stored
    for v in probes(case)[2:]:
        matches, scores = query(case, v, "--exact", "-k", 3)
        assert matches
        assert scores == pytest.approx([index.exact(v, u) for u in matches])
        (u,), (cosine,) = query(case, v, "--exact", "--normalize", 0.5, "-k", 1)
        own = math.sqrt(index.exact(v, v) * index.exact(u, u))
        assert cosine == pytest.approx(index.exact(v, u) / own)
