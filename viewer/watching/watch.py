"""`cellcache.watch`: runs or recordings as one page that opens offline."""

import base64
import gzip
import json
import os
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import islice
from numbers import Integral
from pathlib import Path
from typing import Any

import networkx as nx

from ...errors import InputError
from ...simulator.measures.formatting import counted
from ...simulator.negotiation.engines import CannotRepeat
from ...simulator.outputs import PAGE, RECORDING, check_outputs
from ...simulator.recordings.recording import Recording, load_recording, recording_of
from ...simulator.replication import Replication
from ...simulator.run import draft_of, prepare
from ...simulator.scenarios.layers import Draft, Source, load_draft
from ...simulator.scenarios.plugins import Plugins, plugin_paths
from ...simulator.stepping import first_plans, nothing_to_watch
from ..pages import write_page
from .periods import time_data
from .rounds import requests_data, run_data
from .watched_run import WatchedRun, watch_run

MOST_MESSAGES = 1_200_000  # in a page, shared among its runs
REPLAY = "replay.html"  # the template
YARDSTICK = "lru"  # stands beside the others on a clock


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
        _write_recording(path, recording)
        return [recording]
    draft = draft_of(scenario, policies, set, seed, "agents", plugins)  # pyright: ignore[reportArgumentType]
    # Whether a policy can run on the repeat transport is asked only of those that are shown.
    whole = prepare(draft.updated({"protocol.transport": None}), replication, graph)
    for period in periods:
        if not isinstance(period, Integral) or not 0 <= period < len(whole.timeline):
            raise InputError(f"there is no period {period!r}: this run has 0 to {len(whole.timeline) - 1}")
    variants, watched = dict(_variants(draft, whole, compare, chosen=policies is not None)), []
    for label, variant in variants.items():
        try:
            watched.append(watch_run(label, whole.on_same_world(variant.check()), periods, len(variants), progress))
        except CannotRepeat:
            if not compare:
                raise
        except Exception as error:
            if so_far := recording_of(error):
                _write_recording(path, so_far)
                error.add_note(f"Wrote {path}, which replays the run up to then.")
            raise
    if whole.settings.time and YARDSTICK not in variants:
        watched.append(watch_run(YARDSTICK, whole.on_same_world(draft.updated({"policies": YARDSTICK}).check())))
    _write_runs(path, title, whole, watched, compare)
    return [one.recordings[0] for one in watched if 0 in one.recordings]


def check_watch_outputs(
    scenario: Source | Recording,
    overrides: Mapping[str, Any] | None,
    plugins: Plugins,
    page: Path,
    record: Path | None = None,
) -> None:
    """Raise `InputError` unless the page and the recording of this run can be written without loss."""
    if isinstance(scenario, Recording):
        inputs = []
    elif isinstance(scenario, str | os.PathLike) and _is_zip(scenario):
        inputs = [Path(scenario)]
    else:
        inputs = load_draft(scenario).updated(overrides or {}).input_files()
    check_outputs((page, PAGE), (record, RECORDING), inputs=[*inputs, *plugin_paths(plugins)])


def _as_recording(given: Source | Recording) -> Recording | None:
    if isinstance(given, str | os.PathLike) and _is_zip(given):
        return load_recording(given)
    return given if isinstance(given, Recording) else None


def _is_zip(path: str | os.PathLike[str]) -> bool:
    return Path(path).suffix == ".zip" or zipfile.is_zipfile(path)


def _variants(draft: Draft, whole: Replication, compare: bool, chosen: bool) -> Iterator[tuple[str, Draft]]:
    """The label and the scenario of each run to show, with one policy each.

    Beside a comparison stand the chosen policies that do not negotiate.
    """
    names, negotiators = whole.settings.policies, (planned.policy for planned in first_plans(whole))
    negotiated = list(negotiators if compare and chosen else islice(negotiators, 1))
    if not negotiated and (compare or not whole.settings.time):
        raise nothing_to_watch(whole)
    if compare:
        first = draft.updated({"policies": negotiated[0]})
        yield "Fault-free", first.updated({"faults": None, "protocol.transport": "reliable"})
        yield "Plain", first.updated({"protocol.transport": "plain", "protocol.termination": None})
        yield "Reliable", first.updated({"protocol.transport": "reliable"})
        yield "Repeat", first.updated({"protocol.transport": "repeat", "protocol.termination": None})
        names = [name for name in names if chosen and name not in negotiated]
    elif not chosen:
        names = negotiated[:1] or names
    yield from ((name, draft.updated({"policies": name})) for name in names)


def write_recordings(path: Path, recordings: Mapping[str, Recording], template: str = REPLAY, **values: Any) -> None:
    """Write the page of one policy's recordings on one world, by their labels.

    Another `template` extends that of the replay, and gets the `values`.
    """
    first, most = next(iter(recordings.values())), MOST_MESSAGES // len(recordings)
    runs = [run_data(label, one, most) | {"period": 0} for label, one in recordings.items()]
    _write(path, first.about["result"]["policy"], _sizes(first), {"runs": runs}, template, **values)


def _write_recording(path: Path, recording: Recording) -> None:
    write_recordings(path, {recording.about["result"]["policy"]: recording})


def _write_runs(path: Path, title: str, whole: Replication, watched: list[WatchedRun], compare: bool) -> None:
    recorded = [(one.label, *entry) for one in watched for entry in one.recordings.items()]
    runs = [
        run_data(label, one, MOST_MESSAGES // len(recorded))
        | {"period": period, "requests": requests_data(whole.timeline, period, one)}
        for label, period, one in recorded
    ]
    data: dict[str, Any] = {"runs": runs, "compare": compare}
    if whole.settings.time:
        data["time"] = time_data(watched)
    else:
        data["others"] = [_other(one) for one in watched if not one.recordings]
    world, policies = whole.world, dict.fromkeys(one.result.measures["policy"] for one in watched)
    sizes = {"station": world.stations, "user": world.users, "file": world.library}
    _write(path, f"{', '.join(policies)} on {title}", {noun: len(part) for noun, part in sizes.items()}, data)


def _other(watched: WatchedRun) -> dict[str, Any]:
    """The page's data on a policy that sends no messages: where it ends."""
    result = watched.result
    ratios = {name: result.measures.get(name) for name in ("expected_hit_ratio", "hit_ratio")}
    held = watched.replication.by_id(result.placement)
    return {"label": watched.label, "kind": watched.kind, "result": ratios, "held": list(held.items())}


def _sizes(recording: Recording) -> dict[str, int]:
    roles = recording.agents["role"].value_counts().to_dict()
    return {role: roles[role] for role in ("station", "user", "file", "proposer", "receiver") if role in roles}


def _write(
    path: Path, title: str, sizes: Mapping[str, int], data: dict[str, Any], template: str = REPLAY, **values: Any
) -> None:
    text = json.dumps({"others": [], "time": None, "compare": False} | data, separators=(",", ":"), allow_nan=False)
    packed = base64.b64encode(gzip.compress(text.encode(), 6, mtime=0)).decode()
    said = ", ".join(counted(count, noun) for noun, count in sizes.items())
    write_page(path, template, title=title, sizes=said, data=packed, **values)
