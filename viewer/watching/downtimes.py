"""When the stations of a run on a clock are down, what that costs in hits, and when the hit ratio has recovered.

Demand drifts, so the hit ratio before an outage is no measure for that after it. A run is held against a second one,
on the same requests, in which no station goes down.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from ...arrays import Flags, Floats
from ...simulator.replication import Replication
from .watched_run import WatchedRun

TOLERANCE = 0.01  # a hit ratio that is at most this far below that of the second run has recovered
LEAST_REQUESTS, WINDOW_SHARE = 300, 0.005  # it is taken over so many requests, or that share of all if it is more


def downtimes_data(watched: WatchedRun, end_s: float) -> list[dict[str, Any]]:
    """The crash of stations for good, and the outages that begin before `end_s`, in the order of time."""
    timeline = watched.replication.timeline
    crashed = ~timeline.first.alive & timeline.downtimes.ever_up()
    outages = sorted(timeline.downtimes.spans, key=lambda span: span[0])
    planned = [("crash", 0.0, np.inf, crashed), *(("outage", *span) for span in outages)]
    begun = [(kind, down_s, up_s, down) for kind, down_s, up_s, down in planned if down.any() and down_s < end_s]
    if not begun:
        return []
    time_s, hit, hit_if_up = timeline.world.requests.time_s, watched.result.outcomes.link >= 0, _hits_if_up(watched)
    window = max(LEAST_REQUESTS, int(WINDOW_SHARE * len(time_s)))
    data = []
    for kind, down_s, up_s, down in begun:
        meanwhile = slice(*np.searchsorted(time_s, [down_s, up_s]))
        data.append(
            {
                "kind": kind,
                "stations": np.flatnonzero(down).tolist(),
                "start_s": down_s,
                "end_s": up_s if up_s < end_s else None,
                "requests": len(time_s[meanwhile]),
                "hits": int(hit[meanwhile].sum()),
                "hits_if_up": int(hit_if_up[meanwhile].sum()),
                "recovered_s": recovered_s(time_s, hit, hit_if_up, (down_s, up_s), window),
            }
        )
    return data


def recovered_s(time_s: Floats, hit: Flags, hit_if_up: Flags, down: tuple[float, float], window: int) -> float | None:
    """The first time after a downtime from which the next `window` requests hit about as often as without it.

    If no request comes after the downtime, its last ones are judged. None if the hit ratio does not recover.
    """
    first, after = np.searchsorted(time_s, down).tolist()
    lasts = after == len(time_s)
    start = max(first, after - window) if lasts else after
    lost = np.append(0, np.cumsum(hit_if_up[start:].astype(int) - hit[start:]))
    window = min(window, len(time_s) - start)
    recovered = np.flatnonzero(lost[window:] - lost[: len(lost) - window] <= TOLERANCE * window)
    if not len(recovered):
        return None
    if lasts:
        return float(time_s[-1])
    return float(time_s[start + recovered[0]]) if recovered[0] else down[1]


def _hits_if_up(watched: WatchedRun) -> Flags:
    """Whether each request is a hit in the same run without outages and without crashes for good."""
    replication = _without_downtimes(watched.replication)
    return replication.run_policy(replication.scenario.policies[0]).outcomes.link >= 0


def _without_downtimes(replication: Replication) -> Replication:
    scenario, faults = replication.scenario, replication.settings.faults
    passing = tuple(crash for crash in faults.crashes if crash.kind != "crash")
    changes = {"faults": faults.model_copy(update={"outages": (), "crashes": passing}), "engine": "auto"}
    return replication.on_same_world(replace(scenario, settings=scenario.settings.model_copy(update=changes)))
