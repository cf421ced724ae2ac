"""A simulator of decentralized caching in small-cell wireless networks.

What this module exports, and the command line, are the public interface. Everything is imported on first use, so
that `cellcache --help` answers at once.
"""

from importlib import import_module
from threading import RLock
from typing import TYPE_CHECKING, Any

__version__ = "0.2.0"

if TYPE_CHECKING:
    from .delivery.online import Cache as Cache
    from .delivery.online import Online as Online
    from .delivery.online import Request as Request
    from .errors import InputError as InputError
    from .experiments.checking.invariants import invariant as invariant
    from .experiments.learning.make_env import env as env
    from .experiments.sweeps.costs.dry_run import dry_run as dry_run
    from .experiments.sweeps.merging.merge import merge as merge
    from .experiments.sweeps.store import load_results as load_results
    from .experiments.sweeps.summary import load_sweep as load_sweep
    from .experiments.sweeps.sweep import sweep as sweep
    from .policies.own.acting import Actor as Actor
    from .policies.own.own_policy import policy as policy
    from .protocols.channel.settings import Faults as Faults
    from .protocols.discovery.knowledge import Knowledge as Knowledge
    from .protocols.discovery.survey import Scores as Scores
    from .protocols.discovery.survey import Survey as Survey
    from .protocols.interface.machine import Address as Address
    from .protocols.interface.machine import Machine as Machine
    from .protocols.interface.machine import Message as Message
    from .protocols.interface.machine import Role as Role
    from .protocols.interface.machine import Send as Send
    from .protocols.interface.machine import Timer as Timer
    from .protocols.interface.machine import to_station as to_station
    from .protocols.matching import Matching as Matching
    from .protocols.own import OwnProtocol as OwnProtocol
    from .section import Section as Section
    from .simulator.markets.match import match as match
    from .simulator.measures.own import measure as measure
    from .simulator.recordings.recording import load_recording as load_recording
    from .simulator.run import build_world as build_world
    from .simulator.run import run as run
    from .simulator.simulation import record as record
    from .simulator.simulation import simulation as simulation
    from .viewer.checking.check import check as check
    from .viewer.report_page import report as report
    from .viewer.reproduce import reproduce as reproduce
    from .viewer.watching.watch import watch as watch
    from .world.world import World as World

_HOMES = {
    "Actor": "policies.own.acting",
    "Address": "protocols.interface.machine",
    "Cache": "delivery.online",
    "Faults": "protocols.channel.settings",
    "InputError": "errors",
    "Knowledge": "protocols.discovery.knowledge",
    "Machine": "protocols.interface.machine",
    "Matching": "protocols.matching",
    "Message": "protocols.interface.machine",
    "Online": "delivery.online",
    "OwnProtocol": "protocols.own",
    "Request": "delivery.online",
    "Role": "protocols.interface.machine",
    "Scores": "protocols.discovery.survey",
    "Section": "section",
    "Send": "protocols.interface.machine",
    "Survey": "protocols.discovery.survey",
    "Timer": "protocols.interface.machine",
    "World": "world.world",
    "build_world": "simulator.run",
    "check": "viewer.checking.check",
    "dry_run": "experiments.sweeps.costs.dry_run",
    "env": "experiments.learning.make_env",
    "invariant": "experiments.checking.invariants",
    "load_recording": "simulator.recordings.recording",
    "load_results": "experiments.sweeps.store",
    "load_sweep": "experiments.sweeps.summary",
    "match": "simulator.markets.match",
    "measure": "simulator.measures.own",
    "merge": "experiments.sweeps.merging.merge",
    "policy": "policies.own.own_policy",
    "record": "simulator.simulation",
    "report": "viewer.report_page",
    "reproduce": "viewer.reproduce",
    "run": "simulator.run",
    "simulation": "simulator.simulation",
    "sweep": "experiments.sweeps.sweep",
    "to_station": "protocols.interface.machine",
    "watch": "viewer.watching.watch",
}
__all__ = list(_HOMES)  # pyright: ignore[reportUnsupportedDunderAll]
# Python locks each module apart. Threads that enter a package at different modules would wait for each other, or get
# a module that is half imported.
_IMPORTING = RLock()


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'cellcache' has no attribute {name!r}")
    with _IMPORTING:
        globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
