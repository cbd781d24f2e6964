"""From a pandas frame to numbered edges. Its columns are chosen as those of its file would be."""

from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._columns import Numbered, is_missing, number_ends

#: The rows that a guess looks at, as in a file.
SAMPLE_ROWS = 1000


class Choice(NamedTuple):
    """Columns by their positions, and what their names and first rows showed."""

    ends: tuple[int, int]
    weight: int | None
    declares_two_sides: bool
    warnings: list[str]
    #: One more warning, which is due if some label is at both ends.
    if_ids_overlap: str | None


def choose(
    frame: Any,
    source: Hashable | None,
    target: Hashable | None,
    weight: Hashable | None,
    two_sides: bool,
) -> Choice:
    """Find the columns that are named, and guess the rest."""
    names = list(frame.columns)

    def position(name: Hashable) -> int:
        if names.count(name) != 1:
            raise ValueError(f"expected one column named {name!r}, found the columns {names}")
        return names.index(name)

    guess_ends = source is None and target is None
    guess_weight = guess_ends and weight == "weight"
    weighted = weight is not None and (weight != "weight" or weight in names)
    stated_weight = position(weight) if weighted and not guess_weight else None
    if guess_ends:
        shown = [column for column in range(len(names)) if column != stated_weight]
    else:
        shown = [
            position("source" if source is None else source),
            position("target" if target is None else target),
        ]
    head = frame.iloc[:SAMPLE_ROWS, shown]
    rows = [[_text(cell) for cell in row] for row in head.itertuples(index=False, name=None)]
    headings = [_text(names[column]) for column in shown]
    stated = None if guess_ends else "1,2"
    found = Choice(*_native.choose_columns(headings, rows, stated, not guess_weight, two_sides))
    return found._replace(
        ends=(shown[found.ends[0]], shown[found.ends[1]]),
        weight=stated_weight if found.weight is None else shown[found.weight],
    )


def _text(cell: Any) -> str:
    """Spell a cell as a file would. pandas makes floats of the ids in a column with gaps."""
    if isinstance(cell, Hashable) and is_missing(cell):
        return ""
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    return str(cell)[:256].encode(errors="replace").decode()


def frame_edges(
    frame: Any,
    choice: Choice,
    skip_missing: bool,
    vertices: Iterable[Hashable] | None,
    target_vertices: Iterable[Hashable] | None,
) -> tuple[Numbered, NDArray[np.float64] | None, list[str]]:
    """Give the ends of the rows, any weights, and the warnings."""
    chosen = [*choice.ends] if choice.weight is None else [*choice.ends, choice.weight]
    rows = frame.iloc[:, chosen]
    if skip_missing:
        rows = rows.dropna()
    sources, targets = (rows.iloc[:, end] for end in (0, 1))
    if skip_missing:
        sources, targets = _whole(sources), _whole(targets)
    ends = number_ends(sources, targets, vertices, target_vertices)
    weights = rows.iloc[:, 2].to_numpy(np.float64, na_value=np.nan) if len(chosen) > 2 else None
    warnings = choice.warnings
    if choice.if_ids_overlap and np.isin(ends.sources, ends.targets).any():
        warnings = [*warnings, choice.if_ids_overlap.replace("--bipartite", "bipartite=True")]
    return ends, weights, [f"the frame: {warning}" for warning in warnings]


def _whole(column: Any) -> Any:
    """Give ids their type back, which gaps among them had made float."""
    whole = column.dtype.kind == "f" and ((column % 1 == 0) & (column.abs() <= 2.0**53)).all()
    return column.astype(np.int64) if whole else column
