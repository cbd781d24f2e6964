"""The NetworkX backend. Its arguments, results and errors are NetworkX's."""

import math
from collections.abc import Hashable, Mapping, Sequence
from itertools import islice
from typing import Any

import networkx as nx
import numpy as np

from . import _native
from ._snapshot import BackendGraph, Snapshot

# NetworkX's default D, so that its two functions share an index by default.
_DEFAULT_DIM = 10
_MAX_DIM = 10_000
# NetworkX's sample size has no value for a single step.
_STEPS = range(2, 256)


class Backend:
    """The object behind the ``networkx.backends`` entry point."""

    @staticmethod
    def convert_from_nx(graph: Any, *args: object, **kwargs: object) -> BackendGraph:
        """Wrap a graph. Its attributes are read when a query names them."""
        return BackendGraph(graph)

    @staticmethod
    def convert_to_nx(value: Any, *, name: str | None = None) -> Any:
        """Unwrap a graph. Results need no conversion."""
        return value.graph if isinstance(value, BackendGraph) else value

    @staticmethod
    def can_run(name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> bool | str:
        """Give True, or the reason for declining the call."""
        graph = args[0] if args else kwargs["G"]
        return "Panther needs an undirected graph" if graph.is_directed() else True

    @staticmethod
    def panther_similarity(
        G: BackendGraph,
        source: Hashable,
        k: int = 5,
        path_length: int = 5,
        c: float = 0.5,
        delta: float = 0.1,
        eps: float | None = None,
        weight: Hashable | None = "weight",
        seed: object = None,
    ) -> dict[Hashable, float]:
        """Give the `k` nodes that share most paths with `source`."""
        snapshot = _snapshot(G, source, path_length, weight)
        _require_nodes(len(snapshot.nodes), k, "nodes")
        paths = _sample_size(path_length, c, delta, _error_bound(G, snapshot, eps))
        index = snapshot.index(path_length, paths, _DEFAULT_DIM, _integer_seed(seed))
        vertex = snapshot.positions[source]
        found = index.search(vertex, _native.Query(k=k, sampled=True)) if k else []
        scores = {snapshot.nodes[vertex]: score for vertex, score, _ in found}
        # NetworkX fills the list with nodes that share no path.
        unscored = (node for node in snapshot.nodes if node not in scores and node != source)
        return scores | dict.fromkeys(islice(unscored, k - len(scores)), 0.0)

    @staticmethod
    def panther_vector_similarity(
        G: BackendGraph,
        source: Hashable,
        *,
        D: int = _DEFAULT_DIM,
        k: int = 5,
        path_length: int = 5,
        c: float = 0.5,
        delta: float = 0.1,
        eps: float | None = None,
        weight: Hashable | None = "weight",
        seed: object = None,
    ) -> dict[Hashable, float]:
        """Give the `k` nodes whose vectors are nearest to that of `source`."""
        snapshot = _snapshot(G, source, path_length, weight)
        _require_nodes(len(G.graph), k, "nodes")
        if snapshot.isolates:
            raise nx.NetworkXUnfeasible(
                f"Cannot generate random paths with isolated nodes present: {snapshot.isolates}"
            )
        _require_nodes(len(G.graph), D, "similarity scores")
        if D > _MAX_DIM:
            raise NotImplementedError(f"D must be at most {_MAX_DIM}")
        eps = _error_bound(G, snapshot, eps)
        paths = _sample_size(path_length, c, delta, eps)
        index = snapshot.index(path_length, paths, D, _integer_seed(seed))
        vertex = snapshot.positions[source]
        found = index.search(vertex, _native.Query(k=k, sampled=True, structural=True)) if k else []
        # NetworkX counts a distance below eps as eps, and scales the best possible score to 1.
        return {snapshot.nodes[other]: eps / max(gap or 0.0, eps) for other, _, gap in found}


def _snapshot(G: BackendGraph, source: Hashable, steps: int, weight: Hashable | None) -> Snapshot:
    if callable(weight):
        raise NotImplementedError("weight must name an attribute")
    if steps not in _STEPS:
        raise NotImplementedError(f"path_length must be from {_STEPS[0]} to {_STEPS[-1]}")
    if source not in G.graph:
        raise nx.NodeNotFound(f"Source node {source} not in G")
    snapshot = G.snapshot(weight)
    if source in snapshot.isolates:
        raise nx.NetworkXUnfeasible(
            f"Panther similarity is not defined for the isolated source node {source}."
        )
    return snapshot


def _require_nodes(nodes: int, wanted: int, what: str) -> None:
    if nodes < wanted:
        raise nx.NetworkXUnfeasible(
            f"The number of requested {what} {wanted} is greater than the number of nodes {nodes}."
        )


def _error_bound(G: BackendGraph, snapshot: Snapshot, eps: float | None) -> float:
    if eps is not None:
        return float(eps)
    return math.sqrt(1 / (G.graph.number_of_edges() if G.is_multigraph() else snapshot.edge_count))


def _sample_size(steps: int, c: float, delta: float, eps: float) -> int:
    """NetworkX's number of paths: the formula as the paper prints it, rounded down."""
    return int(c / eps**2 * (math.log2(math.comb(steps, 2)) + 1 + math.log(1 / delta)))


def _integer_seed(seed: object) -> int:
    """NetworkX has made a generator of the caller's seed, and NumPy's global one of None."""
    generator = nx.utils.create_random_state(seed)
    if generator is nx.utils.create_random_state(None):
        return 0
    draw = generator.integers if isinstance(generator, np.random.Generator) else generator.randint
    return int(draw(2**63 - 1, dtype=np.int64))
