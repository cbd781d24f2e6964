"""Adding edges to a stored network, and removing them."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import panther_sim
from panther_sim import AlreadyAppliedError, Edges, Index, InputWarning

OLD = np.array([[0, 2], [2, 4], [4, 0], [4, 6]])
ADDED, GONE = np.array([[1, 2], [6, 7]]), np.array([[4, 0]])
RESULT = np.array([[0, 2], [2, 4], [4, 6], [1, 2], [6, 7]])


@pytest.mark.parametrize("sides", [{}, {"directed": True}])
@pytest.mark.parametrize("sampling", [{"paths": 300, "steps": 3, "seed": 5}, {"sample": False}])
def test_an_updated_index_has_the_bytes_of_a_fresh_one(tmp_path, sides, sampling):
    path, fresh = tmp_path / "a.pidx", tmp_path / "b.pidx"
    old = Index.build(OLD, path, **sides, **sampling)
    new = old.update(ADDED, path, remove=GONE)
    Index.build(RESULT, fresh, **sides, **sampling)
    assert path.read_bytes() == fresh.read_bytes()
    assert (old.edge_count, new.edge_count) == (4, 5)
    assert new.labels("source").tolist() == [0, 1, 2, 4, 6, 7]
    assert new.update(remove=ADDED, steps=2).parameters.steps == 2


def test_a_graph_is_updated_in_place(tmp_path):
    path, fresh = tmp_path / "a.pgraph", tmp_path / "b.pgraph"
    Edges.from_arrays(*OLD.T).ingest(path)
    with pytest.warns(InputWarning, match="1 of the 2 removals"):
        panther_sim.update_graph(path, path, ADDED, remove=np.array([[0, 4], [0, 9]]))
    Edges.from_arrays(*RESULT.T).ingest(fresh)
    assert path.read_bytes() == fresh.read_bytes()


def test_the_callers_objects_come_back():
    old = Index.build(nx.Graph([((0, 1), "b"), ("b", 3)]), paths=300)
    new = old.update(nx.Graph([(3, (5, 5))])).update(np.array([[3, 8]]))
    assert set(new.labels()) == {(0, 1), "b", 3, (5, 5), 8}
    with pytest.raises(ValueError, match="same text"):
        old.update(nx.Graph([("3", "b")]))
    with pytest.raises(ValueError, match="to add or to remove"):
        old.update()


def test_two_updates_from_one_index_to_its_own_path_both_count(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    old = Index.build(nx.Graph([(0, 1)]), "a.pidx", sample=False)
    monkeypatch.chdir("/")
    old.update(nx.Graph([(1, "b")]), tmp_path / "a.pidx")
    assert set(old.update(np.array([[1, 3]]), tmp_path / "a.pidx").labels()) == {0, 1, "b", 3}


def test_a_retry_is_refused_unless_it_is_meant():
    edges = Edges.from_arrays(["a"], ["b"], [2.0])
    once = Index.build(edges, sample=False).update(edges)
    with pytest.raises(AlreadyAppliedError, match="again=True"):
        once.update(edges)
    once.update(edges, again=True)


def test_a_frames_last_rating_stands():
    rows = [("ana", "b1", 5), ("ana", "b2", 4), ("bo", "b1", 4), ("bo", "b2", 5), ("bo", "b3", 3)]
    frame = pd.DataFrame([*rows, ("ana", "b2", 0)], columns=["user", "book", "rating"])
    index = Index.build(Edges.from_pandas(frame, "user", "book", "rating", bipartite=True))
    assert index.edge_count == 4
    assert [match.label for match in index.top_k("ana", recommend=True)] == ["b3"]


def test_a_vertex_is_removed_by_the_callers_object():
    old = Index.build(nx.Graph([((0, 1), "b"), ("b", 3), (3, 4)]), sample=False)
    new = old.update(remove_vertices=[(0, 1), 4])
    assert (set(new.labels()), new.edge_count) == ({"b", 3}, 1)


def test_an_index_opened_by_ids_stays_so(tmp_path):
    edges, names, path = tmp_path / "e.txt", tmp_path / "n.tsv", tmp_path / "a.pidx"
    edges.write_text("1 2\n2 3\n")
    names.write_text("cy\t1\nbo\t2\nana\t3\n")
    Index.build(Edges.from_files(edges, labels=names), path, sample=False)
    index = Index.open(path, ids=True, label_type=int).update(np.array([[1, 3]]), path)
    assert (pickle.loads(pickle.dumps(index)).labels().tolist(), index.edge_count) == ([3, 2, 1], 3)
