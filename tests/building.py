"""Small worlds and markets for tests, and the command line as a user calls it."""

import subprocess
import sys
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
from forking import forked
from scipy.sparse import csr_array

from cellcache.cli import COMPILING
from cellcache.protocols.channel.network import build_network
from cellcache.protocols.channel.roster import Roster
from cellcache.protocols.channel.settings import Faults, ProtocolSettings
from cellcache.protocols.interface.machine import Role
from cellcache.protocols.interface.market import Market, Side
from cellcache.simulator.run import prepare
from cellcache.simulator.scenarios.layers import load_draft
from cellcache.world.demand import Demand, Requests
from cellcache.world.space.links import Links

ROOT = Path(__file__).resolve().parents[1]
CELLCACHE = Path(sys.executable).with_name("cellcache")
NEGOTIATED = ["social-matching", "helper-matching", "ufc", "restaurant-game", "propcaching", "cooperative"]
GOSSIPING = ["gossip", "adaptive-gossip"]
REACTIVE = ["lru", "lfu", "fifo", "lru-all", "qlru", "lfu-decay", "lfu-pooled", "belady"]
SMALL = {
    "area": {"width_m": 300, "height_m": 200},
    "stations": {"count": 5, "cache_files": 2},
    "users": {"count": 15},
    "library": {"count": 8, "providers": 3},
    "social-matching": {"quota": 2},
    "cooperative": {"sweeps": 4},
    "gossip": {"rounds": 30},
    "adaptive-gossip": {"rounds": 30},
}


def replication_of(scenario=SMALL, keys=None, number=0, graph=None):
    return prepare(load_draft(scenario).updated(keys or {}), number, graph)


def world_of(scenario=SMALL, keys=None, number=0, graph=None):
    return replication_of(scenario, keys, number, graph).world


def by_hand(rates, demand, keys=None, sinr=None, sizes_mb=None, requests=None):
    """A replication whose users × stations rates (0 is no link) and users × files demand are as given.

    Each of the `requests` is (user, file, time).
    """
    rates, demand = np.array(rates, dtype=float), np.array(demand, dtype=float)
    counts = {"users.count": len(rates), "stations.count": rates.shape[1], "library.count": demand.shape[1]}
    replication = replication_of({"backhaul": {"spread": 0}, "library": {"providers": 1}}, counts | (keys or {}))
    user, station = (np.ascontiguousarray(part) for part in np.nonzero(rates))
    quality = rates if sinr is None else np.array(sinr, dtype=float)
    links = Links(user, station, np.ones(len(user)), quality[user, station], rates[user, station], *rates.shape)
    world = replace(replication.world, links=links, demand=Demand.from_matrix(csr_array(demand)))
    if sizes_mb is not None:
        capacity = np.full(rates.shape[1], round(replication.settings.stations.cache_mb * 1e6))
        library = replace(world.library, size_mb=np.array(sizes_mb, dtype=float))
        world = replace(world, library=library, footprint=np.array(sizes_mb) * 10**6, capacity=capacity)
    if requests is not None:
        user, file, time_s = map(np.array, zip(*requests, strict=True))
        world = replace(world, requests=Requests(user, file, time_s.astype(float), world.library.size_mb[file]))
        if world.settings.time:
            world = replace(world, logged_earlier=world.requests.only(slice(0)))
    replication.world = world
    return replication


def play(replication):
    """The measures and the stations' files of the scenario's first policy."""
    measures, placement, *_ = replication.run_policy(replication.scenario.policies[0])
    return measures, placement.lists()


def market_of(proposers, receivers, proposer_quota, receiver_quota, proposer_sizes=None, receiver_sizes=None):
    def side(lists, quota, sizes):
        starts = np.cumsum([0, *map(len, lists)])
        choices = np.array([one for wanted in lists for one in wanted], dtype=np.int32)
        return Side(starts, choices, np.array(quota, np.int64), np.array(sizes or [1] * len(lists), np.int64))

    return Market(side(proposers, proposer_quota, proposer_sizes), side(receivers, receiver_quota, receiver_sizes))


def network_of(agents=10, seed=0, transport="reliable", **faults):
    roster = Roster(dict.fromkeys(Role, range(agents)))
    return build_network(Faults(**faults), ProtocolSettings(transport=transport), roster, seed)


def without_engine(run):
    return [asdict(result) | {"engine": None} for result in run.results]


def command(*arguments, cwd=None, code=0, env=None, anew=False):
    """`anew`, or with an environment, it starts as a user's does. That takes two seconds longer."""
    words = [str(word) for word in (CELLCACHE, *arguments)]
    if anew or env:
        done = subprocess.run(words, capture_output=True, text=True, cwd=cwd, env=env, timeout=300)
    else:
        done = forked(words, cwd, timeout=300)
    assert done.returncode == code, done.stderr
    assert "Traceback" not in done.stderr
    done.stderr = done.stderr.replace(f"{COMPILING}\n", "")  # whether it comes depends on the tests before
    return done


def assert_figure(stem):
    assert stem.with_suffix(".png").read_bytes().startswith(b"\x89PNG")
    assert stem.with_suffix(".pdf").read_bytes().startswith(b"%PDF")


def write_log(path, rows, header="time,user,file"):
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
    return path


def assert_legend_hides_nothing(axes):
    """It lies inside the figure, and below the label of the x axis."""
    axes.figure.draw_without_rendering()
    legend, page = axes.get_legend().get_window_extent(), axes.figure.bbox
    assert legend.y1 <= axes.xaxis.label.get_window_extent().y0
    assert 0 <= legend.x0 < legend.x1 <= page.x1
    assert legend.y0 >= 0
