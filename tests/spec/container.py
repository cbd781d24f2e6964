"""Numbers and the container: sections 1 and 2 of SPEC.md."""

import struct
from zlib import crc32

BLOCK = 4096
KNOWN = {
    "labels.targets", "labels.targets.offsets", "sides", "unsampled", "presence", "damped",
    "labels", "labels.offsets", "neighbors", "neighbors.offsets", "weights", "weights.aliases",
    "weights.strengths", "graph", "sample", "shard", "paths", "postings", "postings.offsets",
    "table", "table.offsets", "vectors", "vectors.cells", "vectors.slabs", "vectors.members",
    "ids", "ids.offsets", "ids.order", "ids.targets", "ids.targets.offsets", "ids.targets.order",
    "zeros", "origin", "updates",
}  # fmt: skip


class FormatError(Exception):
    """The bytes break a rule of the specification."""


def require(holds: bool, rule: str) -> None:
    if not holds:
        raise FormatError(rule)


def array(code: str, data: bytes) -> list[int]:
    return [value for (value,) in struct.iter_unpack("<" + code, data)]


def floats(data: bytes) -> list[float]:
    return [value for (value,) in struct.iter_unpack("<d", data)]


class Cursor:
    """Reads varints, packed numbers and profiles from front to back."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self.at = 0

    def done(self) -> bool:
        return self.at == len(self.data)

    def take(self, length: int) -> bytes:
        self.at += length
        require(self.at <= len(self.data), "a record is cut short")
        return self.data[self.at - length : self.at]

    def varint(self) -> int:
        value = 0
        for place in range(9):
            (byte,) = self.take(1)
            value |= (byte & 127) << (7 * place)
            if byte < 128:
                return value
        raise FormatError("a varint has more than 9 bytes")

    def packed(self, count: int, width: int) -> list[int]:
        bits = int.from_bytes(self.take((count * width + 7) // 8), "little")
        require(bits >> (count * width) == 0, "packed numbers are not filled with zeros")
        return [(bits >> (i * width)) % (1 << width) for i in range(count)]

    def profile(self) -> list[int]:
        """The own count, then the other counts."""
        counts = [self.varint()]
        while length := self.varint():
            counts += [counts[-1] - self.varint()] * length
        return counts


def unpack(data: bytes) -> tuple[int, dict[str, bytes]]:
    """Check every checksum, and return the file's kind and its sections in file order."""
    require(len(data) >= BLOCK and data[:8] == b"\x89PANTHER", "magic")
    require([crc32(data[:4092])] == array("I", data[4092:BLOCK]), "header checksum")
    version, kind, data_len, count, checksum = struct.unpack_from("<IIQII", data, 8)
    require(version == 1, "version")
    require(kind in (1, 2, 3) and count <= 84 and data_len % BLOCK == 0, "header fields")
    require(len(data) == data_len + 4 * (data_len // BLOCK - 1), "file length")
    require(crc32(data[data_len:]) == checksum, "checksum of the checksums")
    blocks = [crc32(data[at : at + BLOCK]) for at in range(BLOCK, data_len, BLOCK)]
    require(blocks == array("I", data[data_len:]), "block checksum")
    require(not any(data[32 + 48 * count : 4092]), "header padding")
    sections = {}
    end = BLOCK
    for raw, flags, start, length in struct.iter_unpack("<24sQQQ", data[32 : 32 + 48 * count]):
        name = raw.rstrip(b"\0").decode("ascii")
        require(start == end and name not in sections, "section entry")
        end += -(-length // BLOCK) * BLOCK
        require(not any(data[start + length : end]), "section padding")
        if name in KNOWN:
            sections[name] = data[start : start + length]
        else:
            require(flags & 1 == 1, "unknown required section")
    require(end == data_len, "data_len")
    return kind, sections
