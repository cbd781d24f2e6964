"""Networks in the text format of the paper's authors."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import igraph
import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

Vertices = NDArray[np.intp]
Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Network:
    """An undirected network, and the files that the commands read it from."""

    weights: sp.csr_array
    labels: list[str]
    edge_file: Path
    label_file: Path | None = None

    @property
    def name(self) -> str:
        return self.edge_file.stem

    @property
    def size(self) -> int:
        return len(self.labels)

    @property
    def paper_epsilon(self) -> float:
        return float(np.sqrt(1 / sp.triu(self.weights).nnz))

    @cached_property
    def numbers(self) -> dict[str, int]:
        return {label: vertex for vertex, label in enumerate(self.labels)}

    @cached_property
    def adjacency(self) -> sp.csr_array:
        return self.weights.sign()

    @cached_property
    def degrees(self) -> Vertices:
        return np.asarray(np.diff(self.weights.indptr), np.intp)

    def transitions(self) -> sp.csr_array:
        """The probabilities of a weighted step. A walk from an isolated vertex stays there."""
        return normalize_rows(self.weights + sp.diags_array((self.degrees == 0) * 1.0))

    def to_igraph(self) -> igraph.Graph:
        """The same network, with weights in the edge attribute `weight`."""
        upper = sp.triu(self.weights).tocoo()
        edges = np.column_stack(upper.coords).tolist()
        return igraph.Graph(self.size, edges, edge_attrs={"weight": upper.data.tolist()})


def normalize_rows(matrix: sp.csr_array) -> sp.csr_array:
    """Scales each row to sum to one. Empty rows stay empty."""
    sums = matrix.sum(axis=1)
    return sp.csr_array(sp.diags_array(1 / np.where(sums > 0, sums, 1)) @ matrix)


def symmetric_weights(size: int, edges: Floats) -> sp.csr_array:
    """The weight matrix of `source target weight` rows that give each edge once."""
    ends = edges[:, :2].astype(np.intp).T
    half = sp.coo_array((edges[:, 2], tuple(ends)), shape=(size, size))
    return sp.csr_array(half + half.T - sp.diags_array(half.diagonal()))


def read_network(edge_file: Path) -> Network:
    """Reads `NAME.graph`, with the labels of `NAME.dict` where that exists."""
    with edge_file.open() as lines:
        size = int(lines.readline().split()[0])
        weights = symmetric_weights(size, np.loadtxt(lines, ndmin=2))
    labels = [str(vertex) for vertex in range(size)]
    label_file = edge_file.with_suffix(".dict")
    if not label_file.exists():
        return Network(weights, labels, edge_file)
    with label_file.open(encoding="utf-8") as lines:
        for line in lines:
            label, vertex = line.rsplit("\t", 1)
            labels[int(vertex)] = label.strip()  # As the commands read it.
    return Network(weights, labels, edge_file, label_file)


def read_edge_list(edge_file: Path) -> Network:
    """Reads unweighted `source target` lines of integers. Repeats collapse to one edge."""
    ids, ends = np.unique(np.loadtxt(edge_file, np.int64, usecols=(0, 1)), return_inverse=True)
    edges = np.ones((ends.size // 2, 3))
    edges[:, :2] = ends.reshape(-1, 2)
    return Network(symmetric_weights(len(ids), edges).sign(), list(map(str, ids)), edge_file)
