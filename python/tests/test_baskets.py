"""A basket is never read in a way that the caller did not mean."""

import pandas as pd
import pytest

from panther_sim import Index, UnknownVertexError

FRAME = pd.DataFrame(
    {
        "source": [1, 1, 2, 2, 2, 3, 3, 4, 4, 4, 5, 5, 5],
        "target": [5, 6, 5, 6, 7, 0, 1, 0, 1, 2, 7, 3, 2],
    }
)


@pytest.fixture(scope="module", params=["top_k_together", "explain_together"])
def ask(request):
    method = getattr(Index.build(FRAME, bipartite=True, sample=False), request.param)
    return lambda basket, **options: [(m.label, m.score) for m in method(basket, **options)]


@pytest.mark.parametrize("basket", [FRAME[FRAME.source == 2].target, pd.Series([5, 6]), FRAME])
def test_row_numbers_are_no_basket(ask, basket):
    with pytest.raises(TypeError, match=r"tolist|columns"):
        ask(basket, side="target")


def test_a_series_that_is_plain_is_taken(ask):
    weights = {5: 2, 6: 1}
    for series in (pd.Series(weights), pd.Series([5, 5, 6], name="item").value_counts()):
        assert ask(series, side="target") == ask(weights, side="target")
    index = Index.build(pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"]}), sample=False)
    assert index.top_k_together(pd.Series(["a", "c"])) == index.top_k_together(["a", "c"])


def test_labels_on_both_sides_need_a_side(ask):
    for basket, options in [([1, 2], {}), ({5: 1}, {}), ([1, 4], {"skip_unknown": True})]:
        with pytest.raises(ValueError, match='side="target"'):
            ask(basket, **options)
    assert ask([1, 2], side="source") != ask([1, 2], side="target")


def test_labels_can_settle_the_side(ask):
    assert ask([5, 6]) == ask([5, 6], side="target")
    assert ask([1, 4]) == ask([1, 4], side="source")
    with pytest.raises(UnknownVertexError):
        ask([4, 6])
