"""What a run reports. Each measure is declared here, and `python docs/reference.py` writes its row in the manual."""

# Ruff cannot tell that `measure` makes a field.
# ruff: noqa: RUF009

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from functools import partial
from typing import TYPE_CHECKING, Any, get_args

from .declaration import (
    BYTES,
    COST,
    COUNT,
    FLAG,
    MBIT,
    OWN,
    ROUNDS,
    SECONDS,
    SHARE,
    TEXT,
    Group,
    Measure,
    Place,
    Unit,
    measure,
)

Measures = dict[str, Any]  # some of a result's fields
EVERYWHERE: tuple[Place, ...] = get_args(Place)
of_placement = partial(measure, over_periods="mean")
of_negotiation = partial(measure, group="negotiation", over_periods="sum")
of_damage = partial(measure, group="damage", over_periods="sum")
of_detection = partial(measure, group="detection", over_periods="sum")


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """The measures of one policy on one world. A measure that does not apply is None."""

    policy: str = measure(TEXT, "The policy's name.")
    engine: str = measure(
        TEXT, "The engine of the run. A policy that sends no messages is the same on both.", over_periods="last"
    )

    expected_hit_ratio: float | None = of_placement(
        SHARE,
        "The share of the demand for which a station in reach holds the file. With a log, of the demand *learned*. "
        "For a reactive policy, with its last contents.",
        *EVERYWHERE,
    )
    expected_cluster_hit_ratio: float | None = of_placement(
        SHARE, "The same, for any station. The cluster is the whole network."
    )
    upper_bound: float | None = of_placement(
        SHARE, "With `bound = true`: no placement has a higher expected hit ratio.", default=None
    )
    bound_method: str | None = measure(TEXT, "How that bound was found.", default=None, over_periods="last")
    share_of_bound: float | None = of_placement(
        SHARE, "The expected hit ratio over the bound.", "run", "sweep", default=None
    )
    optimality_gap: float | None = of_placement(
        SHARE, "For `optimal`: 0 if proven, else how far below the optimum it can be at most.", default=None
    )

    requests: int = measure(COUNT, "The requests played.")
    hits: int = measure(COUNT, "Those that a station in reach served from its cache.")
    hit_ratio: float = measure(
        SHARE, "Their share. Hamidouche et al. call it satisfaction, and Sadeghpour Kharkan local.", *EVERYWHERE
    )
    hits_by_tier: dict[str, int] = measure(
        COUNT, "Where stations have tiers. In a sweep, the columns `hits_at_TIER`.", default_factory=dict
    )
    requests_by_group: dict[str, int] = measure(
        COUNT, "Where users have groups. In a sweep, the columns `requests_of_GROUP`.", default_factory=dict
    )
    hits_by_group: dict[str, int] = measure(COUNT, "In a sweep, the columns `hits_of_GROUP`.", default_factory=dict)
    byte_hit_ratio: float = measure(SHARE, "The hit ratio by size.")
    duration_s: float = measure(SECONDS, "From the first request played to the last.", label="duration")
    cluster_hit_ratio: float = measure(SHARE, "Some station holds the file.")
    neighbour_hit_ratio: float = measure(SHARE, "One does, but out of reach.")
    miss_ratio: float = measure(SHARE, "None does.")
    cost_per_mb: float = measure(
        COST,
        "`cost_local` for a hit, 2 × `cost_relay` more from a neighbour, `cost_backhaul` otherwise.",
        label="cost per MB",
    )
    satisfaction: float = measure(
        SHARE,
        "The requests whose average rate never fell below `delivery.need_mbps` (Baştuğ et al., Eq. 5).",
        "run",
        "figure",
    )
    slot_satisfaction: float = measure(SHARE, "The mean share of a request's slots in which it did not (their Eq. 6).")
    download_time_s: float = measure(SECONDS, "The mean time of a download.", *EVERYWHERE, label="download time")
    backhaul_mbit: float = measure(
        MBIT,
        "The size of all requests that were no hit. A miss that is stored on its way counts here alone.",
        "figure",
        label="backhaul",
    )

    fill_mbit: float = measure(
        MBIT,
        "All that was fetched to fill caches, with what they hold when measuring starts, warmed reactive ones too.",
        label="fill",
    )
    refill_mbit: float = measure(MBIT, "The part of that fetched after measuring started.", "figure", label="refill")
    saved_mbit: float = measure(
        MBIT._replace(low=-math.inf),
        "The size of all hits, less `fill_mbit`. Below 0, the caches cost more than they saved.",
        *EVERYWHERE,
        label="saved after filling",
    )
    saved_mbit_per_day: float | None = measure(
        MBIT._replace(low=-math.inf),
        "That over `duration_s`, under `[time]` or where a log has times.",
        "run",
        "sweep",
        label="saved a day",
        default=None,
    )
    backhaul_ratio: float = measure(
        SHARE._replace(high=math.inf),
        "Misses and refills, over the size of all requests: the running backhaul against that without caches.",
        "figure",
        label="backhaul against no caches",
    )

    converged: bool = of_negotiation(
        FLAG, "The agents fell quiet before the round limit.", "run", default=True, over_periods="all"
    )
    rounds: int = of_negotiation(ROUNDS, "All rounds.", *EVERYWHERE, default=0)
    discovery_rounds: int = of_negotiation(ROUNDS, "Those until the last agent had finished discovery.", default=0)
    negotiation_rounds: int = of_negotiation(ROUNDS, "The rest.", default=0)
    rounds_to_95: int | None = measure(
        ROUNDS,
        "With `curves = true`: the first kept round in which the expected hit ratio is at least 95% of its last value. "
        "Empty if that is 0. Under `[time]`, of `time.curve_period`.",
        "run",
        "sweep",
        group="negotiation",
        label="rounds to 95%",
        default=None,
    )

    settled_round: int = of_detection(
        ROUNDS, "The round in which the placement last changed.", "run", default=0, over_periods="greatest"
    )
    termination: str | None = of_detection(
        TEXT, "`observed` by the simulator, or `detected` by the agents.", default=None, over_periods="last"
    )
    detected_round: int | None = of_detection(
        ROUNDS, "When the last agent knew that it was over.", "run", default=None, over_periods="greatest"
    )
    detection_messages: int | None = of_detection(COUNT, "What knowing cost.", "run", default=None)
    revocations: int | None = of_detection(COUNT, "How often an agent that knew had to think again.", default=None)

    messages: int = of_negotiation(
        COUNT, "Everything sent, with retransmissions and acknowledgements.", *EVERYWHERE, default=0
    )
    discovery_messages: int = of_negotiation(COUNT, "Those of discovery.", default=0)
    negotiation_messages: int = of_negotiation(COUNT, "Those of negotiation, heartbeats included.", default=0)

    retransmissions: int = of_damage(COUNT, "Messages sent again.", default=0)
    lost_messages: int = of_damage(COUNT, "Messages that the channel lost.", "run", default=0)

    message_bytes: int = of_negotiation(BYTES, "16 for each message, and 4 for each number in it.", default=0)
    messages_by_kind: dict[str, int] = of_negotiation(
        COUNT, "In a sweep, the columns `messages_of_KIND`.", default_factory=dict
    )
    bytes_by_kind: dict[str, int] = of_negotiation(
        BYTES, "In a sweep, the columns `bytes_of_KIND`.", default_factory=dict
    )

    blocking_pairs: int | None = of_negotiation(
        COUNT,
        "A file and a station that are apart, although each wants the other by its true preferences. With unequal "
        "sizes, free room counts only down to the cutoff.",
        *EVERYWHERE,
        default=None,
    )
    nash_deviations: int | None = of_negotiation(
        COUNT,
        "Files, or under `cooperative` stations, that could gain by a move of their own.",
        *EVERYWHERE,
        label="Nash deviations",
        default=None,
    )

    wrong_beliefs: int | None = of_damage(
        COUNT,
        "Copies that some agent takes to be held, and that are not. For your own protocol, only if it has `beliefs()`.",
        "run",
        default=None,
    )
    unused_cache: float = of_damage(
        SHARE, "The capacity that is empty. With equal sizes, capacity counts whole files.", over_periods="mean"
    )
    distance_from_fault_free: int | None = of_damage(
        COUNT,
        "Copies that are missing or extra, against the same run without faults, under the same limit and deadline.",
        "run",
        label="copies unlike fault-free",
        default=None,
    )
    lost_hit_ratio: float | None = of_damage(
        SHARE._replace(low=-1), "Expected hit ratio lost against that run.", "figure", default=None, over_periods="mean"
    )
    recovery_rounds: int | None = of_damage(
        ROUNDS,
        "From the last crash, return or end of a partition to `settled_round`.",
        "run",
        default=None,
        over_periods="greatest",
    )

    notes: str | None = measure(
        TEXT,
        "Why `auto` took the agents engine, why a run did not converge, that an optimum is not proven, or what a "
        "yardstick gets for nothing.",
        default=None,
    )
    warnings: str | None = measure(
        TEXT, "A line for each reason why a number may mislead, with the key to change.", default=None
    )
    per_station: dict[str, dict[str, float | None]] | None = None
    placement: dict[str, list[str]] = field(default_factory=dict)
    own_measures: dict[str, float | None] = field(default_factory=dict)

    if not TYPE_CHECKING:  # or every misspelt field would pass

        def __getattr__(self, name: str) -> float | None:
            if name not in (own := vars(self).get("own_measures", {})):
                raise AttributeError(f"a Result has no measure {name!r}", name=name, obj=self)
            return own[name]

    def __repr__(self) -> str:
        talk = f", {self.rounds:,} rounds, {self.messages:,} messages" * bool(self.messages)
        return f"<Result of {self.policy}: {self.hits:,} hits of {self.requests:,} requests{talk}>"

    def _repr_html_(self) -> str:
        import pandas as pd

        return pd.DataFrame({self.policy: headline([self])[0]}, dtype=object).to_html()


MEASURES = {one.name: Measure.of(one) for one in fields(Result) if one.metadata}


BY_KIND = {  # in a sweep, each is spread over a column for each of its kinds
    "messages_by_kind": "messages_of_",
    "bytes_by_kind": "bytes_of_",
    "hits_by_tier": "hits_at_",
    "requests_by_group": "requests_of_",
    "hits_by_group": "hits_of_",
}

# What is kept of each period, after `period`, `start_s` and `policy`.
OF_A_PERIOD = (
    "requests",
    "hits",
    "hit_ratio",
    "expected_hit_ratio",
    "backhaul_mbit",
    "refill_mbit",
    "rounds",
    "messages",
    "converged",
)

# The curves that follow from what the stations hold.
OF_HOLDINGS = ("expected_hit_ratio", "blocking_pairs", "nash_deviations")


def unit_of(measure: str | Unit) -> Unit:
    """The unit of a measure. That of a user's own has no known range."""
    if isinstance(measure, Unit):
        return measure
    return MEASURES[measure].unit if measure in MEASURES else OWN


def shown_in(place: Place, *groups: Group) -> list[str]:
    """The measures that a table or figure shows unasked, of these groups or of all."""
    chosen = [one for one in MEASURES.values() if place in one.shown]
    return [one.name for group in groups or get_args(Group) for one in chosen if one.group == group]


def headline(results: Sequence[Result]) -> list[Measures]:
    """What a notebook shows of each: the measures of a sweep's table that apply to any of them."""
    names = [name for name in shown_in("sweep") if any(getattr(one, name) is not None for one in results)]
    return [{name: getattr(one, name) for name in names} | one.own_measures for one in results]
