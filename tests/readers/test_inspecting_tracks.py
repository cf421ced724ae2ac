from cellcache.simulator.scenarios.inspection import inspect_file


def test_gaps_lie_within_a_user(write):
    found = inspect_file("tracks", {"file": write("user,time,x,y\na,0,1,2\na,2,3,4\na,12,5,6\nb,100,7,8\nb,103,9,0\n")})
    figures = {"users": 2, "fixes": 5, "span_s": 103, "median_gap_s": 3, "longest_gap_s": 10, "unit": "metres"}
    assert figures.items() <= found.items()
    assert found["bounding_box"] == [1, 0, 9, 8]


def test_one_fix_has_no_gap(write):
    assert inspect_file("tracks", {"file": write("time,x,y\n0,1,2\n")})["longest_gap_s"] is None
