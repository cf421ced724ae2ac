"""The times of a contact trace do not become people, and the people of an edge list do not become times."""

import re

import pytest

from cellcache import InputError
from cellcache.readers import read_friendships

MEETINGS = [(11, 12), (12, 13), (11, 12), (13, 14)]
EDGES = [("11", "12", {}), ("12", "13", {}), ("13", "14", {})]


def trace(row, separator=" "):
    lines = (row.format(n=n, a=a, b=b) for n, (a, b) in enumerate(MEETINGS, 1))
    return "".join(f"{line}\n" for line in lines).replace(" ", separator)


def advised(friends):
    (warning,) = friends.reading.warnings
    return dict(re.findall(r"--column (\w+)=(\d+)", warning))


@pytest.mark.parametrize(
    "row",
    [
        "160000000{n} {a} {b}",
        "{n}00 {a} {b}",
        "{n}.5 {a} {b}",
        "{n}00 {a} {b} 3B 5A",
        "2023-05-0{n} 10:00:00 {a} {b}",
        "09:0{n} {a} {b}",
        "{a} {b} 160000000{n} 160000009{n}",
    ],
)
def test_times_without_a_header(write, row):
    assert list(read_friendships(write(trace(row))).graph.edges(data=True)) == EDGES


@pytest.mark.parametrize(
    "header", ["t,i,j", "time,node_a,node_b", "Time (s),User A,User B", "contact_time,p,q", "sec,p,q", "frame,a,b"]
)
def test_times_under_a_header(write, header):
    friends = read_friendships(write(f"{header}\n" + trace("{n} {a} {b}", ",")))
    assert (list(friends.graph.edges(data=True)), friends.reading.warnings) == (EDGES, ())


def test_a_time_and_one_person_are_no_edge(write):
    with pytest.raises(InputError, match="no column for the source"):
        read_friendships(write("time,who\n5,1\n6,2\n"))
    assert list(read_friendships(write("s,t\n5,1\n")).graph) == ["1", "5"]


def test_people_taken_for_times_can_be_named(write):
    path = write(trace("{n}00 {a} {b}"))
    friends = read_friendships(path, advised(read_friendships(path)))
    assert (friends.graph["100"]["11"], friends.reading.warnings) == ({"weight": 12}, ())


def test_groups_after_two_people_show_a_trace(write):
    graph = read_friendships(write("20 1 3 A B\n20 2 4 A A\n40 1 4 A A\n")).graph
    assert list(graph.edges) == [("1", "3"), ("1", "4"), ("2", "4")]


@pytest.mark.parametrize("text", ["20 1 2\n40 1 3\n60 1 2\n", "90 1 2\n20 3 1\n60 2 1\n"])
def test_times_taken_for_people_can_be_named(write, text):
    path = write(text)
    friends = read_friendships(path, advised(read_friendships(path)))
    assert (list(friends.graph.edges), friends.reading.warnings) == ([("1", "2"), ("1", "3")], ())


@pytest.mark.parametrize(
    "text", ["1 2 5\n1 3 4\n2 3 1\n3 4 2\n", "1500000001 1500000002 3\n1500000001 77 2\n", "10 1 1\n20 2 0.5\n30 1 2\n"]
)
def test_a_sorted_list_of_weighted_edges_is_no_trace(write, text):
    reading = read_friendships(write(text)).reading
    assert (reading.columns["weight"], reading.warnings) == ("column 3", ())


@pytest.mark.parametrize(
    "text",
    [
        pytest.param("1 2 0\n2 3 1\n3 4 1\n", id="in order"),
        pytest.param("1 2 3\n1 2 7\n2 3 1\n3 4 2\n", id="a pair meets again"),
        pytest.param("1 2 340\n2 3 20\n3 4 60\n", id="larger than ratings"),
    ],
)
@pytest.mark.parametrize("named", [{}, {"source": 1, "target": 2}])
def test_a_third_column_that_may_be_a_time_is_settled_by_either_remedy(write, text, named):
    path = write(text)
    (warning,) = read_friendships(path, named).reading.warnings
    as_time, as_weight = (
        read_friendships(path, named | {"weight": choice}) for choice in re.findall(r"--column weight=(\w+)", warning)
    )
    assert list(as_time.graph.edges(data=True)) == [("1", "2", {}), ("2", "3", {}), ("3", "4", {})]
    assert as_weight.graph["3"]["4"] == {"weight": float(text.split()[-1])}
    assert as_time.reading.warnings == as_weight.reading.warnings == ()
