"""A second reader of Panther's files, written from SPEC.md alone: sections 3 to 5, and 7."""

import math
import struct
from collections import Counter
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from container import Cursor, array, floats, require, unpack

BIPARTITE, DIRECTED = 1, 2
BANDS = list(pairwise([0, 1, 2, 3, 5, 8, 14, 26, 10_000]))


def mix(key: int, *indexes: int) -> int:
    """mix(key, a, b) is the specification's mix(mix(key, a), b)."""
    for i in indexes:
        z = (key + (i + 1) * 0x9E3779B97F4A7C15) % 2**64
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
        key = z ^ z >> 31
    return key


def band_sums(counts: list[int]) -> list[int]:
    return [sum(counts[start:end]) for start, end in BANDS]


def ranked(query: int, paths: Iterable[list[int]]) -> list[tuple[int, int]]:
    """The matches and their counts, given the paths that hold the query."""
    counts = Counter(v for path in paths for v in set(path) if v != query)
    return sorted(counts.items(), key=lambda match: (-match[1], match[0]))


class Vector(NamedTuple):
    counts: list[int]
    profile: bytes
    vertices: list[int]


class Box(NamedTuple):
    start: int
    end: int
    least: list[int]
    greatest: list[int]


class File:
    """The sections of a graph, an index or a shard."""

    def __init__(self, data: bytes) -> None:
        self.kind, self.sections = unpack(data)

    def split(self, name: str) -> list[bytes]:
        offsets = array("Q", self.sections[name + ".offsets"])
        require(offsets[0] == 0 and offsets[-1] == len(self.sections[name]), "offsets")
        return [self.sections[name][start:end] for start, end in pairwise(offsets)]

    def shard(self) -> tuple[int, int, range, range, bytes]:
        """I, N, the vertices, the paths and the graph's digest."""
        i, total, v0, v1, p0, p1, digest = struct.unpack_from("<4I2Q16s", self.sections["shard"])
        return i, total, range(v0, v1), range(p0, p1), digest


class Graph(File):
    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        fields = struct.unpack_from("<QQQdQQ", self.sections["graph"])
        self.n: int = fields[0]
        self.edges, self.arcs, self.weight, self.label_kind, first = fields[1:]
        self.width = self.n.bit_length()
        self.offsets = array("Q", self.sections["neighbors.offsets"])
        self.targets = Cursor(self.sections["neighbors"]).packed(self.arcs, self.width)
        sides = self.sections.get("sides", struct.pack("<4Q", 0, self.n, 0, 0))
        self.sides, self.sources, target_kind, first_target = struct.unpack_from("<4Q", sides)
        self.labels = self.label_list("labels", self.label_kind, first, self.sources)
        if self.sides == BIPARTITE:
            count = self.n - self.sources
            self.labels += self.label_list("labels.targets", target_kind, first_target, count)
        elif self.sides == DIRECTED:
            self.labels *= 2
        require(len(self.labels) == self.n, "a label for each vertex")
        self.aliases: list[tuple[int, ...]] = []
        if self.weight:
            self.weights: list[float] = [self.weight] * self.arcs
            self.strengths = [self.weight * (b - a) for a, b in pairwise(self.offsets)]
        else:
            self.weights = floats(self.sections["weights"])
            self.strengths = floats(self.sections["weights.strengths"])
            self.aliases = list(struct.iter_unpack("<III", self.sections["weights.aliases"]))

    def label_list(self, name: str, kind: int, first: int, count: int) -> list[str]:
        if kind == 0:
            return [str(first + i) for i in range(count)]
        return [label.decode() for label in self.split(name)]

    def ids(self, name: str) -> list[str]:
        """The ids of one list, in the order of its labels."""
        ids = self.split(name)
        numeric, *order = array("I", self.sections[name + ".order"])
        require([ids[i] for i in order] == sorted(filter(None, ids)), "the order of ids")
        plain = all(i.isdigit() and i == b"%d" % int(i) for i in ids)
        require(numeric == plain, "whether ids are integers")
        return [i.decode() for i in ids]

    def zeros(self) -> list[tuple[int, ...]]:
        pairs = list(struct.iter_unpack("<II", self.sections.get("zeros", b"")))
        require(pairs == sorted({pair[::-1] for pair in pairs}), "zeros from both ends, in order")
        return pairs

    def origin(self) -> tuple[int, ...]:
        """The rule for repeats, and what became of weights."""
        implied = struct.pack("<QQ", 0, self.weight != 1)
        return struct.unpack_from("<QQ", self.sections.get("origin", implied))

    def arcs_of(self, v: int) -> range:
        return range(self.offsets[v], self.offsets[v + 1])

    def step(self, v: int, x: int) -> int:
        arcs = self.arcs_of(v)
        if not arcs:
            return v
        choice, coin = divmod(x * len(arcs) >> 32, 2**32)
        if self.weight:
            return self.targets[arcs[choice]]
        threshold, below, above = self.aliases[arcs[choice]]
        return below if coin < threshold else above


class Computed(Graph):
    """What every index has, with or without a sample."""

    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        if "unsampled" in self.sections:
            self.seed, self.steps = struct.unpack_from("<QI", self.sections["unsampled"])
        else:
            self.seed, self.steps = struct.unpack_from("<8xQI", self.sections["sample"])

    def presence(self, v: int) -> list[float]:
        size = 8 * (self.steps + 2)
        require(len(self.sections["presence"]) == self.n * size, "a record for each vertex")
        return floats(self.sections["presence"][v * size : (v + 1) * size])

    def damped_weight(self, arc: int) -> float:
        return 1.0 if self.weight else math.log1p(self.weights[arc])

    def damped(self) -> tuple[list[float], list[float]]:
        """Each vertex's damped strength, and the mean of each side."""
        values = floats(self.sections["damped"])
        require(len(values) == (2 if self.weight else self.n + 2), "a strength for each vertex")
        return values[:-2] or [len(self.arcs_of(v)) for v in range(self.n)], values[-2:]

    def related(self, q: int, v: int) -> float:
        strengths, means = self.damped()
        flows, total = {q: 1.0}, 0.0
        for worth in (1, 1, 1 / 32, 1 / 32):
            sums: dict[int, float] = {}
            for u, flow in flows.items():
                for arc in self.arcs_of(u):
                    to = self.targets[arc]
                    sums[to] = sums.get(to, 0.0) + flow * self.damped_weight(arc)
            total += worth * sums.get(v, 0.0)
            flows = {u: x / (strengths[u] + means[u >= self.sources]) for u, x in sums.items()}
        return total / max(strengths[q], strengths[v])

    def arrivals(self, q: int, v: int) -> list[float]:
        """p_t(q, v) for each t, where q has an arc."""
        mass, found = {q: 1.0}, []
        for _ in range(self.steps + 1):
            found.append(mass.get(v, 0.0))
            before, mass = mass, {}
            for u, x in before.items():
                for arc in self.arcs_of(u):
                    to = self.targets[arc]
                    mass[to] = mass.get(to, 0.0) + x * self.weights[arc] / self.strengths[u]
        return found

    def exact(self, q: int, v: int) -> float:
        def first(x: list[float], at: int) -> list[float]:
            r, y = self.arrivals(at, at), []
            for t, value in enumerate(x):
                y.append(value - sum(y[i] * r[t - i] for i in range(t)))
            return y

        h_q, h_v = (first([m / self.n for m in [1, *self.presence(u)[2:]]], u) for u in (q, v))
        if q == v:
            return sum(h_v)
        f, g = first(self.arrivals(q, v), v), first(self.arrivals(v, q), q)
        a, b, score = [], [], 0.0
        for t in range(self.steps + 1):
            a.append(h_q[t] - sum(b[i] * g[t - i] for i in range(t)))
            b.append(h_v[t] - sum(a[i] * f[t - i] for i in range(t)))
            left = self.steps - t + 1
            score += a[t] * sum(f[1:left]) + b[t] * sum(g[1:left])
        return score


class Index(Computed):
    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        fields = struct.unpack_from("<QQIIddd", self.sections["sample"])
        self.r, self.seed, self.steps, self.dim, self.epsilon, self.delta, self.c = fields
        self.rows = self.split("table")
        self.lists = self.split("postings") if "postings" in self.sections else []

    def walk(self, p: int) -> list[int]:
        key = mix(self.seed, 0, p)
        path = [mix(key, 0) * self.n >> 64]
        for t in range(1, self.steps + 1):
            path.append(self.step(path[-1], mix(key, t)))
        return path

    def path(self, p: int) -> list[int]:
        size = ((self.steps + 1) * self.width + 7) // 8
        stored = self.sections["paths"][p * size : (p + 1) * size]
        return Cursor(stored).packed(self.steps + 1, self.width)

    def row(self, v: int) -> tuple[int, list[tuple[int, int]]]:
        """The own count, and the best matches with their counts."""
        cursor = Cursor(self.rows[v])
        own, *counts = cursor.profile()
        matches = cursor.packed(len(counts), self.width)
        require(cursor.done(), "a row has bytes left over")
        return own, list(zip(matches, counts, strict=True))

    def postings(self, v: int) -> list[int]:
        cursor = Cursor(self.lists[v])
        ids = [-1]
        for left in range(self.row(v)[0], 0, -64):
            (width,) = cursor.take(1)
            gaps = cursor.packed(min(left, 64), width)
            require(max(gaps).bit_length() == width, "a group is wider than its gaps")
            for gap in gaps:
                ids.append(ids[-1] + gap + 1)
        require(cursor.done(), "postings have bytes left over")
        return ids[1:]

    def vector(self, v: int) -> list[int]:
        """The vector before its division by R."""
        own, matches = self.row(v)
        return self.filled([own] + [count for _, count in matches[: self.dim - 1]])

    def filled(self, counts: list[int]) -> list[int]:
        zeros: list[int] = [0] * (self.dim - len(counts))
        return counts + zeros

    def boxes(self, name: str) -> list[Box]:
        records = struct.iter_unpack("<18Q", self.sections[name])
        return [Box(r[0], r[1], list(r[2:10]), list(r[10:])) for r in records]

    def cell(self, box: Box) -> list[Vector]:
        cursor = Cursor(self.sections["vectors"][box.start : box.end])
        members = array("I", self.sections["vectors.members"])
        vectors = []
        while not cursor.done():
            at = cursor.at
            counts = self.filled(cursor.profile())
            profile = cursor.data[at : cursor.at]
            first, more = cursor.varint(), cursor.varint()
            start = cursor.varint() if more else None
            others = [] if start is None else members[start : start + more]
            vectors.append(Vector(counts, profile, [first, *others]))
        return vectors

    def fresh_walks(self, q: int, walks: int) -> dict[int, int]:
        """How many of the fresh walks through q hold each vertex."""
        places = self.steps + 1
        counts: dict[int, int] = {}
        for j in range(walks):
            i, key = j % places, mix(self.seed, 1, q, j)
            path = [q] * places
            for t in reversed(range(i)):
                path[t] = self.step(path[t + 1], mix(key, t))
            if q in path[:i]:
                continue
            for t in range(i + 1, places):
                path[t] = self.step(path[t - 1], mix(key, t))
            for v in set(path):
                counts[v] = counts.get(v, 0) + 1
        return counts
