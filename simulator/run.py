"""`cellcache.run`, and the options that it shares with sweeps and recordings."""

from collections.abc import Callable, Iterable, Mapping
from numbers import Integral
from typing import Any

import networkx as nx

from ..errors import InputError
from ..world.inputs import read_inputs
from ..world.world import World, writable
from .measures.whole_run import Run
from .replication import Replication
from .scenarios.idle_plugins import warn_of_idle_plugins
from .scenarios.layers import Draft, Source, load_draft
from .scenarios.memory import check_memory
from .scenarios.plugins import Plugins, load_plugin, plugin_paths


def run(
    scenario: Source = "city",
    *,
    policies: Iterable[str] | str | None = None,
    set: Mapping[str, Any] | None = None,
    seed: int | None = None,
    engine: str | None = None,
    replication: int = 0,
    plugins: Plugins = (),
    graph: nx.Graph | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Run:
    """Run every policy of a scenario once, on one world.

    `scenario` is a preset's name, a TOML file, or a dict shaped like one. `set` overrides dotted keys, such as
    `{"faults.loss": 0.3}`. `replication` replays that replication of a sweep. `graph` is a social graph of your
    own, whose nodes may have the attributes `viewed` and `shared`: lists of file ids. Under `[time]`, `progress` is
    told the periods done and planned, of all policies together.
    """
    prepared = prepare(draft_of(scenario, policies, set, seed, engine, plugins), replication, graph)
    prepared.check()
    return prepared.report([prepared.run_policy(policy, progress) for policy in prepared.scenario.policies])


def build_world(
    scenario: Source = "city",
    *,
    policies: Iterable[str] | str | None = None,
    set: Mapping[str, Any] | None = None,
    seed: int | None = None,
    engine: str | None = None,
    replication: int = 0,
    plugins: Plugins = (),
    graph: nx.Graph | None = None,
) -> World:
    """The world that `run` plays on with the same arguments, as it is when measuring starts."""
    return writable(prepare(draft_of(scenario, policies, set, seed, engine, plugins), replication, graph).world)


def draft_of(
    scenario: Source,
    policies: Iterable[str] | str | None,
    set: Mapping[str, Any] | None,
    seed: int | None,
    engine: str | None,
    plugins: Plugins,
) -> Draft:
    """Load the plug-ins, and lay a call's arguments over its scenario."""
    for plugin in plugin_paths(plugins):
        load_plugin(plugin)
    names = policies if policies is None or isinstance(policies, str) else list(policies)
    options = {
        key: value for key, value in (("policies", names), ("seed", seed), ("engine", engine)) if value is not None
    }
    draft = load_draft(scenario).updated(set or {}).updated(options)
    warn_of_idle_plugins(draft, plugin_paths(plugins))
    return draft


def prepare(draft: Draft, replication: int, graph: nx.Graph | None) -> Replication:
    """Check the scenario, read its files, and build the world of this replication."""
    if not isinstance(replication, Integral) or replication < 0:
        raise InputError(f"replication must be a whole number from 0, not {replication!r}")
    scenario = draft.check()
    inputs = read_inputs(scenario.settings, graph)
    check_memory(scenario, inputs)
    return Replication.build(scenario, inputs, int(replication))
