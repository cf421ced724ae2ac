"""Shot-noise demand (Traverso et al., "Temporal locality in today's content caching", CCR 2013).

Files are born as a Poisson process. Each belongs to a class, draws a Pareto volume with the class's mean, and is asked
for as a Poisson process whose rate, volume / lifespan at birth, falls by a factor of e in each lifespan.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints
from ..demand import DAY_S
from ..settings.content import DemandSettings, FileClass

# Assumed: the classes of YouTube videos, as a third party's implementation gives them.
YOUTUBE = tuple(
    FileClass(share=share, lifespan_s=days * DAY_S, requests=requests)
    for share, days, requests in ((3.6, 1.1, 78), (5.3, 3.4, 46), (3.3, 6.4, 57), (5.3, 10.7, 38), (82.4, 24.2, 26))
)
LIFESPANS = 10  # older files are left out: they have 0.005% of their requests still to come


@dataclass(frozen=True)
class FileLifetimes:
    """The birth, lifespan and volume of each file that is asked for at all.

    They are numbered at random, so that an id gives away nothing.
    """

    born_s: Floats
    lifespan_s: Floats
    volume: Floats

    def __len__(self) -> int:
        return len(self.born_s)

    def rates(self, now_s: float) -> Floats:
        """How often each file is asked for then, per second."""
        age = (now_s - self.born_s) / self.lifespan_s
        return np.where(age >= 0, self.volume / self.lifespan_s * np.exp(-np.maximum(age, 0)), 0)


def expected_births(settings: DemandSettings, rate: float, span_s: float) -> Floats:
    """The expected number of files born in each class, for `rate` requests a second over `span_s`."""
    share, lifespan_s, requests = _classes(settings)
    return rate * share / (share @ requests) * (span_s + LIFESPANS * lifespan_s)


def draw_shot_noise(
    settings: DemandSettings, rate: float, first_s: float, end_s: float, rng: np.random.Generator
) -> tuple[FileLifetimes, Ints, Floats]:
    """Draw the files, and the file and the time of each request between the two times, in order."""
    _, lifespans_s, means = _classes(settings)
    kind = np.repeat(np.arange(len(means)), rng.poisson(expected_births(settings, rate, end_s - first_s)))
    lifespan_s, shape = lifespans_s[kind], settings.volume_shape
    born_s = rng.uniform(first_s - LIFESPANS * lifespan_s, end_s)
    volume = means[kind] * (shape - 1) / shape * (1 + rng.pareto(shape, len(kind)))
    from_s = np.maximum(born_s, first_s)
    within = -np.expm1((from_s - end_s) / lifespan_s)  # of what is still to come at `from_s`
    counts = rng.poisson(volume * np.exp((born_s - from_s) / lifespan_s) * within)
    asked = rng.permutation(np.flatnonzero(counts))
    file = np.repeat(np.arange(len(asked)), counts[asked])
    time_s = from_s[asked][file] - lifespan_s[asked][file] * np.log1p(-rng.random(len(file)) * within[asked][file])
    order = np.argsort(time_s)
    return FileLifetimes(born_s[asked], lifespan_s[asked], volume[asked]), file[order], time_s[order]


def _classes(settings: DemandSettings) -> Floats:
    return np.array([(one.share, one.lifespan_s, one.requests) for one in settings.classes or YOUTUBE]).T
