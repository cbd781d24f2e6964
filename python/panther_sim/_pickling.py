"""What another process needs to open an index again."""

from __future__ import annotations

import os
from collections.abc import Hashable
from typing import NamedTuple

from . import _native
from ._labels import GivenLabels, Labels, LabelType, StoredLabels
from ._options import FilePath, Size


class Location(NamedTuple):
    """An index's file, and how it was opened."""

    path: str
    memory: Size | None
    threads: int | None
    ids: bool = False

    @classmethod
    def of(
        cls, path: FilePath | None, memory: Size | None, threads: int | None, ids: bool = False
    ) -> Location | None:
        """Fix the path, since the working folder may change. A temporary index has none."""
        return None if path is None else cls(os.path.realpath(path), memory, threads, ids)

    def open(self, labels: LabelType | dict[str, Hashable]) -> tuple[_native.Index, Labels]:
        """Open the file as it is now, with labels that `portable` has described."""
        index = _native.Index(self.path, _native.Limits(self.memory, self.threads, None))
        index = index.with_ids() if self.ids else index
        if isinstance(labels, dict):
            return index, GivenLabels(index, labels)
        return index, StoredLabels(index, labels)


def portable(labels: Labels) -> LabelType | dict[str, Hashable]:
    """Describe labels by their type, or the caller's objects by their stored texts."""
    if isinstance(labels, GivenLabels):
        return labels.by_text
    return labels.label_type if isinstance(labels, StoredLabels) else str
