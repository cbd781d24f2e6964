"""Pairs of networks that share vertices, as files with fresh ids that give nothing away."""

import gzip
import random
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

Edge = tuple[str, str, str]
Truth = dict[str, str]

PUBLISHED = ["arenas5", "facebook-twitter", "yeast15", "acm-dblp", "douban"]
BY_NAME = ["kdd:icdm", "sigmod:icde", "sigir:cikm"]
THINNED = ["blogcatalog", "fb100-cornell"]
UNRELATED = ["arenas5/yeast15", "acm-dblp/douban", "facebook-twitter/acm-dblp"]
PARTIAL = ["astroph%", "facebook%", "fb100-cornell%", "blogcatalog%", "deezer-hu%"]
REPEATING = ["grid", "torus", "ring", "tree", "mesh", "mesh/mesh", "ring/ring"]
MISSING = 0.05
# What a partial export keeps of the vertices, and of the edges between those.
EXPORTED = 0.8, 0.7


@dataclass(frozen=True)
class Pair:
    """Two edge lists, their true pairs, and a file that gives a part of those as seeds."""

    networks: tuple[Path, Path]
    seeds: Path
    truth: Truth
    known: Truth


def rows(path: Path) -> Iterator[list[str]]:
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt", encoding="utf-8") as lines:
        yield from (line.rstrip("\n").split("\t") for line in lines)


def edges(path: Path) -> list[Edge]:
    listed = list(rows(path))[path.suffix == ".graph" :]
    return [(u, v, "".join(f"\t{weight}" for weight in rest)) for u, v, *rest in listed]


def real(data: Path, name: str, folder: Path, draw: int = 0) -> Pair:
    """One of the named pairs. Each `draw` has other ids, and other exports and shapes."""
    if name in PUBLISHED:
        both = [edges(data / "pairs" / f"{name}-{side}.tsv.gz") for side in "ab"]
        truth = {a: b for a, b in rows(data / "pairs" / f"{name}.truth")}
    elif ":" in name:
        both = [edges(data / f"{part}.graph") for part in name.split(":")]
        ours, theirs = ({n: v for n, v in rows(data / f"{p}.dict")} for p in name.split(":"))
        truth = {vertex: theirs[author] for author, vertex in ours.items() if author in theirs}
    elif name in REPEATING:
        both = [shaped(shape, seed) for seed, shape in enumerate(name.split("/"), 2 * draw)]
        if len(both) == 1:
            return thinned(both[0], folder, 0.01, draw)
        truth = {}
    elif name in PARTIAL:
        return exported(edges(data / "social" / f"{name[:-1]}.tsv.gz"), folder, draw)
    elif "/" in name:
        both = [edges(data / "pairs" / f"{part}-a.tsv.gz") for part in name.split("/")]
        truth = {}
    else:
        return thinned(edges(data / "social" / f"{name}.tsv.gz"), folder, 0.1, draw)
    return write(both, truth, folder, 0.1, draw)


def thinned(whole: list[Edge], folder: Path, seed_share: float, draw: int = 0) -> Pair:
    """Two copies of one network, each missing its own 5% of the edges."""
    rng = random.Random(1)
    both = [[edge for edge in whole if rng.random() >= MISSING] for _ in range(2)]
    return write(both, {v: v for v in vertices(whole)}, folder, seed_share, draw)


def exported(whole: list[Edge], folder: Path, draw: int) -> Pair:
    """Two exports of one network, each with its own part of the vertices and of their edges."""
    rng, both = random.Random(f"exports {draw}"), []
    for _ in range(2):
        kept = {vertex for vertex in vertices(whole) if rng.random() < EXPORTED[0]}
        both.append([e for e in whole if kept.issuperset(e[:2]) and rng.random() < EXPORTED[1]])
    return write(both, {v: v for v in vertices(whole)}, folder, 0.1, draw)


def shaped(shape: str, seed: int) -> list[Edge]:
    """A network whose structure repeats, so that many matchings fit it about as well."""
    import networkx as nx
    import numpy as np
    from scipy.spatial import Delaunay

    if shape == "mesh":
        corners = Delaunay(np.random.default_rng(seed).random((2000, 2))).simplices.tolist()
        graph = nx.Graph([(three[at - 1], three[at]) for three in corners for at in range(3)])
    elif shape == "ring":
        graph = nx.watts_strogatz_graph(2000, 10, 0.05, seed)
    elif shape == "tree":
        graph = nx.random_labeled_tree(2000, seed=seed)
    else:
        graph = nx.grid_2d_graph(40, 40, periodic=shape == "torus")
    return [(str(u), str(v), "") for u, v in nx.convert_node_labels_to_integers(graph).edges]


def vertices(network: Iterable[Edge]) -> list[str]:
    return sorted({vertex for edge in network for vertex in edge[:2]})


def write(both: list[list[Edge]], truth: Truth, folder: Path, seed_share: float, draw: int) -> Pair:
    """A true pair counts only if both of its vertices are on an edge."""
    folder.mkdir(parents=True, exist_ok=True)
    rng, ids = random.Random(f"ids {draw}"), []
    networks = folder / "a.tsv", folder / "b.tsv"
    for network, path in zip(both, networks, strict=True):
        old = vertices(network)
        new = dict(zip(old, map(str, rng.sample(range(len(old)), len(old))), strict=True))
        with open(path, "w") as file:
            file.writelines(f"{new[u]}\t{new[v]}{weight}\n" for u, v, weight in network)
        ids.append(new)
    ours, theirs = ids
    true = [(ours[a], theirs[b]) for a, b in sorted(truth.items()) if a in ours and b in theirs]
    known = random.Random(2).sample(true, round(seed_share * len(true)))
    for name, listed in [("truth.tsv", true), ("seeds.tsv", known)]:
        (folder / name).write_text("".join(f"{a}\t{b}\n" for a, b in listed))
    return Pair(networks, folder / "seeds.tsv", dict(true), dict(known))
