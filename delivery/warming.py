"""Warming reactive caches up, so that measuring does not start on empty ones.

A cache has forgotten that it was empty once it has taken in three times what it holds. Caches are steady when those
that have not are hardly storing anything either.
"""

from copy import copy

import numpy as np

from ..arrays import Flags
from ..world.demand import Requests, draw_requests
from ..world.world import World
from .belady import BeladyCaches
from .online import OwnCaches
from .reactive import Caches

AnyCaches = Caches | OwnCaches | BeladyCaches

TURNOVERS = 3
STEADY, COLD = 0.002, 0.01  # shares of the requests that unsteady caches store: to stop at, and to warn from
FEWEST_REQUESTS = 2000  # to tell that a share is below STEADY
LARGEST_BATCH, MOST_BATCHES = 2**20, 30


def warm_up(caches: AnyCaches, world: World, requests: int | None) -> bool:
    """Serve earlier requests until the caches are steady, and return whether they are still cold.

    If the user has chosen the number of `requests`, that many are served, and the answer is False.
    """
    batch = world.earlier_requests(requests)
    filling = _serve_batch(caches, world, batch)
    if requests is not None:
        return False
    if world.settings.demand.stationary and not world.counts_requests:
        rng = world.streams.rng("warm-up")
        for _ in range(MOST_BATCHES):
            if not _unsteady(caches).any() or (filling <= STEADY and len(batch) >= FEWEST_REQUESTS):
                break
            count = min(max(2 * len(batch), FEWEST_REQUESTS), LARGEST_BATCH)
            batch = draw_requests(world.settings.demand, world.demand, world.library.size_mb, rng, count)
            filling = _serve_batch(caches, world, batch)
    return filling > COLD


def _serve_batch(caches: AnyCaches, world: World, requests: Requests) -> float:
    """Serve a batch of requests, and return the share of its second half that unsteady caches stored."""
    links, later = world.links, slice(len(requests) // 2, None)
    stores_before = copy(caches.stores)
    caches.serve(links, requests.only(slice(later.start)))
    if not isinstance(caches, OwnCaches):  # a user's caches are judged by their stores in the whole batch
        stores_before = copy(caches.stores)
    missed = caches.serve(links, requests.only(later)).link < 0
    if not len(missed):
        return float(_unsteady(caches).any())
    user, file = requests.user[later][missed], requests.file[later][missed]
    room = np.append((caches.capacity * _unsteady(caches))[links.station], 0)[links.fastest[user]]
    stores = int(np.count_nonzero((file >= 0) & (caches.footprint[file] <= room)))
    if caches.stores is not None and stores_before is not None:  # they need not store what they miss
        stores = min(stores, int((caches.stores - stores_before)[_unsteady(caches)].sum()))
    return stores / len(missed)


def _unsteady(caches: AnyCaches) -> Flags:
    return caches.stored < TURNOVERS * caches.capacity
