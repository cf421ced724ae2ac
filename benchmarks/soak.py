"""Random worlds, protocols and fault mixes against the guarantees of each transport.

python benchmarks/soak.py --link 100000 --node 2000
"""

import argparse
import shlex
import sys
from collections import Counter
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
from random_cases import Keys, draw_link_faults, draw_node_faults, draw_transport, draw_world

from cellcache.agents.model import Negotiation
from cellcache.protocols.interface.machine import SCHEDULER, Role
from cellcache.protocols.transports.termination import DETECTION_KINDS
from cellcache.simulator.negotiation.engines import model_of
from cellcache.simulator.placing import PeriodPlan
from cellcache.simulator.run import prepare
from cellcache.simulator.scenarios.layers import Draft
from cellcache.simulator.scenarios.values import format_value

ON_AGENTS = 0.05  # the share of link-fault runs on the agents engine, all with termination detection


def draw_case(family: str, seed: int) -> Keys:
    rng = np.random.default_rng([seed, family == "node"])
    keys = draw_world(rng) | draw_link_faults(rng, 0.7 if family == "link" else 0.3)
    if family == "node":
        keys |= draw_node_faults(rng)
    if rng.random() < 0.5:
        keys |= draw_transport(rng, keys["policies"])
    if keys.get("protocol.transport", "reliable") == "reliable" and rng.random() < (
        ON_AGENTS if family == "link" else 0.5
    ):
        keys["protocol.termination"] = "detected"
    return keys


def examine(keys: Keys) -> tuple[list[str], list[str]]:
    """What the run broke, and what it exercised."""
    replication = prepare(Draft().updated(keys), 0, None)
    policy = replication.scenario.policies[0]
    transport = replication.settings.protocol.transport
    if policy.name == "gossip":
        return examine_gossip(keys)
    crashing, detecting, early, gone = "faults.crashes" in keys, "protocol.termination" in keys, False, False
    if crashing or detecting:
        period = replication.timeline.first
        planned = PeriodPlan(period, policy.name, period.ask(policy))
        model = model_of(planned.world, planned.plan, planned.network)
        early = declares_early(model) and not crashing
        gone = SCHEDULER in model.outages.blank
        detecting &= any(one.role != Role.USER for one in model.members.keys() - model.outages.blank)
        result = planned.placed(model.outcome(), "agents").measures
    else:
        result = replication.run_policy(policy)[0]
    if transport != "reliable":  # an overfull cache raises, on any transport
        broken = {
            "did not converge": not result["converged"] and not gone,
            "repeated, and ended with wrong beliefs": transport == "repeat"
            and not crashing
            and result["wrong_beliefs"],
        }
    elif gone:
        broken = {"did not say that the scheduler is gone": "scheduler is gone" not in result["notes"]}
    else:
        broken = {
            "did not converge": not result["converged"],
            "ended unstable": result.get("blocking_pairs") or result.get("nash_deviations"),
            "ended with wrong beliefs": result["wrong_beliefs"],
            "ended unlike the fault-free run": result["distance_from_fault_free"] and not (crashing and any_dead(keys)),
            "declared the end early": early,
            "never declared the end": detecting and result["detected_round"] is None,
        }
    seen = {policy.name: True, transport: True, "retransmissions": result["retransmissions"], "scheduler gone": gone}
    seen |= {"end detected": result.get("detected_round"), "declaration revoked": result.get("revocations")}
    return [text for text, found in broken.items() if found], [text for text, found in seen.items() if found]


def examine_gossip(keys: Keys) -> tuple[list[str], list[str]]:
    """It runs on the fast engine whatever fails. With node faults, the agents must come to the very same."""
    crashing = "faults.crashes" in keys
    plays = (
        prepare(Draft().updated(keys | {"engine": engine}), 0, None) for engine in ["fast", "agents"][: 1 + crashing]
    )
    (result, held, *_), *others = (one.run_policy(one.scenario.policies[0]) for one in plays)
    planned = keys["gossip.rounds"]
    broken = {
        "did not converge": not result["converged"],
        "did not end as planned": result["rounds"] < planned
        if crashing or "faults.partitions" in keys
        else result["rounds"] != planned,
        "acknowledged": "ack" in result["messages_by_kind"],
        "differs between the engines": any(
            one.measures | {"engine": "fast"} != result or one.placement.distance(held) for one in others
        ),
    }
    seen = {"gossip": True, "counts pooled": "gossip_shares" in result["messages_by_kind"]}
    return [text for text, found in broken.items() if found], [text for text, found in seen.items() if found]


def any_dead(keys: Keys) -> bool:
    return any(crash["kind"] == "crash" for crash in keys["faults.crashes"])


def declares_early(model: Negotiation) -> bool:
    """Step to the end. Early is when an agent acts or its holdings change after it or a peer has declared."""
    early = False
    while model.running:
        known, held = set(model.knowing_since), dict(model.held)
        for member in model.members.values():
            member.outbox = []
        model.step()
        for address, member in model.members.items():
            acted = any(one.message is not None and one.kind not in DETECTION_KINDS for one in member.outbox)
            if (acted and address.role != Role.USER) or model.held.get(address) != held.get(address):
                early |= address in known or not known.isdisjoint(model.specs.by_address[address].peers)
    return early


def replay_command(keys: Keys) -> str:
    settings = (word for key, value in keys.items() for word in ("--set", f"{key}={format_value(value)}"))
    return shlex.join(["cellcache", "run", "city", *settings])


def soak(family: str, seeds: Iterable[int]) -> tuple[list[str], Counter[str]]:
    failures, seen = [], Counter[str]()
    for seed in seeds:
        keys = draw_case(family, seed)
        try:
            broken, exercised = examine(keys)
        except Exception as error:
            broken, exercised = [f"raised {error!r}"], []
        seen.update(exercised)
        if broken:
            failures.append(f"{family} seed {seed} {', '.join(broken)}. Replay:\n  {replay_command(keys)}")
    return failures, seen


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--link", type=int, default=2000, help="runs with link faults")
    parser.add_argument("--node", type=int, default=200, help="runs with node faults as well")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    failed = 0
    with ProcessPoolExecutor(arguments.workers, get_context("spawn")) as pool:
        for family in ("link", "node"):
            seeds = range(arguments.first_seed, arguments.first_seed + getattr(arguments, family))
            slices, total, before = ([seeds[at : at + 100] for at in range(0, len(seeds), 100)], Counter[str](), failed)
            for failures, seen in pool.map(soak, [family] * len(slices), slices):
                for failure in failures:
                    print(failure, flush=True)
                failed, total = failed + len(failures), total + seen
            print(f"{family} faults: {len(seeds):,} runs, {failed - before} failed")
            print("  " + ", ".join(f"{name} {count:,}" for name, count in sorted(total.items())))
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
