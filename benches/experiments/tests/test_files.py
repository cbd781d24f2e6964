from small_networks import everyone

from evaluation.network import read_edge_list, read_network
from evaluation.product import parse_ranking
from evaluation.ranking import NO_MATCH
from evaluation.tables import method_table
from evaluation.time_limit import Unfinished


def labelled(folder):
    (folder / "g.graph").write_text("3\t1\n1\t0\t2.5\n")
    (folder / "g.dict").write_text(' lee, k\t1\n"bo" é\t0\nalone\t2\n', encoding="utf-8")
    return read_network(folder / "g.graph")


def test_a_network_keeps_isolated_vertices_and_trims_names(tmp_path):
    net = labelled(tmp_path)
    assert net.labels == ['"bo" é', "lee, k", "alone"]
    assert net.weights.toarray().tolist() == [[0, 2.5, 0], [2.5, 0, 0], [0, 0, 0]]


def test_an_edge_list_collapses_repeats_and_has_no_phantom_vertices(tmp_path):
    (tmp_path / "g.tsv").write_text("5\t9\n9\t5\n9\t20\n")
    net = read_edge_list(tmp_path / "g.tsv")
    assert net.labels == ["5", "9", "20"]
    assert net.weights.toarray().tolist() == [[0, 1, 0], [1, 0, 1], [0, 1, 0]]


def test_query_output_with_quoted_labels_and_short_lists(tmp_path):
    tsv = 'query\trank\tmatch\tscore\nlee, k\t1\t"""bo"" é"\t0.5\n'
    ranking = parse_ranking(everyone(labelled(tmp_path), 1), tsv)
    assert ranking.tolist() == [[NO_MATCH], [0], [NO_MATCH]]


def test_a_table_marks_what_did_not_finish():
    text = method_table("Scores", {"kdd": {"RWR": 0.12345, "RoleSim": Unfinished.after(20)}})
    assert text.splitlines()[-2:] == ["| RWR | 0.123 |", "| RoleSim | *over 20 s* |"]
