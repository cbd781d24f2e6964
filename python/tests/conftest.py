"""What the tests of the Python package share."""

import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="session")
def programs():
    """The folder of the commands, as built by `cargo build`."""
    target = ROOT / os.environ.get("CARGO_TARGET_DIR", "target")
    return Path(os.environ.get("PANTHER_BIN", target / "debug")).resolve()


@pytest.fixture(scope="session")
def command(programs):
    """Run one of the commands, and give its standard output."""

    def run(name, *arguments):
        words = [programs / f"panther-{name}", *map(str, arguments)]
        done = subprocess.run(words, capture_output=True, encoding="utf-8")
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


@pytest.fixture(scope="session")
def edge_list(command, tmp_path_factory):
    """A power-law network of 300 vertices, as text."""
    path = tmp_path_factory.mktemp("network") / "edges.tsv"
    path.write_text(command("generate", 300, 1200))
    return path


@pytest.fixture
def real_networks():
    if "PANTHER_DATA" not in os.environ:
        pytest.skip("PANTHER_DATA is not set")
    return Path(os.environ["PANTHER_DATA"])
