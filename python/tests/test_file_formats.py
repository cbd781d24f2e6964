"""Parquet, GraphML and archives, as other programs write them, against the same edges in text."""

import gzip
import random
import struct
import uuid
import zipfile
import zlib
from decimal import Decimal

import networkx as nx
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from panther_sim import Edges, InputWarning

RANDOM = random.Random(1)
ROWS = [(RANDOM.randrange(90), RANDOM.randrange(90), RANDOM.randint(1, 8) / 4) for _ in range(700)]
NAMES = ["source", "target", "weight"]
TABLE = pa.table(list(map(list, zip(*ROWS, strict=True))), names=NAMES)


def as_text(rows):
    return "source,target,weight\n" + "".join(f"{u},{v},{w}\n" for u, v, w in rows)


@pytest.fixture
def stored(tmp_path):
    """Give the bytes of the graph of a file, or of some rows written as text."""

    def ingest(source, **options):
        if isinstance(source, list):
            (tmp_path / "rows.csv").write_text(as_text(source))
            source = tmp_path / "rows.csv"
        Edges.from_files(source, **options).ingest(tmp_path / "g.pgraph")
        return (tmp_path / "g.pgraph").read_bytes()

    return ingest


@pytest.fixture
def parquet(tmp_path):
    def write(table, **options):
        pq.write_table(table, tmp_path / "edges.parquet", **options)
        return tmp_path / "edges.parquet"

    return write


@pytest.mark.parametrize("codec", ["none", "snappy", "gzip", "zstd", "lz4"])
@pytest.mark.parametrize("pages", ["1.0", "2.0"])
def test_parquet_codecs(stored, parquet, codec, pages):
    options = {"row_group_size": 300, "data_page_size": 256, "data_page_version": pages}
    assert stored(parquet(TABLE, compression=codec, **options)) == stored(ROWS)


@pytest.mark.parametrize(
    "kind",
    [pa.int8(), pa.uint32(), pa.uint64(), pa.float64(), pa.string(), pa.decimal128(20, 0)],
    ids=str,
)
def test_parquet_types_of_ends(stored, parquet, kind):
    table = TABLE.cast(pa.schema({"source": kind, "target": kind, "weight": pa.float32()}))
    assert stored(parquet(table, use_dictionary=False)) == stored(ROWS)


def test_parquet_labels_keep_their_values(stored, parquet):
    rows = [(2**64 - 1, uuid.UUID(int=7), Decimal("2.50")), (3, uuid.UUID(int=9), Decimal("0.25"))]
    sources, targets, weights = zip(*rows, strict=True)
    columns = [pa.array(sources, pa.uint64()), pa.array([t.bytes for t in targets], pa.uuid())]
    assert stored(parquet(pa.table([*columns, list(weights)], names=NAMES))) == stored(rows)
    words = pa.array(["NA", "null", "NA"]).dictionary_encode()
    table = pa.table([words, [-1, -2, 5], [1, 2, 3]], names=NAMES)
    assert stored(parquet(table)) == stored([('"NA"', -1, 1), ('"null"', -2, 2), ('"NA"', 5, 3)])


def test_parquet_columns_are_chosen_as_for_text(stored, parquet):
    table = TABLE.add_column(0, "id", [range(len(ROWS))]).append_column("tags", [[[1]] * len(ROWS)])
    assert stored(parquet(table.select([4, 0, 3, 2, 1]))) == stored(ROWS)
    renamed = parquet(table.rename_columns(list("vwxyz")))
    assert stored(renamed, columns="w,x,y") == stored(ROWS)
    with pytest.raises(ValueError, match="lists or records"):
        stored(renamed, columns="w,z")


def test_parquet_nulls_are_named_and_can_be_skipped(stored, parquet):
    gaps = pa.table([[1, None, 3], [2, 4, 4], [1.0, 1.0, None]], names=NAMES)
    path = parquet(pa.concat_tables([TABLE, gaps]))
    with pytest.raises(ValueError, match="row 702.*--skip-missing"):
        stored(path)
    assert stored(path, skip_missing=True) == stored([*ROWS, (1, 2, 1)])


def test_a_folder_of_parquet_parts(stored, tmp_path):
    for part, rows in enumerate([TABLE[:0], TABLE[:250], TABLE[250:].select([2, 1, 0])]):
        (tmp_path / f"edges/day={part}").mkdir(parents=True)
        pq.write_table(rows, tmp_path / f"edges/day={part}/part.parquet")
    (tmp_path / "edges/_SUCCESS").touch()
    assert stored(tmp_path / "edges") == stored(ROWS)


def assert_damage_is_noticed(stored, path, checksummed):
    """A cut file is refused. A changed one is too, or is read as before if it has checksums."""
    whole, expected = path.read_bytes(), stored(path)
    for place in range(12, len(whole) - 1, len(whole) // 60):
        path.write_bytes(whole[:place])
        with pytest.raises(ValueError, match=path.name):
            stored(path)
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 4]) + whole[place + 1 :])
        try:
            assert stored(path) == expected or place not in checksummed, place
        except ValueError as error:
            assert path.name in str(error)


@pytest.mark.filterwarnings("ignore::panther_sim.InputWarning")
def test_damaged_parquet(stored, parquet):
    path = parquet(TABLE, write_page_checksum=True)
    pages = range(path.stat().st_size - pq.read_metadata(path).serialized_size - 8)
    assert_damage_is_noticed(stored, path, pages)


def test_a_parquet_page_beyond_the_budget_is_refused(parquet, tmp_path):
    table = pa.table({"source": [f"{row:060000}" for row in range(600)], "target": range(600)})
    path = parquet(table, use_dictionary=False, data_page_size=1 << 26, compression="zstd")
    with pytest.raises(ValueError, match="raise --memory"):
        Edges.from_files(path).ingest(tmp_path / "g.pgraph", memory="32MiB")


@pytest.mark.parametrize("options", [["--explain"], ["--structural"]])
def test_parquet_output_has_typed_columns(command, edge_list, tmp_path, options):
    words = [edge_list, "--all", "-k", 2, *options]
    assert command("query", *words, "-o", tmp_path / "out.parquet") == ""
    table = pq.read_table(tmp_path / "out.parquet")
    header, *rows = (line.split("\t") for line in command("query", *words).splitlines())
    assert table.column_names == header
    assert all(pa.types.is_integer(table[name].type) for name in ("query", "rank", "match"))
    assert table["match"].to_pylist() == [int(row[2]) for row in rows]
    assert table["score"].to_pylist() == pytest.approx([float(row[3]) for row in rows], rel=1e-6)


def test_a_failed_query_leaves_its_output_as_it_was(command, edge_list, tmp_path):
    (tmp_path / "out.parquet").write_text("old")
    with pytest.raises(AssertionError, match="nobody"):
        command("query", edge_list, 1, "nobody", "-o", tmp_path / "out.parquet")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def graphml(body, keys=""):
    return f'<?xml version="1.0"?>\n<graphml>{keys}<graph>{body}</graph></graphml>\n'


def test_graphml_of_networkx(stored, tmp_path):
    graph = nx.MultiGraph()
    graph.add_weighted_edges_from([*ROWS, ("a & <b>", "é", 2)])
    nx.write_graphml(graph, path := tmp_path / "g.graphml")
    assert stored(path) == stored([*ROWS, ("a & <b>", "é", 2)])
    graph.add_node("alone")
    nx.write_graphml(graph, path := tmp_path / "g.graphml.gz")
    sources, targets, weights = zip(*ROWS, ("a & <b>", "é", 2), strict=True)
    ends = list(map(str, sources)), list(map(str, targets))
    Edges.from_arrays(*ends, weights, vertices=["alone"]).ingest(tmp_path / "expected.pgraph")
    assert stored(path) == (tmp_path / "expected.pgraph").read_bytes()


def test_graphml_of_igraph_and_gephi(stored, tmp_path):
    path, expected = tmp_path / "g.xml", stored([("ida", "jo", 2.5), ("jo", "kim", 1)])
    keys = '<key id="v_name" for="node" attr.name="name"/>'
    keys += '<key id="e_weight" for="edge" attr.name="weight"><default>1</default></key>'
    names = enumerate(["jo", "ida", "kim"])
    body = "".join(f'<node id="n{n}"><data key="v_name">{name}</data></node>' for n, name in names)
    body += '<edge source="n0" target="n1"><data key="e_weight">2.5</data></edge>'
    path.write_text(graphml(body + '<edge source="n0" target="n2"/>', keys))
    assert stored(path) == expected
    keys = '<key attr.name="Weight" for="edge" id="weight"/><key for="node" id="size"/>'
    body = '<node id="jo"><data key="size">9</data></node><edge source="jo" target="kim"/>'
    body += '<edge id="0" source="ida" target="jo"><data key="weight">2.5</data></edge>'
    path.write_text(graphml(body, keys))
    assert stored(path) == expected
    path.write_text(graphml(body, keys.replace("Weight", "count")))
    with pytest.warns(InputWarning, match="--columns source,target,count"):
        stored(path)
    assert stored(path, columns="source,target,count") == expected


@pytest.mark.parametrize(
    "text, cause",
    [
        ('<!DOCTYPE graphml [<!ENTITY e "x">]><graphml><graph><node id="&e;"/>', "entit"),
        (graphml('<edge source="a"/>'), "target"),
        (graphml("</graph><graph>"), "several graphs"),
        (graphml("<x>" * 100 + "</x>" * 100), "64"),
        (graphml(f'<node id="{"x" * (5 << 20)}"/>'), "limit"),
        (graphml('<edge source="a" target="b"/>')[:-12], "cut"),
    ],
    ids=range(6),
)
def test_bad_graphml_is_refused(stored, tmp_path, text, cause):
    (tmp_path / "g.graphml").write_text(text)
    with pytest.raises(ValueError, match=cause):
        stored(tmp_path / "g.graphml")


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2])
def test_zip(stored, tmp_path, method):
    with zipfile.ZipFile(path := tmp_path / "net.zip", "w", method) as archive:
        for name in ("net/README.txt", "__MACOSX/net/._edges.csv"):
            archive.writestr(name, "Some notes.")
        archive.writestr("net/edges.csv", as_text(ROWS))
    assert stored(path) == stored(ROWS)
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("net/nodes.csv", "id\n1\n")
    with pytest.raises(ValueError, match="holds net/edges.csv, net/nodes.csv") as refusal:
        stored(path)
    assert stored(str(refusal.value).split(" as in ")[1]) == stored(ROWS)


def test_damaged_zip(stored, tmp_path):
    with zipfile.ZipFile(path := tmp_path / "net.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("edges.csv", as_text(ROWS))
    assert_damage_is_noticed(stored, path, range(path.stat().st_size))


def bgzip_block(data):
    packed = zlib.compress(data, wbits=-15)
    head = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0" + struct.pack("<H", len(packed) + 25)
    return head + packed + struct.pack("<II", zlib.crc32(data), len(data))


def test_padded_gzip_and_bgzip(stored, tmp_path):
    path, text = tmp_path / "edges.gz", as_text(ROWS).encode()
    path.write_bytes(gzip.compress(text) + bytes(5000))
    assert stored(path) == stored(ROWS)
    path.write_bytes(gzip.compress(text) + bytes(50) + b"x")
    with pytest.raises(ValueError, match="gzip"):
        stored(path)
    blocks = [bgzip_block(part) for part in (text[:1001], text[1001:], b"")]
    path.write_bytes(b"".join(blocks))
    assert stored(path) == stored(ROWS)
    path.write_bytes(blocks[0])
    with pytest.raises(ValueError, match="cut"):
        stored(path)
