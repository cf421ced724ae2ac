"""The commands that show a run in a browser: `watch` and `lab`."""

import json
import signal
import sys
import webbrowser
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from ..errors import InputError
from .interruptions import handled_by
from .options import (
    Engine,
    Json,
    Overrides,
    Plugins,
    Policies,
    Replication,
    Scenario,
    Seed,
    agents_engine,
    scenario_options,
)

if TYPE_CHECKING:
    from ..simulator.recordings.recording import Recording

Compare = Annotated[bool, Option("--compare", help="Show fault-free and each transport side by side.")]
Record = Annotated[
    Path | None, Option(metavar="FILE", help="Also save the last run's recording; with --compare, the reliable one's.")
]
Periods = Annotated[
    list[int] | None,
    Option(metavar="N", help="Under [time], record this period's rounds; 0 is the first. Repeatable."),
]
NoOpen = Annotated[bool, Option("--no-open", help="Do not open the page in a browser.")]


def watch(
    scenario: Scenario,
    out: Annotated[Path, Option(metavar="PAGE.html", help="The page to write.")],
    compare: Compare = False,
    record: Record = None,
    period: Periods = None,
    no_open: NoOpen = False,
    policy: Policies = None,
    overrides: Overrides = None,
    seed: Seed = None,
    engine: Engine = None,
    plugin: Plugins = None,
    replication: Replication = 0,
    as_json: Json = False,
) -> None:
    """Write a page that replays a run, or a recording, message by message."""
    from ..simulator.recordings.recording import recording_of
    from ..simulator.safe_writing import descriptor_of, is_stream
    from ..viewer.watching.watch import check_watch_outputs, watch
    from .terminal import STDOUT, round_counter, stdout_to_stderr

    options = scenario_options(policy, overrides, seed, agents_engine(engine), plugin)
    del options["engine"]
    options |= {"periods": period or (), "compare": compare, "replication": replication}
    check_watch_outputs(scenario, options["set"], options["plugins"], out, record)
    with nullcontext() if descriptor_of(out) == STDOUT else stdout_to_stderr(), round_counter() as progress:
        try:
            recordings = watch(scenario, out=out, progress=progress, **options)
        except Exception as error:
            if record and (so_far := recording_of(error)):
                so_far.save(record)
                error.add_note(f"Wrote its recording to {record}.")
            raise
    _report(recordings, out, record, compare, as_json)
    if not no_open and sys.stdout.isatty() and not is_stream(out):
        webbrowser.open(out.resolve().as_uri())


def lab(
    scenario: Scenario,
    port: Annotated[
        int, Option(metavar="N", min=0, max=65535, help="The port on 127.0.0.1. Unless given, a free one.")
    ] = 0,
    no_open: NoOpen = False,
    compare: Compare = False,
    period: Periods = None,
    policy: Policies = None,
    overrides: Overrides = None,
    seed: Seed = None,
    engine: Engine = None,
    plugin: Plugins = None,
    replication: Replication = 0,
    out: Annotated[Path | None, Option(metavar="PAGE.html", help="At the end, write the last run's page.")] = None,
    record: Record = None,
    as_json: Json = False,
) -> None:
    """Serve the replay with controls: raise the loss, crash a station or drop a message while it negotiates."""
    from ..simulator.run import draft_of
    from ..viewer.lab.lab import Lab
    from ..viewer.lab.server import LabServer
    from ..viewer.watching.choice import Choice
    from ..viewer.watching.watch import check_watch_outputs, is_zip
    from .terminal import stdout_to_stderr

    if is_zip(scenario):
        raise InputError(f"{scenario}: the lab runs a scenario, and this is a recording. cellcache watch shows it")
    options = scenario_options(policy, overrides, seed, agents_engine(engine), plugin)
    check_watch_outputs(scenario, options["set"], options["plugins"], out, record)
    choice = Choice(compare, bool(policy), period or (), replication)
    with stdout_to_stderr():
        server = LabServer(Lab(Path(scenario).stem, draft_of(scenario, **options), choice, plugin or ()), port)
    with suppress(KeyboardInterrupt), handled_by(signal.default_int_handler):
        print(server.address, flush=True)
        print("The lab is open at that address. Ctrl-C ends it.", file=sys.stderr)
        if not no_open and sys.stdout.isatty():
            webbrowser.open(server.address)
        with stdout_to_stderr():
            server.serve_until_stopped()
    if last := server.lab.latest:
        if out:
            last.page.write(out)
        _report(last.recordings, out, record, compare, as_json)


def _report(recordings: "list[Recording]", out: Path | None, record: Path | None, compare: bool, as_json: bool) -> None:
    """Save the recording, and print the results or what was written."""
    from .terminal import printing_beside

    if record:
        if not recordings:
            done = f"wrote {out}, but " if out else ""
            raise InputError(f"{done}none of its policies negotiates, so there is nothing to record")
        recordings[2 if compare and len(recordings) > 2 else -1].save(record)
    with printing_beside(out, record):
        if as_json:
            print(json.dumps({"results": [one.about["result"] for one in recordings]}))
        elif out:
            print(f"Wrote {out}")
