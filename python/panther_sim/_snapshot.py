"""A NetworkX graph as it was at one moment, with the indexes built from it."""

import os
import resource
import threading
import weakref
from collections.abc import Hashable
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from . import _native

# Each index holds a temporary file, so a graph keeps only the latest few.
_KEPT_INDEXES = 4
# All graphs together keep at most this many, and leave most of the process's open files to others.
_MOST_OPEN_INDEXES = 1024
_FILES_FOR_EACH_INDEX = 4

# The steps, the paths, the dimension and the seed.
_Parameters = tuple[int, int, int, int]


class _ProcessLock:
    """A lock of which each process has its own, since a forked child lacks the parent's threads."""

    def __init__(self) -> None:
        self._locks: dict[int, threading.Lock] = {}

    def here(self) -> threading.Lock:
        return self._locks.setdefault(os.getpid(), threading.Lock())


class _OpenIndexes:
    """The indexes of all graphs, from the one used longest ago, which is the first to be closed.

    A graph cannot be relied on to close its own. There may be thousands of graphs, and a dead one
    is in a cycle with its cache, which Python may take long to collect.
    """

    def __init__(self) -> None:
        self._order: dict[tuple[weakref.ref[Snapshot], _Parameters], None] = {}
        self._lock = _ProcessLock()

    def use(self, snapshot: "Snapshot", parameters: _Parameters, index: _native.Index) -> None:
        """Keep `index` as the latest of all, and close those for which there is then no room."""
        files, _ = resource.getrlimit(resource.RLIMIT_NOFILE)
        room = _MOST_OPEN_INDEXES
        if files != resource.RLIM_INFINITY:
            room = min(room, files // _FILES_FOR_EACH_INDEX)
        owner = weakref.ref(snapshot)
        with self._lock.here():
            self._close(owner, parameters)
            snapshot.indexes[parameters] = index
            self._order[owner, parameters] = None
            if len(snapshot.indexes) > _KEPT_INDEXES:
                self._close(owner, next(iter(snapshot.indexes)))
            while len(self._order) > room:
                self._close(*next(iter(self._order)))

    def _close(self, owner: "weakref.ref[Snapshot]", parameters: _Parameters) -> None:
        self._order.pop((owner, parameters), None)
        if snapshot := owner():
            snapshot.indexes.pop(parameters, None)


_OPEN_INDEXES = _OpenIndexes()


class Adjacency(NamedTuple):
    """Everything about a graph that an index depends on, in lists that compare quickly."""

    nodes: list[Hashable]
    degrees: list[int]
    neighbors: list[Hashable]
    weights: list[Any]


def read_adjacency(graph: Any, weight: Hashable | None) -> Adjacency:
    """Read a graph in one pass. Parallel edges add up, as in NetworkX's adjacency matrix."""
    rows = dict(graph.adjacency())
    edges = chain.from_iterable(row.values() for row in rows.values())
    if graph.is_multigraph():
        weights = [
            sum(1 if weight is None else data.get(weight, 1) for data in parallel.values())
            for parallel in edges
        ]
    else:
        weights = [1 if weight is None else data.get(weight, 1) for data in edges]
    degrees = list(map(len, rows.values()))
    return Adjacency(list(rows), degrees, list(chain.from_iterable(rows.values())), weights)


class Snapshot:
    """The graph without its isolated nodes. A node's position is its vertex number."""

    def __init__(self, adjacency: Adjacency) -> None:
        self.adjacency = adjacency
        degrees = dict(zip(adjacency.nodes, adjacency.degrees, strict=True))
        self.nodes = [node for node, degree in degrees.items() if degree]
        self.isolates = {node for node, degree in degrees.items() if not degree}
        self.positions = {node: position for position, node in enumerate(self.nodes)}

        numbers = np.arange(len(self.nodes), dtype=np.uint64)
        sources = np.repeat(numbers, [degree for degree in adjacency.degrees if degree])
        targets = np.fromiter(map(self.positions.__getitem__, adjacency.neighbors), np.uint64)
        weights = np.array(adjacency.weights, np.float64)
        once = sources <= targets
        self.edge_count = int(once.sum())
        self._source = _native.Source.arrays(
            sources[once].tobytes(),
            targets[once].tobytes(),
            weights[once].tobytes(),
            (b"", b""),
            None,
            None,
        )
        self.indexes: dict[_Parameters, _native.Index] = {}
        self._building = _ProcessLock()

    def index(self, steps: int, paths: int, dim: int, seed: int) -> _native.Index:
        """Give the index with these parameters, and build it unless it is kept."""
        parameters = (steps, paths, dim, seed)
        with self._building.here():
            index = self.indexes.get(parameters)
            if index is None:
                builder = _native.Builder(steps=steps, paths=paths, dim=dim, seed=seed)
                index, _, _ = builder.build(
                    self._source, None, _native.Limits(None, None, None), None
                )
            _OPEN_INDEXES.use(self, parameters, index)
            return index


class BackendGraph:
    """What NetworkX caches for a graph.

    NetworkX clears its cache for neither `G[u][v]["weight"] = 2` nor a change behind a view. So
    this keeps the graph itself, and compares it with the snapshot at each query.
    """

    __networkx_backend__ = "panther"

    def __init__(self, graph: Any) -> None:
        self.graph = graph
        self._snapshots: dict[Hashable, Snapshot] = {}

    def __getstate__(self) -> dict[str, Any]:
        # A graph is pickled and deep-copied with its cache, and an open index can be neither.
        return {"graph": self.graph, "_snapshots": {}}

    def is_directed(self) -> bool:
        return bool(self.graph.is_directed())

    def is_multigraph(self) -> bool:
        return bool(self.graph.is_multigraph())

    def snapshot(self, weight: Hashable | None) -> Snapshot:
        """Give the snapshot of the graph as it is now."""
        adjacency = read_adjacency(self.graph, weight)
        snapshot = self._snapshots.get(weight)
        if snapshot is None or snapshot.adjacency != adjacency:
            snapshot = self._snapshots[weight] = Snapshot(adjacency)
        return snapshot
