"""Building, opening and querying an index."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, Self, Unpack

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._edges import as_edges, check_label_type
from ._errors import warn_about_input
from ._files import Parameters
from ._filters import VertexSet, weighted_labels
from ._labels import (
    SIDES,
    GivenLabels,
    Labels,
    LabelType,
    Side,
    StoredLabels,
    as_array,
    as_list,
    stored_texts,
)
from ._open_file import OpenFile
from ._options import FilePath, MethodOptions, QueryOptions, SamplingOptions, Size
from ._pickling import Location, portable
from ._progress import ProgressOption, reporting
from ._question import Question, side_of_basket
from ._results import Match, Matches, PathEvidence, VectorEvidence
from ._updates import Changes


@dataclass(frozen=True, eq=False, repr=False)
class Index:
    """A similarity index, mapped from a file. Get one from `Index.build` or `Index.open`.

    Threads can share it. `label in index` tells whether it has a vertex, and a query about one
    that it lacks raises `UnknownVertexError`. An index with a file can be pickled: the copy opens
    that path again. A `with` block closes it at its end.

    Attributes:
        table_precision: After a build to a file, about the share of a top 10 that is right with
            `sampled=True`.
    """

    _file: OpenFile
    table_precision: float | None = None
    _location: Location | None = None
    _ids: bool = False

    @classmethod
    def build(
        cls,
        network: object,
        output: FilePath | None = None,
        *,
        bipartite: bool = False,
        directed: bool = False,
        memory: Size | None = None,
        threads: int | None = None,
        tmp_dir: FilePath | None = None,
        progress: ProgressOption = False,
        **sampling: Unpack[SamplingOptions],
    ) -> Index:
        """Build an index and open it.

        Args:
            network: The path of an edge list or a `.pgraph`, a NetworkX graph, a SciPy sparse
                matrix, a pandas, Polars or Arrow table, a NumPy array with a row for each edge,
                or `Edges`.
            output: The file to write. Without one, the index is temporary. An interrupted
                build of a file goes on from its last checkpoint.
            bipartite: Sources and targets are two kinds of vertex, such as users and items.
            directed: Each label is a source for its edges out and a target for its edges in.
            memory: The engine's memory budget, in bytes or as text such as "512MiB". The default
                is half of what is available.
            threads: The working threads. The default is one for each core.
            tmp_dir: The folder for scratch files. The default is the output's, or the system's.
            progress: True shows progress on standard error. A function is called with each
                `Progress`, on the calling thread, and stops the work if it raises.
            sampling: See `SamplingOptions`.
        """
        _check_keywords(sampling, SamplingOptions.__optional_keys__)
        builder, limits = _native.Builder(**sampling), _native.Limits(memory, threads, tmp_dir)
        source: FilePath | _native.Source
        if isinstance(network, str | os.PathLike) and not (bipartite or directed):
            edges, source = None, network
        else:
            edges = as_edges(network, bipartite=bipartite, directed=directed)
            source = edges._source
        with reporting(progress) as report:
            index, warnings, precision = builder.build(source, output, limits, report)
        warn_about_input(warnings)
        labels = edges._labels_of(index) if edges else StoredLabels(index, str)
        return cls(OpenFile(index, labels), precision, Location.of(output, memory, threads))

    @classmethod
    def open(
        cls,
        path: FilePath,
        *,
        label_type: LabelType = str,
        vertices: Iterable[Hashable] | None = None,
        ids: bool = False,
        memory: Size | None = None,
        threads: int | None = None,
    ) -> Index:
        """Open a `.pidx`. A file holds its labels as text, which is how they come back by default.

        Args:
            path: The index.
            label_type: `int` gives the labels back as integers.
            vertices: The labels that the index was built from, such as a NetworkX graph's nodes.
                These objects then come back, whatever their types.
            ids: Read and give the ids that a file of names replaced, in place of the names.
            memory: The memory budget of queries.
            threads: The working threads of a batch.
        """
        check_label_type(label_type)
        if vertices is not None and label_type is not str:
            raise ValueError("label_type cannot be used with vertices, which have their own types")
        index = _native.Index(path, _native.Limits(memory, threads, None))
        index = index.with_ids() if ids else index
        location = Location.of(path, memory, threads, ids)
        if vertices is None:
            return cls(OpenFile(index, StoredLabels(index, label_type)), None, location, ids)
        given = list(dict.fromkeys(as_list(vertices, "vertices")))
        by_text = dict(zip(stored_texts(given), given, strict=True))
        return cls(OpenFile(index, GivenLabels(index, by_text)), None, location, ids)

    def close(self) -> None:
        """Let go of the file once any running queries have ended. Later use raises `ValueError`."""
        self._file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def _index(self) -> _native.Index:
        return self._file.get()[0]

    @property
    def _labels(self) -> Labels:
        return self._file.get()[1]

    def __reduce__(self) -> tuple[Any, ...]:
        if self._location is None:
            raise TypeError("a temporary Index cannot be pickled; build it with an output file")
        return _reopen, (self._location, portable(self._labels), self.table_precision)

    def update(
        self,
        add: object = None,
        output: FilePath | None = None,
        *,
        remove: object = None,
        remove_vertices: Iterable[Hashable] | None = None,
        side: Side | None = None,
        again: bool = False,
        ids: bool | None = None,
        memory: Size | None = None,
        threads: int | None = None,
        tmp_dir: FilePath | None = None,
        progress: ProgressOption = False,
        **sampling: Unpack[SamplingOptions],
    ) -> Index:
        """Build an index of this network with the edges of `add`, and without those of `remove`.

        Both take any form that `build` reads edges from. `remove_vertices`, `side`, `again` and
        `ids` are as for `update_graph`, and the other arguments as for `build`. The new index keeps
        this one's sides, and its parameters unless told. If `output` is this one's file, the
        update starts from what that holds now, and this one goes on answering as before.
        """
        _check_keywords(sampling, SamplingOptions.__optional_keys__)
        builder = _native.Builder(self._index, **sampling)
        limits = _native.Limits(memory, threads, tmp_dir)
        changes = Changes(self.sides, add, remove, remove_vertices, side, again, ids)
        known = changes.known_labels(self._labels)
        with reporting(progress) as report:
            index, warnings, precision = builder.build(
                changes.of(self._index, known), output, limits, report
            )
        warn_about_input(warnings)
        index = index.with_ids() if self._ids else index
        labels = changes.labels_after(self._labels, known, index)
        location = Location.of(output, memory, threads, self._ids)
        return Index(OpenFile(index, labels), precision, location, self._ids)

    @property
    def vertex_count(self) -> int:
        """The number of vertices, on both sides if there are two."""
        return self._index.vertex_count()

    @property
    def sides(self) -> Literal["bipartite", "directed"] | None:
        """What the network's two sides mean, or None if it has only one."""
        return self._index.sides()

    @property
    def edge_count(self) -> int:
        """The number of edges, self-loops included."""
        return self._index.edge_count()

    @property
    def parameters(self) -> Parameters:
        """What the index was built with."""
        return Parameters(**self._index.parameters())

    def __contains__(self, label: object) -> bool:
        return any(self._labels.has(label, side) for side in SIDES)

    def __repr__(self) -> str:
        if self._file.closed:
            return "<panther_sim.Index, closed>"
        return f"<panther_sim.Index of {self.vertex_count:,} vertices, {self.edge_count:,} edges>"

    def labels(self, side: Side | None = None) -> NDArray[Any]:
        """Give every label in the order of the rows of `vectors`, sources first, or one side's."""
        numbers = None if side is None else list(range(*self._index.side_range(side)))
        return as_array(self._labels.of(numbers))

    def prepare(
        self, labels: Iterable[Hashable], *, side: Side = "source", skip_unknown: bool = False
    ) -> VertexSet:
        """Look some labels up once, for the `among` or `exclude` of any number of queries.

        Args:
            labels: The vertices.
            side: Their side of a two-sided network, which is that of the matches.
            skip_unknown: Pass over unknown labels, with one `InputWarning` that counts them.
        """
        question = self._question({"side": side, "skip_unknown": skip_unknown}, 1)
        numbers = question.match_set(labels, "labels")
        warn_about_input(question.warning())
        return VertexSet(numbers, self._file, side)

    def top_k(self, vertex: Hashable, k: int = 10, **options: Unpack[QueryOptions]) -> list[Match]:
        """Find the best matches of a vertex, best first. See `QueryOptions`.

        The vertex itself is left out. The list is short where few vertices score above zero.
        """
        question = self._question(options, k)
        warn_about_input(question.warning())
        return question.listed(self._index.search(question.number(vertex), question.query))

    def top_k_together(
        self, vertices: Iterable[Hashable], k: int = 10, **options: Unpack[QueryOptions]
    ) -> list[Match]:
        """Find the best matches of several vertices as one query, such as a basket of items.

        A match scores the mean of its related scores with them, or of its normalized path scores,
        and they are left out. A mapping or a pandas series from labels to numbers gives the mean
        its weights. Labels that are on both sides of a bipartite network need `side`.
        """
        question, basket = self._basket(vertices, options, k)
        warn_about_input(question.warning())
        return question.listed(self._index.search(basket, question.query))

    def top_k_many(
        self,
        vertices: Iterable[Hashable] | None = None,
        k: int = 10,
        *,
        progress: ProgressOption = False,
        **options: Unpack[QueryOptions],
    ) -> Matches:
        """Answer `top_k` for some vertices in order, or for all of a side, on every thread."""
        question = self._question(options, k)
        query, target = question.query, question.matches
        asked: list[int] | None
        if vertices is not None:
            asked = question.numbers(vertices)
        else:
            asked = list(range(*self._index.side_range(question.side))) if self.sides else None
        warn_about_input(question.warning())
        with reporting(progress) as report:
            counts, matches, scores, distances = self._index.search_many(asked, query, report)
        lengths = np.frombuffer(counts, np.uint32).astype(np.int64)
        starts = np.repeat(lengths.cumsum() - lengths, lengths)
        numbers = np.frombuffer(matches, np.uint32)
        if len(numbers) < (options.get("in_index") or self).vertex_count:
            match = as_array(target.of(numbers.tolist()))
        else:
            match = as_array(target.of(None))[numbers]
        return Matches(
            query=np.repeat(as_array(self._labels.of(asked)), lengths),
            rank=np.arange(1, len(numbers) + 1) - starts,
            match=match,
            score=np.frombuffer(scores),
            distance=np.frombuffer(distances) if options.get("structural") else None,
        )

    def score(self, vertex: Hashable, other: Hashable, **options: Unpack[MethodOptions]) -> float:
        """Give the score of one pair, even if it is zero. See `MethodOptions`."""
        question = self._question(options, None)
        pair = question.number(vertex), question.match_number(other)
        return self._index.score(*pair, question.query)

    def score_many(
        self,
        pairs: Iterable[tuple[Hashable, Hashable]],
        *,
        progress: ProgressOption = False,
        **options: Unpack[MethodOptions],
    ) -> NDArray[np.float64]:
        """Give the `score` of each pair, in order, on every thread."""
        question = self._question(options, None)
        listed = as_list(pairs, "pairs")
        numbers = [(question.number(a), question.match_number(b)) for a, b in listed]
        with reporting(progress) as report:
            return np.frombuffer(self._index.scores(numbers, question.query, report))

    def explain(
        self, vertex: Hashable, k: int = 10, **options: Unpack[QueryOptions]
    ) -> list[PathEvidence | VectorEvidence]:
        """Give the matches of `top_k` with their reasons: `VectorEvidence` if structural."""
        question = self._question(options, k)
        warn_about_input(question.warning())
        found = self._index.explain(question.number(vertex), None, question.query)
        return [question.evidence(fields) for fields in found]

    def explain_together(
        self, vertices: Iterable[Hashable], k: int = 10, **options: Unpack[QueryOptions]
    ) -> list[PathEvidence | VectorEvidence]:
        """Give the matches of `top_k_together` with their reasons."""
        question, basket = self._basket(vertices, options, k)
        warn_about_input(question.warning())
        found = self._index.explain(basket, None, question.query)
        return [question.evidence(fields) for fields in found]

    def explain_pair(
        self, vertex: Hashable, other: Hashable, **options: Unpack[MethodOptions]
    ) -> PathEvidence | VectorEvidence:
        """Give the `score` of one pair with its reasons."""
        question = self._question(options, None)
        pair = question.number(vertex), question.match_number(other)
        (fields,) = self._index.explain(*pair, question.query)
        return question.evidence(fields)

    def vectors(
        self,
        vertices: Iterable[Hashable] | None = None,
        *,
        side: Side = "source",
        progress: ProgressOption = False,
    ) -> NDArray[np.float64]:
        """Give the Panther++ vectors of some vertices of a side, or of all, as rows of D values."""
        numbers = None if vertices is None else self._question({"side": side}, 1).numbers(vertices)
        with reporting(progress) as report:
            values = self._index.vectors(numbers, report)
        return np.frombuffer(values).reshape(-1, self.parameters.dim)

    def _basket(
        self, vertices: Iterable[Hashable], options: Mapping[str, Any], k: int
    ) -> tuple[Question, list[tuple[int, float]]]:
        members, skips = weighted_labels(vertices), options.get("skip_unknown", False)
        if "side" not in options and self.sides == "bipartite":
            side = side_of_basket([label for label, _ in members], self._labels, skips)
            options = {**options, "side": side}
        question = self._question(options, k)
        return question, question.basket(members)

    def _question(self, options: Mapping[str, Any], k: int | None) -> Question:
        _check_keywords(options, (MethodOptions if k is None else QueryOptions).__optional_keys__)
        other = options.get("in_index")
        if other is not None and not isinstance(other, Index):
            raise TypeError(f"in_index must be an Index, found {type(other).__name__}")
        target = None if other is None else (other._index, other._labels)
        return Question(self._index, self._labels, target, k, options)


def _reopen(
    location: Location, labels: LabelType | dict[str, Hashable], precision: float | None
) -> Index:
    return Index(OpenFile(*location.open(labels)), precision, location, location.ids)


def _check_keywords(given: Iterable[str], known: frozenset[str]) -> None:
    for name in given:
        if name not in known:
            raise TypeError(
                f"unexpected keyword argument {name!r}; the options are {', '.join(sorted(known))}"
            )
