"""How long each request takes, under the three delivery models."""

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..world.library import MBIT_PER_MB
from ..world.space.radio import milliwatts, received_mw, shannon, subcarriers_won
from ..world.world import World
from .paths import paths_of
from .settings import DeliverySettings
from .slot_checks import coarse_slots, default_slot_s, overload
from .slots import share_slots


class Downloads(NamedTuple):
    time_s: Floats
    met_share: Floats  # of a request's slots, in which its average rate met the need
    warnings: list[str]


def download(world: World, hit_link: Ints, settings: DeliverySettings) -> Downloads:
    """Time each request's download. `hit_link` is the link that serves it from a cache, or -1."""
    asked_s, size_mb = world.requests.time_s, world.requests.size_mb
    slot_s = settings.slot_s or (default_slot_s(world) if settings.model == "slots" else 1.0)
    if settings.model == "slots":
        paths = paths_of(world, hit_link)
        slots, met_share = share_slots(asked_s, size_mb, paths, settings.need_mbps, slot_s)
        too_coarse = coarse_slots(asked_s, paths, slots, slot_s)
        time_s = np.multiply(slots, slot_s, out=slots)
        return Downloads(time_s, met_share, list(filter(None, [overload(world, paths, time_s), too_coarse])))
    size_mbit = size_mb * MBIT_PER_MB
    if settings.model == "subcarriers":
        time_s = _on_subcarriers(world, hit_link, size_mbit, (asked_s / slot_s).astype(np.int64), settings)
    else:
        paths = paths_of(world, hit_link)
        time_s = size_mbit / paths.rate_mbps[paths.hops].min(axis=1)
    return Downloads(time_s, (size_mbit >= settings.need_mbps * time_s).astype(float), [])


def able_to_send(world: World, settings: DeliverySettings) -> Flags:
    """Whether each station can send. Under `subcarriers`, only those that have won a sub-carrier can."""
    return (
        subcarriers_won(world.rsrp_dbm, world.alive) > 0
        if settings.model == "subcarriers"
        else np.ones_like(world.alive)
    )


def _on_subcarriers(world: World, link: Ints, size_mbit: Floats, start: Ints, settings: DeliverySettings) -> Floats:
    """Each request's download time by Eq. 4 and 5 of Chen et al.

    Those who download from a station in the same slot interfere with one another.

    What falls to a station that won no sub-carrier comes from the server.
    """
    links, radio = world.links, world.settings.radio
    bandwidth_mhz = subcarriers_won(world.rsrp_dbm, world.alive) * radio.subcarrier_khz / 1000
    served = np.flatnonzero(np.append(bandwidth_mhz[links.station], 0)[link] > 0)
    station = links.station[link[served]]
    signal_mw = received_mw(settings.user_power_dbm, links.distance_m[link[served]], radio)
    crowd = np.unique(start[served] * len(bandwidth_mhz) + station, return_inverse=True)[1]
    others_mw = np.maximum(np.bincount(crowd, signal_mw)[crowd] - signal_mw, 0)
    sinr = signal_mw / (others_mw + milliwatts(radio.noise_dbm))
    time_s = np.full(len(link), settings.server_delay_s)
    time_s[served] = size_mbit[served] / shannon(bandwidth_mhz[station], sinr)
    return time_s
