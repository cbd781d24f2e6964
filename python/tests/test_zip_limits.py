"""A zip's directory counts against the memory budget."""

import re
import zipfile

import pytest

from panther_sim import Edges


def test_a_long_directory_is_refused_with_a_budget_that_works(tmp_path):
    with zipfile.ZipFile(tmp_path / "n.zip", "w") as archive:
        archive.writestr("edges.csv", "a,b\nb,c\n")
        for number in range(70_000):
            archive.writestr(f"{number}.txt", "")
    edges = Edges.from_files(tmp_path / "n.zip" / "edges.csv")
    with pytest.raises(ValueError, match="raise --memory to") as refusal:
        edges.ingest(tmp_path / "g.pgraph", memory="32MiB")
    edges.ingest(tmp_path / "g.pgraph", memory=re.findall(r"\d+MiB", str(refusal.value))[-1])


def test_a_large_member_is_no_long_directory(tmp_path):
    with zipfile.ZipFile(tmp_path / "n.zip", "w") as archive:
        archive.writestr("edges.csv", f"{'a' * 500},{'b' * 500}\n" * 4000)
    Edges.from_files(tmp_path / "n.zip").ingest(tmp_path / "g.pgraph", memory="32MiB")
