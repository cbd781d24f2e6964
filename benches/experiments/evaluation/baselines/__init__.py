"""The methods that Panther is compared with, by the names that they have in tables."""

from collections.abc import Callable
from functools import partial

import numpy as np

from evaluation.baselines import centrality, chance, refex, restart_walk, rolesim, topsim
from evaluation.network import Floats, Network
from evaluation.ranking import Ranking, Search, nearest

Baseline = Callable[[Search], Ranking]


def _by_features(describe: Callable[[Network], Floats], search: Search) -> Ranking:
    source = describe(search.source)
    target = source if search.is_within else describe(search.target)
    return nearest(search, np.column_stack([source]), np.column_stack([target]))


NEIGHBOURHOOD: dict[str, Baseline] = {"RWR": restart_walk.rank, "TopSim": topsim.rank}
"""Peers of Panther. They search within one network."""

STRUCTURAL: dict[str, Baseline] = {
    "RoleSim": rolesim.rank,
    "ReFeX": partial(_by_features, refex.features),
    "ReFeX, log": partial(_by_features, refex.log_features),
    "degree": partial(_by_features, centrality.degree),
    "clustering": partial(_by_features, centrality.clustering),
    "closeness": partial(_by_features, centrality.closeness),
    "betweenness": partial(_by_features, centrality.betweenness),
    "PageRank": partial(_by_features, centrality.pagerank),
}
"""Peers of Panther++. They also search from one network to another."""

RANDOM = "random"

BASELINES: dict[str, Baseline] = {**NEIGHBOURHOOD, **STRUCTURAL, RANDOM: chance.rank}
