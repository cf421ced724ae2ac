"""The temporary folder of a Ray node that we start, and the processes that use it."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from threading import Event, Thread

import psutil

LONGEST_FOLDER = 39  # characters; Ray's socket paths below it must stay within the system's limit. Windows has none


class NodeFolder:
    """A folder for one node's sockets and logs."""

    def __init__(self) -> None:
        short_enough = os.name == "nt" or len(tempfile.gettempdir()) + len("/ray-12345678") <= LONGEST_FOLDER
        self.path = tempfile.mkdtemp(prefix="ray-", dir=None if short_enough else "/tmp")
        self._processes: set[psutil.Process] = set()

    @contextmanager
    def starting(self) -> Iterator[None]:
        """Keep noting the node's processes. If its start fails, some have lost their parent before that is known."""
        started = Event()

        def watch() -> None:
            while not started.wait(0.2):
                self._note_processes()

        (thread := Thread(target=watch, daemon=True)).start()
        try:
            yield
        finally:
            started.set()
            thread.join()

    @contextmanager
    def running(self) -> Iterator[None]:
        """Note the node's processes as it has started, and again before it is shut down."""
        self._note_processes()
        try:
            yield
        finally:
            self._note_processes()

    def close(self) -> None:
        """End the processes that Ray has left, which would stay for a minute, and remove the folder."""
        for process in self._processes:
            with suppress(psutil.Error):
                process.kill()
        shutil.rmtree(self.path, ignore_errors=True)

    def _note_processes(self) -> None:
        for child in psutil.Process().children():
            with suppress(psutil.Error):
                if any(self.path in word for word in child.cmdline()):
                    self._processes.update([child, *child.children(recursive=True)])
