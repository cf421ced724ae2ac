"""Which position each person of a log or a social graph stands at."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Ints
from .inputs import Inputs
from .learning import earlier_rows
from .library import assign_evenly
from .newcomers import newcomers
from .settings.content import DemandSettings
from .space.geometry import Places
from .streams import Streams


@dataclass(frozen=True)
class People:
    """The position of each person in a log or a social graph.

    A person whose id is that of a position stands there. The others are dealt to the positions evenly.
    """

    position_of: dict[str, int]
    counts: dict[str, int]  # of those who appear in only some of the inputs

    def positions(self, names: tuple[str, ...]) -> Ints:
        return np.array([self.position_of[name] for name in names], dtype=np.int64)


def assign_positions(users: Places, inputs: Inputs, settings: DemandSettings, streams: Streams) -> People:
    """Assign each person of the log and of the social graph to a user's position.

    Those who first ask after measuring starts are assigned last and in turn, so that they move nobody else.
    """
    logged = inputs.demand.user_ids if inputs.demand else ()
    befriended = tuple(inputs.social.graph) if inputs.social else ()
    if not logged and not befriended:
        return People({}, {})
    named = {name: position for position, name in enumerate(users.ids)}
    position_of = {name: named[name] for name in (*logged, *befriended) if name in named}
    late: list[str] = []
    if (log := inputs.demand) and log.users is not None:
        latecomers = newcomers(log.users, earlier_rows(log, settings), np.zeros(len(logged), dtype=bool))
        late = [log.user_ids[int(person)] for person in latecomers]
    others = {*late, *named}
    early = [name for name in logged if name not in others]
    position_of |= zip(early, assign_evenly(len(early), len(users), streams.rng("log users")).tolist(), strict=True)
    friends = [name for name in befriended if name not in position_of]
    position_of |= zip(
        friends, assign_evenly(len(friends), len(users), streams.rng("graph users")).tolist(), strict=True
    )
    turns = streams.rng("log users").permutation(len(users)).tolist()  # the order in which `assign_evenly` went round
    for turn, name in enumerate([name for name in late if name not in position_of], len(early)):
        position_of[name] = turns[turn % len(users)]
    counts = {
        "people dealt to a position": sum(name not in named for name in position_of),
        "positions without a person": len(users) - len(set(position_of.values())),
    }
    if logged and befriended:
        counts["people in the log but not the graph"] = len(set(logged) - set(befriended))
        counts["people in the graph but not the log"] = len(set(befriended) - set(logged))
    return People(position_of, counts)
