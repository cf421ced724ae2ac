"""Loading users' own policies from their files."""

import hashlib
import os
import sys
import traceback
from pathlib import Path
from types import ModuleType

from ..errors import InputError


def plugin_path(file: str | os.PathLike[str]) -> Path:
    return Path(os.path.abspath(Path(file).expanduser()))


def load_plugin(file: str | os.PathLike[str]) -> None:
    """Run the file as a module of its own, so that its `@cellcache.policy` functions register."""
    path = plugin_path(file)
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"{file}: cannot read the plug-in: {error.strerror}") from None
    module = ModuleType(f"cellcache_plugin_{hashlib.sha256(source).hexdigest()[:12]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    sys.path.append(str(path.parent))  # for its own helpers; last, so that it shadows nothing
    try:
        exec(compile(source, str(path), "exec"), vars(module))
    except Exception as error:
        raise InputError(f"{file}: {describe_failure(error, str(path))}") from error
    finally:
        sys.path.remove(str(path.parent))


def describe_failure(error: BaseException, file: str | None = None) -> str:
    """The exception in one line, with the last line of `file`, or of any file, that it passed through."""
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if file in (None, frame.filename)]
    where = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}{where}"
