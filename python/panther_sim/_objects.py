"""From NetworkX graphs and SciPy matrices to numbered edges, with one side or two."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._columns import Numbered, number_ends
from ._labels import as_list


def networkx_columns(
    graph: Any, weight: Hashable | None, bipartite: bool, directed: bool
) -> tuple[Numbered, list[Any]]:
    """Give a graph's edges, from source to target where it has two sides, and their weights."""
    if graph.is_directed() and not (bipartite or directed):
        raise ValueError(
            "expected an undirected graph; keep the direction with directed=True, or drop it "
            "with to_undirected()"
        )
    edges = [
        (a, b, 1 if weight is None else data.get(weight, 1))
        for a, b, data in graph.edges(data=True)
    ]
    targets = _target_nodes(graph) if bipartite else set()
    if bipartite:
        for a, b, _ in edges:
            if (a in targets) == (b in targets):
                raise ValueError(f"expected a bipartite graph, found {a!r} and {b!r} on one side")
        edges = [(b, a, w) if a in targets else (a, b, w) for a, b, w in edges]
    elif directed and not graph.is_directed():
        edges += [(b, a, w) for a, b, w in edges if a != b]
    ends = number_ends(
        [edge[0] for edge in edges],
        [edge[1] for edge in edges],
        [node for node in graph if node not in targets],
        [node for node in graph if node in targets],
    )
    return ends, [edge[2] for edge in edges]


def _target_nodes(graph: Any) -> set[Hashable]:
    marks = dict(graph.nodes(data="bipartite"))
    if graph.is_directed() and all(mark is None for mark in marks.values()):
        return {node for node, degree in graph.in_degree() if degree}
    for node, mark in marks.items():
        if mark not in (0, 1):
            raise ValueError(
                f"expected the attribute 'bipartite' to be 0 for a source or 1 for a target, "
                f"found {mark!r} on the node {node!r}"
            )
    return {node for node, mark in marks.items() if mark}


def matrix_ends(
    matrix: Any,
    labels: Iterable[Hashable] | None,
    target_labels: Iterable[Hashable] | None,
    bipartite: bool,
    directed: bool,
) -> tuple[Numbered, NDArray[Any]]:
    """Give a sparse matrix's edges and their weights."""
    if len(matrix.shape) != 2:
        raise ValueError(f"expected a matrix of two dimensions, found the shape {matrix.shape}")
    if directed and matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"expected a square matrix with directed, found the shape {matrix.shape}")
    if target_labels is not None and not bipartite:
        raise ValueError("target_labels needs a bipartite matrix; give bipartite=True")
    entries = matrix.tocsr(copy=True)
    entries.sum_duplicates()
    entries.eliminate_zeros()
    if not np.isfinite(entries.data).all():
        raise ValueError("expected finite weights, found NaN or infinity in the matrix")
    cells = entries.tocoo()
    kept = slice(None) if bipartite or directed else _one_triangle(entries, cells)
    rows, columns, weights = cells.row[kept], cells.col[kept], cells.data[kept]

    height, width = matrix.shape
    if labels is None and target_labels is None:
        every = np.arange(height), np.arange(width if bipartite else 0)
        return Numbered(rows, columns, None, every), weights
    row_labels = _axis_labels(labels, height, "labels")
    if not bipartite:
        return Numbered(rows, columns, row_labels, (np.arange(height), ())), weights
    axes = number_ends(row_labels, _axis_labels(target_labels, width, "target_labels"), None)
    every = axes.sources, axes.targets
    return Numbered(axes.sources[rows], axes.targets[columns], axes.labels, every), weights


def _one_triangle(entries: Any, cells: Any) -> Any:
    """Choose the cells that give each edge of an undirected network once."""
    upper = cells.row <= cells.col
    if upper.all() or (cells.row >= cells.col).all():
        return slice(None)
    if (entries != entries.T).nnz:
        raise ValueError(
            "expected a symmetric or triangular matrix; give directed=True or bipartite=True, "
            "or make it symmetric with matrix + matrix.T"
        )
    return upper


def _axis_labels(labels: Iterable[Hashable] | None, size: int, name: str) -> list[Hashable]:
    names = list(range(size)) if labels is None else as_list(labels, name)
    if not len(names) == len(set(names)) == size:
        raise ValueError(
            f"expected {size} different {name}, found {len(set(names))} among {len(names)}"
        )
    return list(names)
