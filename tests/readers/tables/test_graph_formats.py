"""Graph files as programs other than NetworkX and SciPy write them."""

import pytest

from cellcache import InputError
from cellcache.readers import read_friendships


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
