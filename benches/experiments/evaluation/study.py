"""What the experiments share: networks, methods and the place for results."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from evaluation.cache import CachedBaselines
from evaluation.network import Network, Vertices, read_network
from evaluation.product import Product
from evaluation.ranking import Ranking, Search
from evaluation.time_limit import Unfinished

PANTHER = {
    "Panther": ("--sampled",),
    "Panther --refine": ("--refine",),
    "Panther++": ("--sampled", "--structural"),
}
"""Panther's methods, with their options for `panther-query`."""

SMALL_NETWORK = 10_000
"""Up to this many vertices, queries are not sampled."""


@dataclass(frozen=True)
class Study:
    data: Path
    output: Path
    product: Product
    baselines: CachedBaselines
    sample_size: int
    efficiency_sizes: list[int]
    efficiency_limit: float
    _networks: dict[str, Network] = field(default_factory=dict)

    def network(self, name: str) -> Network:
        if name not in self._networks:
            self._networks[name] = read_network(self.data / f"{name}.graph")
        return self._networks[name]

    def search(self, network: Network, queries: Vertices, k: int) -> Search:
        """A search from all of `queries`, or from a seeded sample of them in a large network."""
        if network.size > SMALL_NETWORK:
            queries = np.sort(np.random.default_rng(0).permutation(queries)[: self.sample_size])
        return Search.within(network, queries, k)

    def rankings(self, search: Search, methods: Iterable[str]) -> dict[str, Ranking | Unfinished]:
        """Runs baselines and Panther, at its defaults, within one network."""
        with self.product.index(search.source) as index:
            return {
                method: index.rank(search, *PANTHER[method])
                if method in PANTHER
                else self.baselines.rank(method, search)
                for method in methods
            }
