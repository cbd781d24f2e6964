"""The ways to give a network."""

from __future__ import annotations

import sys
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._columns import Numbered, number_ends, split_rows
from ._errors import warn_about_input
from ._labels import GivenLabels, Labels, LabelType, StoredLabels, as_list, stored_texts
from ._options import FilePath, Repeats, Size
from ._progress import ProgressOption, reporting


@dataclass(frozen=True, eq=False, repr=False)
class Edges:
    """An undirected network and how to read it. Make one with a `from_` method.

    A repeated edge adds up its weights, or is one edge if there are none; `repeats` of "sum",
    "max" or "count" overrides that. An edge of weight zero is dropped, and its vertices stay.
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
    ) -> Edges:
        """Read edge lists as the commands do. Whatever is not stated is detected.

        Args:
            paths: The files, which make one network together. They may be compressed.
            labels: A file of `name<TAB>id` lines. The names become the labels.
            label_type: `int` gives the labels back as integers.
            columns: The source, the target and any weight, by name or by position from 1.
            delimiter: One character, or "tab", "space", "comma", "semicolon" or "bar".
            encoding: The text encoding.
            header: Whether the first row names the columns.
            unweighted: Ignore any weights.
            repeats: What becomes of a repeated edge.
        """
        if not paths:
            raise ValueError("expected at least one file")
        check_label_type(label_type)
        if columns is not None and not isinstance(columns, str):
            columns = ",".join(map(str, columns))
        source = _native.Source.files(
            paths, labels, columns, delimiter, encoding, header, unweighted, repeats
        )
        return cls(source, label_type)

    @classmethod
    def from_arrays(
        cls,
        sources: Iterable[Hashable],
        targets: Iterable[Hashable],
        weights: ArrayLike | None = None,
        *,
        vertices: Iterable[Hashable] | None = None,
        repeats: Repeats | None = None,
    ) -> Edges:
        """Take edges from NumPy arrays or other sequences of one length.

        Args:
            sources: The label at one end of each edge.
            targets: The label at the other end.
            weights: The weight of each edge.
            vertices: Labels that belong to the network even if they are on no edge.
            repeats: What becomes of a repeated edge.
        """
        return cls._from_numbered(number_ends(sources, targets, vertices), weights, repeats)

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
    ) -> Edges:
        """Take edges from the rows of a frame.

        Args:
            frame: A `pandas.DataFrame`.
            source: The column of one end. With neither `source` nor `target`, the ends are the
                columns of those names, or else the first two that are not the weight.
            target: The column of the other end.
            weight: The column of weights, or None to use none. The default may be absent.
            vertices: Labels that belong to the network even if they are on no edge.
            repeats: What becomes of a repeated edge.
        """
        names = list(frame.columns)
        if source is None and target is None:
            others = [name for name in names if name != weight]
            if len(others) >= 2 and not {"source", "target"} <= set(names):
                source, target = others[:2]
        ends = ["source" if source is None else source, "target" if target is None else target]
        weighted = weight is not None and (weight != "weight" or weight in names)
        for name in [*ends, weight] if weighted else ends:
            if names.count(name) != 1:
                raise ValueError(f"expected one column named {name!r}, found the columns {names}")
        weights = frame[weight].to_numpy(np.float64, na_value=np.nan) if weighted else None
        return cls.from_arrays(
            frame[ends[0]], frame[ends[1]], weights, vertices=vertices, repeats=repeats
        )

    @classmethod
    def from_networkx(cls, graph: Any, weight: Hashable | None = "weight") -> Edges:
        """Take an undirected NetworkX graph, with its isolated nodes.

        Args:
            graph: A `Graph`, or a `MultiGraph`, whose parallel edges add up.
            weight: The attribute that holds weights. An edge without it weighs 1, as all do
                with None.
        """
        if graph.is_directed():
            raise ValueError("expected an undirected graph; convert it with to_undirected()")
        edges = list(graph.edges(data=True))
        weights = [1 if weight is None else data.get(weight, 1) for _, _, data in edges]
        sources, targets = [edge[0] for edge in edges], [edge[1] for edge in edges]
        return cls.from_arrays(sources, targets, weights, vertices=graph)

    @classmethod
    def from_scipy(cls, matrix: Any, *, labels: Iterable[Hashable] | None = None) -> Edges:
        """Take a sparse adjacency matrix. Every row is a vertex.

        Args:
            matrix: A SciPy sparse array or matrix, either symmetric or triangular.
            labels: A label for each row. The default is the row's number, from 0.
        """
        size = matrix.shape[0]
        if matrix.shape != (size, size):
            raise ValueError(f"expected a square matrix, found the shape {matrix.shape}")
        entries = matrix.tocsr(copy=True)
        entries.sum_duplicates()
        entries.eliminate_zeros()
        if not np.isfinite(entries.data).all():
            raise ValueError("expected finite weights, found NaN or infinity in the matrix")
        cells = entries.tocoo()
        kept = cells.row <= cells.col
        if kept.all() or (cells.row >= cells.col).all():
            kept[:] = True
        elif (entries != entries.T).nnz:
            raise ValueError(
                "expected a symmetric or triangular matrix; matrix + matrix.T makes one"
            )
        names = None if labels is None else as_list(labels, "labels")
        if names is not None and not len(names) == len(set(names)) == size:
            raise ValueError(
                f"expected {size} different labels, found {len(set(names))} among {len(names)}"
            )
        ends = Numbered(cells.row[kept], cells.col[kept], names)
        return cls._from_numbered(ends, cells.data[kept], None, size)

    @classmethod
    def _from_numbered(
        cls, ends: Numbered, weights: ArrayLike | None, repeats: Repeats | None, declared: int = 0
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
            declared if by_text is None else len(by_text),
            None if by_text is None else list(by_text),
            repeats,
        )
        return cls(source, int, by_text)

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
            return StoredLabels(index, self._label_type)
        return GivenLabels(index, self._by_text)


def check_label_type(label_type: object) -> None:
    """Refuse a type that stored text cannot be read as."""
    if label_type not in (str, int):
        raise ValueError(f"label_type must be str or int, found {label_type!r}")


def as_edges(network: Any) -> Edges:
    """Read a network of any supported type with the default options."""
    # An object can belong only to a package that is imported already.
    networkx, pandas, sparse = map(sys.modules.get, ("networkx", "pandas", "scipy.sparse"))
    if isinstance(network, Edges):
        return network
    if isinstance(network, np.ndarray):
        return Edges.from_arrays(*split_rows(network))
    if networkx and isinstance(network, networkx.Graph):
        return Edges.from_networkx(network)
    if pandas and isinstance(network, pandas.DataFrame):
        return Edges.from_pandas(network)
    if sparse and sparse.issparse(network):
        return Edges.from_scipy(network)
    raise TypeError(
        "expected a path, Edges, a NetworkX graph, a SciPy sparse matrix, a pandas frame or a "
        f"NumPy array, found {type(network).__name__}"
    )
