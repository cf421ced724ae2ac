"""Graph files as programs other than NetworkX and SciPy write them."""

import pytest

from cellcache.readers import read_friendships


def edges(path, **options):
    return list(read_friendships(path, **options).graph.edges(data="weight"))


@pytest.mark.parametrize(("written", "weight"), [("3e-04", 0.0003), ("2E3", 2000), ("+4e+1", 40), ("1.25e-2", 0.0125)])
def test_a_gml_weight_with_an_exponent(write, written, weight):
    nodes = 'node [ id 1 label "2e5" ] node [ id 2 label "x 1e3" ]'
    text = f"graph [ {nodes}\n edge [ source 1 target 2 weight {written} ] ]"
    assert edges(write(text)) == [("2e5", "x 1e3", weight)]
