"""The question that every method answers, and two ways to turn numbers into an answer.

Ties are broken at random: ids in the data files follow order of appearance, and so carry
information that a method should not get for free.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from evaluation.network import Floats, Network, Vertices

NO_MATCH = -1

Ranking = NDArray[np.intp]
"""A row of matches for each query, best first, padded with `NO_MATCH`."""


@dataclass(frozen=True, eq=False)
class Search:
    """Asks for the top `k` vertices of `target` for some vertices of `source`.

    Within one network, a query is not its own match.
    """

    source: Network
    target: Network
    queries: Vertices
    k: int

    @classmethod
    def within(cls, network: Network, queries: Vertices, k: int) -> "Search":
        return cls(network, network, queries, k)

    @property
    def is_within(self) -> bool:
        return self.source is self.target

    def empty_ranking(self) -> Ranking:
        return np.full((len(self.queries), self.k), NO_MATCH, np.intp)

    def batches(self, size: int) -> Iterator[Vertices]:
        for start in range(0, len(self.queries), size):
            yield self.queries[start : start + size]

    def finish(self, matches: Ranking) -> Ranking:
        """Drops each query from its own row where that applies, and cuts the rows to k."""
        if self.is_within:
            return keep(matches, matches != self.queries[:, None], self.k)
        return keep(matches, np.ones(matches.shape, np.bool_), self.k)


def keep(ranking: Ranking, wanted: NDArray[np.bool_], k: int) -> Ranking:
    """The first k wanted entries of each row, in order."""
    order = np.argsort(~wanted, axis=1, kind="stable")[:, :k]
    kept = np.take_along_axis(np.where(wanted, ranking, NO_MATCH), order, axis=1)
    return np.pad(kept, ((0, 0), (0, k - kept.shape[1])), constant_values=NO_MATCH)


def positive_entries(rows: Floats) -> Iterator[tuple[Vertices, Floats]]:
    """Dense rows of scores in the form that `highest` takes."""
    for row in rows:
        vertices = np.flatnonzero(row > 0)
        yield vertices, row[vertices]


def highest(search: Search, rows: Iterable[tuple[Vertices, Floats]]) -> Ranking:
    """Ranks by score, given the candidates of each query and their scores."""
    rng = np.random.default_rng(0)
    count = search.k + 1
    matches = np.full((len(search.queries), count), NO_MATCH, np.intp)
    for row, (vertices, scores) in zip(matches, rows, strict=True):
        # Single precision makes ties of scores that differ only by rounding.
        keys = -scores.astype(np.float32)
        if len(keys) > count:
            contenders = keys <= np.partition(keys, count - 1)[count - 1]
            vertices, keys = vertices[contenders], keys[contenders]
        best = vertices[np.lexsort((rng.random(len(keys)), keys))[:count]]
        row[: len(best)] = best
    return search.finish(matches)


def nearest(search: Search, source_features: Floats, target_features: Floats) -> Ranking:
    """Ranks by Euclidean distance between rows of features, with a kd-tree."""
    rng = np.random.default_rng(0)
    order = rng.permutation(search.target.size)
    points, queries = target_features[order], source_features[search.queries]
    # A nudge gives each query its own random choice among identical points.
    nudge = 1e-12 * max(1.0, np.abs(points).max())
    for features in (points, queries):
        features[:, 0] += nudge * rng.random(len(features))
    ranks = np.arange(min(search.k + 1, len(points))) + 1
    return search.finish(order[KDTree(points).query(queries, ranks)[1]])
