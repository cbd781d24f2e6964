"""Frames and Arrow tables are read as their files are, and an index can go to other processes."""

import multiprocessing
import pickle
import tracemalloc

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from panther_sim import Edges, Index, InputWarning

COLUMNS = {
    "Id": [0, 1, 2, 3],
    "Target": ["bo", "cy", "a name that is too long for a view", "ana"],
    "Source": ["ana", "bo", "cy", "cy"],
    "Weight": [2.0, 1.0, 4.0, 0.5],
}
TABLES = {
    "pandas": pd.DataFrame,
    "polars": pl.DataFrame,
    "categories": lambda data: pl.DataFrame(data).with_columns(
        pl.col(pl.String).cast(pl.Categorical)
    ),
    "arrow": pa.table,
    "slices": lambda data: pa.concat_tables([pa.table(data)[:1], pa.table(data)[1:]]),
    "stream": lambda data: pa.table(data).to_reader(max_chunksize=3),
}


def answers(network):
    return Index.build(network, sample=False).top_k_many(exact=True).to_pandas().values.tolist()


@pytest.mark.parametrize("kind", TABLES)
def test_a_table_gives_the_graph_of_its_file(kind, tmp_path):
    pd.DataFrame(COLUMNS).to_csv(tmp_path / "edges.csv", index=False)
    expected = sorted(answers(tmp_path / "edges.csv"))
    assert sorted(answers(TABLES[kind](COLUMNS))) == expected and len(expected) == 12


@pytest.mark.parametrize(
    "table, read", [(pd.DataFrame, "from_pandas"), (pl.DataFrame, "from_arrow")]
)
def test_gaps_are_refused_or_skipped(table, read):
    frame = table({"source": [1, None, 2], "target": [2, 3, 3]})
    with pytest.raises(ValueError, match="missing|null"):
        Index.build(frame)
    index = Index.build(getattr(Edges, read)(frame, skip_missing=True))
    assert index.labels().tolist() == [1, 2, 3] and index.edge_count == 2


@pytest.mark.parametrize("table", [pd.DataFrame, pl.DataFrame])
def test_two_kinds_that_share_their_ids_get_a_warning(table):
    frame = table({"user_id": [1, 1, 2], "item_id": [1, 2, 1]})
    with pytest.warns(InputWarning, match="bipartite"):
        Index.build(frame)
    assert Index.build(frame, bipartite=True).vertex_count == 4


def test_an_arrow_table_needs_no_python_object_for_each_edge():
    ends = np.arange(200_000)
    frame = pl.DataFrame({"source": ends, "target": ends + 1}).cast(pl.String)
    tracemalloc.start()
    index = Index.build(frame, sample=False)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert index.edge_count == len(ends) and peak < len(ends)


def test_an_index_with_a_file_can_be_pickled(tmp_path):
    edges = Edges.from_arrays([(0, 1), (0, 1), "x"], ["x", 7, 7])
    index = Index.build(edges, tmp_path / "g.pidx")
    assert pickle.loads(pickle.dumps(index)).top_k((0, 1)) == index.top_k((0, 1))
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.map(index.top_k, [7]) == [index.top_k(7)]
    with pytest.raises(TypeError, match="temporary"):
        pickle.dumps(Index.build(edges))
