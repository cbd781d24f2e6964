"""Related items, prepared filters and baskets, through the Python package."""

import random
import statistics
import time
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from .process import ROUNDS

Name = TypeVar("Name")
ALLOWED, ASKED = 20_000, 300
BASKETS = (30, 300, 3000)


def gowalla(data: Path, part: str = "train") -> Any:
    """A sparse matrix with a row for each user."""
    import numpy as np
    import scipy.sparse

    visits = np.loadtxt(data / "user-item" / f"gowalla-{part}.tsv.gz", dtype=np.int64)
    return scipy.sparse.csr_matrix((np.ones(len(visits), np.float32), tuple(visits.T)))


def timed_in_turns(
    works: Mapping[Name, Callable[[], Any]], rounds: int = ROUNDS
) -> dict[Name, tuple[float, Any]]:
    """Each one's median seconds and its result. They take turns, since a machine's speed drifts."""
    times: dict[Name, list[float]] = {name: [] for name in works}
    results = {}
    for name in list(works) * rounds:
        start = time.perf_counter()
        results[name] = works[name]()
        times[name].append(time.perf_counter() - start)
    return {name: (statistics.median(times[name]), results[name]) for name in works}


def compare(title: str, works: Mapping[str, Callable[[], Any]], calls: int = 1) -> None:
    """Prints the time of each of a work's `calls`, and its ratio to that of the work before."""
    before = None
    for name, (seconds, _) in timed_in_turns(works).items():
        ratio = f", {seconds / before:.2f} times the last" if before else ""
        print(f"{title}, {name}: {1000 * seconds / calls:.4g} ms{ratio}", flush=True)
        before = seconds


def related(folder: Path, data: Path) -> None:
    """Every gowalla item's top 10 from a matrix in memory, beside similaripy's cosine."""
    import similaripy

    from panther_sim import Index

    matrix = gowalla(data)

    def ours() -> object:
        return Index.build(matrix, sample=False, threads=2).top_k_many(side="target")

    # Their lists hold the item itself.
    theirs = partial(similaripy.cosine, matrix.T, k=11, verbose=False, num_threads=2)
    compare("every item", {"similaripy's cosine": theirs, "Panther": ours})


def filters(folder: Path, data: Path) -> None:
    """top_k on gowalla with no filter, with 20,000 items that are prepared, and with their list."""
    from panther_sim import Index

    matrix = gowalla(data)
    index, rng = Index.build(matrix, sample=False), random.Random(1)
    allowed = rng.sample(range(matrix.shape[1]), ALLOWED)
    ways = {"plain": None, "prepared": index.prepare(allowed, side="target"), "listed": allowed}
    asked = rng.sample(range(min(matrix.shape)), ASKED)

    def ask(**options: Any) -> object:
        return [index.top_k(vertex, **options) for vertex in asked]

    kinds: dict[str, Any] = {
        "related items": {"side": "target"},
        "users' items": {"recommend": True},
    }
    for kind, options in kinds.items():
        works = {way: partial(ask, among=among, **options) for way, among in ways.items()}
        compare(kind, works, ASKED)


def baskets(folder: Path, data: Path) -> None:
    """Baskets of 30, 300 and 3,000 random members, on gowalla's items and on fb100-cornell."""
    from panther_sim import Index

    shop, rng = Index.build(gowalla(data), sample=False), random.Random(1)
    friends = Index.build(data / "social" / "fb100-cornell.tsv.gz", sample=False)

    def ask(index: Index, labels: list[Any], size: int, **options: Any) -> object:
        return index.top_k_together(rng.sample(labels, size), **options)

    of_items = partial(ask, shop, shop.labels("target").tolist(), side="target")
    kinds = {
        "gowalla, related": of_items,
        "gowalla, path score": partial(of_items, refine=True),
        "fb100-cornell": partial(ask, friends, friends.labels().tolist()),
    }
    for kind, work in kinds.items():
        compare(kind, {f"{size:,} members": partial(work, size) for size in BASKETS})
