"""RoleSim: two vertices are alike if their neighbours can be paired off with alike ones.

    R(u, v) = (1 - beta) * matching(N(u), N(v)) / max(degree(u), degree(v)) + beta

The matching is greedy. Pairs from two networks depend only on other such pairs, so the same
iteration serves within a network and across two. It holds a score for every pair.
"""

import numba
import numpy as np

from evaluation.network import Floats, Network, Vertices
from evaluation.ranking import Ranking, Search, highest, positive_entries

BETA = 0.15
ITERATIONS = 5


# A signature makes numba compile at import, outside of any time limit.
@numba.njit("void(f8[:, ::1], f8[:, ::1], intp[::1], intp[::1], intp[::1], intp[::1])", cache=True)
def _iterate(
    old: Floats,
    new: Floats,
    left_offsets: Vertices,
    left: Vertices,
    right_offsets: Vertices,
    right: Vertices,
) -> None:
    # For each unmatched neighbour of u: its row, and its best free partner with their score.
    rows = np.empty(len(old), np.intp)
    partner = np.empty(len(old), np.intp)
    offer = np.empty(len(old))
    taken = np.zeros(len(right), np.bool_)
    for u in range(old.shape[0]):
        degree = left_offsets[u + 1] - left_offsets[u]
        for v in range(old.shape[1]):
            first, last = right_offsets[v], right_offsets[v + 1]
            for i in range(degree):
                rows[i] = left[left_offsets[u] + i]
                partner[i] = -1
            total = 0.0
            for matched in range(min(degree, last - first)):
                winner, end = 0, degree - matched - 1
                for i in range(end + 1):
                    if partner[i] < 0 or taken[partner[i]]:
                        best, choice = -1.0, -1
                        for j in range(first, last):
                            score = old[rows[i], right[j]]
                            if score > best and not taken[j]:
                                best, choice = score, j
                        offer[i], partner[i] = best, choice
                    if offer[i] > offer[winner]:
                        winner = i
                total += offer[winner]
                taken[partner[winner]] = True
                rows[winner], partner[winner], offer[winner] = rows[end], partner[end], offer[end]
            for j in range(first, last):
                taken[j] = False
            larger = max(degree, last - first)
            new[u, v] = (1 - BETA) * total / larger + BETA if larger else 1.0


def similarity(source: Network, target: Network) -> Floats:
    """RoleSim from every vertex of one network to every vertex of another, or the same."""
    # The first iteration from all ones gives the ratio of the degrees.
    left, right = source.degrees[:, None], target.degrees
    scores = np.minimum(left, right) / np.maximum(np.maximum(left, right), 1)
    scores = (1 - BETA) * scores + BETA
    spare = np.empty_like(scores)
    lists = [
        array.astype(np.intp)
        for network in (source, target)
        for array in (network.weights.indptr, network.weights.indices)
    ]
    for _ in range(ITERATIONS - 1):
        _iterate(scores, spare, *lists)
        scores, spare = spare, scores
    return scores


def rank(search: Search) -> Ranking:
    scores = similarity(search.source, search.target)
    return highest(search, positive_entries(scores[search.queries]))
