"""`cellcache.env`, which imports PettingZoo only when it is called."""

from collections.abc import Iterable, Mapping
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, Literal

import networkx as nx

from ...policies.own.acting import CANDIDATES
from ...simulator.run import draft_of, prepare
from ...simulator.scenarios.layers import Source
from ...simulator.scenarios.plugins import Plugins

if TYPE_CHECKING:
    from .environment import CachingEnv


def env(
    scenario: Source = "city",
    *,
    reward: Literal["own", "network"] = "own",
    fill_cost: float = 1.0,
    candidates: int = CANDIDATES,
    pad_agents: bool = False,
    numeric_infos: bool = False,
    policies: Iterable[str] | str | None = None,
    set: Mapping[str, Any] | None = None,
    seed: int | None = None,
    engine: str | None = None,
    replication: int = 0,
    plugins: Plugins = (),
    graph: nx.Graph | None = None,
) -> "CachingEnv":
    """Make a PettingZoo parallel environment whose agents are the stations. One step is one period.

    Parameters
    ----------
    reward
        Whose hits a station is paid for: its `"own"`, or the `"network"`'s.
    fill_cost
        What each copy that it or the network newly takes costs, in hits.
    candidates
        How many files a station observes at most.
    pad_agents
        Whether every episode has all `possible_agents`, as SuperSuit and TorchRL need where the number of stations is
        drawn. An agent without a station observes zeros, and its action is ignored.
    numeric_infos
        Whether infos have only numbers, under the same keys from `reset` on, as TorchRL needs. They then lack the ids
        `station` and `files`.
    scenario, policies, set, seed, engine, replication, plugins, graph
        As in `run`, but no policy runs.

    Returns
    -------
    CachingEnv
        An observation has a row of `features` for each candidate, and an action a priority for each row. Once an
        episode has ended, `result()` has every measure. It can be pickled and copied at any time.

    Examples
    --------
    >>> env = cellcache.env("helpers")
    >>> observations, infos = env.reset(seed=1)
    >>> while env.agents:
    ...     observations, *_ = env.step({agent: rows[:, 0] for agent, rows in observations.items()})
    >>> env.result().hits > 0
    True
    """
    if not find_spec("pettingzoo"):
        raise ModuleNotFoundError('cellcache.env needs PettingZoo. In a clone: pip install ".[env]"', name="pettingzoo")
    from .environment import CachingEnv

    draft = draft_of(scenario, policies or "none", set, seed, engine, plugins)
    return CachingEnv(prepare(draft, replication, graph), reward, fill_cost, candidates, pad_agents, numeric_infos)
