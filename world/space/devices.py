"""Users' devices as stations: the two layers and the important nodes of Liu et al."""

import networkx as nx
import numpy as np

from ...arrays import Floats, Ints
from ...errors import InputError
from ..settings.world import WorldSettings
from ..streams import Streams
from .geometry import Places
from .radio import RadioModel, milliwatts, received_mw, shannon
from .regions import Region

EXACT_BETWEENNESS_UP_TO = 500  # nodes; beyond, paths are counted from this many random sources


def choose_devices(
    friendships: nx.Graph, users: Places, region: Region, settings: WorldSettings, streams: Streams
) -> Ints:
    """The users whose devices cache, ascending."""
    stations = settings.stations
    if stations.count > len(users):
        raise InputError(f"stations.count is {stations.count}, but only {len(users)} users have a device")
    connected = _in_range(friendships, users.points_m, region, settings)
    rng = streams.rng("devices")
    battery = rng.random(len(users))
    if stations.devices == "random":
        order = rng.permutation(len(users))
    else:
        order = np.argsort(-importance(connected, battery, stations.importance_weights), kind="stable")
        sum_rate_mbps = dict(connected.degree(weight="rate_mbps"))
        order = [node for node in order if sum_rate_mbps[node] >= stations.min_sum_rate_mbps]  # Eq. 9
        if not order:
            raise InputError(f"no device reaches stations.min_sum_rate_mbps = {stations.min_sum_rate_mbps}")
    return np.sort(order[: stations.count])


def device_pairs(friendships: nx.Graph, owners: Ints, users_m: Floats, air: RadioModel) -> tuple[Ints, Ints]:
    """The user and station of every link to a device.

    A link needs both friendship and range. A device also serves its owner.
    """
    pairs = sorted(
        (user, station) for station, node in enumerate(owners.tolist()) for user in (node, *friendships[node])
    )
    user, station = np.array(pairs).T
    distance_m = air.region.distance_m(users_m[user], users_m[owners[station]])
    near = distance_m <= air.range_m[station]
    user, station, distance_m = user[near], station[near], distance_m[near]
    if air.association in ("nearest", "balanced"):
        by_distance = np.lexsort((distance_m, user))
        nearest = by_distance[np.unique(user[by_distance], return_index=True)[1]]
        user, station = user[nearest], station[nearest]
    return np.ascontiguousarray(user), np.ascontiguousarray(station)


def importance(graph: nx.Graph, battery: Floats, weights: tuple[float, float, float]) -> Floats:
    """Each node's importance by Eq. 4, with each term as one score for each node, between 0 and 1."""
    nodes = len(graph)
    sources = EXACT_BETWEENNESS_UP_TO if nodes > EXACT_BETWEENNESS_UP_TO else None
    paths = nx.betweenness_centrality(graph, k=sources, normalized=False, seed=0)  # Eq. 5, each pair once
    betweenness = np.array([2 * paths[node] for node in range(nodes)]) / max(nodes - 1, 1) ** 2  # Eq. 6
    similarity = np.zeros(nodes)
    for node in range(nodes):
        row = [score for *_, score in nx.resource_allocation_index(graph, graph.edges(node))]  # Eq. 7
        if any(row):
            similarity[node] = sum(row) / max(row) / (nodes - 1)  # the mean of its row of Eq. 8
    return np.dot(weights, [betweenness, similarity, battery])


def _in_range(friendships: nx.Graph, users_m: Floats, region: Region, settings: WorldSettings) -> nx.Graph:
    radio = settings.radio
    one, other = np.array(friendships.edges, dtype=np.int64).reshape(-1, 2).T
    distance_m = region.distance_m(users_m[one], users_m[other])
    snr = received_mw(radio.power_dbm, distance_m, radio) / milliwatts(radio.noise_dbm)
    near = distance_m <= settings.stations.range_m
    edges = zip(one[near].tolist(), other[near].tolist(), shannon(radio.bandwidth_mhz, snr[near]), strict=True)
    connected = nx.empty_graph(len(users_m))
    connected.add_weighted_edges_from(edges, weight="rate_mbps")
    return connected
