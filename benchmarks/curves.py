"""What curves cost: replications with them against the same without."""

import warnings
from functools import partial
from pathlib import Path

from measuring import best_seconds, show

from cellcache.simulator.run import draft_of, prepare

DEMO = Path(__file__).parents[1] / "examples" / "demo.toml"
DEMO_POINTS = [
    {"protocol.transport": transport, "faults.loss": loss}
    for transport in ("plain", "repeat", "reliable")
    for loss in (0, 0.1, 0.3, 0.5)
]
REPLICATIONS = 3


def run_all(replications: list) -> None:
    for replication in replications:
        for policy in replication.scenario.policies:
            replication.run_policy(policy)


def main() -> None:
    warnings.simplefilter("ignore")
    for name, scenario, points in (("helpers", "helpers", [{}]), ("demo.toml", DEMO, DEMO_POINTS)):
        tasks = []
        for curves in (True, False):
            drafts = [draft_of(scenario, None, point | {"curves": curves}, None, None, ()) for point in points]
            tasks.append(
                partial(run_all, [prepare(one, number, None) for one in drafts for number in range(REPLICATIONS)])
            )
        with_s, without_s = best_seconds(*tasks)
        detail = f"{1000 * with_s:,.1f} ms against {1000 * without_s:,.1f} ms"
        show(f"with curves over without, {name}", with_s / without_s, detail, at_most=3)


if __name__ == "__main__":
    main()
