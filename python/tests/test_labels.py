"""Labels come back as the caller gave them."""

from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

from panther_sim import Edges, Index, UnknownVertexError


class Twin:
    def __repr__(self):
        return "twin"


LABELS = {
    "strings": ["007", "7", "zoë", "a\tb"],
    "digits": ["10", "2", "1"],
    "integers": [10, -2, 2**70, 0],
    "tuples": [(0, 1), (1, 0), ("a", (2,))],
    "mixed": [1, "1", 2.5, b"1", frozenset([1])],
    "unprintable": ["", "\ud800", "a"],
    "alike": [Twin(), Twin(), Twin()],
}


def typed(labels):
    return {(type(label), label) for label in labels}


@pytest.mark.parametrize("labels", LABELS.values(), ids=LABELS)
def test_every_query_gives_the_labels_back(labels, tmp_path):
    graph = nx.Graph(pairwise(labels))
    built = Index.build(graph, tmp_path / "g.pidx", paths=5000)
    for index in (built, Index.open(tmp_path / "g.pidx", vertices=graph)):
        first, rest = labels[0], typed(labels[1:])
        assert typed(index.labels().tolist()) == typed(labels)
        assert typed(label for label, _ in index.top_k(first)) == rest
        assert typed(index.top_k_many([first]).match.tolist()) == rest
        assert typed(index.top_k_many().query.tolist()) == typed(labels)
        assert index.explain(first)[0].routes[0].labels == (first, labels[1])
        assert index.top_k(first, among=labels[-1:])[0].label == labels[-1]


def test_a_given_string_is_not_an_integer():
    index = Index.build(Edges.from_arrays(["1"], ["2"]), paths=10)
    assert "1" in index and 1 not in index
    with pytest.raises(UnknownVertexError, match="no vertex 1"):
        index.top_k(1)


def test_a_file_gives_text_unless_asked_for_integers(tmp_path):
    Index.build(np.array([[5, 2**64 - 1]], np.uint64), tmp_path / "g.pidx", paths=10)
    text, integers = (Index.open(tmp_path / "g.pidx", label_type=kind) for kind in (str, int))
    assert text.top_k("5") == text.top_k(5) == [(str(2**64 - 1), 1.0)]
    assert integers.top_k(np.int32(5)) == [(2**64 - 1, 1.0)]
    assert integers.labels().tolist() == [5, 2**64 - 1]
    assert (5,) not in text


def test_refuses_to_read_labels_as_what_they_are_not(tmp_path):
    Index.build(Edges.from_arrays(["7"], ["007"]), tmp_path / "g.pidx", paths=10)
    with pytest.raises(ValueError, match="'007' is not a plain integer"):
        Index.open(tmp_path / "g.pidx", label_type=int).labels()
    with pytest.raises(ValueError, match="none is '007'"):
        Index.open(tmp_path / "g.pidx", vertices=[7, 8])


def test_matches_in_another_index_have_its_labels():
    star = Index.build(nx.star_graph(6), paths=5000)
    named = Index.build(nx.star_graph(["hub", *"abcdef"]), paths=5000)
    assert star.top_k(0, 1, structural=True, in_index=named)[0].label == "hub"
    assert star.top_k_many([0], 1, structural=True, in_index=named).match.tolist() == ["hub"]
