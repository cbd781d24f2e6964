"""Asks for lists, and measures them against the exact ones."""

import random
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from .process import Word, panther, run

Lists = dict[str, dict[str, float]]
K = 10
# Scores are printed with seven digits, so closer ones are a tie.
TIE = 1 - 1e-6


def read_lists(path: Path) -> Lists:
    """Each query's matches with their scores, best first."""
    lists: Lists = defaultdict(dict)
    with open(path) as rows:
        next(rows)
        for row in rows:
            query, _, match, score = row.rstrip("\n").split("\t")[:4]
            lists[query][match] = float(score)
    return lists


def write_lines(path: Path, lines: Sequence[str]) -> Path:
    path.write_text("".join(f"{line}\n" for line in lines))
    return path


def ask(folder: Path, index: Path, option: str, lines: Sequence[str], *options: Word) -> Lists:
    """The answers to a file of `lines`, which is given with `option`."""
    questions, answers = write_lines(folder / "questions.txt", lines), folder / "answers.tsv"
    run(panther("query", index, option, questions, *options), folder, answers)
    lists = read_lists(answers)
    questions.unlink()
    answers.unlink()
    return lists


def random_vertices(folder: Path, index: Path, count: int) -> list[str]:
    """A seeded sample of the vertices that have an edge."""
    edges = folder / "edges.tsv"
    run(panther("inspect", "export", index, "edges"), folder, edges)
    with open(edges) as rows:
        labels = sorted({label for row in rows for label in row.split("\t")[:2]})
    edges.unlink()
    return random.Random(2015).sample(labels, min(count, len(labels)))


@dataclass(frozen=True)
class Quality:
    """The mean share of the exact top 10, and the error that 95 in 100 scores are within."""

    precision: float
    error: float


class Truth:
    """The exact scores for some queries, under one filter."""

    def __init__(self, folder: Path, index: Path, queries: list[str], *filters: Word) -> None:
        self.folder, self.index = folder, index
        self.scores = ask(folder, index, "--from-file", queries, "--exact", "-k", 2 * K, *filters)
        self.best = {query: list(found.values())[:K] for query, found in self.scores.items()}

    def judge(self, lists: Lists) -> Quality:
        """A match that ties with the exact tenth counts as right."""
        listed = [(query, match) for query in self.best for match in lists[query]]
        if pairs := [f"{q}\t{match}" for q, match in listed if match not in self.scores[q]]:
            for query, found in ask(self.folder, self.index, "--pairs", pairs, "--exact").items():
                self.scores[query].update(found)
        shares = [
            sum(self.scores[query][match] >= best[-1] * TIE for match in lists[query]) / len(best)
            for query, best in self.best.items()
        ]
        errors = sorted(abs(lists[q][match] / self.scores[q][match] - 1) for q, match in listed)
        return Quality(sum(shares) / len(shares), errors[len(errors) * 95 // 100])
