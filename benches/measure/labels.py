"""What queries read from a cold index with long labels, under a small and a large budget."""

import random
import subprocess
from pathlib import Path

from .process import MIB, evict, panther, run
from .release import stored_query

BUDGETS = ("32MiB", "256MiB", "8GiB")


def url(vertex: int) -> str:
    return f"https://example.org/catalogue/{vertex * 7919 % 1000:03}/articles/{vertex:09}.html"


def labels(folder: Path, vertices: int, queries: int) -> None:
    """The bytes that some queries read with a cold cache, beside the release."""
    text, asked, index = (folder / f"labels.{suffix}" for suffix in ("tsv", "txt", "pidx"))
    generate = [str(word) for word in panther("generate", vertices, 2 * vertices)]
    with open(text, "w", encoding="ascii") as out:
        for line in subprocess.check_output(generate, text=True).splitlines():
            print(*(url(int(end)) for end in line.split()), sep="\t", file=out)
    chosen = random.Random(1).sample(range(vertices), queries)
    asked.write_text("".join(f"{url(vertex)}\n" for vertex in chosen), encoding="ascii")
    run(panther("index", text, "--no-paths", "--dim", 10, "-o", index), folder)
    text.unlink()

    print(f"MiB read by {queries} cold queries among {vertices:,} URL labels:\n")
    print(f"| `--memory` | {' | '.join(BUDGETS)} |\n|---|{'---|' * len(BUDGETS)}")
    for name, version in [("the release", "release"), ("current", "current")]:
        words = [*stored_query(version, index, "--from-file", asked), "--memory"]
        # The program's own pages should not count as reads of the index.
        run([*words, BUDGETS[0]], folder)
        read = []
        for budget in BUDGETS:
            evict(index)
            read.append(f"{run([*words, budget], folder).disk_read / MIB:.1f}")
        print(f"| {name} | {' | '.join(read)} |", flush=True)
    asked.unlink()
    index.unlink()
