"""Parquet that is large, deep or damaged ends in an answer or in advice that works."""

import re

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from panther_sim import Edges

# As DuckDB writes distinct texts: 122,880 rows to a group, and each column of it in one page.
ONE_PAGE = {
    "row_group_size": 122_880,
    "max_rows_per_page": 122_880,
    "data_page_size": 100 << 20,
    "use_dictionary": False,
}


def ingest(path, memory=None):
    return Edges.from_files(path).ingest(path.with_suffix(".pgraph"), memory=memory)


def write_texts(path, widths, rows):
    texts = [f"u{row % 999:0{width}}" for width in widths for row in range(rows)]
    table = pa.table({"source": texts, "target": texts[::-1]})
    pq.write_table(table, path, **ONE_PAGE | {"row_group_size": rows})


def test_pages_of_a_whole_row_group_fit_a_modest_budget(tmp_path):
    write_texts(path := tmp_path / "e.parquet", [100], 122_880)
    ingest(path, "128MiB")


@pytest.mark.parametrize("widths", [[300, 10, 500], [10, 150, 400, 10]])
def test_a_refusal_names_a_budget_for_the_whole_file(tmp_path, widths):
    write_texts(path := tmp_path / "e.parquet", widths, 40_000)
    with pytest.raises(ValueError, match="raise --memory to") as refusal:
        ingest(path, "32MiB")
    ingest(path, re.findall(r"\d+MiB", str(refusal.value))[-1])


def test_a_deeply_nested_column_is_refused(tmp_path):
    # In Thrift: a version, and a schema of 12,000 groups with one child each, and one leaf.
    group, leaf = b"\x35\x00\x18\x01g\x15\x02\x00", b"\x15\x02\x25\x00\x18\x01x\x00"
    footer = b"\x15\x02\x19\xfc\xe1\x5d" + group * 12_000 + leaf + b"\x16\x00\x19\x0c\x00"
    path = tmp_path / "e.parquet"
    path.write_bytes(b"PAR1" + footer + len(footer).to_bytes(4, "little") + b"PAR1")
    with pytest.raises(ValueError, match="nested"):
        ingest(path)


def test_many_shallow_groups_are_not_deep(tmp_path):
    lists = {f"list{number}": [[[1]], [[2]]] for number in range(200)}
    path = tmp_path / "e.parquet"
    pq.write_table(pa.table({"source": [1, 2], "target": [2, 3], **lists}), path)
    ingest(path)


@pytest.mark.filterwarnings("ignore::panther_sim.InputWarning")
def test_damage_prints_nothing(tmp_path, capfd):
    path, table = tmp_path / "e.parquet", pa.table({"source": list("abca"), "target": [1, 2, 3, 4]})
    encodings = {"source": "DELTA_BYTE_ARRAY", "target": "BYTE_STREAM_SPLIT"}
    pq.write_table(table, path, compression="none", use_dictionary=False, column_encoding=encodings)
    whole, refusals = path.read_bytes(), set()
    for at in range(5, len(whole) - pq.read_metadata(path).serialized_size - 8):
        for flip in (0x04, 0x7F):
            path.write_bytes(whole[:at] + bytes([whole[at] ^ flip]) + whole[at + 1 :])
            try:
                ingest(path)
            except ValueError as refusal:
                refusals.add(str(refusal))
    assert any("a page cannot be decoded" in refusal for refusal in refusals)
    assert capfd.readouterr().err == ""
