"""The one error that bad input raises."""

import traceback
from collections.abc import Callable, Iterable
from difflib import get_close_matches
from functools import wraps
from pathlib import Path
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


class InputError(ValueError):
    """The error for a scenario, file, argument or plug-in that cannot be used.

    Its message names the file, key or line, and the cause.

    Examples
    --------
    >>> try:
    ...     cellcache.run("helpers", set={"faults.los": 0.3})
    ... except cellcache.InputError as error:
    ...     print(error)
    unknown key 'faults.los'. Did you mean 'faults.loss'?
    """


def unknown(what: str, name: str, known: Iterable[str]) -> str:
    """The message for a name that is not among `known`, with the nearest one or else the choices."""
    choices = sorted(known)
    nearest = get_close_matches(name.lower(), choices, n=1)
    if nearest:
        return f"unknown {what} {name!r}. Did you mean {nearest[0]!r}?"
    more = ", ..." if len(choices) > 20 else ""
    return f"unknown {what} {name!r}. Choose from: {', '.join(choices[:20])}{more}"


def exit_as_error(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Wrap a function that runs a user's code, so that an `exit()` there raises `InputError`.

    The exit with which a Ray worker answers a signal goes through.
    """

    @wraps(function)
    def wrapped(*arguments: Arguments.args, **options: Arguments.kwargs) -> Returned:
        try:
            return function(*arguments, **options)
        except SystemExit as stop:
            frame, line = list(traceback.walk_tb(stop.__traceback__))[-1]
            if frame.f_globals.get("__name__", "").partition(".")[0] == "ray":
                raise
            where = f"{Path(frame.f_code.co_filename).name}, line {line}"
            raise InputError(f"your code called exit({stop.code!r}) ({where}). Raise an exception instead") from stop

    return wrapped
