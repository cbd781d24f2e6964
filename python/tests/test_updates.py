"""Adding edges to a stored network, and removing them."""

import networkx as nx
import numpy as np
import pytest

import panther_sim
from panther_sim import Edges, Index, InputWarning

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
