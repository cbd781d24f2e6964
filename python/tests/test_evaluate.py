"""`evaluate`, against the command and against NetworkX's own link prediction."""

import json
from dataclasses import asdict

import networkx as nx
import numpy as np
import pytest
import scipy.sparse

from panther_sim import Index, InputWarning, evaluate


@pytest.mark.parametrize("sides", [[], ["bipartite"], ["directed"]])
def test_the_figures_are_those_of_the_command(command, edge_list, sides):
    flags = [f"--{name}" for name in sides] + "-k 5 --seed 3 --queries 15 --format jsonl".split()
    rows = map(json.loads, command("evaluate", edge_list, *flags).splitlines())
    keywords = dict.fromkeys(sides, True)
    report = evaluate(edge_list, k=5, seed=3, queries=15, **keywords)
    for row, score in zip(rows, map(asdict, report.scores), strict=True):
        assert all(row.pop(name) == score.pop(name) for name in ("method", "normalize"))
        assert row == pytest.approx(score, rel=1e-6)
    assert list(report.to_pandas()) == ["method", "normalize", "recall", "recall_error", "ndcg"]
    index = Index.build(edge_list, sample=False, **keywords)
    assert evaluate(index, k=5, seed=3, queries=15) == report


def test_the_baselines_are_those_of_networkx():
    graph = nx.karate_club_graph()
    test = nx.Graph(list(graph.edges)[::6])
    graph.remove_edges_from(test.edges)
    found = {score.method: score.recall for score in evaluate(graph, test, k=3).scores}
    for method, predict in [
        ("adamic-adar", nx.adamic_adar_index),
        ("resource-allocation", nx.resource_allocation_index),
    ]:
        recalls = []
        for query in test:
            scored = predict(graph, [(query, other) for other in nx.non_neighbors(graph, query)])
            top = sorted((-round(score, 9), other) for _, other, score in scored if score)[:3]
            recalls.append(sum(other in test[query] for _, other in top) / test.degree(query))
        assert found[method] == pytest.approx(np.mean(recalls))


def test_a_repeat_of_a_known_edge_is_a_miss():
    known = scipy.sparse.csr_array([[1, 1, 1], [1, 0, 0]])
    with pytest.warns(InputWarning, match="in the network too"):
        report = evaluate(known, scipy.sparse.csr_array([[0, 0, 0], [1, 1, 0]]), k=2)
    assert (report.visible_edges, report.hidden_edges, report.advised.recall) == (4, 2, 0.5)


def test_an_index_is_judged_with_its_own_steps(edge_list):
    index = Index.build(edge_list, sample=False, steps=3)
    assert evaluate(index) == evaluate(edge_list, steps=3) != evaluate(edge_list)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"test": np.array([[900, 901]])}, "share no vertex"),
        ({"test": np.array([[0, 1]]), "holdout": 0.2}, "cannot be used with"),
        ({"queries": "some"}, "a count or all"),
        ({"side": "left"}, "source or target"),
    ],
)
def test_refusals_name_the_cause(edge_list, keywords, message):
    with pytest.raises(ValueError, match=message):
        evaluate(edge_list, **keywords)
