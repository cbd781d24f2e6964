"""Between the caller's labels, the text that an index stores, and vertex numbers."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from numbers import Integral
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._errors import UnknownVertexError

LabelType: TypeAlias = type[str] | type[int]
Side: TypeAlias = Literal["source", "target"]
SIDES: tuple[Side, Side] = ("source", "target")


def as_list(labels: Iterable[Hashable], name: str) -> list[Any]:
    """List some labels, with Python's numbers and strings in place of an array's."""
    if isinstance(labels, str | bytes):
        raise TypeError(f"{name} must be a collection of labels, found the one label {labels!r}")
    if isinstance(labels, np.ndarray) and labels.dtype.kind not in "mM":
        return list(labels.tolist())
    return list(labels)


def as_array(labels: Sequence[Any]) -> NDArray[Any]:
    """Make an array of 64-bit integers if they can hold the labels, or else of objects."""
    if labels and all(type(label) is int for label in labels):
        if -(2**63) <= min(labels) and max(labels) < 2**63:
            return np.array(labels, np.int64)
    return np.fromiter(labels, object, len(labels))


def stored_texts(labels: Sequence[Hashable]) -> list[str]:
    """Give distinct labels distinct texts: by `str` if that will do, or else by `repr`."""
    for spell in (str, repr):
        texts = [spell(label) for label in labels]
        if all(texts) and len(set(texts)) == len(texts) and _is_unicode("".join(texts)):
            return texts
    return [f"{label!a}#{position}" for position, label in enumerate(labels)]


def joined_labels(
    before: dict[str, Hashable] | None, after: dict[str, Hashable] | None
) -> dict[str, Hashable]:
    """Join the labels of two networks, which meet by their texts, and refuse any that would not.

    A network with no such table has plain texts or integers as its labels.
    """
    joined = dict(before or {})
    texts = {label: text for text, label in joined.items()}
    for text, label in (after or {}).items():
        if (other := joined.setdefault(text, label)) is not label and other != label:
            raise ValueError(f"the labels {other!r} and {label!r} differ, but have the same text")
        if (known := texts.get(label, str(label) if before is None else text)) != text:
            raise ValueError(
                f"the label {label!r} is stored as {known} in one network and as {text} in the "
                "other; give all labels one type, such as str"
            )
    return joined


def _is_unicode(text: str) -> bool:
    """Python's strings can hold lone surrogates, and UTF-8 cannot."""
    try:
        text.encode()
    except UnicodeEncodeError:
        return False
    return True


class Labels(Protocol):
    """The labels of one index. Where it has one side, either name of a side means all of it."""

    def has(self, label: object, side: Side = "source") -> bool:
        """Tell whether a side has a vertex with this label."""

    def number(self, label: Hashable, side: Side = "source") -> int:
        """Give a label's vertex number on a side, or raise `UnknownVertexError`."""

    def of(self, numbers: list[int] | None) -> list[Any]:
        """Give the labels of some vertices, or of all."""


class StoredLabels:
    """Labels that are read from the index when needed. An integer stands for its decimal text."""

    def __init__(self, index: _native.Index, label_type: LabelType) -> None:
        self._index = index
        self.label_type = label_type

    @staticmethod
    def _text(label: object) -> str | None:
        if isinstance(label, str):
            return label if _is_unicode(label) else None
        return str(int(label)) if isinstance(label, Integral) else None

    def has(self, label: object, side: Side = "source") -> bool:
        text = self._text(label)
        return text is not None and self._index.contains(text, side)

    def number(self, label: Hashable, side: Side = "source") -> int:
        text = self._text(label)
        if text is None:
            raise UnknownVertexError(
                f"the index has no vertex {label!r}: "
                f"its labels are of type {self.label_type.__name__}"
            )
        return self._index.vertex(text, side)

    def of(self, numbers: list[int] | None) -> list[Any]:
        texts = self._index.texts(numbers)
        return texts if self.label_type is str else [_plain_integer(text) for text in texts]


def is_integer(text: str) -> bool:
    """Only one text may stand for each integer, or `007` and `7` would become one label."""
    return text.removeprefix("-").isdecimal() and str(int(text)) == text


def _plain_integer(text: str) -> int:
    if is_integer(text):
        return int(text)
    raise ValueError(f"label_type is int, but the label {text!r} is not a plain integer")


class GivenLabels:
    """The caller's own objects, kept in memory."""

    def __init__(self, index: _native.Index, by_text: dict[str, Hashable]) -> None:
        self._index = index
        self.by_text = by_text
        try:
            self._labels = [by_text[text] for text in index.texts(None)]
        except KeyError as missing:
            raise ValueError(
                f"vertices must be those that the index was built from, but none is {missing}"
            ) from None
        spans = {index.side_range(side) for side in SIDES}
        self._numbers = {span: {self._labels[n]: n for n in range(*span)} for span in spans}

    def _on(self, side: Side) -> dict[Any, int]:
        return self._numbers[self._index.side_range(side)]

    def has(self, label: object, side: Side = "source") -> bool:
        return label in self._on(side)

    def number(self, label: Hashable, side: Side = "source") -> int:
        if (number := self._on(side).get(label)) is not None:
            return number
        for other in SIDES:
            if self.has(label, other):
                raise UnknownVertexError(
                    f"the index has no {side} {label!r}, but it has a {other} with that label; "
                    f"ask for it with side={other!r}"
                )
        if isinstance(label, str) and _is_unicode(label):
            # Where the text is unknown too, the library's error suggests near matches.
            self._index.vertex(label, side)
        raise UnknownVertexError(f"the index has no vertex {label!r}")

    def of(self, numbers: list[int] | None) -> list[Any]:
        return self._labels if numbers is None else [self._labels[number] for number in numbers]
