from itertools import pairwise, permutations, product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from small_networks import network, path

from evaluation.exact import exact_similarity


def test_one_step_on_a_path():
    # The edge 0-1 is walked from 0 always, and from 1 half of the time.
    assert_allclose(exact_similarity(path(3), 1)[0], [0, 1 / 3 + 1 / 6, 0])


@pytest.mark.parametrize("steps", [2, 5])
def test_equals_a_sum_over_all_paths(steps):
    net = network(5, (0, 1, 2), (1, 2, 0.5), (0, 2), (2, 3, 3), (3, 3, 2))
    step = net.transitions().toarray()
    expected = np.zeros((5, 5))
    for walk in product(range(5), repeat=steps + 1):
        probability = np.prod([step[pair] for pair in pairwise(walk)]) / 5
        for pair in permutations(set(walk), 2):
            expected[pair] += probability
    assert_allclose(exact_similarity(net, steps), expected)
