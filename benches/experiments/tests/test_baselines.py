import numpy as np
import pytest
from numpy.testing import assert_allclose
from small_networks import everyone, network, path, paw, star

from evaluation.baselines import BASELINES, STRUCTURAL, centrality, refex, restart_walk, rolesim
from evaluation.baselines.topsim import DECAY, DEPTH, LocalSimRank
from evaluation.network import normalize_rows
from evaluation.ranking import NO_MATCH, Search


def irregular():
    return network(7, (0, 1), (0, 2), (0, 3), (1, 2), (3, 4), (4, 5), (2, 5), (5, 6), (1, 5))


def test_restart_walk_on_a_weighted_star():
    # The walk is at the centre after an even number of steps: r / (1 - (1 - r)^2) of the time.
    centre = 1 / (2 - restart_walk.RESTART)
    transitions = network(3, (0, 1, 3), (0, 2, 1)).transitions()
    shares = restart_walk.visit_shares(transitions, np.array([0]))
    assert_allclose(shares[0], [centre, (1 - centre) * 0.75, (1 - centre) * 0.25], atol=2e-3)


def test_restart_walk_ranks_only_what_it_reaches():
    ranking = BASELINES["RWR"](everyone(network(4, (0, 1), (0, 2, 3)), 3))
    assert ranking[[0, 3]].tolist() == [[2, 1, NO_MATCH], [NO_MATCH] * 3]


def test_topsim_leaves_of_a_star_meet_at_once_and_never_meet_the_centre():
    row = LocalSimRank(star(3)).rows(np.array([1])).toarray()[0]
    assert_allclose(row[[0, 2, 3]], [0, DECAY, DECAY])
    assert BASELINES["TopSim"](everyone(star(2), 1)).tolist() == [[NO_MATCH], [2], [1]]


def test_topsim_equals_the_simrank_iteration():
    net = irregular()
    step, expected = normalize_rows(net.adjacency).toarray(), np.eye(net.size)
    for _ in range(DEPTH):
        expected = DECAY * step @ expected @ step.T
        np.fill_diagonal(expected, 1)
    found = LocalSimRank(net).rows(np.arange(net.size)).toarray()
    np.fill_diagonal(found, 1)
    assert_allclose(found, expected)


def test_rolesim_on_a_star():
    # A leaf's one neighbour is the centre, so x = R(centre, leaf) obeys x = (1 - b) x / 3 + b.
    fixed_point = rolesim.BETA / (1 - (1 - rolesim.BETA) / 3)
    scores = rolesim.similarity(star(3), star(3))
    assert_allclose(scores[1], [fixed_point, 1, 1, 1], atol=2e-3)


def test_rolesim_equals_greedy_matching_by_sorting():
    source, target = irregular(), paw()
    left, right = (net.weights.tolil().rows for net in (source, target))
    expected = np.ones((source.size, target.size))
    for _ in range(rolesim.ITERATIONS):
        old = expected.copy()
        for u, v in np.ndindex(old.shape):
            pairs = sorted(((old[x, y], x, y) for x in left[u] for y in right[v]), reverse=True)
            total = 0
            while pairs:
                score, x, y = pairs[0]
                total += score
                pairs = [pair for pair in pairs if pair[1] != x and pair[2] != y]
            share = total / max(len(left[u]), len(right[v]))
            expected[u, v] = (1 - rolesim.BETA) * share + rolesim.BETA
    assert_allclose(rolesim.similarity(source, target), expected)


def test_refex_counts_egonet_edges_then_sums_and_averages_them():
    features = refex.features(paw())
    assert features[:, :3].tolist() == [[2, 3, 1], [2, 3, 1], [3, 4, 0], [1, 1, 2], [0, 0, 0]]
    assert features[0, 3:9].tolist() == [5, 7, 1, 2.5, 3.5, 0.5]
    assert features[3, 9:].tolist() == 2 * features[2, 3:9].tolist()
    assert_allclose(refex.log_features(paw())[3, :3], np.log([2, 2, 3]))


@pytest.mark.parametrize(
    ("measure", "expected"),
    [
        (centrality.degree, [2, 2, 3, 1, 0]),
        (centrality.clustering, [1, 1, 1 / 3, 0, 0]),
        (centrality.closeness, np.array([3 / 4, 3 / 4, 1, 3 / 5, 0]) * 3 / 4),
        (centrality.betweenness, [0, 0, 2 / 6, 0, 0]),
    ],
)
def test_centralities_of_a_paw(measure, expected):
    assert_allclose(measure(paw()), expected)


def test_pagerank_of_a_star():
    # centre = 0.15 + 0.85 * 3 * leaf, and the four values sum to 4.
    centre = (0.15 + 0.85 * 4) / 1.85
    assert_allclose(centrality.pagerank(star(3)), [centre] + [(4 - centre) / 3] * 3)


@pytest.mark.parametrize("name", STRUCTURAL)
def test_structural_baselines_find_the_hub_of_a_renumbered_copy(name):
    copy = network(5, (4, 3), (4, 0), (3, 0), (0, 1))
    assert BASELINES[name](Search(paw(), copy, np.array([2]), 1)).tolist() == [[0]]


@pytest.mark.parametrize("name", BASELINES)
def test_a_list_holds_neither_its_query_nor_a_repeat(name):
    for query, row in enumerate(BASELINES[name](everyone(irregular(), 9))):
        assert sorted(row) == [NO_MATCH] * 3 + [v for v in range(7) if v != query]


def test_random_choice_is_uniform():
    ranking = BASELINES["random"](Search.within(path(5), np.zeros(4000, np.intp), 1))
    assert_allclose(np.bincount(ranking[:, 0]) / 4000, [0] + [0.25] * 4, atol=0.03)
