"""Adding edges to a stored network, and removing them."""

from __future__ import annotations

from collections.abc import Hashable

from . import _native
from ._edges import Edges, as_edges
from ._errors import warn_about_input
from ._files import info
from ._labels import GivenLabels, Labels, StoredLabels, joined_labels
from ._options import FilePath, Size
from ._progress import ProgressOption, reporting


def edges_with_sides(network: object, sides: str | None) -> Edges:
    """Read a network that belongs with one which has these sides."""
    if isinstance(network, Edges):
        return network
    return as_edges(network, bipartite=sides == "bipartite", directed=sides == "directed")


class Changes:
    """The edges to add to a network and those to remove, either of which may be None."""

    def __init__(self, add: object, remove: object, sides: str | None) -> None:
        if add is None and remove is None:
            raise ValueError("expected edges to add or to remove")
        self._added, self._removed = (
            None if network is None else edges_with_sides(network, sides)
            for network in (add, remove)
        )

    def of(self, old: _native.Index | FilePath) -> _native.Update:
        added, removed = (
            edges._source if edges else None for edges in (self._added, self._removed)
        )
        return _native.Update(old, added, removed)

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
        texts = new.texts(None)
        return GivenLabels(new, {t: known[t] if t in known else read(t) for t in texts})


def update_graph(
    old: FilePath,
    output: FilePath,
    add: object = None,
    *,
    remove: object = None,
    memory: Size | None = None,
    threads: int | None = None,
    tmp_dir: FilePath | None = None,
    progress: ProgressOption = False,
) -> None:
    """Write a `.pgraph` with some edges added to a stored network, and then some removed.

    Args:
        old: A graph or an index. Its vertices and sides carry over.
        output: The graph to write. It may be `old`, if that is a graph.
        add: The edges to add, in any form that `Index.build` takes.
        remove: The edges to remove, likewise. Their vertices stay.
        memory: As for `Index.build`, and so are the next three.
        threads: The working threads.
        tmp_dir: The folder for scratch files.
        progress: Whether and how to show progress.
    """
    changes = Changes(add, remove, info(old).sides)
    limits = _native.Limits(memory, threads, tmp_dir)
    with reporting(progress) as report:
        warn_about_input(changes.of(old).ingest(output, limits, report))
