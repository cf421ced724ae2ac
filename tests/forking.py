"""The command in a process of its own, forked from one that has done the imports: they are most of a short run."""

import multiprocessing
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from cellcache.cli import main

CONTEXT = multiprocessing.get_context("forkserver")
CONTEXT.set_forkserver_preload(["cellcache.cli.commands", "cellcache.experiments.sweeps.sweep", "scipy.stats"])


def forked(words, cwd, timeout):
    with TemporaryDirectory() as folder:
        streams = Path(folder, "out"), Path(folder, "err")
        process = CONTEXT.Process(target=_main, args=(words, cwd or os.getcwd(), dict(os.environ), streams))
        process.start()
        try:
            process.join(timeout)
        finally:
            process.kill()
        return subprocess.CompletedProcess(words, process.exitcode, *(path.read_text() for path in streams))


def _main(words, cwd, environment, streams):
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(environment)
    for number, path in enumerate(streams, 1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT), number)
    sys.argv = words
    main()
