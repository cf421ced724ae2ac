"""The options that several commands share."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from ..errors import InputError, unknown

Scenario = Annotated[str, Argument(help="A TOML file, or a preset: see `cellcache list`.", show_default=False)]
Policies = Annotated[
    list[str] | None, Option("--policy", metavar="NAME", help="Run this policy, not the scenario's. Repeatable.")
]
Overrides = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Override a key, as in faults.loss=0.3. Repeatable.")
]
Seed = Annotated[int | None, Option(metavar="N", help="Override the scenario's seed.")]
Engine = Annotated[str | None, Option(metavar="auto|agents|fast", help="Mesa agents, or their compiled twin.")]
Plugins = Annotated[
    list[Path] | None, Option("--plugin", metavar="FILE", help="A Python file with your own policies. Repeatable.")
]
Replication = Annotated[int, Option(metavar="N", help="Replay this replication of a sweep.")]
Workers = Annotated[
    int | None, Option(metavar="N", help="Cores for Ray; 1 runs without it. Unless given: all, once that pays.")
]
Json = Annotated[bool, Option("--json", help="Print JSON instead of tables.")]


def parse_pairs(option: str, given: list[str] | None, once: bool = False) -> dict[str, str]:
    """Parse repeated KEY=VALUE arguments. The last for a key wins, unless each may come only `once`."""
    found = {}
    for text in given or ():
        key, equals, value = text.partition("=")
        if not equals or not key.strip():
            raise InputError(f"{option} takes KEY=VALUE, not {text!r}")
        if once and key.strip() in found:
            raise InputError(f"{option} names {key} twice: give all its values at once")
        found[key.strip()] = value
    return found


def measures_to_show(given: list[str] | None, built_in: Sequence[str], plugins: list[Path] | None) -> list[str]:
    """The measures that `--show` names, checked before anything runs."""
    from ..simulator.measures.own import OWN_MEASURES
    from ..simulator.scenarios.plugins import load_plugin
    from .terminal import stdout_to_stderr

    measures = list(dict.fromkeys(name for text in given or () for name in text.split(",")))
    if set(measures) - set(built_in):
        with stdout_to_stderr():
            for file in plugins or ():
                load_plugin(file)
        for name in sorted(set(measures) - {*built_in, *OWN_MEASURES}):
            raise InputError(f"--show: {unknown('measure', name, [*built_in, *OWN_MEASURES])}")
    return measures


def scenario_options(
    policies: list[str] | None,
    overrides: list[str] | None,
    seed: int | None,
    engine: str | None,
    plugins: list[Path] | None,
) -> dict[str, Any]:
    """Turn the shared options into the keyword arguments of `cellcache.run`."""
    from ..simulator.scenarios.frames import parse_file_value
    from ..simulator.scenarios.values import parse_value

    texts = parse_pairs("--set", overrides)
    values = {
        key: parse_file_value(key, text) if key.endswith(".file") else parse_value(text) for key, text in texts.items()
    }
    return {
        "policies": ",".join(policies) if policies else None,
        "set": values,
        "seed": seed,
        "engine": engine,
        "plugins": plugins or (),
    }


def agents_engine(engine: str | None) -> str:
    """The engine of a command that shows each round, which only the agents engine has."""
    if engine not in (None, "auto", "agents"):
        raise InputError(f"only the agents engine can be watched, not {engine!r}")
    return "agents"
