"""Which position each person of a log or a social graph stands at."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Ints
from .geometry import Places
from .inputs import Inputs
from .library import deal
from .streams import Streams


@dataclass(frozen=True)
class People:
    """A person whose id is that of a position stands there. The others are dealt to the positions evenly."""

    position_of: dict[str, int]
    counts: dict[str, int]  # of those who appear in only some of the inputs

    def positions(self, names: tuple[str, ...]) -> Ints:
        return np.array([self.position_of[name] for name in names], dtype=np.int64)


def seat_people(users: Places, inputs: Inputs, streams: Streams) -> People:
    logged = inputs.demand.user_ids if inputs.demand else ()
    befriended = tuple(inputs.social.graph) if inputs.social else ()
    if not logged and not befriended:
        return People({}, {})
    named = {name: position for position, name in enumerate(users.ids)}
    position_of: dict[str, int] = {}
    for purpose, names in (("log users", logged), ("graph users", befriended)):
        position_of |= {name: named[name] for name in names if name in named}
        strangers = [name for name in names if name not in position_of]
        position_of |= zip(strangers, deal(len(strangers), len(users), streams.rng(purpose)).tolist(), strict=True)
    counts = {
        "people dealt to a position": sum(name not in named for name in position_of),
        "positions without a person": len(users) - len(set(position_of.values())),
    }
    if logged and befriended:
        counts["people in the log but not the graph"] = len(set(logged) - set(befriended))
        counts["people in the graph but not the log"] = len(set(befriended) - set(logged))
    return People(position_of, counts)
