"""From columns of labels to the numbered edges that the native module reads."""

from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._labels import as_list


class Numbered(NamedTuple):
    """The ends of edges as positions in `labels`, or as their own labels if that is None."""

    sources: NDArray[Any]
    targets: NDArray[Any]
    labels: list[Hashable] | None
    #: The sources and the targets that belong to the network even if they are on no edge.
    vertices: tuple[ArrayLike, ArrayLike] = ((), ())


def number_ends(
    sources: Iterable[Hashable],
    targets: Iterable[Hashable],
    vertices: Iterable[Hashable] | None,
    target_vertices: Iterable[Hashable] | None = None,
) -> Numbered:
    """Number the labels. Arrays of integers that are not negative need no numbering."""
    plain_sources, plain_targets = _plain_integers(sources), _plain_integers(targets)
    edges_only = vertices is None and target_vertices is None
    if edges_only and plain_sources is not None and plain_targets is not None:
        return Numbered(plain_sources, plain_targets, None)

    positions: dict[Hashable, int] = {}

    def number(column: Iterable[Hashable] | None, name: str) -> NDArray[Any]:
        labels = [] if column is None else as_list(column, name)
        return np.array([positions.setdefault(label, len(positions)) for label in labels])

    listed = number(vertices, "vertices"), number(target_vertices, "target_vertices")
    ends = number(sources, "sources"), number(targets, "targets")
    if any(map(is_missing, positions)):
        raise ValueError(
            "expected a label for every vertex, found None or NaN; "
            "Edges.from_pandas skips such rows with skip_missing=True"
        )
    return Numbered(*ends, list(positions), listed)


def _plain_integers(column: object) -> NDArray[Any] | None:
    dtype = getattr(column, "dtype", None)
    if getattr(dtype, "kind", None) not in ("i", "u"):
        return None
    # A nullable column of pandas with gaps changes its type here.
    array = np.asarray(column)
    plain = array.ndim == 1 and array.dtype.kind in "iu" and not (array < 0).any()
    return array if plain else None


def is_missing(label: Hashable) -> bool:
    """Tell whether a label is None, NaN or NA."""
    try:
        return label is None or bool(label != label)
    except TypeError:
        # The NA of pandas is neither equal nor unequal to itself.
        return True


def split_rows(rows: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any] | None]:
    """Give the sources, targets and any weights of an array with a row for each edge."""
    if rows.ndim != 2 or rows.shape[1] not in (2, 3):
        raise ValueError(
            f"expected an array with 2 or 3 columns and a row for each edge, found the shape "
            f"{rows.shape}; give an adjacency matrix as a SciPy sparse array"
        )
    rows = np.asarray(rows)
    ends = rows[:, :2]
    # Ids become floats when they share an array with weights.
    if ends.dtype.kind == "f" and (abs(ends) <= 2.0**53).all() and (ends == ends.round()).all():
        ends = ends.astype(np.int64)
    return ends[:, 0], ends[:, 1], rows[:, 2] if rows.shape[1] == 3 else None
