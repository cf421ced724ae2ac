import pytest

from cellcache.errors import InputError
from cellcache.readers import read_friendships

GRAPHML = """<?xml version="1.0" encoding="ISO-8859-1"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="w" for="edge" attr.name="weight" attr.type="double"/>
  <graph edgedefault="directed">
    <node id="zoë"/><node id="007"/><node id="7"/><node id="alone"/>
    <edge source="zoë" target="007"><data key="w">0.5</data></edge>
    <edge source="7" target="007"/>
  </graph>
</graphml>"""


@pytest.mark.parametrize(
    "text",
    [
        "# Directed graph: from a to b\n# Nodes: 3 Edges: 2\n# FromNodeId\tToNodeId\n10\t2\n2\t1\n",
        "% sym unweighted\n% 2 3 3\n10 2\n2 1\n",
        "# Nodes: 3\n 10  2\n2\t1 \n1 2\n",
        "10 2 {}\n2 1 {}\n",
        "10 2 1082040961\n2 1 1082155839\n",
        "friendID,userID\n10,2\n2,1\n",
        ",left,right\n0,10,2\n1,2,1\n",
    ],
)
def test_edge_lists(write, text):
    graph = read_friendships(write(text)).graph
    assert list(graph) == ["1", "2", "10"]
    assert list(graph.edges(data=True)) == [("1", "2", {}), ("2", "10", {})]


def test_trust_list(write):
    trust = read_friendships(write("1 2 0.5\n2 1 0.75\n3 3 1\n1 4 -1\n"))
    assert list(trust.graph) == ["1", "2", "3", "4"]
    assert list(trust.graph.edges(data="weight")) == [("1", "2", 0.75)]
    assert trust.reading.counts == {"self_loops": 1, "edges_without_positive_weight": 1, "repeated_edges": 1}


def test_a_first_row_that_may_be_a_header_is_warned_of(write):
    friends = read_friendships(write("ann,bob\nbob,cy\n"))
    assert friends.graph.number_of_edges() == 2
    assert "line 1: read as an edge" in friends.reading.warnings[0]


def test_graphml(write):
    graph = read_friendships(write(GRAPHML.encode("latin-1"))).graph
    assert list(graph) == ["007", "7", "alone", "zoë"]
    assert list(graph.edges(data="weight")) == [("007", "7", 1), ("007", "zoë", 0.5)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GRAPHML[:-5], "line 9: this is no readable GraphML"),
        (GRAPHML.replace('source="7"', ""), "has no id"),
        ('<!DOCTYPE graphml [<!ENTITY a "b">]><graphml/>', "entities"),
    ],
)
def test_broken_graphml(write, text, message):
    with pytest.raises(InputError, match=message):
        read_friendships(write(text))
