import numpy as np
from small_networks import everyone, path

from evaluation.ranking import NO_MATCH, Search, highest, keep, nearest, positive_entries


def test_keep_filters_before_it_cuts():
    ranking = np.array([[5, 6, 7, 8], [6, 5, 7, 9]])
    assert keep(ranking, ranking % 2 == 0, 2).tolist() == [[6, 8], [6, NO_MATCH]]


def test_highest_orders_by_score_and_breaks_ties_at_random():
    search = Search.within(path(6), np.zeros(200, np.intp), 2)
    ranking = highest(search, positive_entries(np.tile([9.0, 1, 2, 2, 5, 0], (200, 1))))
    assert set(map(tuple, ranking.tolist())) == {(4, 2), (4, 3)}


def test_nearest_orders_by_distance():
    features = np.array([[0.0], [10], [1], [3]])
    ranking = nearest(everyone(path(4), 2), features, features)
    assert ranking.tolist() == [[2, 3], [3, 2], [0, 3], [2, 0]]


def test_nearest_spreads_ties_over_the_candidates():
    features = np.ones((200, 1))
    ranking = nearest(everyone(path(200), 1), features, features)
    assert len(np.unique(ranking)) > 50
