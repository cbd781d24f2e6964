"""The installed NetworkX's own tests of its two Panther functions, run against the backend."""

import networkx as nx
import pytest
from networkx.algorithms.tests import test_similarity

SUITE = test_similarity.TestSimilarity
NAMES = [name for name in vars(SUITE) if name.startswith("test_panther")]

# These expect the exact scores of the 8 paths that NumPy's generator draws from one seed.
PINNED_TO_NUMPY = {"test_panther_similarity_unweighted", "test_panther_similarity_weighted"}


@pytest.mark.filterwarnings("ignore:Note. conversions to backend graphs")
@pytest.mark.parametrize("name", sorted({*NAMES, *PINNED_TO_NUMPY}))
def test_against_the_backend(name, monkeypatch):
    def not_dispatched(*args, **kwargs):
        pytest.fail("NetworkX's own implementation ran")

    monkeypatch.setattr(nx.algorithms.similarity, "_prepare_panther_paths", not_dispatched)
    SUITE.setup_class()
    with nx.config.backend_priority(algos=["panther"]):
        if name in PINNED_TO_NUMPY:
            with pytest.raises(AssertionError):
                getattr(SUITE(), name)()
        else:
            getattr(SUITE(), name)()
