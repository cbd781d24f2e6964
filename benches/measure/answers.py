"""Asks for lists, and measures them against the exact ones."""

import random
from collections import Counter, defaultdict
from collections.abc import Container, Sequence
from dataclasses import dataclass
from pathlib import Path

from .process import Word, panther, run

Lists = dict[str, dict[str, float]]
# A listed match is right if its exact score is at least this share of the exact kth score.
RIGHT = 0.99
JUDGED, HUBS = 200, 20
TIMED_SECONDS = 0.4


def read_lists(path: Path, only: Container[str] | None = None) -> Lists:
    """Each query's matches with their scores, best first."""
    lists: Lists = defaultdict(dict)
    with open(path) as rows:
        next(rows)
        for row in rows:
            query, _, match, score = row.rstrip("\n").split("\t")[:4]
            if only is None or query in only:
                lists[query][match] = float(score)
    return lists


def write_lines(path: Path, lines: Sequence[str]) -> Path:
    path.write_text("".join(f"{line}\n" for line in lines))
    return path


@dataclass(frozen=True)
class Vertices:
    """Those of one side that have an edge: in a seeded random order, and of greatest degree."""

    shuffled: list[str]
    hubs: list[str]

    @classmethod
    def of(cls, folder: Path, index: Path, ends: slice = slice(2)) -> "Vertices":
        """The vertices at some `ends` of the edges."""
        edges = folder / "edges.tsv"
        run(panther("inspect", "export", index, "edges"), folder, edges)
        with open(edges) as rows:
            degrees = Counter(label for row in rows for label in row.split("\t")[ends])
        edges.unlink()
        shuffled = random.Random(2015).sample(sorted(degrees), len(degrees))
        return cls(shuffled, [label for label, _ in degrees.most_common(HUBS)])


@dataclass(frozen=True)
class Question:
    """A kind of list. `score` has the options that a pair takes too, and `filters` the others."""

    folder: Path
    index: Path
    score: Sequence[Word] = ()
    filters: Sequence[Word] = ()
    k: int = 10
    among: Sequence[str] = ()

    def _ask(self, option: str, lines: Sequence[str], *options: Word) -> tuple[Lists, float]:
        asked, answers = write_lines(self.folder / "asked.txt", lines), self.folder / "answers.tsv"
        words = panther("query", self.index, option, asked, *self.score, *options)
        seconds = run(words, self.folder, answers).seconds
        lists = read_lists(answers)
        asked.unlink()
        answers.unlink()
        return lists, seconds

    def lists(self, queries: Sequence[str], *method: Word, spare: int = 0) -> tuple[Lists, float]:
        """The answers with some `spare` matches beyond the kth, and the seconds of the command."""
        allowed = write_lines(self.folder / "among.txt", self.among)
        filters = (*self.filters, "--among", allowed) if self.among else self.filters
        found = self._ask("--from-file", queries, "-k", self.k + spare, *filters, *method)
        allowed.unlink()
        return found

    def pairs(self, pairs: Sequence[tuple[str, str]], *method: Word) -> Lists:
        return self._ask("--pairs", ["\t".join(pair) for pair in pairs], *method)[0]

    def milliseconds(self, queries: Sequence[str], *method: Word) -> float:
        """The time of a query within a batch on one thread, without that of starting the command.

        The batch has at least `HUBS` of the queries, and grows until it is long enough to time.
        """

        def seconds(count: int) -> float:
            return self.lists(queries[:count], "--threads", 1, *method)[1]

        start, count = seconds(0), min(HUBS, len(queries))
        while (taken := max(seconds(count) - start, 1e-4)) < TIMED_SECONDS and count < len(queries):
            count = min(int(count * min(1.5 * TIMED_SECONDS / taken, 30)), len(queries))
        return 1000 * taken / count


class Truth:
    """The best lists for some queries, by a `method` that is trusted."""

    def __init__(
        self, question: Question, queries: Sequence[str], method: Sequence[Word] = ("--exact",)
    ) -> None:
        self.question, self.queries, self.method = question, queries, method
        self.spare = max(10, question.k // 10)
        self.scores, _ = question.lists(queries, *method, spare=self.spare)

    def judge(self, lists: Lists) -> float:
        """The share of the best lists' rows that `lists` fill with right matches."""
        k, right, rows = self.question.k, 0, 0
        least, doubtful = {}, []
        for query, known in self.scores.items():
            scores = list(known.values())
            least[query] = RIGHT * scores[:k][-1]
            rows += len(scores[:k])
            right += sum(known.get(match, 0) >= least[query] for match in lists[query])
            # Only where the spare matches are all right can an unlisted one be right too.
            if len(scores) == k + self.spare and scores[-1] >= least[query]:
                doubtful += [(query, match) for match in lists[query] if match not in known]
        if doubtful:
            for query, found in self.question.pairs(doubtful, *self.method).items():
                right += sum(score >= least[query] for score in found.values())
        return right / rows if rows else 1.0

    def share(self, *method: Word) -> float:
        """The share of right matches that a `method` lists."""
        return self.judge(self.question.lists(self.queries, *method)[0])
