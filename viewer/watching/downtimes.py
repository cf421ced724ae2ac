"""When the stations of a run on a clock are down, what that costs in hits, and when the hit ratio has recovered.

Demand drifts, so the hit ratio before an outage is no measure for that after it. A run is held against a second one,
on the same requests, in which no station goes down.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...arrays import Flags, Floats, Ints
from ...simulator.replication import Replication
from .watched_run import WatchedRun

TOLERANCE = 0.01  # a hit ratio that stays at most this far below that of the second run has recovered
LEAST_REQUESTS = 300  # that must follow to show it, or else half of those that are left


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
    lost, starts_s = hit_if_up.astype(int) - hit, [down_s for _, down_s, _, _ in begun]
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
                "recovered_s": recovered_s(time_s, lost, up_s if up_s < end_s else down_s, starts_s),
            }
        )
    return data


def recovered_s(time_s: Floats, lost: Ints, since_s: float, downtimes_s: Sequence[float]) -> float | None:
    """The first time since `since_s` from which the hits `lost` stay within the tolerance, however far one counts.

    One counts up to the next of the `downtimes_s`, or if the hit ratio has not recovered by then, to the one after.
    None if it does not recover.
    """
    first = int(np.searchsorted(time_s, since_s))
    excess = np.append(0, np.cumsum(lost[first:] - TOLERANCE))
    enough = min(LEAST_REQUESTS, (len(time_s) - first) // 2)
    for until_s in [*(one for one in downtimes_s if one > since_s), np.inf]:
        count = int(np.searchsorted(time_s, until_s)) - first
        worst = int(np.argmax(excess[: count + 1]))
        if count - worst >= enough and worst < max(count, 1):
            return float(time_s[first + worst]) if worst else since_s
    return None


def _hits_if_up(watched: WatchedRun) -> Flags:
    """Whether each request is a hit in the same run without outages and without crashes for good."""
    replication = _without_downtimes(watched.replication)
    return replication.run_policy(replication.scenario.policies[0]).outcomes.link >= 0


def _without_downtimes(replication: Replication) -> Replication:
    scenario, faults = replication.scenario, replication.settings.faults
    passing = tuple(crash for crash in faults.crashes if crash.kind != "crash")
    changes = {"faults": faults.model_copy(update={"outages": (), "crashes": passing}), "engine": "auto"}
    return replication.on_same_world(replace(scenario, settings=scenario.settings.model_copy(update=changes)))
