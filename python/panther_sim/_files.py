"""Describing and checking stored files."""

from dataclasses import dataclass

from . import _native
from ._options import FilePath
from ._progress import ProgressOption, reporting


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """What an index was built with. `SamplingOptions` describes each field."""

    paths: int
    steps: int
    dim: int
    epsilon: float
    delta: float
    c: float
    seed: int
    store_paths: bool
    sample: bool = True


@dataclass(frozen=True, kw_only=True)
class FileInfo:
    """The description of a stored file.

    Attributes:
        kind: "graph", "index" or "shard".
        format_version: The version of the file's format.
        bytes: Its size.
        vertices: The number of vertices. For a shard, those whose rows it holds.
        edges: The number of edges. Of an index's shards, only the first knows it.
        weighted: Whether the edges' weights vary, where the file has the graph.
        sides: "bipartite" or "directed", where the file has the graph and that has two sides.
        sources: The number of vertices on the source side, where there are `sides`.
        targets: The number of vertices on the target side, likewise.
        parameters: What an index or a shard was built with.
        sections: The size of each section, by name.
    """

    kind: str
    format_version: int
    bytes: int
    vertices: int
    edges: int | None
    weighted: bool | None
    parameters: Parameters | None
    sections: dict[str, int]
    sides: str | None = None
    sources: int | None = None
    targets: int | None = None


def info(path: FilePath) -> FileInfo:
    """Describe a graph, an index or a shard, from its first few blocks."""
    fields = _native.info(path)
    parameters = fields.pop("parameters")
    return FileInfo(**fields, parameters=parameters and Parameters(**parameters))


def verify(path: FilePath, *, progress: ProgressOption = False) -> None:
    """Check every byte of a graph, an index or a shard, and raise `FormatError` for damage."""
    with reporting(progress) as report:
        _native.verify(path, _native.Limits(None, None, None), report)
