"""Scenario keys in words, with their units."""

import re

# A name's last word, where that is its unit.
UNITS = {
    "per_km2": "per km²",
    "m": "m",
    "s": "s",
    "mb": "MB",
    "mbit": "Mbit",
    "mbps": "Mbit/s",
    "mps": "m/s",
    "db": "dB",
    "dbm": "dBm",
    "khz": "kHz",
    "mhz": "MHz",
    "rounds": "rounds",
}
SPELLINGS = {"sinr": "SINR", "rsrp": "RSRP", "zipf": "Zipf", "min": "least", "max": "greatest"}
# Tables whose name adds nothing to those of their keys.
UNSAID = {"scenario", "stations", "demand", "time", "radio", "faults", "protocol", "delivery", "mobility"}
# Keys whose own words would not do.
KEY_LABELS = {
    "area.wrap": "torus",
    "stations.cache_files": "cache size (files)",
    "stations.cache_mb": "cache size (MB)",
    "stations.cache_ratio": "cache size (share of the library)",
    "stations.count": "stations",
    "stations.density_per_km2": "stations per km²",
    "stations.devices": "choice of devices",
    "stations.file": "file of stations",
    "stations.layout": "layout of stations",
    "stations.power_dbm": "transmit power (dBm)",
    "stations.backhaul_mbps": "backhaul rate (Mbit/s)",
    "users.count": "users",
    "users.layout": "layout of users",
    "users.hotspots": "hotspots",
    "users.hotspot_radius_m": "hotspot radius (m)",
    "users.hotspot_share": "share of users at hotspots",
    "library.count": "files in the library",
    "library.size_mb": "file size (MB)",
    "library.size_spread_mb": "spread of file sizes (MB)",
    "library.providers": "providers",
    "demand.file": "request log",
    "demand.zipf": "Zipf skew",
    "demand.zipf_spread": "spread of the Zipf skew",
    "demand.activity_zipf": "Zipf skew of users' activity",
    "demand.window_s": "duration of the requests (s)",
    "demand.train_fraction": "share of the log learned from",
    "demand.train_s": "time learned from (s)",
    "demand.train_until": "end of the part learned from",
    "demand.volume_shape": "Pareto shape of request volumes",
    "demand.word_of_mouth": "chance of word of mouth",
    "social.friends": "friends per user",
    "social.far_share": "share of distant friendships",
    "social.history": "views in a user's history",
    "social.share_probability": "chance of sharing a file",
    "radio.power_dbm": "transmit power (dBm)",
    "radio.noise_dbm": "noise power (dBm)",
    "radio.interference": "interference (share of power)",
    "backhaul.spread": "spread of backhaul rates (share)",
    "backhaul.total_mbps": "total backhaul rate (Mbit/s)",
    "radio.total_mbps": "total radio rate (Mbit/s)",
    "radio.rate_mbps": "radio rate (Mbit/s)",
    "time.half_life_s": "half-life (s)",
    "time.warm_up_s": "warm-up (s)",
    "time.round_s": "length of a round (s)",
    "mobility.file": "file of tracks",
    "mobility.model": "mobility model",
    "faults.loss": "share of messages lost",
    "faults.duplicate": "share of messages doubled",
    "faults.radio_loss": "share of radio messages lost",
    "faults.backhaul_loss": "share of backhaul messages lost",
    "faults.bursts.loss": "share of rounds in a burst",
    "faults.bursts.length_rounds": "mean burst length (rounds)",
    "macro.power_dbm": "transmit power of the macro station (dBm)",
    "radio.subcarrier_khz": "width of a sub-carrier (kHz)",
    "helper-matching.copies": "copies of a file",
    "protocol.suspect_after_rounds": "silence before suspicion (rounds)",
    "protocol.max_rounds": "round limit",
    "delivery.model": "delivery model",
    "delivery.need_mbps": "required rate (Mbit/s)",
    "delivery.cost_local": "local cost per MB",
    "delivery.cost_relay": "relay cost per MB",
    "delivery.cost_backhaul": "backhaul cost per MB",
    "cooperative.sweeps": "moves per station",
    "gossip.rounds": "planned rounds of gossip",
    "adaptive-gossip.rounds": "planned rounds of adaptive-gossip",
    "gossip.fetch_cost": "cost of a new copy (hits)",
    "qlru.q": "chance of storing a miss, q",
    "social-matching.gamma": "weight of friends, γ",
    "social-matching.quota": "quota (copies of a file)",
    "ufc.quota": "quota Q (copies of a file)",
}


def key_label(key: str) -> str:
    """A key in words, even one that nobody has declared, such as a key of a user's own policy."""
    if key in KEY_LABELS:
        return KEY_LABELS[key]
    if tier := re.fullmatch(r"stations\.tiers\.(.+)\.(\w+)", key):
        return f"{tier[1].replace('_', ' ')}: {key_label(f'stations.{tier[2]}')}"
    if kind := re.fullmatch(r"faults\.loss_by_kind\.(.+)", key):
        return f"share of {kind[1].replace('_', ' ')} messages lost"
    if entry := re.fullmatch(r".+\.(\w+?)(?:(?<=sh|ss)es|s)\.(\d+)\.(.+)", key):
        return f"{entry[1].replace('_', ' ')} {entry[2]}: {key_label(entry[3])}"
    table, _, rest = key.partition(".")
    name = rest if rest and table in UNSAID else key
    ending = next((one for one in UNITS if name.endswith(f"_{one}")), None)
    words = re.split(r"[._]", name.removesuffix(f"_{ending}") if ending else name)
    text = " ".join(SPELLINGS.get(word, word) for word in words)
    return f"{text} ({UNITS[ending]})" if ending else text
