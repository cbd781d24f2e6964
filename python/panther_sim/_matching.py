"""Finding the same vertices in two networks."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._errors import warn_about_input
from ._index import Index
from ._labels import Side, as_array
from ._options import FilePath, Size
from ._progress import ProgressOption, reporting

if TYPE_CHECKING:
    import pandas

Pair = tuple[Hashable, Hashable]


class SeedCheck(NamedTuple):
    """How a matching did on the seeds that it was not told.

    Of those `held_back`, it `matched` some, and some of these are `right`. `confident` and
    `confident_right` count the same among the pairs with a confidence of 0.9 or more.
    """

    held_back: int
    matched: int
    right: int
    confident: int
    confident_right: int


@dataclass(frozen=True, kw_only=True, eq=False)
class Matching:
    """What `match` found, as columns with one row for each pair. The seeds are among them.

    Attributes:
        query: A label of the first network.
        rank: The pair's place in that vertex's list, from 1.
        match: Its counterpart in the second network.
        score: The probability that they are the same. It errs low.
        support: With `explain`, the matched neighbours that each pair has in common.
        failed: Whether the networks seem to have too little in common, or to fit in many ways.
        seed_check: With 20 seeds or more, how it did on some that it held back.
    """

    query: NDArray[Any]
    rank: NDArray[np.int64]
    match: NDArray[Any]
    score: NDArray[np.float64]
    support: list[list[Pair]] | None
    failed: bool
    seed_check: SeedCheck | None

    def __len__(self) -> int:
        return len(self.score)

    def to_dict(self) -> dict[Any, Any]:
        """Give each matched vertex's best counterpart."""
        best = self.rank == 1
        return dict(zip(self.query[best].tolist(), self.match[best].tolist(), strict=True))

    def to_pandas(self) -> pandas.DataFrame:
        """Give the columns as a frame. This needs pandas."""
        import pandas

        names = ["query", "rank", "match", "score"] + ["support"] * (self.support is not None)
        return pandas.DataFrame({name: getattr(self, name) for name in names})


def match(
    a: object,
    b: object,
    seeds: Mapping[Any, Hashable] | Iterable[Pair] = (),
    *,
    k: int | None = None,
    min_score: float | None = None,
    explain: bool = False,
    skip_unknown: bool = False,
    side: Side = "source",
    seed: int = 0,
    bipartite: bool = False,
    directed: bool = False,
    memory: Size | None = None,
    threads: int | None = None,
    tmp_dir: FilePath | None = None,
    progress: ProgressOption = False,
) -> Matching:
    """Find the same vertices in two networks, by their edges. Labels play no part but in seeds.

    Args:
        a: Anything that `Index.build` takes, or an `Index`.
        b: The second network, likewise.
        seeds: Pairs of labels that are known to be the same, as tuples, a mapping or a frame.
        k: List each vertex's k likeliest counterparts. Without it the pairs are one-to-one, and
            a vertex may stay unmatched.
        min_score: Leave out the pairs of less confidence. The default is 0.5, or with `k` none.
        explain: Add the matched neighbours that support each pair.
        skip_unknown: Skip the seeds that name an unknown vertex, with one warning.
        side: The side of bipartite networks that the seeds and the pairs are on.
        seed: The seed of the random choices.
        bipartite: As for `Index.build`, and so are the rest.
        directed: Use the edges' direction.
        memory: The memory budget.
        threads: The working threads.
        tmp_dir: The folder for scratch files.
        progress: Whether and how to show progress.
    """
    limits = _native.Limits(memory, threads, tmp_dir)
    how: dict[str, Any] = {"memory": memory, "threads": threads, "tmp_dir": tmp_dir}
    how.update(bipartite=bipartite, directed=directed, progress=progress, sample=False, steps=1)
    first, second = (n if isinstance(n, Index) else Index.build(n, **how) for n in (a, b))
    if side == "target" and first.sides != "bipartite":
        raise ValueError("side='target' needs bipartite networks")
    ours, theirs = first._labels, second._labels

    given = _pairs(seeds)
    known = [
        (x, y) for x, y in given if not skip_unknown or ours.has(x, side) and theirs.has(y, side)
    ]
    if len(known) < len(given):
        warn_about_input([f"seeds that name an unknown vertex, skipped: {len(given) - len(known)}"])
    numbers = [(ours.number(x, side), theirs.number(y, side)) for x, y in known]
    with reporting(progress) as report:
        networks, settings = (first._index, second._index), (k, min_score, seed, side)
        found = _native.match_networks(networks, numbers, settings, explain, limits, report)
    warn_about_input(filter(None, [found["warning"]]))

    def labelled(pairs: list[tuple[int, int]]) -> list[Pair]:
        ends = ours.of([x for x, _ in pairs]), theirs.of([y for _, y in pairs])
        return list(zip(*ends, strict=True))

    query, rank, other = (np.frombuffer(found[n], np.uint32) for n in ("query", "rank", "match"))
    return Matching(
        query=as_array(ours.of(query.tolist())),
        rank=rank.astype(np.int64),
        match=as_array(theirs.of(other.tolist())),
        score=np.frombuffer(found["score"]),
        support=list(map(labelled, found["support"])) if explain else None,
        failed=found["warning"] is not None,
        seed_check=found["seed_check"] and SeedCheck(*found["seed_check"]),
    )


def _pairs(seeds: Any) -> list[Pair]:
    """A pandas frame has `items` too, but those are its columns."""
    if hasattr(seeds, "columns"):
        if len(columns := list(seeds.columns)) != 2:
            raise ValueError(f"expected seeds with two columns, found {len(columns)}")
        return list(zip(seeds[columns[0]], seeds[columns[1]], strict=True))
    return list(seeds.items() if hasattr(seeds, "items") else seeds)
