"""Failures are fitting exceptions with the library's message."""

import pickle

import pytest

import panther_sim
from panther_sim import BusyError, Edges, FormatError, Index, UnknownVertexError

EDGES = Edges.from_arrays(["ana", "bo"], ["bo", "cy"])


def test_an_unknown_vertex_is_a_key_error_with_suggestions():
    with pytest.raises(KeyError, match='has no vertex "anna"; did you mean "ana"') as caught:
        Index.build(EDGES, paths=10).top_k("anna")
    assert type(pickle.loads(pickle.dumps(caught.value))) is UnknownVertexError


@pytest.mark.parametrize("call", [Index.open, Index.build, panther_sim.info, panther_sim.verify])
def test_a_missing_file(call, tmp_path):
    with pytest.raises(FileNotFoundError, match="absent"):
        call(tmp_path / "absent")


def test_a_bad_line_is_named(tmp_path):
    (tmp_path / "g.tsv").write_text("a\tb\t1\nb\tc\t2\nc\td\t-1\n")
    with pytest.raises(ValueError, match="g.tsv, line 3"):
        Index.build(tmp_path / "g.tsv")


def test_a_doubtful_guess_is_a_warning_at_the_caller(tmp_path):
    (tmp_path / "g.tsv").write_text("1.0\t2.0\n2.0\t3.0\n")
    with pytest.warns(panther_sim.InputWarning, match="g.tsv") as caught:
        Index.build(tmp_path / "g.tsv", paths=10)
    assert caught[0].filename == __file__


def test_damage(tmp_path):
    path = tmp_path / "g.pidx"
    Index.build(EDGES, path, paths=1000)
    panther_sim.verify(path)
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)
    with pytest.raises(FormatError, match="g.pidx"):
        panther_sim.verify(path)


def test_two_builds_of_one_output(edge_list, tmp_path):
    def second_build(_):
        Index.build(EDGES, tmp_path / "g.pidx")

    with pytest.raises(BusyError, match="another build"):
        Index.build(
            edge_list, tmp_path / "g.pidx", paths=10**10, store_paths=False, progress=second_build
        )


@pytest.mark.parametrize(
    ("options", "kind", "message"),
    [
        ({"steps": 0}, ValueError, "steps must be from 1"),
        ({"seed": -1}, ValueError, "seed must be"),
        ({"epsilon": 0.1, "paths": 5}, ValueError, "epsilon cannot be used with paths"),
        ({"memory": "1M"}, ValueError, "too small"),
        ({"memory": "plenty"}, ValueError, "memory must be a size"),
        ({"step": 3}, TypeError, "unexpected keyword argument 'step'"),
    ],
)
def test_wrong_build_options(options, kind, message):
    with pytest.raises(kind, match=message):
        Index.build(EDGES, **options)


@pytest.mark.parametrize(
    ("ask", "kind", "message"),
    [
        (lambda index: index.top_k("ana", 0), ValueError, "k must be at least 1"),
        (lambda index: index.top_k("ana", refine=True, structural=True), ValueError, "cannot"),
        (lambda index: index.top_k("ana", in_index="g.pidx"), TypeError, "must be an Index"),
        (lambda index: index.top_k_many("ana"), TypeError, "collection of labels"),
        (lambda index: index.score("ana", "bo", min_score=1), TypeError, "'min_score'"),
        (lambda index: index.explain("ana", sampled=True), ValueError, "needs the paths"),
        (lambda index: index.top_k("ana", sampled=True, exact=True), ValueError, "cannot"),
        (lambda index: index.top_k_together(["ana"], sampled=True), ValueError, "--together"),
    ],
)
def test_wrong_queries(ask, kind, message):
    with pytest.raises(kind, match=message):
        ask(Index.build(EDGES, paths=100, store_paths=False))
