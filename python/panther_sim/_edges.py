"""The ways to give a network."""

from __future__ import annotations

import os
import sys
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._columns import Numbered, number_ends, split_rows
from ._errors import warn_about_input
from ._frames import choose, frame_edges
from ._labels import GivenLabels, Labels, LabelType, StoredLabels, stored_texts
from ._objects import matrix_ends, networkx_columns
from ._options import FilePath, Repeats, Size
from ._progress import ProgressOption, reporting


@dataclass(frozen=True, eq=False, repr=False)
class Edges:
    """A network and how to read it. Make one with a `from_` method.

    A repeated edge keeps its last rating, adds up other weights, and is one edge if it has none;
    `repeats` of "sum", "max", "count" or "last" overrides that. A pair whose weight is zero is no
    edge, but its vertices stay, and neither is recommended to the other.

    A network is undirected unless told. With `bipartite`, sources and targets are two kinds of
    vertex, such as users and items, even where their labels are equal. With `directed`, each
    label is a source for its edges out and a target for its edges in.
    """

    _source: _native.Source
    _label_type: LabelType
    _by_text: dict[str, Hashable] | None = None

    @classmethod
    def from_files(
        cls,
        *paths: FilePath,
        labels: FilePath | None = None,
        label_type: LabelType = str,
        columns: str | Sequence[str | int] | None = None,
        delimiter: str | None = None,
        encoding: str | None = None,
        header: bool | None = None,
        unweighted: bool = False,
        repeats: Repeats | None = None,
        bipartite: bool = False,
        directed: bool = False,
        source_labels: FilePath | None = None,
        target_labels: FilePath | None = None,
        adjacency: bool = False,
        skip_missing: bool = False,
    ) -> Edges:
        """Read edge lists as the commands do. Whatever is not stated is detected.

        Args:
            paths: The files, which make one network together: text, which may be compressed,
                Parquet, GraphML, zip archives or folders of parts.
            labels: A file of `name<TAB>id` lines. The names become the labels.
            label_type: `int` gives the labels back as integers.
            columns: The source, the target and any weight, by name or by position from 1.
            delimiter: The separator, or "tab", "space", "comma", "semicolon" or "bar".
            encoding: The text encoding.
            header: Whether the first row names the columns.
            unweighted: Ignore any weights.
            repeats: What becomes of a repeated edge.
            bipartite: See `Edges`.
            directed: See `Edges`.
            source_labels: As `labels`, for the sources of a bipartite network alone.
            target_labels: As `labels`, for its targets alone.
            adjacency: Each line is a vertex and then its neighbours.
            skip_missing: Skip the rows that lack an end or a weight.
        """
        if not paths:
            raise ValueError("expected at least one file")
        check_label_type(label_type)
        layout = _spelled(columns), delimiter, encoding, header, adjacency
        source = _native.Source.files(paths, labels, *layout, skip_missing, unweighted, repeats)
        source = source.with_sides(bipartite, directed, (source_labels, target_labels))
        return cls(source, label_type)

    @classmethod
    def from_arrow(
        cls,
        table: Any,
        *,
        columns: str | Sequence[str | int] | None = None,
        unweighted: bool = False,
        repeats: Repeats | None = None,
        bipartite: bool = False,
        directed: bool = False,
        skip_missing: bool = False,
    ) -> Edges:
        """Take edges from a table of Polars, PyArrow, DuckDB or any other with an Arrow stream.

        It is read in batches when the edges are used, as its Parquet file would be. The labels
        come back as integers if both ends are columns of them. The keywords are those of
        `from_files`.
        """
        if not hasattr(table, "__arrow_c_stream__"):
            raise TypeError(f"expected a table with an Arrow stream, found {type(table).__name__}")
        source = _native.Source.table(table, _spelled(columns), skip_missing, unweighted, repeats)
        return cls(source.with_sides(bipartite, directed), str)

    @classmethod
    def from_arrays(
        cls,
        sources: Iterable[Hashable],
        targets: Iterable[Hashable],
        weights: ArrayLike | None = None,
        *,
        vertices: Iterable[Hashable] | None = None,
        repeats: Repeats | None = None,
        bipartite: bool = False,
        directed: bool = False,
        target_vertices: Iterable[Hashable] | None = None,
    ) -> Edges:
        """Take edges from NumPy arrays or other sequences of one length.

        Args:
            sources: The label at one end of each edge.
            targets: The label at the other end.
            weights: The weight of each edge.
            vertices: Labels that belong to the network even if they are on no edge. In a
                bipartite network they are sources.
            repeats: What becomes of a repeated edge.
            bipartite: See `Edges`.
            directed: See `Edges`.
            target_vertices: As `vertices`, for the targets of a bipartite network.
        """
        ends = number_ends(sources, targets, vertices, target_vertices)
        return cls._from_numbered(ends, weights, repeats, bipartite, directed)

    @classmethod
    def from_pandas(
        cls,
        frame: Any,
        source: Hashable | None = None,
        target: Hashable | None = None,
        weight: Hashable | None = "weight",
        *,
        vertices: Iterable[Hashable] | None = None,
        repeats: Repeats | None = None,
        bipartite: bool = False,
        directed: bool = False,
        target_vertices: Iterable[Hashable] | None = None,
        skip_missing: bool = False,
    ) -> Edges:
        """Take edges from the rows of a frame.

        Args:
            frame: A `pandas.DataFrame`.
            source: The column of one end. With neither `source` nor `target`, the columns are
                chosen as those of the frame's file would be.
            target: The column of the other end.
            weight: The column of weights, or None to use none. The default may be absent.
            vertices: Labels that belong to the network even if they are on no edge. In a
                bipartite network they are sources.
            repeats: What becomes of a repeated edge.
            bipartite: See `Edges`.
            directed: See `Edges`.
            target_vertices: As `vertices`, for the targets of a bipartite network.
            skip_missing: Skip the rows that lack an end or a weight.
        """
        choice = choose(frame, source, target, weight, bipartite or directed)
        ends, weights, doubts = frame_edges(frame, choice, skip_missing, vertices, target_vertices)
        warn_about_input(doubts)
        bipartite = bipartite or (choice.declares_two_sides and not directed)
        name = "" if choice.weight is None else ascii(frame.columns[choice.weight])
        return cls._from_numbered(ends, weights, repeats, bipartite, directed, name)

    @classmethod
    def from_networkx(
        cls,
        graph: Any,
        weight: Hashable | None = "weight",
        *,
        bipartite: bool = False,
        directed: bool = False,
    ) -> Edges:
        """Take a NetworkX graph, with its isolated nodes.

        Args:
            graph: A `Graph`, or a `MultiGraph`, whose parallel edges add up. A `DiGraph` needs
                `directed` or `bipartite`.
            weight: The attribute that holds weights. An edge without it weighs 1, as all do
                with None.
            bipartite: The nodes whose attribute "bipartite" is 0 are the sources, and those with
                1 the targets. In a `DiGraph` without that attribute, the edges' direction tells.
            directed: See `Edges`. An edge of an undirected graph leads both ways.
        """
        ends, weights = networkx_columns(graph, weight, bipartite, directed)
        return cls._from_numbered(ends, weights, None, bipartite, directed, ascii(weight))

    @classmethod
    def from_scipy(
        cls,
        matrix: Any,
        *,
        labels: Iterable[Hashable] | None = None,
        bipartite: bool = False,
        directed: bool = False,
        target_labels: Iterable[Hashable] | None = None,
    ) -> Edges:
        """Take a sparse matrix. Every row is a vertex, and in a bipartite one every column too.

        Args:
            matrix: A SciPy sparse array or matrix. One that is not square is bipartite. A square
                one must be symmetric or triangular, unless it is `bipartite` or `directed`.
            labels: A label for each row. The default is the row's number, from 0.
            bipartite: The rows are sources and the columns are targets.
            directed: Each entry is an edge from its row to its column.
            target_labels: A label for each column of a bipartite matrix, as `labels` is.
        """
        bipartite = bipartite or matrix.shape[0] != matrix.shape[-1]
        ends, weights = matrix_ends(matrix, labels, target_labels, bipartite, directed)
        return cls._from_numbered(ends, weights, None, bipartite, directed)

    @classmethod
    def _from_numbered(
        cls,
        ends: Numbered,
        weights: ArrayLike | None,
        repeats: Repeats | None,
        bipartite: bool,
        directed: bool,
        weight_name: str = "",
    ) -> Edges:
        columns = [np.asarray(ends.sources, np.uint64), np.asarray(ends.targets, np.uint64)]
        if weights is not None:
            if np.iscomplexobj(weights):
                raise ValueError("expected real weights, found complex numbers")
            columns.append(np.asarray(weights, np.float64))
        shapes = [column.shape for column in columns]
        if len(set(shapes)) != 1:
            raise ValueError(f"expected columns of one length, found the shapes {shapes}")
        by_text = None
        if ends.labels is not None:
            by_text = dict(zip(stored_texts(ends.labels), ends.labels, strict=True))
        source = _native.Source.arrays(
            columns[0].tobytes(),
            columns[1].tobytes(),
            None if weights is None else columns[2].tobytes(),
            [np.asarray(side, np.uint64).tobytes() for side in ends.vertices],
            None if by_text is None else list(by_text),
            repeats,
            weight_name,
        )
        return cls(source.with_sides(bipartite, directed), int, by_text)

    def ingest(
        self,
        output: FilePath,
        *,
        memory: Size | None = None,
        threads: int | None = None,
        tmp_dir: FilePath | None = None,
        progress: ProgressOption = False,
    ) -> None:
        """Write the network as a `.pgraph`. The keywords are those of `Index.build`."""
        limits = _native.Limits(memory, threads, tmp_dir)
        with reporting(progress) as report:
            warn_about_input(self._source.ingest(output, limits, report))

    def _labels_of(self, index: _native.Index) -> Labels:
        if self._by_text is None:
            return StoredLabels(index, self._type_of_labels())
        return GivenLabels(index, self._by_text)

    def _type_of_labels(self) -> LabelType:
        return int if self._source.has_integer_ends else self._label_type


def _spelled(columns: str | Sequence[str | int] | None) -> str | None:
    return columns if columns is None or isinstance(columns, str) else ",".join(map(str, columns))


def check_label_type(label_type: object) -> None:
    """Refuse a type that stored text cannot be read as."""
    if label_type not in (str, int):
        raise ValueError(f"label_type must be str or int, found {label_type!r}")


def as_edges(network: Any, *, bipartite: bool = False, directed: bool = False) -> Edges:
    """Read a network of any supported type, with the default options but for its sides."""
    # An object can belong only to a package that is imported already.
    networkx, pandas, sparse = map(sys.modules.get, ("networkx", "pandas", "scipy.sparse"))
    sides: dict[str, Any] = {"bipartite": bipartite, "directed": directed}
    if isinstance(network, Edges):
        for name, asked in sides.items():
            if asked and not getattr(network._source, name):
                raise ValueError(f"give {name}=True to the method that makes the Edges")
        return network
    if isinstance(network, str | os.PathLike):
        return Edges.from_files(network, **sides)
    if isinstance(network, np.ndarray):
        return Edges.from_arrays(*split_rows(network), **sides)
    if networkx and isinstance(network, networkx.Graph):
        return Edges.from_networkx(network, **sides)
    if pandas and isinstance(network, pandas.DataFrame):
        return Edges.from_pandas(network, **sides)
    if sparse and sparse.issparse(network):
        return Edges.from_scipy(network, **sides)
    if hasattr(network, "__arrow_c_stream__"):
        return Edges.from_arrow(network, **sides)
    raise TypeError(
        "expected a path, Edges, a NetworkX graph, a SciPy sparse matrix, a pandas frame, an "
        f"Arrow table or a NumPy array, found {type(network).__name__}"
    )
