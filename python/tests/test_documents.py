"""The examples of the documents run, and print what is shown."""

import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
JOBS = ["README.md", *(f"docs/{job}.md" for job in ("similar", "recommend", "roles", "match"))]


@pytest.fixture(autouse=True)
def in_a_folder_with_the_examples(tmp_path, monkeypatch, programs):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{programs}:{os.environ['PATH']}")


def blocks(document, language):
    text = (ROOT / document).read_text(encoding="utf-8")
    found = re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
    assert found
    return found


def printed(line):
    """What a line prints on a terminal, where results are a table."""
    if re.match("panther.(query|match|evaluate) ", line) and " -o " not in line:
        line += " --format table"
    done = subprocess.run(line, shell=True, capture_output=True, text=True)
    assert done.returncode == 0 and "warning" not in done.stderr, (line, done.stderr)
    return done.stdout


@pytest.mark.parametrize("document", JOBS)
def test_commands_print_what_is_shown(document):
    for step in re.split(r"^\$ ", "".join(blocks(document, "console")), flags=re.MULTILINE)[1:]:
        line, shown = step.split("\n", 1)
        assert printed(line) == shown, line


def test_the_first_command_prints_the_first_answer():
    line = blocks("README.md", "sh")[0].split("#")[0].replace("cargo run --", "panther-query")
    assert printed(line) == blocks("README.md", "console")[0].split("\n", 1)[1]


@pytest.mark.parametrize("document", JOBS)
def test_python_prints_what_is_shown(document):
    text = "".join(blocks(document, "pycon"))
    examples = doctest.DocTestParser().get_doctest(text, {}, document, None, 0)
    assert doctest.DocTestRunner().run(examples).failed == 0


@pytest.mark.parametrize("document", ["docs/python.md", "docs/updates.md"])
def test_examples_run_in_order(document):
    # Given as an argument, the program is not run again by the workers of a cluster.
    words = [sys.executable, "-c", "\n".join(blocks(document, "python"))]
    done = subprocess.run(words, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr


def test_links_lead_somewhere():
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]:
        for path, heading in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text("utf-8")):
            target = page.parent / path if path else page
            assert target.exists(), (page, path)
            if heading:
                titles = re.findall("^#+ (.*)", target.read_text("utf-8").lower(), re.MULTILINE)
                anchors = [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles]
                assert heading in anchors, (page, path, heading)
