"""Small worlds, protocols and fault mixes, drawn from a seed. Each is a set of scenario keys."""

from typing import Any

import numpy as np

NEGOTIATED = ("social-matching", "helper-matching", "ufc", "restaurant-game", "propcaching", "cooperative", "gossip")
KINDS = (
    "ack",
    "report",
    "advert",
    "summary",
    "propose",
    "reject",
    "command",
    "token",
    "claim",
    "contents",
    "gossip_poll",
    "gossip_holds",
)
REPEATING = ("social-matching", "helper-matching", "ufc", "propcaching", "gossip")
GROUPS = ("users", "stations", "providers", "files", "scheduler", "station:s1", "user:u1", "file:f1")

Keys = dict[str, Any]


def pick(rng: np.random.Generator, *choices: Any) -> Any:
    return choices[rng.integers(len(choices))]


def between(rng: np.random.Generator, low: float, high: float) -> float:
    return round(float(rng.uniform(low, high)), 2)


def draw_world(rng: np.random.Generator, policy: str | None = None) -> Keys:
    keys: Keys = {
        "seed": int(rng.integers(10**9)),
        "policies": policy or pick(rng, *NEGOTIATED),
        "area.width_m": 300,
        "area.height_m": 200,
        "stations.count": int(rng.integers(1, 7)),
        "stations.association": pick(rng, "all", "all", "all", "nearest"),
        "users.count": int(rng.integers(1, 13)),
        "library.count": int(rng.integers(1, 11)),
        "library.providers": int(rng.integers(1, 4)),
        "demand.ranking": pick(rng, "shared", "station", "user"),
        "demand.zipf": between(rng, 0, 1.5),
        "demand.requests": 10,
        "radio.subcarrier_khz": 500,
    }
    if rng.random() < 0.5:
        keys |= {"library.size_spread_mb": 15, "stations.cache_mb": int(rng.integers(10, 90))}
    else:
        keys["stations.cache_files"] = pick(rng, 0, 1, 1, 2, 2, 3, 4)
    copies = int(rng.integers(1, 4))
    return keys | {
        "social-matching": {
            "social-matching.quota": copies,
            "social-matching.popularity": pick(rng, "demand", "social"),
        },
        "helper-matching": {"helper-matching.copies": copies},
        "ufc": {"ufc.quota": copies, "ufc.order": pick(rng, "proposals", "proposals", "popularity")},
        "cooperative": {"cooperative.sweeps": int(rng.integers(0, 6))},
        "gossip": {
            "gossip.rounds": int(rng.integers(1, 70)),
            "demand.word_of_mouth": pick(rng, 0, 0.1),  # then demand is counted, and pooled
        },
        "adaptive-gossip": {"adaptive-gossip.rounds": 20 * copies, "demand.word_of_mouth": 0.1 * (keys["seed"] % 2)},
    }.get(keys["policies"], {})


def draw_transport(rng: np.random.Generator, policy: str) -> Keys:
    """Any that the policy can run on."""
    return {"protocol.transport": pick(rng, "reliable", "plain", *["repeat"] * (policy in REPEATING))}


def draw_link_faults(rng: np.random.Generator, worst_loss: float = 0.7) -> Keys:
    """Each kind of fault is in about a third of the mixes."""
    start_round = int(rng.integers(1, 15))
    partition = {"side": [pick(rng, *GROUPS)], "start_round": start_round, "one_way": bool(rng.integers(2))}
    faults = [
        {"faults.loss": between(rng, 0, worst_loss)},
        {"faults.duplicate": between(rng, 0, 0.6)},
        {"faults.max_delay_rounds": int(rng.integers(1, 5))},
        {"faults.bursts.loss": between(rng, 0.01, worst_loss * 0.6), "faults.bursts.length_rounds": between(rng, 1, 8)},
        {f"faults.loss_by_kind.{pick(rng, *KINDS)}": between(rng, 0, worst_loss)},
        {f"faults.{pick(rng, 'radio', 'backhaul')}_loss": between(rng, 0, worst_loss * 0.6)},
        {"faults.sinr_threshold_db": int(rng.integers(-10, 10) - 20 * (worst_loss < 0.5))},
        {"faults.partitions": [partition | {"end_round": start_round + int(rng.integers(1, 30))}]},
    ]
    return {key: value for fault in faults if rng.random() < 0.35 for key, value in fault.items()}


def draw_node_faults(rng: np.random.Generator) -> Keys:
    """One to three scripted or random outages, sometimes with so little patience that false suspicions are common."""
    crashes = []
    for _ in range(rng.integers(1, 4)):
        crash = {"kind": pick(rng, "crash", "restart", "pause"), "down_rounds": int(rng.integers(1, 60))}
        crash["round"] = int(rng.integers(1, pick(rng, 8, 30, 120)))
        if rng.random() < 0.3:
            crash |= {"agents": [pick(rng, "stations", "providers", "files", "token-holder")], "rate": 0.02}
            crash["until_round"] = crash["round"] + 30
        else:
            crash["agents"] = [pick(rng, "station:s1", "provider:p1", "file:f1", "scheduler", "token-holder")]
        crashes.append(crash)
    return {"faults.crashes": crashes} | ({"protocol.suspect_after_rounds": 5} if rng.random() < 0.3 else {})
