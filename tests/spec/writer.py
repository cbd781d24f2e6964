"""The choices that a writer must make to produce the same bytes: section 6 of SPEC.md."""

import math
from collections.abc import Callable

from reader import BANDS, Graph, Vector, band_sums


def strength(graph: Graph, v: int) -> float:
    total = 0.0
    for arc in graph.arcs_of(v):  # The built-in sum compensates for rounding from Python 3.12.
        total += graph.weights[arc]
    return total


def alias_table(graph: Graph, v: int) -> list[tuple[int, int, int]]:
    arcs, total = graph.arcs_of(v), strength(graph, v)
    share = {arc: graph.weights[arc] / total * len(arcs) for arc in arcs}
    heavy = (arc for arc in arcs if share[arc] >= 1)
    light = (arc for arc in arcs if share[arc] < 1)
    slots = []

    def slot(s: float, a: int, b: int) -> None:
        slots.append((max(0, math.floor(s * 2**32)), graph.targets[a], graph.targets[b]))

    h = next(heavy, None)
    left = 0.0 if h is None else share[h]
    while h is not None:
        if left < 1:
            g = next(heavy, None)
            slot(left, h, h if g is None else g)
            h, left = g, 0.0 if g is None else share[g] - (1 - left)
        elif (arc := next(light, None)) is not None:
            slot(share[arc], arc, h)
            left -= 1 - share[arc]
        else:
            slot(0, h, h)
            h = next(heavy, None)
            left = 0.0 if h is None else share[h]
    for arc in light:
        slot(0, arc, arc)
    return slots


def presence(graph: Graph, steps: int) -> list[list[float]]:
    """Each vertex's record."""
    weights = [1.0] * graph.arcs if graph.weight else graph.weights
    s = [len(graph.arcs_of(v)) if graph.weight else strength(graph, v) for v in range(graph.n)]

    def column(term: Callable[[int, int, float], float]) -> list[float]:
        sums = [0.0 if graph.arcs_of(v) else 1.0 for v in range(graph.n)]
        for v in range(graph.n):
            for arc in graph.arcs_of(v):
                sums[v] += term(v, graph.targets[arc], weights[arc])
        return sums

    columns = [
        column(lambda v, u, w: w / s[v] if u == v else 0.0),
        column(lambda v, u, w: (w * (1 / s[u])) * (w / s[v])),
        column(lambda v, u, w: w * (1 / s[u])),
    ]
    for _ in range(1, steps):
        columns.append(column(lambda v, u, w: w * (columns[-1][u] / s[u])))
    return [list(record) for record in zip(*columns, strict=True)]


def sort_key(vector: Vector) -> tuple[int, int, bytes]:
    own, second, *_ = [*vector.counts, 0]
    return own, min(own - second, 65_535), vector.profile


def cells(slab: list[Vector], dim: int) -> list[list[Vector]]:
    count = -(-len(slab) // 512)
    if count == 1:
        return [sorted(slab, key=sort_key)]
    columns = zip(*(band_sums(vector.counts) for vector in slab), strict=True)
    spreads = [
        (max(sums) - min(sums)) / math.sqrt(max(1, min(end, dim) - start))
        for sums, (start, end) in zip(columns, BANDS, strict=True)
    ]
    band = spreads.index(max(spreads))
    order = sorted(slab, key=lambda vector: (band_sums(vector.counts)[band], sort_key(vector)))
    half = count // 2 * 512
    return cells(order[:half], dim) + cells(order[half:], dim)
