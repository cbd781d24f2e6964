"""Matching: the share of true pairs, the meaning of a confidence, and growth with size."""

import shutil
from pathlib import Path

from . import pairs
from .answers import Lists, read_lists
from .pairs import Pair
from .plots import Curve, write_curves
from .process import MIB, Cost, Word, panther, run

BINS = (0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99, 1.01)
FEWEST_IN_BIN = 20


def _match(folder: Path, pair: Pair, *options: Word) -> tuple[Lists, Cost]:
    rows = folder / "matched.tsv"
    cost = run(panther("match", *pair.networks, *options), folder, rows)
    return read_lists(rows), cost


def _share(lists: Lists, truth: pairs.Truth, depth: int) -> str:
    found = sum(other in list(lists.get(vertex, ()))[:depth] for vertex, other in truth.items())
    return f"{found / max(len(truth), 1):.3f}"


def _judge(lists: Lists, pair: Pair, known: pairs.Truth) -> list[tuple[float, bool]]:
    """Each pair's confidence and whether it is right. One that the truth lacks is wrong."""
    rest = ((vertex, found) for vertex, found in lists.items() if vertex not in known)
    return [(s, pair.truth.get(v) == other) for v, found in rest for other, s in found.items()]


def _calibration(name: str, judged: list[tuple[float, bool]]) -> Curve:
    curve = Curve(name, [], [])
    for low, high in zip(BINS, BINS[1:], strict=False):
        if len(within := [one for one in judged if low <= one[0] < high]) >= FEWEST_IN_BIN:
            curve.x.append(sum(score for score, _ in within) / len(within))
            curve.y.append(sum(is_right for _, is_right in within) / len(within))
    return curve


def matching(folder: Path, data: Path, draw: int, png: Path) -> None:
    """True pairs found on real networks, with and without seeds. Each draw has other ids.

    The excess is the most that a band of confidence overstates by.
    """
    folder, panels = folder / "matching", dict[str, list[Curve]]()
    print("| pair | seeds | found | rank 1 | top 10 | pairs | right | excess | seconds | failed |")
    real = pairs.PUBLISHED + pairs.BY_NAME + pairs.THINNED + pairs.PARTIAL
    for name in real + pairs.UNRELATED + pairs.REPEATING:
        pair = pairs.real(data, name, folder, draw)
        for known in [{}, pair.known] if pair.truth else [{}]:
            seeds: list[Word] = ["--seeds", pair.seeds] if known else []
            (chosen, cost), (listed, _) = (
                _match(folder, pair, *seeds, *k) for k in ([], ["-k", "10"])
            )
            rest = {vertex: other for vertex, other in pair.truth.items() if vertex not in known}
            judged = _judge(chosen, pair, known)
            curve, right = _calibration(name, judged), sum(is_right for _, is_right in judged)
            excess = max((x - y for x, y in zip(curve.x, curve.y, strict=True)), default=0)
            cells = [name, len(known), _share(chosen, rest, 1), _share(listed, rest, 1)]
            cells += [_share(listed, rest, 10), len(judged), f"{right / max(len(judged), 1):.1%}"]
            cells += [f"{excess:.2f}", f"{cost.seconds:.2f}"]
            print("|", " | ".join(map(str, [*cells, "failed" in cost.messages])), "|", flush=True)
            if name in real and curve.x:
                title = "a tenth known" if known else "no seeds"
                panels.setdefault(title, []).append(curve)
    shutil.rmtree(folder)
    write_curves(png, panels, "confidence", "share that is right", "linear")


def copies(folder: Path, vertices: int, edges: int, memory: str) -> None:
    """Two thinned copies of a generated network, with one vertex in 100 as a seed."""
    folder = folder / "copies"
    folder.mkdir()
    run(panther("generate", vertices, edges), folder, folder / "whole.tsv")
    pair = pairs.thinned(pairs.edges(folder / "whole.tsv"), folder, 0.01)
    chosen, cost = _match(folder, pair, "--seeds", pair.seeds, "--memory", memory)
    rest = {vertex: other for vertex, other in pair.truth.items() if vertex not in pair.known}
    print(cost.messages, end="")
    print(
        f"{_share(chosen, rest, 1)} right, {cost.seconds:.1f} s, {cost.peak_memory / MIB:.0f} MiB"
    )
    shutil.rmtree(folder)
