"""Random waypoint: each user walks straight to a uniform point, rests, and chooses the next.

Users start in the model's steady state, in which they crowd towards the middle (Le Boudec and Vojnović, "Perfect
simulation and stationarity of a class of mobility models", 2005): the first leg is drawn in proportion to its duration,
and begun at a uniform moment. Waypoints are hashed, so a walk takes no memory however long it is.
"""

# NumPy's stubs take an array indexed by an element of another for an array.
# pyright: reportArgumentType=false

import math
from dataclasses import dataclass

import numpy as np

from ...arrays import Flags, Floats, Ints
from ...compiling import compiled
from ...errors import InputError
from ..hashing import mix64, uniform64
from ..space.regions import Region

LEGS_AT_ONCE = 2**20  # compiled code does not notice Ctrl-C, so it returns after this many


@dataclass(frozen=True)
class Waypoints:
    """The parameters of random-waypoint movement."""

    region: Region
    speed_mps: float
    pause_s: float
    seed: int
    users: int

    def __post_init__(self) -> None:
        if math.isinf(math.hypot(*self.region.sides_m) / self.speed_mps):
            raise InputError(
                f"mobility.speed_mps = {self.speed_mps:g} is so low that the time to cross the area is beyond any "
                "floating-point number. Raise it, or set it to 0 for users that stand still"
            )

    def follow(self) -> "Walk":
        return Walk(self)


class Walk:
    """A random-waypoint walk under way: called with users and times, it returns their positions.

    For each user, times must not go back.
    """

    def __init__(self, model: Waypoints) -> None:
        self.region = region = model.region
        self.parameters = region.sides_m[0], region.sides_m[1], region.disc, model.speed_mps, model.pause_s
        self.draws, self.began_s = _first_legs(self.parameters, model.seed, model.users)

    def __call__(self, user: Ints, time_s: Floats) -> tuple[Floats, Flags]:
        points, done = np.empty((len(user), 2)), 0
        while done < len(user):
            done += _walk(
                self.parameters, self.draws, self.began_s, user[done:], time_s[done:], points[done:], LEGS_AT_ONCE
            )
        return self.region.points_m(points), np.ones(len(user), bool)


WalkParameters = tuple[float, float, bool, float, float]  # width, height, whether a disc, speed and pause


@compiled
def _waypoint(parameters: WalkParameters, draws: int) -> complex:
    width, height, disc, _, _ = parameters
    one, other = uniform64(2 * draws), uniform64(2 * draws + 1)
    if disc:
        return width / 2 * np.sqrt(one) * np.exp(2j * np.pi * other)
    return complex((one - 0.5) * width, (other - 0.5) * height)


@compiled
def _first_legs(parameters: WalkParameters, seed: int, users: int) -> tuple[Ints, Floats]:
    """Draw each user's first leg, and return its draws and when it began.

    A leg leads from the waypoint of its draws to that of the next.
    """
    width, height, _, speed, pause = parameters
    draws, began = np.empty(users, np.int64), np.empty(users)
    for user in range(users):
        trial, duration = mix64(seed + user), 0.0
        while uniform64(~trial) * (np.hypot(width, height) / speed + pause) >= duration:
            trial = mix64(trial)
            duration = abs(_waypoint(parameters, trial + 1) - _waypoint(parameters, trial)) / speed + pause
        draws[user], began[user] = trial, -uniform64(~mix64(trial)) * duration
    return draws, began


@compiled
def _walk(
    parameters: WalkParameters, draws: Ints, began: Floats, users: Ints, times: Floats, points: Floats, legs: int
) -> int:
    """Fill in `points` as far as this many `legs` lead, and return how many are done."""
    speed, pause = parameters[3], parameters[4]
    for at, user in enumerate(users):
        here, there = _waypoint(parameters, draws[user]), _waypoint(parameters, draws[user] + 1)
        while began[user] + abs(there - here) / speed + pause <= times[at]:
            if not legs:
                return at
            legs -= 1
            began[user] += abs(there - here) / speed + pause
            draws[user] += 1
            here, there = there, _waypoint(parameters, draws[user] + 1)
        point = here
        if there != here:
            point += (there - here) * min((times[at] - began[user]) * speed / abs(there - here), 1.0)
        points[at, 0], points[at, 1] = point.real, point.imag
    return len(users)
