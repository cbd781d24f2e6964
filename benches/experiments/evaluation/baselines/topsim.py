"""TopSim: top-k SimRank from short walks around the query, with no all-pairs matrix.

With P the matrix of unweighted steps and c the decay, SimRank after L iterations is

    S_0 = I,    S_L = c P S_(L-1) P' + D_L

where the diagonal D_L restores S(v, v) = 1. Unrolled, S_L is the sum over l of
c^l P^l D_(L-l) P'^l, so one row needs only sparse walks of up to L steps out and back.
"""

from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp

from evaluation.network import Floats, Network, Vertices, normalize_rows
from evaluation.ranking import Ranking, Search, highest

DECAY = 0.8
DEPTH = 3
BATCH = 256


class LocalSimRank:
    def __init__(self, network: Network) -> None:
        self._step = normalize_rows(network.adjacency)
        self._step_back = sp.csr_array(self._step.T)
        self._identity = sp.eye_array(network.size, format="csr")
        self._diagonals = [np.ones(network.size)]
        everyone = np.array_split(np.arange(network.size), network.size // BATCH + 1)
        for depth in range(1, DEPTH):
            meetings = [self._self_meetings(batch, depth) for batch in everyone]
            self._diagonals.append(1 - np.concatenate(meetings))

    def rows(self, queries: Vertices) -> sp.csr_array:
        """SimRank from each query to the others. The query's own entry has no meaning."""
        walks = self._walks(queries, DEPTH)
        total = sp.csr_array(walks[0].shape)
        for steps in range(DEPTH, 0, -1):
            meetings = walks[steps] @ sp.diags_array(self._diagonals[DEPTH - steps])
            total = DECAY * (total + meetings) @ self._step_back
        return total

    def _walks(self, starts: Vertices, depth: int) -> list[sp.csr_array]:
        walks = [self._identity[starts]]
        for _ in range(depth):
            walks.append(walks[-1] @ self._step)
        return walks

    def _self_meetings(self, vertices: Vertices, depth: int) -> Floats:
        walks = self._walks(vertices, depth)
        terms = [
            DECAY**steps * (walks[steps].power(2) @ self._diagonals[depth - steps])
            for steps in range(1, depth + 1)
        ]
        return np.asarray(np.sum(terms, axis=0))


def _scores(search: Search) -> Iterator[tuple[Vertices, Floats]]:
    simrank = LocalSimRank(search.source)
    for batch in search.batches(BATCH):
        rows = simrank.rows(batch)
        cuts = rows.indptr[1:-1]
        yield from zip(np.split(rows.indices, cuts), np.split(rows.data, cuts), strict=True)


def rank(search: Search) -> Ranking:
    return highest(search, _scores(search))
