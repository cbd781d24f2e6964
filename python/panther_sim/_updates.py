"""Adding edges to a stored network, and removing edges and vertices."""

from __future__ import annotations

from collections.abc import Hashable, Iterable

from . import _native
from ._edges import Edges, as_edges
from ._errors import warn_about_input
from ._files import info
from ._labels import GivenLabels, Labels, Side, StoredLabels, as_list, is_integer, joined_labels
from ._options import FilePath, Size
from ._progress import ProgressOption, reporting


def edges_with_sides(network: object, sides: str | None) -> Edges:
    """Read a network that belongs with one which has these sides."""
    if isinstance(network, Edges):
        return network
    return as_edges(network, bipartite=sides == "bipartite", directed=sides == "directed")


class Changes:
    """The arguments of `update_graph` that say what changes, for a network with these `sides`."""

    def __init__(
        self,
        sides: str | None,
        add: object,
        remove: object,
        remove_vertices: Iterable[Hashable] | None,
        side: Side | None,
        again: bool,
        ids: bool | None,
    ) -> None:
        if add is None and remove is None and remove_vertices is None:
            raise ValueError("expected edges to add or to remove, or vertices to remove")
        self._vertices = (
            [] if remove_vertices is None else as_list(remove_vertices, "remove_vertices")
        )
        self._options = side, again, ids
        self._added, self._removed = (
            None if network is None else edges_with_sides(network, sides)
            for network in (add, remove)
        )

    def of(self, old: _native.Index | FilePath, known: dict[str, Hashable]) -> _native.Update:
        """Describe the update of `old`, given the caller's objects by their texts."""
        added, removed = (
            edges._source if edges else None for edges in (self._added, self._removed)
        )
        texts = {label: text for text, label in known.items()} if self._vertices else {}
        vertices = [texts.get(label, str(label)) for label in self._vertices]
        return _native.Update(old, added, removed, vertices, *self._options)

    def known_labels(self, old: Labels) -> dict[str, Hashable]:
        """Give the caller's objects by their texts, and refuse those that the texts confuse."""
        before = old.by_text if isinstance(old, GivenLabels) else None
        added, removed = (
            edges._by_text if edges else None for edges in (self._added, self._removed)
        )
        joined_labels(before, removed)
        return joined_labels(before, added)

    def labels_after(self, old: Labels, known: dict[str, Hashable], new: _native.Index) -> Labels:
        """Give labels that keep the types of the old ones."""
        if isinstance(old, StoredLabels):
            fits = old.label_type is str or all(type(label) is int for label in known.values())
            return StoredLabels(new, old.label_type if fits else str)
        read = self._added._type_of_labels() if self._added else str

        def label(text: str) -> Hashable:
            # Another writer may have added labels of any kind.
            return known.get(text, read(text) if is_integer(text) else text)

        return GivenLabels(new, {text: label(text) for text in new.texts(None)})


def update_graph(
    old: FilePath,
    output: FilePath,
    add: object = None,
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
) -> None:
    """Write a `.pgraph` with some edges added to a stored network, and then some removed.

    Args:
        old: A graph or an index. Its vertices, sides, ids and rule for repeats carry over.
        output: The graph to write. It may be `old`, if that is a graph.
        add: The edges to add, in any form that `Index.build` takes.
        remove: The edges to remove, likewise. Their vertices stay.
        remove_vertices: The labels of vertices to remove, with their edges.
        side: The side of those, where a label is on both.
        again: Apply the update although `old` remembers an equal one. Without this, an update
            whose weights would add up twice raises `AlreadyAppliedError`.
        ids: Whether the changes have the ids behind the names of `old`. By default their labels
            tell.
        memory: As for `Index.build`, and so are the next three.
        threads: The working threads.
        tmp_dir: The folder for scratch files.
        progress: Whether and how to show progress.
    """
    changes = Changes(info(old).sides, add, remove, remove_vertices, side, again, ids)
    limits = _native.Limits(memory, threads, tmp_dir)
    with reporting(progress) as report:
        warn_about_input(changes.of(old, {}).ingest(output, limits, report))
