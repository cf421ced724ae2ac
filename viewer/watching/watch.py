"""`cellcache.watch`: runs or recordings as one page that opens offline."""

import os
import zipfile
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import networkx as nx

from ...errors import InputError
from ...simulator.outputs import PAGE, RECORDING, check_outputs
from ...simulator.recordings.recording import Recording, load_recording, recording_of
from ...simulator.run import draft_of
from ...simulator.scenarios.layers import Source, load_draft
from ...simulator.scenarios.plugins import Plugins, plugin_paths
from .choice import Choice
from .replay_page import ReplayPage
from .watched_run import Progress, first_recordings


def watch(
    scenario: Source | Recording = "city",
    *,
    out: str | os.PathLike[str],
    compare: bool = False,
    periods: Iterable[int] = (),
    policies: Iterable[str] | str | None = None,
    set: Mapping[str, Any] | None = None,
    seed: int | None = None,
    replication: int = 0,
    plugins: Plugins = (),
    graph: nx.Graph | None = None,
    progress: Callable[[int], None] | None = None,
) -> list[Recording]:
    """Write a page that replays a run in a browser, message by message. It needs no server.

    If a machine raises, the page replays that run up to then, and the exception has the `recording`.

    Parameters
    ----------
    scenario
        As in `run`, or a recording, or the file of one.
    out
        The HTML file to write. It replaces only an earlier page, or an empty file.
    compare
        Show the first negotiated policy four times: fault-free, and on the plain, the reliable and, if it can, the
        repeat transport.
    periods
        Under `[time]`, the periods whose rounds can be opened, beside the first. Unless given, the early ones.
    policies
        The policies to show side by side. Unless given, the scenario's first that negotiates.
    progress
        A function that is told the number of each round.
    set, seed, replication, plugins, graph
        As in `run`.

    Returns
    -------
    list of Recording
        The first period of each run that negotiates, in the page's order.

    Examples
    --------
    >>> recordings = cellcache.watch("d2d", out="replay.html", compare=True, set={"faults.loss": 0.3})
    >>> [one.about["scenario"]["protocol"]["transport"] for one in recordings]
    ['reliable', 'plain', 'reliable', 'repeat']
    """
    path, periods = Path(out), list(periods)
    check_watch_outputs(scenario, set, plugins, path)
    title = Path(scenario).stem if isinstance(scenario, str | os.PathLike) else "scenario"
    if recording := _as_recording(scenario):
        if compare or periods or policies or set or replication or seed is not None:
            raise InputError("a recording is shown as it is: other options need a scenario to run")
        ReplayPage.of_recording(recording).write(path)
        return [recording]

    def tell_round(now: Progress) -> None:
        if progress and now.round:
            progress(now.round)

    draft = draft_of(scenario, policies, set, seed, "agents", plugins)  # pyright: ignore[reportArgumentType]
    choice = Choice(compare, policies is not None, periods, replication, graph)
    whole = choice.prepare(draft)
    try:
        watched = choice.run(draft, whole, tell_round)
    except Exception as error:
        if so_far := recording_of(error):
            ReplayPage.of_recording(so_far).write(path)
            error.add_note(f"Wrote {path}, which replays the run up to then.")
        raise
    ReplayPage.of_runs(title, whole, watched, compare).write(path)
    return first_recordings(watched)


def check_watch_outputs(
    scenario: Source | Recording,
    overrides: Mapping[str, Any] | None,
    plugins: Plugins,
    page: Path | None,
    record: Path | None = None,
) -> None:
    """Raise `InputError` unless the page and the recording of this run can be written without loss."""
    if isinstance(scenario, Recording):
        inputs = []
    elif isinstance(scenario, str | os.PathLike) and is_zip(scenario):
        inputs = [Path(scenario)]
    else:
        inputs = load_draft(scenario).updated(overrides or {}).input_files()
    check_outputs((page, PAGE), (record, RECORDING), inputs=[*inputs, *plugin_paths(plugins)])


def _as_recording(given: Source | Recording) -> Recording | None:
    if isinstance(given, str | os.PathLike) and is_zip(given):
        return load_recording(given)
    return given if isinstance(given, Recording) else None


def is_zip(path: str | os.PathLike[str]) -> bool:
    return Path(path).suffix == ".zip" or zipfile.is_zipfile(path)
