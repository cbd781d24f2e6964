from collections.abc import Sequence
from typing import Any, Literal, Self, final

from ._options import FilePath, Size
from ._progress import Report

VERSION: str
MIN_MEMORY: int

@final
class Limits:
    def __new__(
        cls, memory: Size | None, threads: int | None, tmp_dir: FilePath | None
    ) -> Self: ...

@final
class Source:
    @property
    def bipartite(self) -> bool: ...
    @property
    def directed(self) -> bool: ...
    @staticmethod
    def files(
        paths: Sequence[FilePath],
        names: FilePath | None,
        columns: str | None,
        delimiter: str | None,
        encoding: str | None,
        header: bool | None,
        adjacency: bool,
        skip_missing: bool,
        unweighted: bool,
        repeats: str | None,
    ) -> Source: ...
    @staticmethod
    def table(
        table: object,
        columns: str | None,
        skip_missing: bool,
        unweighted: bool,
        repeats: str | None,
    ) -> Source: ...
    @property
    def has_integer_ends(self) -> bool: ...
    @staticmethod
    def arrays(
        sources: bytes,
        targets: bytes,
        weights: bytes | None,
        vertices: Sequence[bytes],
        texts: list[str] | None,
        repeats: str | None,
        weight_name: str = ...,
    ) -> Source: ...
    def with_sides(
        self, bipartite: bool, directed: bool, names: Sequence[FilePath | None] | None = None
    ) -> Source: ...
    def ingest(self, output: FilePath, limits: Limits, report: Report | None) -> list[str]: ...

@final
class Update:
    def __new__(
        cls,
        old: Index | FilePath,
        added: Source | None,
        removed: Source | None,
        removed_vertices: list[str],
        side: str | None,
        again: bool,
        ids: bool | None,
    ) -> Self: ...
    def ingest(self, output: FilePath, limits: Limits, report: Report | None) -> list[str]: ...

@final
class Evaluation:
    def __new__(
        cls,
        holdout: float | None,
        k: int | None,
        queries: str | None,
        side: str,
        seed: int | None,
        steps: int | None,
        effort: float | None,
        exact: bool,
    ) -> Self: ...
    def run(
        self,
        network: Source | Index | FilePath,
        test: Source | None,
        limits: Limits,
        report: Report | None,
    ) -> tuple[dict[str, Any], list[str]]: ...

@final
class Builder:
    def __new__(
        cls,
        like: Index | None = None,
        *,
        steps: int | None = None,
        epsilon: float | None = None,
        paths: int | None = None,
        delta: float | None = None,
        c: float | None = None,
        dim: int | None = None,
        seed: int | None = None,
        store_paths: bool | None = None,
        scratch: Size | None = None,
        sample: bool | None = None,
    ) -> Self: ...
    def build(
        self,
        input: Source | Update | FilePath,
        output: FilePath | None,
        limits: Limits,
        report: Report | None,
    ) -> tuple[Index, list[str], float | None]: ...
    def build_shard(
        self,
        graph: FilePath,
        shard: tuple[int, int],
        output: FilePath,
        limits: Limits,
        report: Report | None,
    ) -> None: ...

@final
class VertexSet:
    def __new__(cls, vertices: list[int]) -> Self: ...
    def __len__(self) -> int: ...
    def __contains__(self, vertex: int, /) -> bool: ...
    def numbers(self) -> list[int]: ...

@final
class Query:
    def __new__(
        cls,
        *,
        k: int | None = None,
        structural: bool = False,
        in_index: Index | None = None,
        scale: str | None = None,
        refine: bool = False,
        related: bool = False,
        sampled: bool = False,
        exclude_neighbors: bool = False,
        among: VertexSet | None = None,
        min_score: float | None = None,
        effort: float | None = None,
        exact: bool = False,
        recommend: bool = False,
        normalize: float | None = None,
        exclude: VertexSet | None = None,
        exclude_pairs: list[tuple[int, int]] | None = None,
    ) -> Self: ...

@final
class Index:
    def __new__(cls, path: FilePath, limits: Limits) -> Self: ...
    def with_ids(self) -> Index: ...
    def vertex_count(self) -> int: ...
    def edge_count(self) -> int: ...
    def parameters(self) -> dict[str, Any]: ...
    def sides(self) -> Literal["bipartite", "directed"] | None: ...
    def side_range(self, side: str) -> tuple[int, int]: ...
    def contains(self, text: str, side: str) -> bool: ...
    def vertex(self, text: str, side: str) -> int: ...
    def texts(self, vertices: list[int] | None) -> list[str]: ...
    def scores(
        self, pairs: list[tuple[int, int]], query: Query, report: Report | None
    ) -> bytearray: ...
    def search(
        self, asked: int | list[tuple[int, float]], query: Query
    ) -> list[tuple[int, float, float | None]]: ...
    def score(self, vertex: int, other: int, query: Query) -> float: ...
    def explain(
        self, asked: int | list[tuple[int, float]], other: int | None, query: Query
    ) -> list[dict[str, Any]]: ...
    def search_many(
        self, vertices: list[int] | None, query: Query, report: Report | None
    ) -> list[bytearray]: ...
    def vectors(self, vertices: list[int] | None, report: Report | None) -> bytearray: ...

def choose_columns(
    names: list[str], rows: list[list[str]], stated: str | None, unweighted: bool, two_sides: bool
) -> tuple[tuple[int, int], int | None, bool, list[str], str | None]: ...
def match_networks(
    networks: tuple[Index, Index],
    seeds: list[tuple[int, int]],
    settings: tuple[int | None, float | None, int, str],
    explain: bool,
    limits: Limits,
    report: Report | None,
) -> dict[str, Any]: ...
def info(path: FilePath) -> dict[str, Any]: ...
def merge(
    shards: Sequence[FilePath], output: FilePath, limits: Limits, report: Report | None
) -> None: ...
def verify(path: FilePath, limits: Limits, report: Report | None) -> None: ...
