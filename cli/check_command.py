"""The command `check`."""

import json
from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from .exit_codes import FAILED
from .options import Json, Overrides, Plugins, Replication, Scenario, Seed, Workers, scenario_options


def check(
    scenario: Scenario,
    policy: Annotated[
        str | None, Option(metavar="NAME", help="The policy. Unless given: the first that negotiates.")
    ] = None,
    runs: Annotated[int | None, Option(metavar="N", help="How many runs to try. Unless given: 1,000.")] = None,
    crashes: Annotated[bool, Option("--crashes", help="Also let agents crash, restart and pause.")] = False,
    worst: Annotated[int | None, Option(metavar="K", help="Find the K lost messages that cost most hits.")] = None,
    exhaustive: Annotated[bool, Option("--exhaustive", help="Go through every state of a tiny world.")] = False,
    max_states: Annotated[
        int | None, Option(metavar="N", help="Stop --exhaustive after N states. Unless given: 100,000.")
    ] = None,
    only: Annotated[
        list[str] | None, Option(metavar="NAME", help="Test only this invariant or property. Repeatable.")
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write counterexample.toml and replay.html here, if one is found.")
    ] = None,
    workers: Workers = None,
    overrides: Overrides = None,
    seed: Seed = None,
    plugin: Plugins = None,
    replication: Replication = 0,
    as_json: Json = False,
) -> None:
    """Search for the fewest faults that break a protocol. Exits with 1 if something is broken."""
    from ..viewer.checking.check import PAGE_FILE, SCENARIO_FILE, check
    from .terminal import printable, progress_bar, stdout_to_stderr

    given = scenario_options(None, overrides, seed, None, plugin)
    options = {key: given[key] for key in ("set", "seed", "plugins")} | {"replication": replication, "out": out}
    options |= {"policy": policy, "runs": runs, "crashes": crashes, "worst": worst, "only": only or ()}
    options |= {"exhaustive": exhaustive, "max_states": max_states}
    with stdout_to_stderr(), progress_bar("states" if exhaustive else "runs") as progress:
        found = check(scenario, workers=workers, progress=progress, **options)
    if as_json:
        named = found.named_faults and found.named_faults.model_dump(mode="json", exclude_defaults=True)
        print(json.dumps(asdict(replace(found, named_faults=None)) | {"named_faults": named}))
    else:
        if found.violation:
            needed = f" Faults needed: {found.faults}." if found.named_faults else ""
            tried = f"States seen: {found.states:,}" if found.states else f"Runs tried: {found.runs:,}"
            print(f"Broken: {printable(found.violation)}.{needed} {tried}.")
        print(printable(found.explanation))
        if found.named_faults:
            wrote = f"Wrote {out / SCENARIO_FILE} and {out / PAGE_FILE}" if out else None
            print(wrote or "With --out DIR, this is written as a scenario and a page.")
    if found.violation:
        raise Exit(FAILED)
