"""Tables of results, as Markdown."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from evaluation.network import Floats
from evaluation.time_limit import Unfinished

Cell = str | float | Unfinished


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> str:
    lines = [header, ["---"] * len(header), *([_text(cell) for cell in row] for row in rows)]
    return f"## {title}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines)


def method_table(title: str, columns: Mapping[str, Mapping[str, Cell]]) -> str:
    """A table with one row for each method, given each column's cells by method."""
    methods = next(iter(columns.values()))
    rows = ([method, *(column[method] for column in columns.values())] for method in methods)
    return table(title, ["method", *columns], rows)


def with_error(values: Floats) -> str:
    """The mean of one value for each query, and its standard error."""
    return f"{values.mean():.3f} ± {values.std(ddof=1) / np.sqrt(len(values)):.3f}"


def write_tables(file: Path, tables: Iterable[str]) -> None:
    file.write_text("\n".join(tables), encoding="utf-8")


def _text(cell: Cell) -> str:
    if isinstance(cell, Unfinished):
        return f"*{cell.reason}*"
    if isinstance(cell, str):
        return cell.replace("|", r"\|")
    return f"{cell:,}" if isinstance(cell, int) else f"{cell:.3f}"
