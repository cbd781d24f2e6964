"""The exceptions and warnings for which Python has no exact match."""

import warnings
from collections.abc import Iterable


class UnknownVertexError(KeyError):
    """No vertex has the given label."""

    def __str__(self) -> str:
        # KeyError would put the whole message in quotes.
        return Exception.__str__(self)


class FormatError(ValueError):
    """A stored file is damaged, too new, of the wrong kind, or not Panther's."""


class BusyError(OSError):
    """Another build is writing the same output."""


class AlreadyAppliedError(ValueError):
    """The file remembers this update, whose weights would add up twice."""


class InputWarning(UserWarning):
    """A guess about the form of an edge list deserves a look."""


def warn_about_input(messages: Iterable[str]) -> None:
    """Issue the warnings at the line that called the public function."""
    for message in messages:
        warnings.warn(message, InputWarning, stacklevel=3)
