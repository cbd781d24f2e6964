"""Networks small enough to check by reasoning."""

from pathlib import Path

import numpy as np

from evaluation.network import Network, symmetric_weights
from evaluation.ranking import Search


def network(size, *edges):
    """An edge is (u, v) or (u, v, weight)."""
    rows = np.array([(*edge, 1)[:3] for edge in edges], float)
    return Network(symmetric_weights(size, rows), [str(v) for v in range(size)], Path("small"))


def path(size):
    return network(size, *((v, v + 1) for v in range(size - 1)))


def star(leaves):
    return network(leaves + 1, *((0, leaf) for leaf in range(1, leaves + 1)))


def paw():
    """The triangle 0, 1, 2, with 3 hanging from 2, and 4 isolated."""
    return network(5, (0, 1), (0, 2), (1, 2), (2, 3))


def bow_tie():
    """Two triangles that share vertex 2."""
    return network(5, (0, 1), (0, 2), (1, 2), (2, 3), (2, 4), (3, 4))


def everyone(net, k):
    return Search.within(net, np.arange(net.size), k)
