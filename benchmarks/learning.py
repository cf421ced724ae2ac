"""How fast the environment steps, and what an online policy in Python costs."""

import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from measuring import best_seconds, show

import cellcache

EXAMPLE = Path(__file__).parents[1] / "examples" / "own_online.py"


def episode(env: Any) -> int:
    env.reset(seed=1)
    actions, steps = dict.fromkeys(env.agents, np.ones(env.candidates)), 0
    while env.agents:
        env.step(actions)
        steps += 1
    return steps


def main() -> None:
    for preset, period_s in (("helpers", 600), ("week", 86400), ("city", 150)):
        keys = {"time.period_s": period_s}
        env = cellcache.env(preset, set=keys)
        stepped, run = best_seconds(partial(episode, env), partial(cellcache.run, preset, set=keys, policies="popular"))
        show(
            f"an episode of {preset} over a run of popular",
            stepped / run,
            f"{episode(env) / stepped:,.0f} steps a second",
        )
    own, built_in = best_seconds(
        *(partial(cellcache.run, "week", policies=one, plugins=EXAMPLE) for one in ("my-qlru", "qlru"))
    )
    show("week under q-LRU in Python over the built-in one", own / built_in, f"{own:.1f} s against {built_in:.2f} s")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main()
