"""The groups of keyword arguments that several functions take."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypedDict

if TYPE_CHECKING:
    from ._index import Index

FilePath: TypeAlias = str | os.PathLike[str]
Size: TypeAlias = int | str
Repeats: TypeAlias = Literal["sum", "max", "count", "last"]


class SamplingOptions(TypedDict, total=False):
    """How an index is sampled and stored.

    Attributes:
        steps: T, the steps in a path. The default is 5.
        epsilon: The bound on every sampled score's error. The default is sqrt(1 / edges), at most
            0.005.
        paths: R, the number of paths, in place of `epsilon`.
        delta: The probability that the error bound fails. The default is 0.1.
        c: The constant of the error bound. The default is 0.5.
        dim: D, the matches stored for each vertex and the length of a vector. The default is 50.
        seed: The seed of the paths. The default is 0.
        store_paths: False makes a far smaller index, which answers only what its table, its
            vectors or its graph can.
        sample: False draws no paths at all: the quickest and smallest index. It answers neither
            sampled nor structural queries.
        scratch: A cap on scratch space, at the price of more passes.
    """

    steps: int
    epsilon: float | None
    paths: int | None
    delta: float
    c: float
    dim: int
    seed: int
    store_paths: bool
    sample: bool
    scratch: Size | None


class MethodOptions(TypedDict, total=False):
    """How two vertices are scored. Scores are computed from the graph unless told.

    Attributes:
        refine: Give the path score: the chance that a random path holds both vertices. It is the
            default with one side.
        related: Give the related score, which favours no best-sellers. It is the default with two
            sides, unless `exact`, `normalize` or `recommend` is given.
        effort: Multiply the work of computing the scores. The default is 1.
        sampled: Count the index's sampled paths, as the paper does: a quick lookup, and a rough
            estimate.
        exact: Give the exact matches and scores, which are path scores unless `related` is given.
            A query may read the whole graph.
        recommend: Find new links: no neighbours, and on a two-sided network only the other side.
            Path scores are normalized at 0 unless told.
        normalize: A, from 0 to 1: the score is S(q, v) / (S(q, q)^(1 - A) S(v, v)^A).
            At 0 that is the share of q's paths that hold v, and at 0.5 a cosine.
        side: The side of a two-sided network that the queries are on. The default is "source".
        structural: Score by role (Panther++): the inverse of the distance between two vectors.
        in_index: With `structural`, take the matches from another index of the same T and D.
        scale: With `structural`, "vertices" multiplies each network's vectors by its size.
    """

    refine: bool
    related: bool
    effort: float | None
    sampled: bool
    exact: bool
    recommend: bool
    normalize: float | None
    side: Literal["source", "target"]
    structural: bool
    in_index: Index | None
    scale: Literal["vertices"] | None


class QueryOptions(MethodOptions, total=False):
    """The `MethodOptions`, and filters, which apply before the cut to k.

    Attributes:
        exclude_neighbors: Leave out the query vertex's neighbours.
        among: Allow only these matches: labels, or a `VertexSet` from `Index.prepare`, which
            spares looking them up on each call. With `in_index`, they are that index's.
        exclude: Never give these matches, which are given likewise. A mapping from queries to
            matches gives each query its own, and a basket those of all its members.
        min_score: Leave out matches that score less.
        skip_unknown: Pass over the unknown labels of a batch, a basket, `among` or `exclude`,
            with one `InputWarning` that counts them.
    """

    exclude_neighbors: bool
    among: Iterable[Hashable] | None
    exclude: Iterable[Hashable] | Mapping[Any, Iterable[Hashable]] | None
    min_score: float | None
    skip_unknown: bool
