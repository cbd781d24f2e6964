"""What `among` and `exclude` take: labels, prepared sets, and exclusions for each query."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping, Set
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _native
from ._labels import Labels, Side, as_list
from ._open_file import OpenFile


@dataclass(frozen=True, eq=False, repr=False)
class VertexSet:
    """Some vertices of one side of one `Index`, already looked up. Get one from `Index.prepare`.

    `among` and `exclude` take it at no cost, whatever its size. It never changes, so threads can
    share it. It has a length, `in` tells whether it has a label, and iterating gives its labels.

    Attributes:
        side: The side that its vertices are on.
    """

    _set: _native.VertexSet
    _file: OpenFile
    side: Side

    @property
    def _labels(self) -> Labels:
        return self._file.get()[1]

    def __len__(self) -> int:
        return len(self._set)

    def __contains__(self, label: Hashable) -> bool:
        labels = self._labels
        return labels.has(label, self.side) and labels.number(label, self.side) in self._set

    def __iter__(self) -> Iterator[Any]:
        return iter(self._labels.of(self._set.numbers()))

    def __repr__(self) -> str:
        return f"<panther_sim.VertexSet of {len(self):,} vertices>"

    def __reduce__(self) -> tuple[Any, ...]:
        raise TypeError("a VertexSet cannot be pickled; prepare it again from its labels")

    def _for_matches(self, labels: Labels, side: Side, name: str) -> _native.VertexSet:
        """Give the numbers, if they mean the same vertices among these matches."""
        if labels is not self._labels:
            raise ValueError(
                f"{name} was prepared by another Index; prepare it with the one that the matches "
                "come from"
            )
        if side != self.side and self._file.get()[0].sides():
            raise ValueError(
                f"{name} holds {self.side}s, but the matches of this query are {side}s; "
                f"prepare it with side={side!r}"
            )
        return self._set


def is_by_query(given: object) -> bool:
    """Tell a mapping from a collection of labels. NetworkX's `graph.nodes` is also a set."""
    return isinstance(given, Mapping) and not isinstance(given, Set)


def listed_labels(given: Any, name: str) -> list[Any]:
    """List the labels of a filter, and refuse what iterating might misread."""
    expected = f"{name} must be a collection of labels, found"
    if is_by_query(given):
        raise TypeError(f"{expected} a mapping; pass its .keys() if those are the labels")
    if hasattr(given, "columns"):
        raise TypeError(f"{expected} a table; pass one of its columns")
    if hasattr(given, "iloc") and not _is_column(given):
        raise TypeError(
            f"{expected} a Series that may be a mapping or a mask; pass its .tolist() or its "
            ".index, or give exclude a dict from each query to a list of matches"
        )
    if not isinstance(given, Iterable):
        raise TypeError(f"{expected} {given!r}")
    return as_list(given, name)


def weighted_labels(given: Any) -> list[tuple[Any, float]]:
    """List a basket's labels with their weights, and refuse what might be misread."""
    if hasattr(given, "columns"):
        raise TypeError(
            "vertices must be a collection of labels, found a table; pass one of its columns"
        )
    has_weights = hasattr(given, "items")
    if hasattr(given, "iloc") and _is_column(given):
        has_weights = False
        if len(given) > 0 and given.dtype.kind in "iuf":
            raise TypeError(
                "vertices is a Series of numbers that may be labels or weights; pass its .tolist() "
                "if they are labels, or its .to_dict() if they are the weights of its index"
            )
    if has_weights:
        return [(label, _weight(label, weight)) for label, weight in dict(given.items()).items()]
    return [(label, 1.0) for label in as_list(given, "vertices")]


def _weight(label: Hashable, given: Any) -> float:
    try:
        return float(given)
    except (TypeError, ValueError):
        raise ValueError(
            f"the weight of {label!r} must be a number above 0, found {given!r}"
        ) from None


def _is_column(series: Any) -> bool:
    """Whether a pandas series has labels as its values, and only row numbers as its index."""
    rows, holds_lists = series.index, len(series) > 0 and not isinstance(series.iloc[0], Hashable)
    if holds_lists or series.dtype.kind == "b" or rows.name is not None:
        return False
    if rows.dtype.kind not in "iu":
        return False
    # Some rows of a frame's column keep their numbers, and have the column's name.
    return series.name is not None or np.array_equal(rows, np.arange(len(rows)))
