"""Exact path similarity of all pairs, for networks of a few thousand vertices."""

import numpy as np

from evaluation.network import Floats, Network

# The subtractions below leave rounding noise where the value is zero.
_NOISE = 1e-15


def exact_similarity(network: Network, steps: int) -> Floats:
    """The probability that a path holds both u and v; zero on the diagonal.

    That is P(holds u) + P(holds v) - P(holds either). A walk that is at u at time t first
    entered {u, v} at some time s <= t and then reached u in t - s steps. Solving this for
    s = t gives the first entries of each time from those of earlier times.
    """
    transitions = network.transitions()
    powers = [np.eye(network.size)]
    for _ in range(steps):
        powers.append(transitions @ powers[-1])

    first_visits: list[Floats] = []
    first_entries: list[Floats] = []  # [t][u, v]: the walk first enters {u, v} at t, at u.
    for time in range(steps + 1):
        visit = powers[time].mean(axis=0)
        entry = np.repeat(visit[:, None], network.size, axis=1)
        for earlier in range(time):
            onward = powers[time - earlier]
            visit -= first_visits[earlier] * onward.diagonal()
            entry -= first_entries[earlier] * onward.diagonal()[:, None]
            entry -= (first_entries[earlier] * onward).T
        first_visits.append(visit)
        first_entries.append(entry)

    one_way: Floats = sum(first_visits, np.zeros(network.size))[:, None] - sum(first_entries)
    both = one_way + one_way.T
    np.fill_diagonal(both, 0)
    return np.where(both > _NOISE, both, 0.0)
