import networkx as nx
import numpy as np
import pytest
from building import SMALL, world_of
from scipy.sparse import csr_array

import cellcache
from cellcache.readers.ids import id_order
from cellcache.world.demand import zipf
from cellcache.world.social import SocialLayer
from cellcache.world.space.devices import importance
from cellcache.world.space.radio import subcarriers_won


def placed(tmp_path, stations, users, header="id,x,y", keys=None):
    for name, rows in (("stations", stations), ("users", users)):
        (tmp_path / f"{name}.csv").write_text(
            "\n".join([header, *(f"{name[0]}{at},{x},{y}" for at, (x, y) in enumerate(rows))])
        )
    return world_of({name: {"file": tmp_path / f"{name}.csv"} for name in ("stations", "users")}, keys)


def test_path_loss_sinr_and_rate_by_hand(tmp_path):
    """1 W less 40 dB at exponent 2 gives 1e-5 mW at 100 m. The station out of reach, at 200 m, adds 0.4 × 2.5e-6."""
    radio = {"reference_loss_db": 40, "path_loss_exponent": 2, "noise_dbm": -60, "interference": 0.4}
    links = placed(tmp_path, [(0, 0), (300, 0)], [(100, 0), (1000, 0)], keys={"radio": radio}).links
    assert (links.user.tolist(), links.station.tolist()) == ([0], [0])
    assert links.sinr == pytest.approx([5])
    assert links.rate_mbps == pytest.approx([20 * np.log2(6)])


@pytest.mark.parametrize("longitude", [6.1, 179.9995])
def test_distances_are_great_circles_wherever_a_stray_lies(tmp_path, longitude):
    east = (longitude + 0.001 + 180) % 360 - 180
    world = placed(tmp_path, [(longitude, 60), (longitude, 60.002), (-100, -40)], [(east, 60)], "id,lon,lat")
    assert world.links.distance_m == pytest.approx([6_371_008.8 * np.radians(0.001) * np.cos(np.radians(60))], rel=1e-6)


def test_links_are_the_pairs_in_range():
    world = world_of("city")
    distances = np.linalg.norm(world.users.points_m[:, None] - world.stations.points_m, axis=2)
    assert np.array_equal(np.nonzero(distances <= 150), (world.links.user, world.links.station))
    nearest = world_of("city", {"stations.association": "nearest"}).links
    assert np.array_equal(nearest.station, distances.argmin(axis=1)[distances.min(axis=1) <= 150])


def test_balanced_cells_have_equal_shares():
    links = world_of("proactive").links
    assert (np.bincount(links.station).tolist(), links.user.tolist()) == ([4] * 4, list(range(16)))


def test_degrees_and_metres_do_not_mix(tmp_path):
    (tmp_path / "a.csv").write_text("lat,lon\n1,2\n")
    (tmp_path / "b.csv").write_text("x,y\n1,2\n")
    with pytest.raises(cellcache.InputError, match="both give degrees or both give metres"):
        world_of({"stations": {"file": tmp_path / "a.csv"}, "users": {"file": tmp_path / "b.csv"}})


def test_a_district_is_cut_out_of_a_country(shared_data):
    box, path = (6.12, 49.60, 6.14, 49.62), shared_data / "opencellid" / "270.csv"
    longitude, latitude = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(6, 7)).T
    inside = (box[0] <= longitude) & (longitude <= box[2]) & (box[1] <= latitude) & (latitude <= box[3])
    world = cellcache.run({"stations": {"file": path, "bounding_box": box}}, policies="popular").world
    assert world["stations"] == inside.sum()
    assert world["covered_users"] > 0.9 * world["users"]


def test_ids_sort_by_number_and_stay_distinct():
    assert sorted(["s10", "7", "s2", "007", "NA"], key=id_order) == ["007", "7", "NA", "s2", "s10"]


def test_zipf_as_in_kharkans_table():
    assert zipf(150, 0.4)[[0, 1, 2, -1]].round(4).tolist() == [0.0307, 0.0232, 0.0198, 0.0041]


def test_requests_follow_the_demand():
    world = world_of(SMALL, {"demand.requests": 100_000, "demand.activity_zipf": 1})
    assert np.sort(np.bincount(world.requests.file))[::-1] / 1e5 == pytest.approx(zipf(8, 0.8), abs=0.005)
    assert np.sort(np.bincount(world.requests.user))[::-1] / 1e5 == pytest.approx(zipf(15, 1), abs=0.005)


@pytest.mark.parametrize(
    ("keys", "capacity"),
    [
        ({"stations.cache_ratio": 0.29}, 29),
        ({"stations.cache_mb": 450, "library.size_mb": 40}, 11),
        ({"stations.cache_mb": 0.3, "library.size_mb": 0.1}, 3),
    ],
)
def test_capacity_is_exact(keys, capacity):
    assert set(world_of("city", keys).capacity) == {capacity}


def test_no_part_shifts_anothers_numbers():
    alone = cellcache.run(SMALL, policies="random")["random"]
    assert cellcache.run(SMALL, policies="cooperative,recent,random", set={"faults.loss": 0.4})["random"] == alone
    assert np.array_equal(world_of().users.points_m, world_of(SMALL, {"stations.count": 9}).users.points_m)
    assert not np.array_equal(world_of().users.points_m, world_of(number=1).users.points_m)


def test_subcarriers_go_to_the_best_rsrp():
    assert subcarriers_won(np.array([[-70, -90, -70], [-80, -80, -80], [-99, -99, -99]])).tolist() == [2, 1, 0]
    rsrp = world_of("restaurant", {"radio.rsrp_spread_db": 0}).rsrp_dbm
    assert rsrp.shape == (5, 1333)
    assert -105 <= rsrp.min() < rsrp.max() <= -65
    assert subcarriers_won(rsrp) == pytest.approx([1333 / 5] * 5, rel=0.2)  # equal means give almost equal bands


def test_a_users_term_of_equation_1_by_hand():
    """User 0 has the friends 1 and 2. Files 0 and 1 are of one category, and file 2 of another.

    It viewed two shares of friend 1 and one of friend 2: I_social is 2/3 and 1/3. Its views and shares are 2/3 and
    1/2 of the first category.
    """
    viewed, shared = csr_array([[1.0, 1, 1], [0, 0, 0], [0, 0, 0]]), csr_array([[1.0, 0, 1], [1, 0, 1], [1, 0, 0]])
    appeal = SocialLayer(nx.Graph([(0, 1), (0, 2)]), viewed, shared, np.array([0, 0, 1])).appeal(0.25).of(0)
    assert appeal.files.tolist() == [0, 2]
    assert appeal.weights == pytest.approx([0.5 * (0.25 * 1 + 0.75 * 2 * 2 / 3), 0.5 * (0.25 * 2 / 3 + 0.75 * 1 / 3)])


def test_a_generated_graph_has_about_its_friends():
    assert 2 * world_of("social").social.graph.number_of_edges() / 400 == pytest.approx(8, abs=0.6)


def test_importance_by_hand():
    """A triangle 0, 1, 2 with 3 hanging on 2. Node 2 lies on 4 of the ordered shortest paths, over (4 - 1)²."""
    graph, battery = nx.Graph([(0, 1), (1, 2), (0, 2), (2, 3)]), np.array([0.1, 0.2, 0.3, 0.4])
    assert importance(graph, battery, (1, 0, 0)) == pytest.approx([0, 0, 4 / 9, 0])
    # Node 0 has the similarities 1/3 (through 2) and 1/2 (through 1); node 2 has 1/2, 1/2 and 0.
    assert importance(graph, battery, (0, 1, 0)) == pytest.approx([(2 / 3 + 1) / 3, (2 / 3 + 1) / 3, 2 / 3, 0])
    assert importance(graph, battery, (0.5, 0, 0.5)) == pytest.approx([0.05, 0.1, 2 / 9 + 0.15, 0.2])


def test_a_device_link_needs_friendship_and_range():
    world = world_of("d2d")
    owner = [world.users.ids.index(name) for name in world.stations.ids]
    distances = np.linalg.norm(world.users.points_m[:, None] - world.stations.points_m, axis=2)
    expected = [
        (user, at)
        for user in range(20)
        for at in range(6)
        if user == owner[at] or (world.social.graph.has_edge(user, owner[at]) and distances[user, at] <= 150)
    ]
    assert list(zip(world.links.user, world.links.station, strict=True)) == expected
    assert len(expected) < (distances <= 150).sum()


def test_the_sum_rate_threshold_excludes_devices():
    world = world_of("d2d", {"stations.min_sum_rate_mbps": 500, "stations.count": 20})
    sums = np.bincount(world.links.station, world.links.rate_mbps * (world.links.distance_m > 0))
    assert 0 < len(sums) < 20
    assert sums.min() >= 500


def test_lius_median_rates():
    """In bit/s/Hz, for any two users within 150 m: 7.6 without the interference of Eq. 3, and 0.14 with it."""
    keys = {"social.friends": 30, "social.far_share": 0, "stations.devices": "random", "macro.split_band": False}
    for disturbed, expected in ((False, 7.6), (True, 0.14)):
        worlds = [world_of("d2d", keys | {"radio.self_interference": disturbed}, number) for number in range(150)]
        rates = np.concatenate([one.links.rate_mbps[one.links.distance_m > 0] for one in worlds])
        assert np.median(rates) / 20 == pytest.approx(expected, rel=0.15 if disturbed else 0.03)
    assert np.median([one.macro_rate_mbps for one in worlds]) / 20 == pytest.approx(6.6, abs=0.1)
