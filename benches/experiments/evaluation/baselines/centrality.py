"""One number for each vertex, scaled so that networks of different sizes can be compared."""

import numpy as np

from evaluation.network import Floats, Network


def degree(network: Network) -> Floats:
    return network.degrees.astype(np.float64)


def clustering(network: Network) -> Floats:
    return np.array(network.to_igraph().transitivity_local_undirected(mode="zero"))


def closeness(network: Network) -> Floats:
    """Closeness within a component, times the share of the other vertices that it holds."""
    graph = network.to_igraph()
    components = np.array(graph.connected_components().membership)
    reached = (np.bincount(components)[components] - 1) / (network.size - 1)
    return np.asarray(np.nan_to_num(graph.closeness()) * reached)


def betweenness(network: Network) -> Floats:
    """The share of shortest paths between other vertices that pass through each vertex."""
    pairs = (network.size - 1) * (network.size - 2) / 2
    return np.asarray(np.divide(network.to_igraph().betweenness(), pairs))


def pagerank(network: Network) -> Floats:
    """Weighted PageRank with damping 0.85, scaled to a mean of one."""
    return np.asarray(np.multiply(network.to_igraph().pagerank(weights="weight"), network.size))
