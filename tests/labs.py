"""A lab's server in a thread of this process: for the tests, the benchmarks and the README's animation."""

from contextlib import contextmanager
from pathlib import Path
from threading import Thread

from cellcache.simulator.run import draft_of
from cellcache.viewer.lab.lab import Lab
from cellcache.viewer.lab.server import LabServer
from cellcache.viewer.watching.choice import Choice


@contextmanager
def serving(scenario, set=None, policies=None, port=0, **choice):
    name = "scenario" if isinstance(scenario, dict) else Path(scenario).stem
    draft = draft_of(scenario, policies, set, None, "agents", ())
    server = LabServer(Lab(name, draft, Choice(named=bool(policies), **choice)), port)
    (thread := Thread(target=server.serve_until_stopped)).start()
    try:
        yield server
    finally:
        server.should_exit = True
        thread.join()


def answered(page):
    """Wait until the lab's page has the answer to its last request."""
    page.locator("#lab[aria-busy=false]").wait_for()
    return page
