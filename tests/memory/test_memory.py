"""Each kind of command and query keeps to `--memory`, on files that are larger than the budget."""

import random

import pytest

VERTICES, EDGES = 300_000, 700_000
PATHS = 500_000


def label(vertex):
    return f"https://example.org/people/{vertex}"


@pytest.fixture(scope="module")
def large(folder):
    """A weighted network with text labels, as text, as a graph and as each kind of index."""
    edges = [line.split() for line in folder.run(f"generate {VERTICES} {EDGES}").splitlines()]
    lines = [f"{label(a)}\t{label(b)}\t{1 + n % 7}" for n, (a, b) in enumerate(edges)]
    folder.write("edges.tsv", lines)
    folder.write("removed.tsv", lines[::10])
    folder.write("added.tsv", (f"{label(v)}\tnew-{v}\t2" for v in range(0, VERTICES, 5)))
    chosen = [label(vertex) for vertex in random.Random(16).sample(range(VERTICES), 20_000)]
    for count in (4, 20, 100, 400, 4000, 20_000):
        folder.write(f"{count}.txt", chosen[:count])
        folder.write(
            f"{count}.pairs", map("\t".join, zip(chosen[:count], chosen[::-1], strict=False))
        )
    folder.run("ingest edges.tsv -o g.pgraph")
    folder.run(f"index g.pgraph -o g.pidx --paths {PATHS}")
    folder.run("index g.pgraph -o unsampled.pidx --no-sample")
    assert (folder.path / "g.pgraph").stat().st_size > 40 << 20
    return folder


@pytest.mark.parametrize(
    "line",
    [
        "ingest edges.tsv -o out.pgraph",
        "ingest g.pgraph added.tsv --remove removed.tsv -o out.pgraph",
        f"index g.pgraph -o out.pidx --paths {PATHS}",
        "index g.pgraph -o out.pidx --no-sample --steps 12",
        "index g.pgraph --dry-run",
        "inspect verify g.pidx",
        "inspect export g.pidx edges",
        "inspect export g.pidx vectors",
        "evaluate g.pgraph --queries 40",
    ],
)
def test_a_command_keeps_to_the_least_budget(large, line):
    large.assert_within(line)


def test_ids_ratings_and_removed_vertices_keep_to_the_least_budget(large):
    rows = large.run(f"generate {VERTICES} {EDGES}").splitlines()
    ratings = (f"{row}\t{n % 4}" for n, row in enumerate(rows))
    large.write("ratings.tsv", ["source\ttarget\trating", *ratings])
    large.write("again.tsv", (f"{row}\t0" for row in rows[::10]))
    large.write("names.tsv", (f"{label(vertex // 2)}\t{vertex}" for vertex in range(VERTICES)))
    large.write("leavers.txt", map(str, range(0, VERTICES, 7)))
    large.assert_within("ingest ratings.tsv --labels names.tsv -o rated.pgraph")
    large.assert_within("ingest rated.pgraph again.tsv --remove-vertices leavers.txt -o out.pgraph")


def test_shards_and_their_merge_keep_to_the_least_budget(large):
    for shard in (1, 2):
        options = f"--paths {PATHS // 2} --no-paths --shard {shard}/2"
        large.assert_within(f"index g.pgraph -o {shard}.shard {options}")
    large.assert_within("index --merge 1.shard 2.shard -o out.pidx")


def test_two_sides_keep_to_the_least_budget(large):
    large.assert_within("index edges.tsv --directed --no-sample -o out.pidx")
    large.assert_within("query out.pidx --from-file 100.txt")
    large.assert_within("query out.pidx --from-file 100.txt --recommend")


@pytest.mark.parametrize(
    "question",
    [
        "g.pidx --all --sampled",
        "g.pidx --from-file 20000.txt -k 50 --sampled --format table",
        "g.pidx --from-file 4000.txt --explain --sampled --format jsonl",
        "g.pidx --from-file 20000.txt -k 100 --sampled --exclude-neighbors",
        "g.pidx --pairs 20000.pairs --sampled",
        "g.pidx --from-file 400.txt --structural --among 20000.txt",
        "g.pidx --from-file 400.txt --structural --explain -k 200 --format table",
        "g.pidx --from-file 20.txt --structural -k 50000",
        "g.pidx --from-file 20000.txt --structural -k 5",
        "g.pidx --from-file 400.txt --exclude-pairs 20000.pairs",
        "g.pidx --from-file 400.txt",
        "g.pidx --from-file 4.txt --explain -k 20",
        "unsampled.pidx --from-file 100.txt --recommend --normalize 0.5 --exclude 20000.txt",
        "unsampled.pidx --from-file 100.txt --together",
        "unsampled.pidx --pairs 400.pairs",
        "g.pgraph --from-file 100.txt",
        "g.pidx --from-file 4.txt --exact",
        "g.pidx --from-file 4.txt --exact --recommend --explain",
        "g.pidx --from-file 4.txt --exact --together -k 1",
        "g.pidx --pairs 4.pairs --exact",
        "g.pidx --from-file 20.txt --related",
        "g.pidx --from-file 4.txt --related --exact --explain",
    ],
)
def test_a_query_keeps_to_the_least_budget(large, question):
    large.assert_within(f"query {question}")


def test_long_vectors_keep_to_the_least_budget(folder):
    folder.write("dense.tsv", folder.run("generate 6000 60000").splitlines())
    folder.write("some.txt", range(0, 6000, 100))
    folder.assert_within("index dense.tsv -o long.pidx --dim 10000 --steps 20 --paths 60000")
    folder.assert_within("query long.pidx --from-file some.txt --structural")
    folder.assert_within("query long.pidx --from-file some.txt --structural --explain")


def test_an_advised_budget_is_the_least_that_works(large):
    line = "query g.pidx --from-file 4.txt --effort 60"
    advised = large.advice(line)
    assert large.advice(line, advised - 1, threads=1) == advised
    large.assert_within(line, advised)


def test_matching_keeps_to_the_budget_that_it_advises(folder):
    edges = folder.run("generate 40000 250000").splitlines()
    folder.write("a.tsv", edges[10_000:])
    folder.write("b.tsv", edges[:-10_000])
    folder.write("seeds.tsv", (f"{vertex}\t{vertex}" for vertex in range(0, 40_000, 20)))
    line = "match a.tsv b.tsv --seeds seeds.tsv --skip-unknown -k 3"
    folder.assert_within(line, folder.advice(line))


def test_parquet_keeps_to_the_least_budget(large):
    large.assert_within("query g.pidx --all -k 5 --sampled -o all.parquet")
    large.assert_within("ingest all.parquet --columns query,match,score -o out.pgraph")
