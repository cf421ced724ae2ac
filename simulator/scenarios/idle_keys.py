"""Warning of keys that the user has set and that have no effect, for a sweep over one would draw a flat curve."""

import warnings
from collections.abc import Iterator, Mapping

from ...world.settings.files import FileSettings
from ...world.settings.places import CAPACITY_KEYS
from .schema import Settings


def warn_of_idle_keys(settings: Settings, origins: Mapping[str, str]) -> None:
    demand, mobility = settings.demand, settings.mobility
    drifts = demand.drift == "shot-noise" and not demand.file
    drawn = ("demand.zipf", "demand.popularity", "demand.ranking", "demand.activity_zipf", "demand.arrivals")
    rules = [
        (("demand.word_of_mouth", "demand.drift"), demand.file, "demand comes from demand.file"),
        (
            ("time.warm_up_s",),
            demand.file,
            "a log warms up on its own earlier part. To say how long that lasts, set demand.train_s",
        ),
        ((*drawn[:3], "demand.arrivals", "library.count"), drifts, "demand.drift is 'shot-noise'"),
        (("demand.classes", "demand.volume_shape"), not drifts, "demand.drift is not 'shot-noise'"),
        (("demand.word_of_mouth_delay_s",), not demand.word_of_mouth, "demand.word_of_mouth is 0"),
        (
            ("mobility.speed_mps", "mobility.pause_s"),
            mobility.model != "random-waypoint",
            "mobility.model is not 'random-waypoint'",
        ),
        (("mobility.max_gap_s",), not mobility.file, "there is no mobility.file"),
        (("users.count", "area."), mobility.file, "users come from mobility.file"),
        (("demand.groups",), demand.file or drifts, "all users of a log or of shot noise are taken as they come"),
        (
            ("demand.zipf", "demand.ranking"),
            isinstance(demand.popularity, tuple) and not demand.groups,
            "demand.popularity is a list",
        ),
        (("stations.count", "stations.density_per_km2"), settings.stations.tiers, "each of stations.tiers has its own"),
        (("stations.layout",), settings.stations.file, "positions come from a file"),
        (
            ("users.layout",),
            settings.users.file or mobility.file or (mobility.model == "random-waypoint" and mobility.speed_mps),
            "users come from a file, or walk",
        ),
        (("users.hotspot",), settings.users.layout != "hotspots", "users.layout is not 'hotspots'"),
        (("radio.interference",), settings.radio.reuse == "full", "radio.reuse is 'full'"),
        (drawn, demand.file, "demand comes from demand.file"),
        (
            ("demand.train_", "demand.date_order", "demand.time_format"),
            not demand.file,
            "there is no demand.file",
        ),
        (("demand.zipf",), demand.popularity == "uniform", "demand.popularity is 'uniform'"),
        (
            ("demand.requests", "demand.window_s"),
            demand.arrivals == "together" and not demand.file,
            "every user asks once",
        ),
        (("faults.bursts.length_rounds",), not settings.faults.bursts.loss, "faults.bursts.loss is 0"),
        (("time.curve_period",), not settings.curves, "curves is false"),
        (("area.",), settings.stations.file or settings.users.file, "positions come from a file"),
    ]
    rules += _overridden(settings)
    for name, table in settings:
        if isinstance(table, FileSettings):
            reading = tuple(
                f"{name}.{key}"
                for key in ("columns", "format", "encoding", "separator", "bounding_box", "merge_within_m")
            )
            rules.append((reading, not (table.file or (table is mobility and demand.file)), f"there is no {name}.file"))
    for key, origin in origins.items():
        for prefixes, idle, reason in rules:
            if idle and key.startswith(prefixes) and not origin.startswith("preset "):
                warnings.warn(f"{key} has no effect, because {reason}", stacklevel=1)


def _overridden(settings: Settings) -> Iterator[tuple[tuple[str, ...], bool, str]]:
    """The rules for keys that tiers, groups and a sites file take the place of."""
    tiers, groups, from_file = settings.stations.tiers, settings.demand.groups, bool(settings.stations.file)
    own = {"stations.range_m": ("range_m",), "stations.cache_": CAPACITY_KEYS, "backhaul.rate_mbps": ("backhaul_mbps",)}
    for prefix, keys in own.items():
        all_have = all(any(getattr(tier, key) is not None for key in keys) for tier in tiers.values())
        yield (prefix,), bool(tiers) and all_have and not from_file, "each of stations.tiers has its own"
    placing = tuple(f"stations.tiers.{name}.{key}" for name in tiers for key in ("count", "density_per_km2", "layout"))
    yield placing, from_file, "positions come from a file"
    all_have = all(group.zipf is not None or group.popularity for group in groups)
    yield ("demand.popularity",), bool(groups) and all_have, "each of demand.groups has its own"
    yield (
        ("demand.zipf",),
        bool(groups) and all_have and not settings.demand.zipf_spread,
        "each of demand.groups has its own",
    )
