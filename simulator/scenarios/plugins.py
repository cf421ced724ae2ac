"""Loading users' own policies from their files."""

import ast
import hashlib
import os
import sys
import traceback
from collections.abc import Iterable
from pathlib import Path
from types import FrameType, ModuleType

from ...errors import InputError, exit_as_error
from ...policies.own.sources import modules_in

PREFIX = "cellcache_plugin_"
HELPER_HASHES: dict[Path, dict[str, str]] = {}  # by plug-in: the modules beside it that it imports


Plugins = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


def plugin_paths(plugins: Plugins) -> list[Path]:
    files = [plugins] if isinstance(plugins, str | os.PathLike) else plugins
    return [Path(os.path.abspath(Path(file).expanduser())) for file in files]


def load_plugin(file: str | os.PathLike[str]) -> None:
    """Run the file as a module of its own, so that its `@cellcache.policy` functions register."""
    (path,) = plugin_paths(file)
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"{file}: cannot read the plug-in: {error.strerror}") from None
    module = ModuleType(f"{PREFIX}{hashlib.sha256(source).hexdigest()[:12]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # for its helpers, whenever it imports them; last, so that it shadows nothing
    imported = set(sys.modules)
    try:
        exit_as_error(exec)(compile(source, str(path), "exec"), vars(module))
    except Exception as error:
        raise InputError(f"{file}: {describe_failure(error)}") from error
    for helper in modules_in({path.parent}):
        its_own = helper.__name__ not in imported or helper.__name__.partition(".")[0] in _imports_in(source)
        if its_own and (its_file := vars(helper).get("__file__")):
            HELPER_HASHES.setdefault(path, {})[helper.__name__] = hashlib.sha256(
                Path(its_file).read_bytes()
            ).hexdigest()


def _imports_in(source: bytes) -> set[str]:
    """The packages that it names, which the program may have imported before."""
    nodes = list(ast.walk(ast.parse(source)))
    names = [one.name for node in nodes if isinstance(node, ast.Import) for one in node.names]
    names += [node.module or "" for node in nodes if isinstance(node, ast.ImportFrom)]
    return {name.partition(".")[0] for name in names}


def plugin_frames(error: BaseException) -> list[tuple[FrameType, int]]:
    """The frames and lines of plug-ins that the exception passed through."""
    return [
        one for one in traceback.walk_tb(error.__traceback__) if one[0].f_globals.get("__name__", "").startswith(PREFIX)
    ]


def describe_failure(error: BaseException) -> str:
    """The exception in one line, with the last line of a plug-in, or else of any file, that it passed through."""
    if isinstance(error, InputError):
        return str(error)
    frame, line = (plugin_frames(error) or list(traceback.walk_tb(error.__traceback__)))[-1]
    where = "" if isinstance(error, SyntaxError) else f" ({Path(frame.f_code.co_filename).name}, line {line})"
    return f"{type(error).__name__}: {error}{where}"
