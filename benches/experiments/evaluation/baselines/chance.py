"""Random choice."""

import numpy as np

from evaluation.ranking import Ranking, Search


def rank(search: Search) -> Ranking:
    rng = np.random.default_rng(0)
    size = search.target.size
    count = min(search.k + 1, size)
    return search.finish(np.array([rng.choice(size, count, replace=False) for _ in search.queries]))
