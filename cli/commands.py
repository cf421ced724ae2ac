"""The commands."""

import json
import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option, Typer

from .. import __version__
from ..errors import InputError, unknown
from .check_command import check
from .interruptions import resumable
from .options import (
    Engine,
    Json,
    Overrides,
    Plugins,
    Policies,
    Replication,
    Scenario,
    Seed,
    Workers,
    agents_engine,
    measures_to_show,
    parse_pairs,
    scenario_options,
)
from .sweep_commands import merge, sweep, worker
from .watch_commands import lab, watch

app = Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"cellcache {__version__}")
        raise Exit


@app.callback()
def cellcache(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Simulate decentralized caching in small-cell networks. Try: cellcache run city"""


@app.command()
def run(
    scenario: Scenario,
    policy: Policies = None,
    overrides: Overrides = None,
    seed: Seed = None,
    engine: Engine = None,
    plugin: Plugins = None,
    replication: Replication = 0,
    live: Annotated[bool, Option("--live", help="Show each negotiation round by round, on the agents engine.")] = False,
    periods: Annotated[bool, Option("--periods", help="Also print a row for each period.")] = False,
    curves: Annotated[bool, Option("--curves", help="Also print each negotiation's measures round by round.")] = False,
    show: Annotated[
        list[str] | None, Option(metavar="MEASURE", help="Print these measures, or with `all` every one. Repeatable.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Run a scenario's policies once, on one world."""
    from ..simulator.run import draft_of, prepare, run
    from .run_tables import ALL, SHOWABLE, print_curves, print_run
    from .terminal import progress_bar, stdout_to_stderr

    measures = measures_to_show(show, [*SHOWABLE, ALL], plugin)
    options = scenario_options(policy, overrides, seed, engine, plugin)
    options["set"] |= {"curves": True} if curves else {}
    with stdout_to_stderr():
        if live:
            from .live import run_live

            options["engine"] = agents_engine(engine)
            outcome = run_live(prepare(draft_of(scenario, **options), replication, None))
        else:
            with progress_bar("periods") as progress:
                outcome = run(scenario, replication=replication, progress=progress, **options)
    if as_json:
        print(json.dumps(outcome.to_dict(), allow_nan=False))
    else:
        print_run(outcome, periods, measures)
        if outcome.curve_rows:
            print_curves(outcome)


app.command()(sweep)
app.command()(merge)
app.command()(worker)
app.command()(check)
app.command()(watch)
app.command()(lab)


@app.command()
def report(
    folder: Annotated[
        Path, Argument(metavar="DIR", help="The folder of a sweep, or of reproduce.", show_default=False)
    ],
    baseline: Annotated[
        str | None,
        Option(
            metavar="POLICY|KEY=VALUE", help="Compare with this policy, not the last; or with this value of an axis."
        ),
    ] = None,
    tolerance: Annotated[
        str | None,
        Option(metavar="MEASURE[=SHARE]", help="Show how far this measure keeps 0.95, or that share, of its start."),
    ] = None,
    along: Annotated[str | None, Option(metavar="KEY", help="The tolerance's axis, if several are numeric.")] = None,
    csv: Annotated[Path | None, Option(metavar="FILE", help="Also export every row of a sweep as CSV.")] = None,
    measure: Annotated[
        list[str] | None, Option(metavar="NAME", help="Show these measures of a sweep. Repeatable.")
    ] = None,
    label: Annotated[
        list[str] | None,
        Option(metavar="NAME=TEXT", help="Rename a measure, a varied key or a policy in the figures. Repeatable."),
    ] = None,
    width: Annotated[
        str | None, Option(metavar="column|page|INCHES", help="Draw the figures at their size in a paper.")
    ] = None,
    no_title: Annotated[bool, Option("--no-title", help="Leave titles and notes out of the figures.")] = False,
) -> None:
    """Write a page of a sweep's curves, intervals and comparisons, and its figures as PDF and PNG."""
    from ..experiments.csv_export import check_csv
    from ..experiments.sweeps.summary import Sweep
    from ..simulator.scenarios.values import parse_value
    from ..viewer.report_page import report
    from .terminal import printing_beside

    if csv:
        check_csv(csv, folder.expanduser(), Sweep(folder).manifest.input_files())
    measures = [name for text in measure or () for name in text.split(",")]
    options: dict[str, Any] = {"measures": measures, "labels": parse_pairs("--label", label), "width": width}
    if tolerance:
        name, _, share = tolerance.partition("=")
        options |= {"tolerance": name} | ({"share": parse_value(share)} if share else {})
    compared = parse_pairs("--baseline", [baseline]) if baseline and "=" in baseline else {}
    point = {key: parse_value(text) for key, text in compared.items()}
    page = report(folder, point or baseline, along=along, title=not no_title, **options)
    with printing_beside(csv):
        print(f"Wrote {page}")
    if csv:
        Sweep(folder).to_csv(csv)


@app.command()
def reproduce(
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the results.")],
    studies: Annotated[
        list[str] | None, Argument(metavar="[STUDY]...", help="All, unless named.", show_default=False)
    ] = None,
    quick: Annotated[
        bool, Option("--quick", help="Too few replications for the verdicts; without Ray, unless --workers is given.")
    ] = False,
    workers: Workers = None,
) -> None:
    """Redraw the papers' figures, and say which of their claims hold."""
    with resumable(out):
        from ..viewer.reproduce import reproduce
        from .study_tables import print_verdicts
        from .terminal import progress_bar

        with progress_bar() as progress:
            claims = reproduce(studies or (), out=out, quick=quick, workers=workers, progress=progress)
        print_verdicts(claims, out, quick)


@app.command()
def inspect(
    files: Annotated[
        list[Path], Argument(metavar="FILE", help="Tracks may be a folder, a pattern or several.", show_default=False)
    ],
    kind: Annotated[str, Option("--as", metavar="KIND", help="stations, users, requests, tracks, social or library.")],
    column: Annotated[list[str] | None, Option(metavar="ROLE=COLUMN", help="Name a column. Repeatable.")] = None,
    file_format: Annotated[
        str | None, Option("--format", metavar="NAME", help="Where name and content do not tell.")
    ] = None,
    encoding: Annotated[str | None, Option(metavar="NAME", help="A code page, such as cp1251.")] = None,
    separator: Annotated[str | None, Option(metavar="MARK", help="One character, or tab, space or none.")] = None,
    date_order: Annotated[str | None, Option(metavar="day-first|month-first", help="How to read 01/02/2024.")] = None,
    time_format: Annotated[str | None, Option(metavar="PATTERN", help="Such as '%d.%m.%Y %H:%M', or ms.")] = None,
    bounding_box: Annotated[str | None, Option(metavar="W,S,E,N", help="Keep only the positions inside.")] = None,
    merge_within_m: Annotated[float | None, Option(metavar="M", help="Make one site of rows this near.")] = None,
    as_json: Json = False,
) -> None:
    """Show how a data file is understood."""
    from ..simulator.scenarios.inspection import inspect_file
    from .run_tables import print_reading
    from .terminal import print_line

    file = files[0] if len(files) == 1 else files
    options = {"file": file, "columns": parse_pairs("--column", column), "format": file_format, "encoding": encoding}
    options |= {"merge_within_m": merge_within_m, "time_format": time_format}
    box = bounding_box and bounding_box.strip("[]").split(",")
    found = inspect_file(kind, options | {"separator": separator, "date_order": date_order, "bounding_box": box})
    if as_json:
        print(json.dumps(found))
        return
    times = found.pop("time_range")
    print_reading(kind, found)
    for end in ("first", "last") if times else ():
        print_line(f"  {end} time: {times[end]['written']!r}, read as {times[end]['understood']}")
    for name, value in found.items():
        if name not in ("path", "format", "columns", "warnings", "counts") and value not in (None, [], ()):
            shown = ", ".join(map(str, value)) if isinstance(value, list | tuple) else value
            print_line(f"  {name.replace('_', ' ')}: {shown}")


@app.command("list")
def list_everything(plugin: Plugins = None) -> None:
    """List the presets, policies and studies."""
    from ..experiments.studies import STUDIES
    from ..policies.registry import POLICIES
    from ..simulator.scenarios.plugins import load_plugin
    from ..simulator.scenarios.presets import PRESETS, summary_of
    from .terminal import print_table

    for file in plugin or ():
        load_plugin(file)
    for heading, summaries in (
        ("preset", {name: summary_of(name) for name in PRESETS}),
        ("policy", {name: POLICIES[name].summary for name in sorted(POLICIES)}),
        ("study", {name: study.summary for name, study in STUDIES.items()}),
    ):
        print_table([(heading, list(summaries)), ("", list(summaries.values()))])


@app.command()
def init(
    preset: Annotated[str, Argument(help="The preset to start from.")] = "city",
    out: Annotated[Path | None, Option(metavar="FILE", help="Write this new file, instead of printing.")] = None,
) -> None:
    """Print a scenario file to edit: cellcache init social > mine.toml"""
    from ..simulator.outputs import NEW_FILE, check_outputs
    from ..simulator.safe_writing import replacing
    from ..simulator.scenarios.presets import PRESETS
    from .terminal import printing_beside

    if preset not in PRESETS:
        raise InputError(unknown("preset", preset, PRESETS))
    if out is None:
        sys.stdout.buffer.write(PRESETS[preset].read_bytes())
        return
    check_outputs((out, NEW_FILE))
    with replacing(out) as file:
        file.write(PRESETS[preset].read_bytes())
    with printing_beside(out):
        print(f"Wrote {out}. Next: cellcache run {out}")
