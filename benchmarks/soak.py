"""`cellcache check` on random worlds, protocols and transports, against the guarantees of each.

python benchmarks/soak.py --link 10000 --node 1000
"""

import argparse
import shlex
import sys
import warnings
from collections import Counter
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from random_cases import Keys, draw_transport, draw_world, pick

import cellcache
from cellcache.experiments.checking.invariants import INVARIANTS
from cellcache.protocols.interface.machine import SCHEDULER
from cellcache.simulator.scenarios.plugins import load_plugin
from cellcache.simulator.scenarios.values import format_value
from cellcache.simulator.stepping import Simulation

PLUGIN = Path(__file__).with_name("soak_invariants.py")
RUNS = 10  # on each world
COUNTING = "counting"  # an invariant that always holds, and notes what the runs exercise


def draw_case(family: str, seed: int) -> Keys:
    rng = np.random.default_rng([seed, family == "node"])
    keys = draw_world(rng)
    keys |= draw_transport(rng, keys["policies"]) if rng.random() < 0.5 else {"protocol.transport": "reliable"}
    if keys["protocol.transport"] == "reliable" and rng.random() < 0.5:
        keys["protocol.termination"] = "detected"
    if family == "node":
        if rng.random() < 0.3:  # so little patience that false suspicions are common
            keys["protocol.suspect_after_rounds"] = 5
        # The first run has a crash that `check` does not draw.
        crash = {"agents": [pick(rng, "scheduler", "token-holder")], "round": int(rng.integers(1, 30))}
        keys["faults.crashes"] = [crash]
    return keys


def promised(keys: Keys) -> list[str]:
    """The names to test, or none for all. Without acknowledgements, stability is not promised."""
    if keys["protocol.transport"] == "reliable" or keys["policies"] == "gossip":
        return []
    return ["capacity", "termination", *INVARIANTS]


def count(seen: Counter[str], model: Simulation) -> bool:
    if not model.running:
        exercised = {
            "retransmissions": model.measures["retransmissions"],
            "counts pooled": "gossip_shares" in model.tallies,
            "scheduler gone": SCHEDULER in model.outages.blank,
            "end detected": model.knowing_since,
            "declaration revoked": model.revocations,
        }
        seen.update(name for name, found in exercised.items() if found)
    return True


def replay_command(keys: Keys, runs: int, crashes: bool) -> str:
    words = ["cellcache", "check", "city", "--plugin", str(PLUGIN), "--runs", str(runs), *["--crashes"] * crashes]
    words += (word for key, value in keys.items() for word in ("--set", f"{key}={format_value(value)}"))
    words += (word for name in promised(keys) if name != COUNTING for word in ("--only", name))
    return shlex.join(words)


def soak(family: str, seeds: Iterable[int], runs: int = RUNS) -> tuple[list[str], Counter[str]]:
    """What failed on the worlds of these seeds, and in how many runs each thing was exercised."""
    failures, seen, crashes = [], Counter[str](), family == "node"
    cellcache.invariant(COUNTING)(partial(count, seen))
    load_plugin(PLUGIN)
    for seed in seeds:
        keys = draw_case(family, seed)
        try:
            with warnings.catch_warnings(action="ignore"):  # such as of a world in which nobody is in reach
                warnings.filterwarnings("error", ".*not again under the same faults")
                found = cellcache.check("city", set=keys, runs=runs, crashes=crashes, only=promised(keys), workers=1)
            seen.update(dict.fromkeys(["runs", keys["policies"], keys["protocol.transport"]], found.runs))
            failure = found.violation and f"broke {found.violation!r}. {found.explanation}"
        except Exception as error:
            failure = f"raised {error!r}."
        if failure:
            failures.append(f"{family} seed {seed} {failure} Replay:\n  {replay_command(keys, runs, crashes)}")
    return failures, seen


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--link", type=int, default=200, help="worlds with link faults")
    parser.add_argument("--node", type=int, default=50, help="worlds with node faults as well")
    parser.add_argument("--runs", type=int, default=RUNS, help="on each world")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    failed = 0
    with ProcessPoolExecutor(arguments.workers, get_context("spawn")) as pool:
        for family in ("link", "node"):
            seeds = range(arguments.first_seed, arguments.first_seed + getattr(arguments, family))
            slices, total, before = ([seeds[at : at + 10] for at in range(0, len(seeds), 10)], Counter[str](), failed)
            for failures, seen in pool.map(partial(soak, family, runs=arguments.runs), slices):
                for failure in failures:
                    print(failure, flush=True)
                failed, total = failed + len(failures), total + seen
            print(f"{family} faults: {len(seeds):,} worlds, {total.pop('runs', 0):,} runs, {failed - before} failed")
            print("  " + ", ".join(f"{name} {number:,}" for name, number in sorted(total.items())))
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
