"""The twin of `protocols.command`."""

import numpy as np

from ..protocols.channel.network import Network
from ..protocols.command import CommandPlan
from ..protocols.interface.outcome import Outcome
from ..world.placement import Placement
from ..world.world import World
from .channel import NEVER
from .discovery import hear_summaries
from .holdings import held_between
from .repeating import repeat_all
from .wire import SCHEDULER, STATION, Wire, carry_all, rows_of

SUMMARY, COMMAND = rows_of(CommandPlan.messages)


def settle_commands(network: Network, limit: int, world: World, plan: CommandPlan) -> Outcome:
    wire = Wire.of(network, limit, plan.messages)
    rows, stations, now, all_ready = hear_summaries(wire, SUMMARY, world, plan.summarize, plan.gamma, spectrum=False)
    decided = Placement.from_lists(
        plan.decide(rows, world.capacity[stations], world.footprint) if len(stations) else []
    )
    numbers = np.diff(decided.starts)
    if wire.repeats:
        arrivals = repeat_all(wire, SCHEDULER, STATION + stations, COMMAND, numbers, now)
    else:
        senders, rounds = np.full_like(stations, SCHEDULER), np.full_like(stations, now)
        arrivals = carry_all(wire, senders, STATION + stations, COMMAND, numbers, rounds)
    arrival = np.repeat(arrivals, numbers)
    holder, arrived = stations[decided.stations], arrival != NEVER
    held = Placement.from_pairs(holder[arrived], decided.files[arrived], len(world.stations))
    believed = Placement.from_pairs(holder, decided.files, len(world.stations))
    by_round = []
    if wire.places:
        never = np.full_like(arrival, NEVER)
        by_round = held_between(holder, decided.files, arrival, never, len(world.stations), wire.end)
    return wire.outcome(held, believed, all_ready, int(arrival[arrived].max(initial=0)), by_round)
