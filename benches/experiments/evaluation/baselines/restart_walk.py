"""Random walk with restart (RWR), by power iteration on a batch of queries."""

from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import reverse_cuthill_mckee

from evaluation.network import Floats, Vertices
from evaluation.ranking import Ranking, Search, highest, positive_entries

RESTART = 0.15
# Leaves out walks longer than this, which hold about 0.1% of the probability.
ITERATIONS = 40
BATCH = 8


def visit_shares(transitions: sp.csr_array, queries: Vertices) -> Floats:
    """For each query, the share of its time that the walk spends at each vertex."""
    advance = sp.csr_array((1 - RESTART) * transitions.T, dtype=np.float32)
    shares = np.zeros((transitions.shape[0], len(queries)), np.float32)
    starts = (queries, np.arange(len(queries)))
    shares[starts] = RESTART
    for _ in range(ITERATIONS):
        shares = advance @ shares
        shares[starts] += RESTART
    return np.ascontiguousarray(shares.T, np.float64)


def _scores(search: Search) -> Iterator[tuple[Vertices, Floats]]:
    # Numbering neighbours close together halves the time on a large network.
    order = reverse_cuthill_mckee(search.source.weights, symmetric_mode=True)
    position = np.argsort(order)
    transitions = search.source.transitions()[order][:, order]
    for batch in search.batches(BATCH):
        for vertices, shares in positive_entries(visit_shares(transitions, position[batch])):
            yield order[vertices], shares


def rank(search: Search) -> Ranking:
    return highest(search, _scores(search))
