"""Panther, driven through its commands as a user would."""

import csv
import io
import json
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO

from evaluation.network import Network, Vertices
from evaluation.ranking import Ranking, Search

Argument = str | int | float | Path

_ONE_THREAD = ("--threads", 1, "--quiet")


class CommandError(Exception):
    """A command failed, or gave an answer that cannot be right."""


def build_commands() -> Path:
    """Builds the release commands of this checkout, and returns their folder."""
    root = Path(__file__).resolve().parents[3]
    subprocess.run(["cargo", "build", "--release", "--bins"], cwd=root, check=True)
    metadata = subprocess.check_output(
        ["cargo", "metadata", "--no-deps", "--format-version=1"], cwd=root
    )
    return Path(json.loads(metadata)["target_directory"]) / "release"


@dataclass(frozen=True)
class Product:
    folder: Path

    def run(
        self,
        command: str,
        *arguments: Argument,
        output: int | IO[bytes] = subprocess.PIPE,
        timeout: float | None = None,
    ) -> str:
        """Runs `panther-COMMAND`, and returns what it prints unless that goes to `output`."""
        line = [str(self.folder / f"panther-{command}"), *map(str, arguments)]
        done = subprocess.run(line, stdout=output, stderr=subprocess.PIPE, timeout=timeout)
        if done.returncode:
            raise CommandError(f"{' '.join(line)}: {done.stderr.decode().strip()}")
        return (done.stdout or b"").decode()

    @contextmanager
    def index(
        self, network: Network, *options: Argument, timeout: float | None = None
    ) -> Iterator["Index"]:
        """Builds a temporary index."""
        labels = ("--labels", network.label_file) if network.label_file else ()
        with TemporaryDirectory() as folder:
            file = Path(folder) / f"{network.name}.pidx"
            arguments = (network.edge_file, *labels, "-o", file, *_ONE_THREAD, *options)
            self.run("index", *arguments, timeout=timeout)
            info = json.loads(self.run("inspect", "info", file, "--json"))
            if info["vertices"] != network.size:
                raise CommandError(f"{file}: {info['vertices']} vertices, not {network.size}")
            yield Index(self, network, file, info["paths"])


@dataclass(frozen=True)
class Index:
    product: Product
    network: Network
    file: Path
    paths: int

    def query(self, *arguments: Argument, timeout: float | None = None) -> str:
        return self.product.run("query", self.file, *_ONE_THREAD, *arguments, timeout=timeout)

    def rank(self, search: Search, *options: Argument) -> Ranking:
        queries = self.list_file("queries", search.queries)
        return parse_ranking(search, self.query("--from-file", queries, "-k", search.k, *options))

    def list_file(self, name: str, vertices: Vertices) -> Path:
        """Writes the labels of some vertices beside the index, one a line."""
        file = self.file.with_name(f"{name}.txt")
        file.write_text("".join(f"{self.network.labels[v]}\n" for v in vertices), encoding="utf-8")
        return file


def parse_ranking(search: Search, tsv: str) -> Ranking:
    """Reads the output of `panther-query`."""
    ranking = search.empty_ranking()
    rows = {search.source.labels[query]: row for row, query in enumerate(search.queries)}
    for record in csv.DictReader(io.StringIO(tsv), delimiter="\t"):
        match = search.target.numbers[record["match"]]
        ranking[rows[record["query"]], int(record["rank"]) - 1] = match
    return ranking
