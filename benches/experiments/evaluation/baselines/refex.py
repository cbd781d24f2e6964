"""ReFeX: local features, summed and averaged over neighbours again and again.

No feature is pruned, since two networks can be compared only on the same features.
"""

import numpy as np

from evaluation.baselines.centrality import clustering
from evaluation.network import Floats, Network, normalize_rows

ROUNDS = 2


def features(network: Network) -> Floats:
    """Degree, edges inside the egonet and edges leaving it, then their sums and means: 21."""
    adjacency, degrees = network.adjacency, network.degrees
    inside = degrees + np.rint(clustering(network) * degrees * (degrees - 1) / 2)
    leaving = degrees + adjacency @ degrees - 2 * inside
    mean = normalize_rows(adjacency)
    rounds = [np.column_stack([degrees, inside, leaving])]
    for _ in range(ROUNDS):
        rounds.append(np.hstack([adjacency @ rounds[-1], mean @ rounds[-1]]))
    return np.hstack(rounds)


def log_features(network: Network) -> Floats:
    return np.log1p(features(network))
