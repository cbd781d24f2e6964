"""Turns the keywords of a query into the native query, and labels into vertex numbers and back."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from . import _native
from ._filters import VertexSet, is_by_query, listed_labels
from ._labels import SIDES, Labels, Side, as_list
from ._results import Match, PathEvidence, Route, VectorEvidence

_SHOWN = 3


def side_of_basket(members: list[Hashable], labels: Labels, skips: bool) -> Side:
    """Give the one side of a bipartite network that the labels can be meant on."""
    sources, targets = ({label for label in members if labels.has(label, side)} for side in SIDES)
    if not (sources and targets):
        return "target" if targets else "source"
    # Where unknown labels are skipped, one that a side lacks does not rule that side out.
    if skips or sources == targets:
        raise ValueError(
            "the labels of this basket are on both sides; "
            'say which with side="source" or side="target"'
        )
    return "target" if len(targets) > len(sources) else "source"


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

    def basket(self, members: list[tuple[Hashable, float]]) -> list[tuple[int, float]]:
        """Give the numbers of a basket's members with their weights."""
        weights = dict(members)
        known = self._known([label for label, _ in members], self._queries, self.side)
        return [(self.number(label), weights[label]) for label in known]

    def listed(self, found: list[tuple[int, float, float | None]]) -> list[Match]:
        """Give the matches of one answer their labels."""
        labels = self.matches.of([number for number, _, _ in found])
        return [Match(label, score) for label, (_, score, _) in zip(labels, found, strict=True)]

    def evidence(self, fields: dict[str, Any]) -> PathEvidence | VectorEvidence:
        """Give the reasons for one match their labels."""
        labels = self.matches
        (fields["label"],) = labels.of([fields["label"]])
        if "routes" in fields:
            routes = fields.pop("routes")
            routes = (Route(labels=tuple(labels.of(way)), share=share) for way, share in routes)
            return PathEvidence(**fields, routes=tuple(routes))
        for name in ("query_vector", "match_vector"):
            fields[name] = np.array(fields[name])
        return VectorEvidence(**fields)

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
