"""Runs the commands in one folder of generated networks, and measures their resident memory."""

import os
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
BIN = Path(os.environ.get("PANTHER_BIN", ROOT / "target" / "debug")).resolve()
LEAST_MIB = 32
SLACK = 1.1

# A child's peak starts at its parent's, so its parent is an interpreter that has loaded nothing.
LAUNCHER = """
import os, sys
nowhere = (os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)
child = os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ, file_actions=[nowhere])
_, status, usage = os.wait4(child, 0)
print(os.waitstatus_to_exitcode(status), usage.ru_maxrss)
"""


@dataclass
class Finished:
    status: int
    peak_mib: float
    messages: str


def words(line):
    """A command line, without the `panther-` of its first word."""
    name, *arguments = line.split()
    return [str(BIN / f"panther-{name}"), *arguments]


class Folder:
    def __init__(self, path):
        self.path = path

    def write(self, name, lines):
        with open(self.path / name, "w") as file:
            file.writelines(f"{line}\n" for line in lines)

    def run(self, line):
        """The output of a command that must succeed, under the default budget."""
        done = subprocess.run(words(line), cwd=self.path, capture_output=True, text=True)
        assert done.returncode == 0, f"{line}: {done.stderr}"
        return done.stdout

    def measure(self, line, mib, threads):
        limited = words(f"{line} --memory {mib}MiB --threads {threads}")
        launch = [sys.executable, "-I", "-S", "-c", LAUNCHER, *limited]
        done = subprocess.run(launch, cwd=self.path, capture_output=True, text=True, check=True)
        status, peak = map(int, done.stdout.split())
        return Finished(status, peak / (1 << (20 if sys.platform == "darwin" else 10)), done.stderr)

    def assert_within(self, line, mib=LEAST_MIB, threads=16):
        finished = self.measure(line, mib, threads)
        print(f"{finished.peak_mib:.1f} of {mib} MiB: {line}")
        assert finished.status == 0, finished.messages
        assert finished.peak_mib <= SLACK * mib

    def advice(self, line, mib=LEAST_MIB, threads=16):
        """The budget, in MiB, that a command names when it refuses this one."""
        finished = self.measure(line, mib, threads)
        advised = re.search(r"the least that would do is (\d+)MiB", finished.messages)
        assert finished.status == 2 and advised, finished
        assert finished.peak_mib <= SLACK * mib
        return int(advised[1])


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    made = Folder(tmp_path_factory.mktemp("networks"))
    yield made
    for file in made.path.iterdir():
        if file.is_file():
            file.unlink()
