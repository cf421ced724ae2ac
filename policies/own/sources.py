"""Where a registered function was written."""

import inspect
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any


def written(function: Callable[..., Any]) -> Callable[..., Any]:
    """What was written down, beneath any `partial` or decorator."""
    while isinstance(function, partial):
        function = function.func
    return inspect.unwrap(function)


def file_of(function: Callable[..., Any]) -> Path:
    module = sys.modules.get(written(function).__module__)
    return Path(getattr(module, "__file__", None) or "<no file>")
