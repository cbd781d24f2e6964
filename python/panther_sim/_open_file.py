"""The one holder of an index's file, so that closing lets go of it."""

from __future__ import annotations

from . import _native
from ._labels import Labels


class OpenFile:
    """An open index with its labels. Work that is under way keeps them until it ends."""

    def __init__(self, index: _native.Index, labels: Labels) -> None:
        self._held: tuple[_native.Index, Labels] | None = index, labels

    @property
    def closed(self) -> bool:
        return self._held is None

    def close(self) -> None:
        self._held = None

    def get(self) -> tuple[_native.Index, Labels]:
        if (held := self._held) is None:
            raise ValueError("the Index is closed")
        return held
