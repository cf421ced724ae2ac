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
    policies: Iterable[str] | str | None = None,
    set: Mapping[str, Any] | None = None,
    seed: int | None = None,
    engine: str | None = None,
    replication: int = 0,
    plugins: Plugins = (),
    graph: nx.Graph | None = None,
) -> "CachingEnv":
    """A PettingZoo parallel environment whose agents are the stations. One step is one period.

    A station's reward is its `own` hits or the `network`'s, less `fill_cost` for each copy that it or the network
    newly takes. It observes up to `candidates` files. The other arguments are those of `run`; no policy runs.
    """
    if not find_spec("pettingzoo"):
        raise ModuleNotFoundError('cellcache.env needs PettingZoo. In a clone: pip install ".[env]"', name="pettingzoo")
    from .environment import CachingEnv

    draft = draft_of(scenario, policies or "none", set, seed, engine, plugins)
    return CachingEnv(prepare(draft, replication, graph), reward, fill_cost, candidates)
