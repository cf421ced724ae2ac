"""Graph files as programs other than NetworkX and SciPy write them."""

import pytest

from cellcache import InputError
from cellcache.readers import read_friendships, read_requests


def edges(path, **options):
    return list(read_friendships(path, **options).graph.edges(data="weight"))


@pytest.mark.parametrize(("written", "weight"), [("3e-04", 0.0003), ("2E3", 2000), ("+4e+1", 40), ("1.25e-2", 0.0125)])
def test_a_gml_weight_with_an_exponent(write, written, weight):
    nodes = 'node [ id 1 label "2e5" ] node [ id 2 label "x 1e3" ]'
    text = f"graph [ {nodes}\n edge [ source 1 target 2 weight {written} ] ]"
    assert edges(write(text)) == [("2e5", "x 1e3", weight)]


def test_a_pajek_matrix(write):
    text = '*Vertices 3\n1 "al"\n2 "bo"\n3 "cy"\n*Matrix\n0 2 0.000\n0 0\n0.5\n0 0 0\n'
    assert edges(write(text)) == [("al", "bo", 2), ("bo", "cy", 0.5)]
    assert edges(write("*Vertices 5 2\n*Matrix\n0 0 7\n3 0 0\n")) == [("1", "5", 7), ("2", "3", 3)]
    with pytest.raises(InputError, match=r"\*Matrix has 6 numbers, where 3 rows of 3 are due"):
        edges(write(text.removesuffix("0 0 0\n")))


@pytest.mark.parametrize(
    "top",
    [
        "",
        "% a remark\n",
        "%MatrixMarket matrix coordinate real symmetric\n",
        "%%matrixmarket MATRIX Coordinate\n",
        "% a remark\n\n%% MatrixMarket matrix coordinate\r\n",
        "%%MatrixMarket\n",
    ],
)
def test_matrix_market_without_its_exact_banner(write, top):
    graph = read_friendships(write(f"{top}5 5 2\n2 1 0.5\n4 2 3\n")).graph
    assert (list(graph), list(graph.edges(data="weight"))) == (list("12345"), [("1", "2", 0.5), ("2", "4", 3)])


def test_a_matrix_without_banner_or_values(write):
    assert edges(write("3 3 2\n2 1\n3 1")) == [("1", "2", None), ("1", "3", None)]
    with pytest.raises(InputError, match=r"Matrix Market .*declares 3 entries, and has fewer"):
        edges(write("3 3 3\n2 1\n3 1\n"))
    with pytest.raises(InputError, match="line 3: this is no readable Matrix Market"):
        edges(write("3 3 2\n2 1\n9 1\n"), format="mtx")


def test_plays_without_a_banner(write):
    assert read_requests(write("2 9 2\n1 9 5\n2 4 1\n", "plays.mtx")).plays.tolist() == [5, 1]


def test_a_first_row_that_is_no_size(write):
    path = write("5 5 2\n2 1 0.5\n4 2 3\n")
    assert "--format text" in read_friendships(path).reading.warnings[0]
    assert list(read_friendships(path, format="text").graph) == list("1245")
    for text in ("5 5 3\n2 1 0.5\n4 2 3\n", "5 5 2\n2 1 0.5\n6 2 3\n"):
        assert read_friendships(write(text)).reading.format == "text separated by spaces"
