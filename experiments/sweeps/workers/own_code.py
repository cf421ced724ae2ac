"""Users' own policies and measures on Ray: their code goes to the workers, and what they print comes back."""

import io
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path

from ....policies.own.sources import file_of, modules_in
from ..batches import Point

MOST_PRINTED = 100_000  # characters of a batch, on each stream


def folders_of(points: Sequence[Point]) -> set[Path]:
    """The folders of the user's policies and measures. Empty if only built-in code runs."""
    functions = {
        id(one.function): one.function for point in points for one in point.scenario.policies if not one.built_in
    }
    functions |= {id(one.function): one.function for point in points for one in point.scenario.measures}
    return {file_of(function).parent for function in functions.values()}


@contextmanager
def by_value(folders: set[Path]) -> Iterator[None]:
    """Pickle the modules in these folders by value, because another machine cannot import them."""
    from ray import cloudpickle

    registered = cloudpickle.list_registry_pickle_by_value()  # by the caller, or by an enclosing sweep
    modules = [module for module in modules_in(folders) if module.__name__ not in registered]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


class CappedOutput(io.TextIOBase):
    """A text stream that keeps only the beginning of what is written to it."""

    def __init__(self) -> None:
        self.text = ""

    def write(self, text: str) -> int:
        if len(self.text) < MOST_PRINTED:
            self.text += text
            if len(self.text) >= MOST_PRINTED:
                self.text = self.text[:MOST_PRINTED] + "\n(The rest of this batch's output is left out.)\n"
        return len(text)


@contextmanager
def worker_context(folders: set[Path]) -> Iterator[tuple[CappedOutput, CappedOutput]]:
    """On a worker, put the user's folders on the import path, and capture standard output and standard error."""
    sys.path += [str(folder) for folder in folders if str(folder) not in sys.path]
    output, errors = CappedOutput(), CappedOutput()
    with redirect_stdout(output), redirect_stderr(errors):  # pyright: ignore[reportArgumentType]
        yield output, errors
