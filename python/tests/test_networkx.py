"""The backend follows NetworkX, and reuses an index only while the graph is unchanged."""

import copy
import pickle
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest

from panther_sim import _native

pytestmark = pytest.mark.filterwarnings("ignore:Note. conversions to backend graphs")

FUNCTIONS = [nx.panther_similarity, nx.panther_vector_similarity]


def ask(graph, source=0, function=nx.panther_similarity, **options):
    return function(graph, source, backend="panther", **options)


@pytest.fixture
def builds(monkeypatch):
    """The parameters of each index that is built."""
    seen, builder = [], _native.Builder
    monkeypatch.setattr(_native, "Builder", lambda **given: seen.append(given) or builder(**given))
    return seen


def awkward_graph():
    graph = nx.MultiGraph([("a", (1, 2)), ("a", (1, 2)), ((1, 2), 1), (1, "1"), (1, 1)])
    graph.add_edge("a", "1", weight=5)
    graph.add_edge("far", "away")
    return graph


@pytest.mark.parametrize("weight", ["weight", None])
def test_scores_agree_with_networkx_within_the_error_bound(weight):
    graph, options = awkward_graph(), {"k": 5, "eps": 0.03, "weight": weight, "seed": 1}
    graph.add_nodes_from(range(10, 20))
    ours = ask(graph, "a", **options)
    assert ours == pytest.approx(nx.panther_similarity(graph, "a", **options), abs=0.04)
    assert list(ours.values()) == sorted(ours.values(), reverse=True)
    assert ours["far"] == 0


@pytest.mark.parametrize("source", [0, 1])
def test_vector_scores_agree_with_networkx(source):
    graph, options = nx.star_graph(8), {"D": 4, "k": 8, "eps": 0.03, "seed": 1}
    ours = ask(graph, source, nx.panther_vector_similarity, **options)
    theirs = nx.panther_vector_similarity(graph, source, **options)
    assert ours == pytest.approx(theirs, abs=0.002)


@pytest.mark.parametrize("options", [{}, {"path_length": 3, "c": 2, "delta": 0.3}, {"eps": 0.2}])
def test_draws_as_many_paths_as_networkx(options, builds, monkeypatch):
    sizes, generate = [], nx.generate_random_paths

    def counting(graph, size, **rest):
        sizes.append(size)
        return generate(graph, size, **rest)

    monkeypatch.setattr(nx.algorithms.similarity, "generate_random_paths", counting)
    for graph in (nx.karate_club_graph(), awkward_graph()):
        nx.panther_similarity(graph, 1, seed=1, **options)
        ask(graph, 1, **options)
    assert [build["paths"] for build in builds] == sizes


@pytest.mark.parametrize(
    ("function", "source", "options"),
    [(function, source, {}) for function in FUNCTIONS for source in ("absent", "alone")]
    + [(function, 0, {"k": k}) for function, k in zip(FUNCTIONS, (7, 8), strict=True)]
    + [(nx.panther_vector_similarity, 0, {})],
)
def test_errors_are_those_of_networkx(function, source, options):
    graph = nx.path_graph(6)
    graph.add_node("alone")
    with pytest.raises(nx.NetworkXException) as theirs:
        function(graph, source, **options)
    with pytest.raises(theirs.type) as ours:
        ask(graph, source, function, **options)
    assert str(ours.value) == str(theirs.value)


@pytest.mark.parametrize("function", FUNCTIONS)
def test_declines_what_it_does_not_support(function, builds):
    directed = nx.cycle_graph(12, nx.DiGraph)
    for graph, options in ((directed, {}), (nx.path_graph(12), {"path_length": 256})):
        with pytest.raises(NotImplementedError):
            ask(graph, 0, function, **options)
    with nx.config.backend_priority(algos=["panther"]):
        assert len(function(directed, 0, seed=1)) == 5
    assert builds == []


def test_an_unchanged_graph_has_one_index_for_each_seed(builds):
    graph = nx.karate_club_graph()
    for seed in (None, 7, None, 7):
        for function in FUNCTIONS:
            for source, k in ((0, 0), (1, 3), (2, 20)):
                assert len(ask(graph, source, function, k=k, seed=seed)) == k
    assert len(builds) == 2


@pytest.mark.parametrize("make", [np.random.RandomState, np.random.default_rng])
def test_a_generator_gives_new_paths_each_time(make):
    graph, generator = nx.karate_club_graph(), make(1)
    first = ask(graph, seed=generator)
    assert ask(graph, seed=make(1)) == first != ask(graph, seed=generator)


@pytest.mark.parametrize("view", [False, True])
@pytest.mark.parametrize(
    "change",
    [
        lambda graph: graph.add_edge(0, 9, weight=50),
        lambda graph: graph.remove_node(2),
        lambda graph: graph[0][12].update(weight=500),
        lambda graph: nx.set_edge_attributes(graph, 1, "weight"),
    ],
)
def test_a_changed_graph_gets_a_new_index(change, view):
    graph = nx.karate_club_graph()
    asked = graph.subgraph(range(30)) if view else graph
    before = ask(asked)
    change(graph)
    assert before != ask(asked) == ask(asked.copy())


def test_each_weight_attribute_has_its_own_index():
    graph = nx.karate_club_graph()
    assert ask(graph) != ask(graph, weight=None) == ask(graph, weight="absent")


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda graph: pickle.loads(pickle.dumps(graph))])
def test_a_queried_graph_can_still_be_copied(clone):
    graph = nx.karate_club_graph()
    before, twin = ask(graph), clone(graph)
    assert ask(twin) == before
    twin[0][12]["weight"] = 500
    assert ask(twin) != ask(graph) == before


def test_importing_networkx_finds_the_backend_without_loading_it():
    program = "import sys, networkx as nx; print(nx.panther_similarity.backends, *sys.modules)"
    words = subprocess.check_output([sys.executable, "-W", "error", "-c", program], text=True)
    assert "'panther'" in words and "panther_sim" not in words.split()
