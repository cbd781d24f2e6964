"""Computed scores, recommendations and baskets, against a dense computation."""

from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from panther_sim import Edges, Index, InputWarning, UnknownVertexError


def dense_scores(weights, steps):
    """S(u, v) = 1 - P(avoids u) - P(avoids v) + P(avoids both)."""
    n, moves = len(weights), weights / weights.sum(axis=1, keepdims=True)

    def avoids(*vertices):
        allowed = np.ones(n)
        allowed[list(vertices)] = 0
        mass = allowed / n
        for _ in range(steps):
            mass = mass @ moves * allowed
        return mass.sum()

    scores = np.diag([1 - avoids(v) for v in range(n)])
    for u, v in combinations(range(n), 2):
        scores[u, v] = scores[v, u] = scores[u, u] + scores[v, v] - 1 + avoids(u, v)
    return scores


@pytest.mark.parametrize("steps", [1, 2, 5, 8])
def test_exact_scores_equal_inclusion_and_exclusion(steps):
    graph = nx.karate_club_graph()
    expected = dense_scores(nx.to_numpy_array(graph), steps)
    index = Index.build(graph, steps=steps, sample=False)
    pairs = [(u, v) for u in graph for v in graph]
    # Scores are rounded to 36 bits, so that ties are real ties.
    assert index.score_many(pairs, exact=True) == pytest.approx(expected.ravel(), rel=2**-36)
    assert index.score_many(pairs) == pytest.approx(expected.ravel(), abs=2e-3)
    own = np.sqrt(expected.diagonal())
    cosines = np.delete(expected[5] / own[5] / own, 5)
    found = [score for _, score in index.top_k(5, 3, exact=True, normalize=0.5)]
    assert found == pytest.approx(sorted(cosines, reverse=True)[:3])


def test_the_default_is_computed_on_an_index_with_a_sample():
    graph = nx.karate_club_graph()
    rough, bare = Index.build(graph, paths=100), Index.build(graph, sample=False)
    assert rough.top_k(0) == bare.top_k(0, refine=True) != rough.top_k(0, sampled=True)
    assert rough.score(0, 9) == bare.score(0, 9, refine=True)


@pytest.fixture(scope="module")
def shop():
    rows = [(1, 1), (1, 2), (2, 1), (2, 2), (2, 3), (3, 3), (3, 4), (4, 4), (4, 5)]
    frame = pd.DataFrame(rows, columns=["user", "item"])
    return Index.build(Edges.from_pandas(frame, "user", "item", bipartite=True), sample=False)


def test_all_users_at_once_equal_one_at_a_time(shop):
    frame = shop.top_k_many(k=2, recommend=True).to_pandas()
    alone = [
        (user, *found) for user in (1, 2, 3, 4) for found in shop.top_k(user, 2, recommend=True)
    ]
    assert list(zip(frame["query"], frame["match"], frame["score"], strict=True)) == alone
    assert alone[0][:2] == (1, 3)
    assert shop.top_k(1, 1, recommend=True, exclude=[3])[0].label == 4
    assert shop.explain(1, 1, recommend=True)[0].routes[0].labels[2:] == (2, 3)


def test_a_basket_is_the_weighted_mean_of_its_members(shop):
    options = {"side": "target", "exact": True}
    label, score = shop.top_k_together({1: 3, 5: 1}, 1, **options)[0]
    scores = shop.score_many([(1, label), (5, label)], normalize=0, **options)
    assert (label, score) == (2, pytest.approx(np.average(scores, weights=[3, 1])))
    with pytest.warns(InputWarning, match="skipped 1 unknown vertex: 9"):
        found = shop.top_k_together({1: 3, 9: 2, 5: 1}, 1, skip_unknown=True, **options)
    assert found == [(label, score)]


def test_bad_questions_name_their_cause(shop):
    with pytest.raises(UnknownVertexError, match="side"):
        shop.top_k(5)
    with pytest.raises(ValueError, match="left"):
        shop.top_k(1, side="left")
    with pytest.raises(ValueError, match="no vertex"):
        shop.top_k_together([])
    with pytest.raises(ValueError, match="lots"):
        shop.top_k_together({1: "lots"})
    with pytest.raises(ValueError, match="--no-sample"):
        shop.top_k(1, structural=True)
    with pytest.raises(ValueError, match="--no-sample"):
        shop.top_k(1, sampled=True)
