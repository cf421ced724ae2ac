"""A simulator of decentralized caching in small-cell wireless networks.

What this module exports, and the command line, are the public interface. Everything is imported on first use, so
that `cellcache --help` answers at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from .errors import InputError as InputError
    from .experiments.markets import match as match
    from .experiments.running import run as run
    from .experiments.store import load_results as load_results
    from .experiments.sweeping import sweep as sweep
    from .policies.registry import policy as policy
    from .protocols.faults import Faults as Faults

_HOMES = {
    "Faults": "protocols.faults",
    "InputError": "errors",
    "load_results": "experiments.store",
    "match": "experiments.markets",
    "policy": "policies.registry",
    "run": "experiments.running",
    "sweep": "experiments.sweeping",
}
__all__ = list(_HOMES)  # pyright: ignore[reportUnsupportedDunderAll]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'cellcache' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
