"""The node faults of a run, laid out in advance. Only the simulator knows them."""

from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ..interface.machine import Address, Role
from .roster import Roster
from .settings import TOKEN_HOLDER, Faults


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
