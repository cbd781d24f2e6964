"""Recommendations: recall on real networks, time beside other libraries, and a large shop."""

import random
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from .answers import write_lines
from .in_python import gowalla, timed_in_turns
from .plots import Curve, write_curves
from .process import Word, panther, run, show

K = 20
EFFORTS = (0.2, 0.3, 0.35, 0.5, 1)
ROUNDS = 3
USERS_ASKED = 10_000


def recall(folder: Path, data: Path) -> None:
    """What panther-evaluate prints for the published splits, and for a tenth of other networks."""
    splits = data / "user-item"
    cases: list[list[Word]] = [
        [splits / f"{name}-train.tsv.gz", "--bipartite", "--test", splits / f"{name}-test.tsv.gz"]
        for name in ("gowalla", "amazon-cds")
    ]
    cases += [[file] for file in sorted((data / "social").iterdir())]
    rows = folder / "recall.tsv"
    for case in cases:
        cost = run(panther("evaluate", *case, "--queries", "all"), folder, rows)
        print(f"{case[0]}: {cost}\n{rows.read_text()}{cost.messages}", flush=True)
    rows.unlink()


def _methods(train: Any) -> Iterator[tuple[str, str, Callable[[], tuple[Any, Any]]]]:
    """Each method's name and setting, and a function that gives users and their items."""
    import implicit
    import numpy as np
    import similaripy

    from panther_sim import Index

    def ours(effort: float) -> tuple[Any, Any]:
        index = Index.build(train, sample=False, threads=2)
        found = index.top_k_many(k=K, recommend=True, effort=effort)
        return found.query, found.match

    def rp3beta(neighbours: int, beta: float) -> tuple[Any, Any]:
        quiet = {"verbose": False, "num_threads": 2}
        items = similaripy.rp3beta(train.T, alpha=1, beta=beta, k=neighbours, **quiet)
        found = similaripy.dot_product(train, items, k=K, filter_cols=train, **quiet).tocoo()
        return found.row, found.col

    def cosine(neighbours: int) -> tuple[Any, Any]:
        model = implicit.nearest_neighbours.CosineRecommender(K=neighbours, num_threads=2)
        model.fit(train.astype(np.float64), show_progress=False)
        users = np.arange(train.shape[0])
        return users.repeat(K), model.recommend(users, train.astype(np.float64), N=K)[0].ravel()

    for effort in EFFORTS:
        yield "Panther", f"effort {effort}", partial(ours, effort)
    for neighbours in (100, 200, 300, 500):
        yield "similaripy RP3beta", f"{neighbours} neighbours", partial(rp3beta, neighbours, 0.2)
    yield "implicit cosine", "200 neighbours", partial(cosine, 200)


def libraries(folder: Path, data: Path, png: Path) -> None:
    """Every gowalla user's top 20 from a matrix in memory, beside similaripy and implicit."""
    import numpy as np

    matrix, test = gowalla(data), gowalla(data, "test").tocoo()
    hidden = np.bincount(test.row, minlength=matrix.shape[0])
    wanted = test.row.astype(np.int64) << 32 | test.col
    curves: dict[str, Curve] = {}
    methods = {(name, setting): work for name, setting, work in _methods(matrix)}
    for (name, setting), (seconds, (users, items)) in timed_in_turns(methods, ROUNDS).items():
        hits = np.isin(users.astype(np.int64) << 32 | items, wanted)
        found = np.bincount(users[hits], minlength=len(hidden))
        curve = curves.setdefault(name, Curve(name, [], []))
        curve.x.append(seconds)
        curve.y.append(float(np.mean(found[hidden > 0] / hidden[hidden > 0])))
        print(f"| {name} | {setting} | {curve.y[-1]:.4f} | {curve.x[-1]:.2f} s |")
    write_curves(png, {"gowalla": list(curves.values())}, "seconds for all users", "recall@20")


def shop(folder: Path, edges: int, memory: str) -> None:
    """Builds from generated interactions, 20 a user and with Zipf's law for items, and asks."""
    import numpy as np

    users, items = edges // 20, edges // 100
    text, index = folder / "shop.tsv", folder / "shop.pidx"
    generator = np.random.default_rng(1)
    names = generator.permutation(items)
    with open(text, "w") as out:
        for _ in range(100):
            buyers = generator.integers(users, size=edges // 100)
            ranks = (items ** generator.random(edges // 100)).astype(np.int64) - 1
            out.write("".join(map("{}\t{}\n".format, buyers.tolist(), names[ranks].tolist())))
    words = panther("index", text, "--bipartite", "--no-sample", "-o", index, "--memory", memory)
    print(show("build", run(words, folder)).messages)
    text.unlink()
    asked = [str(user) for user in random.Random(1).sample(range(users), USERS_ASKED)]
    listed = write_lines(folder / "users.txt", asked)
    words = panther("query", index, "--from-file", listed, "--recommend", "-k", K)
    cost = show("recommend", run([*words, "--skip-unknown", "--memory", memory], folder))
    print(f"{1000 * cost.seconds / USERS_ASKED:.2f} ms a user")
    index.unlink()
    listed.unlink()
