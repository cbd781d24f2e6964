"""Turns the keywords of a query into the native query, and its labels into vertex numbers."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from . import _native
from ._filters import VertexSet, is_by_query, listed_labels
from ._labels import Labels, Side, as_list

_SHOWN = 3


class Question:
    """One call's options. A query for pairs has no `k`.

    Attributes:
        query: The native query.
        side: The side that the queries are on.
        matches: The labels of the matches.
    """

    def __init__(
        self,
        index: _native.Index,
        labels: Labels,
        target: tuple[_native.Index, Labels] | None,
        k: int | None,
        given: Mapping[str, Any],
    ) -> None:
        options: dict[str, Any] = {**given, "in_index": target[0] if target else None}
        self.side: Side = options.pop("side", "source")
        index.side_range(self.side)
        if self.side == "target" and index.sides() is None:
            raise ValueError(
                'side="target" needs a network with two sides; build the index with '
                "bipartite=True or directed=True"
            )
        crosses = bool(options.get("recommend"))
        self._match_side: Side = "target" if (self.side == "source") == crosses else "source"
        self._queries, self.matches = labels, target[1] if target else labels
        self._skipped: list[Hashable] | None = [] if options.pop("skip_unknown", False) else None
        if (among := options.get("among")) is not None:
            options["among"] = self.match_set(among, "among")
        if (exclude := options.pop("exclude", None)) is not None:
            if is_by_query(exclude):
                options["exclude_pairs"] = self._pairs(exclude)
            else:
                options["exclude"] = self.match_set(exclude, "exclude")
        self.query = _native.Query(k=k, **options)

    def number(self, label: Hashable) -> int:
        """Give the number of a query vertex."""
        return self._queries.number(label, self.side)

    def match_number(self, label: Hashable) -> int:
        """Give the number of a vertex on the side of the matches."""
        return self.matches.number(label, self._match_side)

    def match_set(self, given: Iterable[Hashable], name: str) -> _native.VertexSet:
        """Give the set of some matches, without those that are skipped."""
        if isinstance(given, VertexSet):
            return given._for_matches(self.matches, self._match_side, name)
        listed = self._known(listed_labels(given, name), self.matches, self._match_side)
        return _native.VertexSet(list(map(self.match_number, listed)))

    def _pairs(self, exclude: Mapping[Hashable, Iterable[Hashable]]) -> list[tuple[int, int]]:
        pairs: list[tuple[int, int]] = []
        for label in self._known(list(exclude), self._queries, self.side):
            query, matches = (
                self.number(label),
                self.match_set(exclude[label], f"exclude[{label!r}]"),
            )
            pairs.extend((query, match) for match in matches.numbers())
        return pairs

    def numbers(self, vertices: Iterable[Hashable]) -> list[int]:
        """Give the numbers of some query vertices, without those that are skipped."""
        listed = self._known(as_list(vertices, "vertices"), self._queries, self.side)
        return list(map(self.number, listed))

    def basket(self, members: Iterable[Hashable]) -> list[tuple[int, float]]:
        """Give the numbers of a basket's members with their weights, which a mapping holds."""
        weights = dict(members.items()) if hasattr(members, "items") else None
        listed = as_list(members if weights is None else weights, "vertices")
        basket = []
        for label in self._known(listed, self._queries, self.side):
            weight = 1.0 if weights is None else weights[label]
            try:
                number = float(weight)
            except (TypeError, ValueError):
                raise ValueError(
                    f"the weight of {label!r} must be a number above 0, found {weight!r}"
                ) from None
            basket.append((self.number(label), number))
        return basket

    def _known(self, listed: list[Any], labels: Labels, side: Side) -> list[Any]:
        if self._skipped is None:
            return listed
        known: list[Any] = []
        for label in listed:
            (known if labels.has(label, side) else self._skipped).append(label)
        return known

    def warning(self) -> list[str]:
        """Give the one warning about the labels that were skipped, if any were."""
        if not self._skipped:
            return []
        count, first = len(self._skipped), ", ".join(map(repr, self._skipped[:_SHOWN]))
        noun, more = "vertex" if count == 1 else "vertices", ", ..." if count > _SHOWN else ""
        return [f"skipped {count} unknown {noun}: {first}{more}"]
