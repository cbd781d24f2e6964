"""How good a ranking is. Each measure gives one value for each query."""

import numpy as np
from numpy.typing import NDArray

from evaluation.network import Floats, Network, Vertices
from evaluation.ranking import NO_MATCH, Ranking

SPANNER_SHARE = 0.2
# Exact scores that differ by less than this ratio are equal but for rounding.
_TIE = 1e-9


def common_neighbour_score(network: Network, queries: Vertices, ranking: Ranking) -> Floats:
    """The paper's score with g = the number of common neighbours."""
    common = network.adjacency[queries] @ network.adjacency
    rows = np.repeat(np.arange(len(queries)), ranking.shape[1])
    gains = common[rows, ranking.ravel()].reshape(ranking.shape)
    chance = (common.sum(axis=1) - network.degrees[queries]) / (network.size - 1)
    return _above_chance(ranking, gains, chance)


def find_spanners(network: Network) -> NDArray[np.bool_]:
    """Marks the top 20% by degree that are in the bottom 20% by Burt's weighted constraint.

    Ties at either cut are inside it.
    """
    constraint = np.nan_to_num(network.to_igraph().constraint(weights="weight"), nan=np.inf)
    constraint = constraint.round(9)
    cut = max(1, round(SPANNER_SHARE * network.size))
    connected = network.degrees >= np.sort(network.degrees)[-cut]
    return np.asarray(connected & (constraint <= np.sort(constraint)[cut - 1]))


def spanner_score(spanners: NDArray[np.bool_], queries: Vertices, ranking: Ranking) -> Floats:
    """The paper's score with g = 1 if both vertices are spanners."""
    gains = spanners[queries, None] & spanners[ranking]
    chance = spanners[queries] * (spanners.sum() - 1) / (len(spanners) - 1)
    return _above_chance(ranking, gains.astype(np.float64), chance)


def _above_chance(ranking: Ranking, gains: Floats, chance: Floats) -> Floats:
    """A missing match gains nothing, so a method cannot score by keeping its list short."""
    return np.asarray(np.where(ranking == NO_MATCH, 0, gains).mean(axis=1) - chance)


def hits(ranking: Ranking, answers: Vertices) -> Floats:
    """One where a row holds its answer."""
    return np.asarray((ranking == answers[:, None]).any(axis=1), np.float64)


def share_of_top(exact: Floats, ranking: Ranking) -> Floats:
    """The share of the exact top k that a ranking holds. A tie at the cut counts as right.

    Every row of `exact` has a positive score; with fewer than k, those are its top.
    """
    k = ranking.shape[1]
    top = np.sort(exact, axis=1)[:, -k:]
    cut = top[:, :1]
    scores = np.where(ranking == NO_MATCH, 0, np.take_along_axis(exact, ranking, axis=1))
    above, tied = cut * (1 + _TIE), cut * (1 - _TIE)
    better = (scores > above).sum(axis=1)
    # A tie can fill only the places that the better vertices leave.
    places = k - (top > above).sum(axis=1)
    ties = np.minimum(((scores > 0) & (scores >= tied)).sum(axis=1) - better, places)
    return np.asarray((better + ties) / (top > 0).sum(axis=1))
