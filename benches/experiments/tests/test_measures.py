import numpy as np
from numpy.testing import assert_allclose
from small_networks import bow_tie, paw, star

from evaluation import measures
from evaluation.ranking import NO_MATCH


def test_common_neighbour_score_subtracts_chance_and_counts_gaps_as_zero():
    # A leaf shares the centre with two of the three other vertices.
    ranking = np.array([[2, 3], [0, 2], [2, NO_MATCH]])
    scores = measures.common_neighbour_score(star(3), np.array([1, 1, 1]), ranking)
    assert_allclose(scores, np.array([1, 0.5, 0.5]) - 2 / 3)


def test_the_vertex_between_groups_is_the_spanner():
    for net in (bow_tie(), paw()):
        assert np.flatnonzero(measures.find_spanners(net)).tolist() == [2]


def test_spanner_score():
    spanners = np.array([True, True, False, False, True])
    ranking = np.array([[1, 4], [2, NO_MATCH], [0, 1]])
    assert_allclose(measures.spanner_score(spanners, np.arange(3), ranking), [0.5, -0.5, 0])


def test_hits():
    assert measures.hits(np.array([[1, 2], [3, NO_MATCH]]), np.array([2, 2])).tolist() == [1, 0]


def test_share_of_top_accepts_ties_and_short_exact_lists():
    exact = np.array([[0, 5, 3, 3, 1]] * 3 + [[0, 2, 0, 0, 0]] * 2, float)
    ranking = np.array([[1, 3], [1, 4], [2, NO_MATCH], [1, NO_MATCH], [2, 3]])
    assert measures.share_of_top(exact, ranking).tolist() == [1, 0.5, 0.5, 1, 0]


def test_ties_do_not_stand_in_for_a_better_match():
    assert measures.share_of_top(np.array([[0.0, 5, 3, 3]]), np.array([[2, 3]])).tolist() == [0.5]
