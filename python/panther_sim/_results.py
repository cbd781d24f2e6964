"""What queries return."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas


class Match(NamedTuple):
    """A similar vertex and its score.

    The score is the probability that a path holds both vertices. For a structural match it is
    the inverse of the distance between their vectors, and infinite where they are identical.
    """

    label: Any
    score: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Matches:
    """The answers to many queries, as columns with one row for each match.

    Attributes:
        query: The label that was asked about.
        rank: The match's place in its query's list, from 1.
        match: The label of the match.
        score: Its score.
        distance: The distance between the vectors if the query was structural, or else None.
    """

    query: NDArray[Any]
    rank: NDArray[np.int64]
    match: NDArray[Any]
    score: NDArray[np.float64]
    distance: NDArray[np.float64] | None

    def __len__(self) -> int:
        return len(self.score)

    def to_pandas(self) -> pandas.DataFrame:
        """Give the columns as a frame. This needs pandas."""
        import pandas

        columns = {name: column for name, column in vars(self).items() if column is not None}
        return pandas.DataFrame(columns)


@dataclass(frozen=True, kw_only=True)
class Route:
    """A way from the query vertex to a match.

    Attributes:
        labels: Its vertices, from the query to the match.
        share: The share of the shared paths on which it is the shortest stretch between the two.
    """

    labels: tuple[Any, ...]
    share: float


@dataclass(frozen=True, kw_only=True)
class PathEvidence:
    """A match by shared paths, with its reasons.

    Attributes:
        label: The match.
        score: Its score.
        shared_paths: How many of 12,000 fresh walks through the query hold the match. With
            `sampled`, the stored paths that hold both.
        interval: A 95% confidence interval for the exact score. For a related score, it reaches
            from that to the exact one.
        routes: The commonest ways between the two, at most three.
    """

    label: Any
    score: float
    shared_paths: int
    interval: tuple[float, float]
    routes: tuple[Route, ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class VectorEvidence:
    """A structural match, with its reasons.

    Attributes:
        label: The match.
        score: The inverse of the distance.
        distance: The Euclidean distance between the two vectors.
        query_vector: The query's vector, scaled as the query asks.
        match_vector: The match's vector, scaled likewise.
    """

    label: Any
    score: float
    distance: float
    query_vector: NDArray[np.float64]
    match_vector: NDArray[np.float64]
