"""The related score, against a dense computation."""

import networkx as nx
import numpy as np
import pytest
import scipy.sparse

from panther_sim import Index, info

USERS, ITEMS = 12, 9
METHODS = [{}, {"related": True, "exact": True}]


def dense_scores(edges, sides):
    """The definition, for edges that count as given and a slice of vertices for each side."""
    strengths = edges.sum(axis=1)
    divisors = strengths.copy()
    for side in sides:
        divisors[side] += strengths[side].mean()
    walks = [edges @ np.linalg.matrix_power(edges / divisors[:, None], t) for t in range(4)]
    total = walks[0] + walks[1] + (walks[2] + walks[3]) / 32
    return total / np.maximum.outer(strengths, strengths)


@pytest.fixture(scope="module")
def ratings():
    rng = np.random.default_rng(1)
    rated = (rng.random((USERS, ITEMS)) < 0.25) | np.eye(USERS, ITEMS, dtype=bool)
    rated[ITEMS:, 0] = True
    return rated * rng.uniform(1, 50, rated.shape)


@pytest.fixture(scope="module")
def shop(ratings):
    return Index.build(scipy.sparse.csr_array(ratings), sample=False)


@pytest.fixture(scope="module")
def items(ratings):
    """The scores among the items."""
    edges = np.pad(np.log1p(ratings), [(0, ITEMS), (USERS, 0)])
    return dense_scores(edges + edges.T, [slice(USERS), slice(USERS, None)])[USERS:, USERS:]


def assert_best(found, scores, allowed, k=3):
    best = sorted(allowed, key=lambda item: -scores[item])[:k]
    assert [label for label, _ in found] == best
    assert [score for _, score in found] == pytest.approx(scores[best])


@pytest.mark.parametrize("method", METHODS)
def test_pairs_lists_and_baskets_follow_the_definition(shop, items, method):
    options = {"side": "target", **method}
    assert shop.score_many(np.ndindex(items.shape), **options) == pytest.approx(items.ravel())
    assert_best(shop.top_k(0, 3, **options), items[0], range(1, ITEMS))
    mean = (3 * items[0] + items[1]) / 4
    assert_best(shop.top_k_together({0: 3, 1: 1}, 3, **options), mean, range(2, ITEMS))


@pytest.mark.parametrize("method", METHODS)
def test_filters_apply_before_the_cut(shop, items, method):
    options = {"side": "target", **method}
    ranked = [label for label, _ in shop.top_k(0, **options)]
    best, rest = ranked[:2], ranked[2:]
    for filters in (
        {"among": rest},
        {"among": shop.prepare(rest, side="target")},
        {"exclude": best},
        {"exclude": {0: best}},
    ):
        assert_best(shop.top_k(0, 3, **filters, **options), items[0], rest)
    least = items[0, ranked[1:3]].mean()
    assert_best(shop.top_k(0, 3, min_score=least, **options), items[0], best)


def test_it_is_the_default_with_two_sides(shop):
    follows = Index.build(nx.gnp_random_graph(20, 0.2, seed=1, directed=True), directed=True)
    for index in (shop, follows):
        for side in ("source", "target"):
            found = index.top_k(0, side=side)
            assert found == index.top_k(0, side=side, related=True)
            assert found != index.top_k(0, side=side, refine=True)
            batch = index.top_k_many([0], side=side)
            assert list(zip(batch.match, batch.score, strict=True)) == found
    assert shop.score(0, 1, exact=True) == pytest.approx(shop.score(0, 1, refine=True))
    assert shop.top_k(0, recommend=True) == shop.top_k(0, recommend=True, refine=True)


def test_one_side_has_it_on_request():
    graph = nx.Graph(nx.karate_club_graph().edges)
    expected = dense_scores(nx.to_numpy_array(graph, range(34)), [slice(None)])
    index = Index.build(graph, sample=False)
    found = index.score_many(np.ndindex(expected.shape), related=True, exact=True)
    assert found == pytest.approx(expected.ravel())


def test_an_explanation_holds_the_exact_score_and_gives_walks_their_shares(shop, ratings, items):
    edges = np.log1p(ratings)
    divisors = edges.sum(axis=1) + edges.sum() / USERS
    why = shop.explain(0, 1, side="target")[0]
    assert why == shop.explain_pair(0, why.label, side="target")
    assert why.interval == pytest.approx((items[0, why.label],) * 2)
    first, user, last = why.routes[0].labels
    assert (first, last) == (0, why.label)
    value = edges[user, first] * edges[user, last] / divisors[user]
    stronger = edges.sum(axis=0)[[first, last]].max()
    assert why.routes[0].share == pytest.approx(value / stronger / why.score)
    together = shop.explain_together([0, 1], 1, side="target")[0]
    assert (together.label, together.score) == shop.top_k_together([0, 1], 1, side="target")[0]


def test_a_file_stores_the_strengths(ratings, tmp_path):
    Index.build(scipy.sparse.csr_array(ratings), tmp_path / "shop.pidx", sample=False)
    assert info(tmp_path / "shop.pidx").sections["damped"] == 8 * (USERS + ITEMS + 2)


@pytest.mark.parametrize(
    "option", [{"refine": True}, {"sampled": True}, {"structural": True}, {"normalize": 0.5}]
)
def test_options_of_other_scores_are_refused(shop, option):
    with pytest.raises(ValueError, match="--related"):
        shop.top_k(0, related=True, **option)
