"""The installed NetworkX's own tests of its two Panther functions, run against the backend."""

import networkx as nx
import pytest
from networkx.algorithms.tests import test_similarity

SUITE = test_similarity.TestSimilarity
NAMES = [name for name in vars(SUITE) if name.startswith("test_panther")]

# These expect the exact scores of the 8 paths that NumPy's generator draws from one seed.
PINNED_TO_NUMPY = ["test_panther_similarity_unweighted", "test_panther_similarity_weighted"]

pytestmark = pytest.mark.filterwarnings("ignore:Note. conversions to backend graphs")


@pytest.mark.parametrize("name", sorted(set(NAMES) - set(PINNED_TO_NUMPY)))
def test_against_the_backend(name, monkeypatch):
    def not_dispatched(*args, **kwargs):
        pytest.fail("NetworkX's own implementation ran")

    monkeypatch.setattr(nx.algorithms.similarity, "_prepare_panther_paths", not_dispatched)
    SUITE.setup_class()
    with nx.config.backend_priority(algos=["panther"]):
        getattr(SUITE(), name)()


@pytest.mark.parametrize("name", PINNED_TO_NUMPY)
def test_a_pinned_case_differs_only_in_the_paths_that_are_drawn(name, monkeypatch):
    similarity, calls = nx.panther_similarity, []

    def record(*args, **options):
        calls.append((args, options))
        return similarity(*args, **options, backend="networkx")

    monkeypatch.setattr(nx, "panther_similarity", record)
    SUITE.setup_class()
    getattr(SUITE(), name)()
    [(args, options)] = calls

    ours, theirs = (similarity(*args, **options, backend=each) for each in ("panther", "networkx"))
    assert ours.keys() == theirs.keys()
    assert all(8 * score in range(9) for score in ours.values())
    # With 16,512 paths, the difference of two scores has a standard deviation below 0.0056.
    options |= {"eps": 0.01}
    ours, theirs = (similarity(*args, **options, backend=each) for each in ("panther", "networkx"))
    assert ours == pytest.approx(theirs, abs=0.02)
