"""The groups of keyword arguments that several functions take."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Literal, TypeAlias, TypedDict

if TYPE_CHECKING:
    from ._index import Index

FilePath: TypeAlias = str | os.PathLike[str]
Size: TypeAlias = int | str
Repeats: TypeAlias = Literal["sum", "max", "count"]


class SamplingOptions(TypedDict, total=False):
    """How an index is sampled and stored.

    Attributes:
        steps: T, the steps in a path. The default is 5.
        epsilon: The bound on every score's error. The default is sqrt(1 / edges), at most 0.005.
        paths: R, the number of paths, in place of `epsilon`.
        delta: The probability that the error bound fails. The default is 0.1.
        c: The constant of the error bound. The default is 0.5.
        dim: D, the matches stored for each vertex and the length of a vector. The default is 50.
        seed: The seed of the paths. The default is 0.
        store_paths: False makes a far smaller index, which answers only what its table, its
            vectors or fresh walks can.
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
    scratch: Size | None


class MethodOptions(TypedDict, total=False):
    """How two vertices are scored. The default is the share of stored paths that hold both.

    Attributes:
        refine: Score by fresh walks through the query vertex: slower, and far more precise.
        walks: The number of fresh walks, with `refine`.
        structural: Score by role (Panther++): the inverse of the distance between two vectors.
        in_index: With `structural`, take the matches from another index of the same T and D.
        scale: With `structural`, "vertices" multiplies each network's vectors by its size.
    """

    refine: bool
    walks: int | None
    structural: bool
    in_index: Index | None
    scale: Literal["vertices"] | None


class QueryOptions(MethodOptions, total=False):
    """The `MethodOptions`, and filters, which apply before the cut to k.

    Attributes:
        exclude_neighbors: Leave out the query vertex's neighbours.
        among: Allow only these matches. With `in_index`, they are that index's labels.
        min_score: Leave out matches that score less.
    """

    exclude_neighbors: bool
    among: Iterable[Hashable] | None
    min_score: float | None
