"""`simulation` and `record`, and how Mesa's own tools, `batch_run` and `SolaraViz`, make a model."""

import inspect
import warnings
from collections.abc import Mapping
from typing import Any, ClassVar

import mesa
import networkx as nx
import numpy as np

from ..errors import InputError
from .injection import InjectableSimulation
from .recordings.recording import Recording
from .run import draft_of, prepare
from .scenarios.layers import Source
from .scenarios.plugins import Plugins
from .stepping import first_plans, nothing_to_watch


class ResettableSimulation(InjectableSimulation):
    """A simulation that can be made again by calling its class, as the Reset button of `SolaraViz` does.

    Each call of `simulation` derives a class that has its arguments. A keyword replaces the argument of that name, and
    any other is a key of the scenario, such as `faults.loss`.
    """

    arguments: ClassVar[Mapping[str, Any]]

    def __init__(self, **kwargs: Any) -> None:  # SolaraViz requires this name
        if type(kwargs.get("scenario")).__module__.startswith("mesa."):  # from 3.5 on it passes one of its own
            del kwargs["scenario"]
        if (seed := _seed_of(kwargs.pop("seed", None), kwargs.pop("rng", None))) is not None:
            kwargs["seed"] = seed
        given = {name: kwargs.pop(name, value) for name, value in self.arguments.items()}
        draft = draft_of(given["scenario"], given["policy"], given["set"], given["seed"], "agents", given["plugins"])
        draft = draft.updated(kwargs)
        prepared = prepare(draft, given["replication"], given["graph"])
        if (planned := next(first_plans(prepared), None)) is None:
            raise nothing_to_watch(prepared)
        super().__init__(draft, prepared, planned, given["agent_reporters"])

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle finds a class by its name, and a derived one has none."""
        return _unbuilt, (self.arguments,), self.__getstate__()


def _class_with(arguments: Mapping[str, Any]) -> type[ResettableSimulation]:
    return type("Simulation", (ResettableSimulation,), {"arguments": arguments})


def _unbuilt(arguments: Mapping[str, Any]) -> ResettableSimulation:
    return object.__new__(_class_with(arguments))


def _seed_of(seed: Any, rng: Any) -> Any:
    """The scenario's seed, from either of Mesa's names for it. One of NumPy's sources of randomness draws it."""
    if seed is not None and rng is not None:
        raise InputError("seed and rng mean the same: give one")
    given = rng if seed is None else seed
    if isinstance(given, np.random.SeedSequence | np.random.BitGenerator | np.random.Generator):
        return int(np.random.default_rng(given).integers(2**31))
    return given


def _warn_of_repeated_run(seeded: bool) -> None:
    """Warn if `mesa.batch_run` asks for a later iteration with the first one's arguments.

    It does not pass the iteration's number, so that is read from its frame. Before Mesa 3.4 it varies no seed.
    """
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__") != "mesa.batchrunner":
        frame = frame.f_back
    varies_seed = seeded and "rng" in inspect.signature(mesa.batch_run).parameters
    if frame and frame.f_locals.get("iteration") and not varies_seed:
        warnings.warn(
            "the iterations of mesa.batch_run repeat one run, because a simulation is determined by its arguments. "
            'In place of iterations=N, add "replication": range(N) to the parameters',
            stacklevel=3,
        )


def simulation(
    scenario: Source = "city",
    *,
    policy: str | None = None,
    set: Mapping[str, Any] | None = None,
    seed: int | None = None,
    replication: int = 0,
    plugins: Plugins = (),
    graph: nx.Graph | None = None,
    agent_reporters: Mapping[str, Any] | None = None,
    rng: Any = None,
) -> ResettableSimulation:
    """Make the Mesa model of one policy's negotiation, to step it round by round.

    Parameters
    ----------
    policy
        The name of a policy that negotiates. Unless given, the scenario's first that does.
    agent_reporters
        Passed on to the model's `mesa.DataCollector`.
    rng
        Mesa's name for `seed`. Both also take a NumPy `Generator` or `SeedSequence`, which then draws the seed.
    scenario, set, seed, replication, plugins, graph
        As in `run`.

    Returns
    -------
    Simulation
        A `mesa.Model` before its first round. `step()` runs one round and `finish()` the rest. `measures` tells how
        things stand, and `datacollector` how they stood after each round. `result()` and `recording()` work at any
        time. `set_loss`, `crash`, `partition` and `drop` add a fault from the next round on.

    Examples
    --------
    >>> model = cellcache.simulation("helpers", policy="helper-matching")
    >>> while model.running:
    ...     model.step()
    >>> model.measures["blocking_pairs"]
    0
    """
    seed = _seed_of(seed, rng)
    _warn_of_repeated_run(seeded=seed is not None)
    arguments = {"scenario": scenario, "policy": policy, "set": set, "seed": seed, "replication": replication}
    return _class_with(arguments | {"plugins": plugins, "graph": graph, "agent_reporters": agent_reporters})()


def record(scenario: Source = "city", **options: Any) -> Recording:
    """Run one policy's negotiation to its end, and keep every message.

    Parameters
    ----------
    scenario
        As in `run`.
    **options
        The other arguments of `simulation`.

    Returns
    -------
    Recording
        DataFrames such as `messages`, `changes` and `rounds`. `save(path)` writes it to a file, and `watch` replays it.
        If a machine raises, the exception has the recording up to then as its attribute `recording`.

    Examples
    --------
    >>> recording = cellcache.record("helpers", set={"faults.loss": 0.3})
    >>> sorted(set(recording.messages["fate"]))
    ['delivered', 'lost']
    """
    return simulation(scenario, **options).finish_recording()
