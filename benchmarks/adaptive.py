"""The tables of `adaptive-gossip` on a clock: python benchmarks/adaptive.py [MONTH.toml]

MONTH.toml is examples/melbourne-month.toml, with the public data beside it. Figures are means of seeds 0 to 4, at 30%
loss and without `time.half_life_s`.
"""

import sys
import time
import warnings
from typing import Any

import numpy as np
from measuring import show

import cellcache

HOUR, DAY = 3600, 86_400
SEEDS = range(5)
COMMON = {"faults.loss": 0.3, "time.half_life_s": None}
SMALLER = {"stations.count": 30, "users.count": 200, "area.width_m": 600, "demand.requests": 14_000}
TASTES = {"demand.drift": "none", "demand.classes": None, "library.count": 300, "demand.ranking": "station"}
CUT_OFF = {"faults.partitions": [{"side": ["providers"], "end_round": 10**6}], "protocol.max_rounds": 100}


def lasting(lifespan_s: float, requests: int) -> dict[str, Any]:
    return SMALLER | {"demand.classes": [{"share": 1, "lifespan_s": lifespan_s, "requests": requests}]}


WORLDS = {  # as keys on `week`
    "Files last 3 hours": lasting(3 * HOUR, 60),
    "Files last 2 days": lasting(2 * DAY, 200),
    "Files last 2 months": lasting(60 * DAY, 300),
    "Each cell has its own taste": SMALLER | TASTES | {"mobility.model": "none", "mobility.speed_mps": None},
    "Providers cut off": SMALLER | CUT_OFF,
}
WITHOUT = {
    "the neighbours' contents": {"faults.loss_by_kind.gossip_holds": 1},
    "the providers' lists": {"adaptive-gossip.pooling": False},
    "all but the shortest half-lives": {"adaptive-gossip": {"station_half_lives": [8], "provider_half_lives": [32]}},
    "all but the longest": {"adaptive-gossip": {"station_half_lives": [8192], "provider_half_lives": [131_072]}},
}


def measured(scenario: str, policy: str, keys: dict[str, Any], seeds: range = SEEDS) -> tuple[str, float]:
    """The hit ratio and backhaul with the megabytes of messages, as text; and the seconds of a run."""
    started = time.process_time()
    results = [cellcache.run(scenario, policies=policy, seed=seed, set=COMMON | keys)[policy] for seed in seeds]
    hits, backhaul, size = np.mean([(one.hit_ratio, one.backhaul_ratio, one.message_bytes) for one in results], axis=0)
    text = f"{hits:.4f} / {backhaul:.4f}" + f" / {size / 1e6:,.0f} MB" * bool(size)
    return text, (time.process_time() - started) / len(seeds)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    cellcache.run("week", policies="gossip,adaptive-gossip", set=SMALLER)  # compiles
    for name, keys in WORLDS.items():
        print(
            name, {one: measured("week", one, keys)[0] for one in ("adaptive-gossip", "lru", "lfu-decay")}, flush=True
        )
    for scenario in ["week", *sys.argv[1:2]]:
        seconds = {}
        for policy in ("adaptive-gossip", "gossip", "lru", "lfu-decay", "belady"):
            text, seconds[policy] = measured(scenario, policy, {"belady.bypass": True} if policy == "belady" else {})
            print(f"{scenario}, {policy}: {text}", flush=True)
        own_s, gossip_s = seconds["adaptive-gossip"], seconds["gossip"]
        target = None if scenario == "week" else 3
        show("its time over gossip's", own_s / gossip_s, f"{own_s:.1f} s against {gossip_s:.1f} s", at_most=target)
        for part, keys in ({"nothing": {}} | WITHOUT).items():
            print(
                f"{scenario}, seed 1, without {part}: {measured(scenario, 'adaptive-gossip', keys, range(1, 2))[0]}",
                flush=True,
            )
