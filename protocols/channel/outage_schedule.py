"""The node faults of a run, laid out in advance. Only the simulator knows them."""

from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ..interface.machine import Address, Role
from .roster import Roster
from .settings import TOKEN_HOLDER, Crash, Faults

MOST_OUTAGES = 10**7


class Outage(NamedTuple):
    """One scheduled failure of an agent: a crash, a restart or a pause."""

    round: int
    agent: Address | None  # None is the first file that the token reaches from this round on
    kind: str
    down_rounds: int


def schedule_outages(faults: Faults, roster: Roster, seed: int) -> tuple[Outage, ...]:
    outages = []
    for index, crash in enumerate(faults.crashes):
        agents = roster.find([name for name in crash.agents if name != TOKEN_HOLDER], "faults.crashes.agents")
        if any(agent.role == Role.USER for agent in agents):
            raise InputError(
                "faults.crashes.agents: users do not fail. Cut them off with a partition instead, "
                "or name a user's device as station:ID"
            )
        if (count := _expected_outages(crash, len(set(agents)))) > MOST_OUTAGES:
            raise InputError(
                f"faults.crashes would make agents fail some {count:,.0f} times, and a run takes at most "
                f"{MOST_OUTAGES:,}. Lower its rate or until_round"
            )
        rng = np.random.default_rng([seed, index])
        for agent in [*dict.fromkeys(agents), *[None] * (TOKEN_HOLDER in crash.agents)]:
            if crash.rate is None:
                outages.append(Outage(crash.round, agent, crash.kind, crash.down_rounds))
                continue
            last = crash.round - 1
            while crash.rate and (last := last + int(rng.geometric(crash.rate))) <= (crash.until_round or 0):
                outages.append(Outage(last, agent, crash.kind, crash.down_rounds))
                if crash.kind == "crash" and agent:
                    break
                last += crash.down_rounds * bool(agent)
    return tuple(sorted(outages, key=lambda outage: outage.round))


def _expected_outages(crash: Crash, agents: int) -> float:
    """About how many failures come by chance, leaving out those that an agent has only once."""
    if not crash.rate or not crash.until_round:
        return 0.0
    each = agents * (crash.kind != "crash") / (1 / crash.rate + crash.down_rounds)
    return (crash.until_round - crash.round) * (each + crash.rate * (TOKEN_HOLDER in crash.agents))
