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
    curves: bool | None = None,
) -> Run:
    """Run every policy of a scenario once, on one world.

    Parameters
    ----------
    scenario
        A preset's name, the path of a TOML file, or a dict shaped like one.
    policies
        The names of the policies to run in place of the scenario's: a list, or text with commas.
    set
        Values for dotted keys, such as `{"faults.loss": 0.3}`. None puts a key back to its default.
    seed
        The seed of all randomness, in place of the scenario's.
    engine
        `"agents"` for Mesa agents, `"fast"` for their compiled twin, or `"auto"` for the fast one where it can.
    replication
        Which world of that seed to build. It is the one that a sweep has under this number.
    plugins
        Python files to load first, which register policies or measures of your own.
    graph
        A social graph of your own. Its nodes may have the attributes `viewed` and `shared`: lists of file ids.
    progress
        Under `[time]`, a function that is told the periods done and planned, of all policies together.
    curves
        Whether to keep each negotiation's measures round by round, in place of the scenario's key `curves`.

    Returns
    -------
    Run
        `run[name]` has a policy's measures and its placement. `to_frame()`, `periods` and `outcomes()` are DataFrames
        with a row for each policy, period and request. `curves`, if asked for, has one for each policy and kept round.

    Examples
    --------
    >>> run = cellcache.run("helpers", policies="helper-matching,none", set={"faults.loss": 0.3})
    >>> run["helper-matching"].blocking_pairs, run["none"].hit_ratio
    (0, 0.0)
    """
    draft = draft_of(scenario, policies, set, seed, engine, plugins)
    prepared = prepare(draft if curves is None else draft.updated({"curves": curves}), replication, graph)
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
    """Build the world that `run` would use, as it is when measuring starts.

    Parameters
    ----------
    scenario, policies, set, seed, engine, replication, plugins, graph
        As in `run`.

    Returns
    -------
    World
        The stations, users, files, links and requests. No policy has run on it.

    Examples
    --------
    >>> world = cellcache.build_world("helpers", set={"stations.count": 3})
    >>> world.stations.ids
    ('s1', 's2', 's3')
    """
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
