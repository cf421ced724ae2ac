"""Radio links: who reaches whom, with what SINR and at what rate."""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from ...arrays import Flags, Floats, Ints
from ...compiling import compiled
from ..hashing import mix64, uniform64
from ..settings.links import MacroSettings, RadioSettings
from .links import Links
from .regions import Region

INTERFERERS = 12
SHADOW_M = 20.0  # shadowing is alike within squares of this side
SUMMED_AT_ONCE = 2**20  # pairs of a user and a station
LOWEST_RATE_MBPS = 1e-6  # keeps every download finite
RSRP_RANGE_DBM = (-105.0, -65.0)


class RadioModel(NamedTuple):
    """The radio model: everything but the positions that decides which links there are, and their quality."""

    region: Region
    range_m: Floats  # by station
    power_dbm: Floats
    association: str
    radio: RadioSettings
    seed: int  # of the shadowing

    def link_up(self, users_m: Floats, stations_m: Floats, pairs: tuple[Ints, Ints] | None = None) -> Links:
        """Compute the links: those of the user–station `pairs`, or else of all in range, that reach each other."""
        user, station = pairs or self._in_range(users_m, stations_m)
        if self.association == "strongest":
            by_power = np.lexsort((-self._received_mw(users_m[user], stations_m[station], station), user))
            chosen = by_power[np.unique(user[by_power], return_index=True)[1]]
            user, station = user[chosen], station[chosen]
        radio, signal_mw = self.radio, self._received_mw(users_m[user], stations_m[station], station)
        disturbance_mw = np.full(len(user), milliwatts(radio.noise_dbm))
        if radio.reuse == "full" and len(user):
            disturbance_mw += self._from_all_others(users_m, stations_m, user, station, signal_mw)
        elif radio.interference and len(user):
            disturbance_mw += radio.interference * self._from_those_out_of_reach(users_m, stations_m, user, station)
        if radio.self_interference:
            disturbance_mw += self._to_other_users(users_m, stations_m, user, station)
        sinr, distance_m = signal_mw / disturbance_mw, self.region.distance_m(users_m[user], stations_m[station])
        rate_mbps = np.full(len(user), radio.rate_mbps) if radio.rate_mbps else shannon(radio.bandwidth_mhz, sinr)
        links = Links(user, station, distance_m, sinr, rate_mbps, len(users_m), len(stations_m))
        return links if radio.min_sinr_db is None else links.only(sinr >= 10 ** (radio.min_sinr_db / 10))

    def _in_range(self, users_m: Floats, stations_m: Floats) -> tuple[Ints, Ints]:
        """The user–station pairs that range and association allow, in order of user, then station."""
        region, count = self.region, len(stations_m)
        if not count:
            return np.zeros(0, np.int64), np.zeros(0, np.int64)
        if self.association == "nearest" and self.range_m.min() == self.range_m.max():
            distance_m, station = map(np.asarray, region.tree(stations_m).query(region.flattened(users_m)))
            user = np.flatnonzero(distance_m <= self.range_m[0])
            return user, station[user]
        users, parts = region.tree(users_m), []
        octave = np.ceil(np.log2(np.maximum(self.range_m, 1)))
        for one in set(octave.tolist()):  # so that a few large cells do not have every small one searched as far
            alike = np.flatnonzero(octave == one)
            part = users.sparse_distance_matrix(
                region.tree(stations_m[alike]), self.range_m[alike].max(), output_type="ndarray"
            )
            part["j"] = alike[part["j"]]
            parts.append(part[part["v"] <= self.range_m[part["j"]]])
        found = np.concatenate(parts)
        if self.association in ("balanced", "nearest"):
            places = -(-len(users_m) // count) if self.association == "balanced" else len(users_m)
            found = found[_one_each(np.lexsort((found["j"], found["i"], found["v"])), found, [places] * count)]
        return np.divmod(np.sort(found["i"] * count + found["j"]), count)

    def _received_mw(self, users_m: Floats, stations_m: Floats, station: Ints) -> Floats:
        """The power that users receive from stations, with shadowing. The three arguments broadcast together."""
        power_dbm = self.power_dbm[station]
        if self.radio.shadowing_db:
            east, north = np.moveaxis(np.floor(users_m[..., :2] / SHADOW_M).astype(np.int64), -1, 0)
            square, own = np.broadcast_arrays((east << 32) + north, station)
            draws = _hashed(square.ravel(), own.ravel(), self.seed).reshape(square.shape)
            power_dbm = power_dbm + self.radio.shadowing_db * ndtri(draws)
        return received_mw(power_dbm, self.region.distance_m(users_m, stations_m), self.radio)

    def _from_those_out_of_reach(self, users_m: Floats, stations_m: Floats, user: Ints, station: Ints) -> Floats:
        """Each link's interference under coordinated reuse.

        The stations that a user reaches keep out of one another's way. The nearest of the others disturb it.
        """
        count = min(INTERFERERS, len(stations_m))
        nearest = np.reshape(self.region.tree(stations_m).query(self.region.flattened(users_m), count)[1], (-1, count))
        power_mw = self._received_mw(users_m[:, None], stations_m[nearest], nearest)
        link, place = np.nonzero(nearest[user] == station[:, None])
        power_mw[user[link], place] = 0
        return power_mw.sum(axis=1)[user]

    def _from_all_others(
        self, users_m: Floats, stations_m: Floats, user: Ints, station: Ints, signal_mw: Floats
    ) -> Floats:
        """Each link's interference under full reuse.

        The strongest station is summed apart, for beside it the others would drown in rounding.
        """
        strongest, others_mw, strongest_mw = (
            np.empty(len(users_m), np.int64),
            np.empty(len(users_m)),
            np.empty(len(users_m)),
        )
        rows = max(SUMMED_AT_ONCE // len(stations_m), 1)
        for first in range(0, len(users_m), rows):
            block = slice(first, first + rows)
            power_mw = self._received_mw(users_m[block, None], stations_m, np.arange(len(stations_m)))
            strongest[block], strongest_mw[block] = power_mw.argmax(axis=1), power_mw.max(axis=1)
            power_mw[np.arange(len(power_mw)), strongest[block]] = 0
            others_mw[block] = power_mw.sum(axis=1)
        return others_mw[user] + np.where(strongest[user] == station, 0, strongest_mw[user] - signal_mw)

    def _to_other_users(self, users_m: Floats, stations_m: Floats, user: Ints, station: Ints) -> Floats:
        disturbance_mw = np.zeros(len(user))
        for sender, point_m in enumerate(stations_m):
            apart = self.region.distance_m(users_m, point_m) > 0  # not to its own owner
            power_mw, own = self._received_mw(users_m, point_m, np.array(sender)) * apart, station == sender
            disturbance_mw[own] = np.maximum(power_mw.sum() - power_mw[user[own]], 0) * apart[user[own]]
        return disturbance_mw


@compiled
def _hashed(squares: Ints, stations: Ints, seed: int) -> Floats:
    draws = np.empty(len(squares))
    for at in range(len(draws)):
        draws[at] = uniform64(mix64(seed + squares[at]) + stations[at]) + 2.0**-54
    return draws


def _one_each(nearest_first: Ints, pairs: np.ndarray, places: list[int]) -> list[int]:
    """The nearest pairs that give each user one station, and no station more users than it has places."""
    served, chosen = set(), []
    for pair, (user, station, _) in zip(nearest_first.tolist(), pairs[nearest_first].tolist(), strict=True):
        if places[station] and user not in served:
            places[station] -= 1
            served.add(user)
            chosen.append(pair)
    return chosen


def macro_rates_mbps(
    users_m: Floats, macro_m: Floats, sharing: int, macro: MacroSettings, radio: RadioSettings
) -> Floats:
    """Each user's rate from the macro station. `sharing` is the number of users among whom the band may be split."""
    signal_mw = received_mw(macro.power_dbm, np.linalg.norm(users_m - macro_m, axis=1), radio)
    bandwidth_mhz = radio.bandwidth_mhz / (sharing if macro.split_band else 1)
    return shannon(bandwidth_mhz, signal_mw / milliwatts(radio.noise_dbm))


def draw_rsrp_dbm(power_dbm: Floats, radio: RadioSettings, rng: np.random.Generator) -> Floats:
    """RSRP by station and sub-carrier: a mean for each station, plus uniform fading over the rest of the range.

    A station that is stronger than the scenario's is received that much better.
    """
    lowest, highest = RSRP_RANGE_DBM
    draws = rng.random((len(power_dbm), 1 + radio.subcarriers))
    fading_db = highest - lowest - radio.rsrp_spread_db
    return (
        (lowest + (power_dbm - radio.power_dbm))[:, None]
        + radio.rsrp_spread_db * draws[:, :1]
        + fading_db * draws[:, 1:]
    )


def subcarriers_won(rsrp_dbm: Floats, alive: Flags | None = None) -> Ints:
    """How many sub-carriers each station gets.

    Each sub-carrier goes to the living station with the best RSRP on it (Chen et al., Eq. 14 and 15).
    """
    if not len(rsrp_dbm):
        return np.zeros(0, dtype=np.int64)
    if alive is not None:
        return subcarriers_won(np.where(alive[:, None], rsrp_dbm, -np.inf)) * alive
    return np.bincount(rsrp_dbm.argmax(axis=0), minlength=len(rsrp_dbm))


def milliwatts(power_dbm: Any) -> Any:
    return 10 ** (power_dbm / 10)


def received_mw(power_dbm: float | Floats, distance_m: Floats, radio: RadioSettings) -> Floats:
    return milliwatts(power_dbm - radio.reference_loss_db) / np.maximum(distance_m, 1) ** radio.path_loss_exponent


def shannon(bandwidth_mhz: float | Floats, sinr: Floats) -> Floats:
    return np.maximum(bandwidth_mhz * np.log2(1 + sinr), LOWEST_RATE_MBPS)
