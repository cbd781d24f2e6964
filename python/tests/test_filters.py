"""Prepared sets, exclusions for each query, and filters that could be misread."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from panther_sim import Edges, Index, InputWarning, UnknownVertexError

GRAPH = nx.karate_club_graph()
METHODS = [{}, {"exact": True}, {"sampled": True}, {"structural": True}]


@pytest.fixture(scope="module")
def club():
    return Index.build(GRAPH, paths=20_000)


@pytest.fixture(scope="module")
def shop():
    users, items = [1, 1, 2, 2, 2, 3, 3, 4, 4], [1, 2, 1, 2, 3, 3, 4, 4, 5]
    return Index.build(Edges.from_arrays(users, items, bipartite=True), sample=False)


def labels(matches):
    return [found.label for found in matches]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", ["among", "exclude"])
def test_a_prepared_set_filters_as_its_labels_do(club, method, name):
    some = [30, 1, 2, 8, 1]
    found = club.top_k(0, **{name: club.prepare(some)}, **method)
    assert found == club.top_k(0, **{name: some}, **method)
    assert {label in some for label in labels(found)} == {name == "among"}


def test_a_prepared_set_is_an_immutable_collection(club):
    some = club.prepare(np.array([8, 1, 8]))
    assert (len(some), sorted(some)) == (2, [1, 8])
    assert 8 in some and 2 not in some and "nobody" not in some
    assert club.top_k(0, among=club.prepare([])) == []
    with pytest.raises(AttributeError):
        some.side = "target"
    with pytest.raises(TypeError, match="prepare it again"):
        pickle.dumps(some)


def test_a_prepared_set_is_not_looked_up_again(club, monkeypatch):
    most, looked_up, number = club.prepare(range(30)), [], club._labels.number
    monkeypatch.setattr(club._labels, "number", lambda *key: looked_up.append(key) or number(*key))
    club.top_k(0, among=most, exclude=most)
    assert looked_up == [(0, "source")]


def test_unknown_labels_are_refused_or_skipped_when_preparing(club):
    with pytest.raises(UnknownVertexError, match="99"):
        club.prepare([1, 99])
    with pytest.warns(InputWarning, match="skipped 1 unknown vertex: 99") as caught:
        assert list(club.prepare([1, 99], skip_unknown=True)) == [1]
    assert caught[0].filename == __file__


def test_a_prepared_set_serves_only_its_index_and_its_side(club, shop):
    items = shop.prepare([4, 5], side="target")
    assert labels(shop.top_k(1, 1, recommend=True, among=items)) == [4]
    assert labels(shop.top_k(3, 1, side="target", exact=True, among=items)) == [4]
    with pytest.raises(ValueError, match="among holds targets.*side='source'"):
        shop.top_k(1, exact=True, among=items)
    with pytest.raises(ValueError, match="exclude holds sources.*side='target'"):
        shop.top_k(1, recommend=True, exclude=shop.prepare([3]))
    with pytest.raises(ValueError, match="another Index"):
        club.top_k(0, among=items)
    assert labels(club.top_k(0, recommend=True, among=club.prepare([33]))) == [33]

    other = Index.build(nx.path_graph("abc"), paths=500)
    across = {"structural": True, "in_index": other}
    assert labels(club.top_k(0, among=other.prepare(["b"]), **across)) == ["b"]
    with pytest.raises(ValueError, match="another Index"):
        club.top_k(0, among=club.prepare([1]), **across)


@pytest.mark.parametrize("method", METHODS)
def test_a_mapping_gives_each_query_its_own_exclusions(club, method):
    seen = {query: labels(club.top_k(query, 2, **method)) for query in (0, 5)}
    seen[33] = club.prepare([32])
    frame = club.top_k_many([5, 1, 0, 33], 3, exclude=seen, **method).to_pandas()
    for query in (5, 1, 0, 33):
        alone = club.top_k(query, 3, exclude=seen.get(query), **method)
        assert frame["match"][frame["query"] == query].tolist() == labels(alone)
        assert club.top_k(query, 3, exclude=seen, **method) == alone and len(alone) == 3
    assert not {*labels(club.explain(0, exclude=seen, **method))} & {*seen[0]}


def test_a_basket_loses_what_any_member_does(club):
    best = labels(club.top_k_together([5, 9], 3))
    seen = {9: best[:1], 5: best[1:2], 20: best[2:]}
    assert club.top_k_together([5, 9], exclude=seen) == club.top_k_together(
        [5, 9], exclude=best[:2]
    )


def test_the_keys_are_queries_and_the_values_matches(shop):
    assert shop.top_k_many([1], 1, recommend=True, exclude={1: [3], 2: [5]}).match.tolist() == [4]
    with pytest.raises(UnknownVertexError, match="no source"):
        shop.top_k(1, recommend=True, exclude={5: [3]})
    with pytest.warns(InputWarning, match="skipped 2 unknown vertices"):
        found = shop.top_k(1, 1, recommend=True, exclude={1: [3, 9], 5: [4]}, skip_unknown=True)
    assert labels(found) == [4]


FRAME = pd.DataFrame({"user": [0, 0, 5], "item": [1, 2, 6]})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"among": {0: [1]}}, "among must be.*a mapping"),
        ({"exclude": {0: 1}}, r"exclude\[0\] must be a collection"),
        ({"exclude": {0: "12"}}, "the one label"),
        ({"exclude": GRAPH[0]}, "a mapping"),
        ({"exclude": FRAME}, "a table"),
        ({"exclude": FRAME.groupby("user")["item"].agg(list)}, "Series"),
        ({"exclude": FRAME.set_index("user")["item"]}, "Series"),
        ({"exclude": pd.Series([[1], [2]])}, "Series"),
        ({"exclude": pd.Series({5: 6})}, "Series"),
        ({"among": FRAME["item"] > 1}, "Series"),
    ],
)
def test_a_filter_that_could_be_misread_is_refused(club, options, message):
    with pytest.raises(TypeError, match=message):
        club.top_k(0, **options)


@pytest.mark.parametrize(
    "some",
    [FRAME["item"][1:], pd.Series([2, 6]), {2: 0, 6: 0}.keys(), GRAPH.subgraph([2, 6]).nodes],
)
def test_a_column_or_a_set_is_its_labels(club, some):
    for name in ("among", "exclude"):
        assert club.top_k(0, **{name: some}) == club.top_k(0, **{name: [2, 6]})
