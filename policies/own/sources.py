"""Where a registered function was written."""

import inspect
import sys
import sysconfig
from collections.abc import Callable, Collection
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any


def unwrapped(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function beneath any `partial` or decorator."""
    while isinstance(function, partial):
        function = function.func
    return inspect.unwrap(function)


def file_of(function: Callable[..., Any]) -> Path:
    module = sys.modules.get(unwrapped(function).__module__)
    return Path(getattr(module, "__file__", None) or "<no file>")


def modules_in(folders: Collection[Path]) -> list[ModuleType]:
    """The imported modules and packages that lie right in these folders, and the parts of those packages."""
    libraries = {Path(sysconfig.get_path(kind)) for kind in ("stdlib", "purelib", "platlib")}
    loaded = {name: one for name, one in list(sys.modules.items()) if name == getattr(one, "__name__", None)}
    found = {name for name, one in loaded.items() if any(home in folders for home in _homes(one) - libraries)}
    return [
        module
        for name, module in loaded.items()
        if name.partition(".")[0] not in ("cellcache", "__main__") and found & {name, name.partition(".")[0]}
    ]


def _homes(module: ModuleType) -> set[Path]:
    """The folder of its file, and that which holds it as a package."""
    said = vars(module)
    paths = [said.get("__file__"), *(said.get("__path__") or () if "." not in module.__name__ else ())]
    return {Path(path).parent for path in paths if isinstance(path, str)}
