"""The commands that fill the folder of a sweep."""

import sys
import warnings
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from .exit_codes import FAILED
from .interruptions import resumable
from .options import (
    Engine,
    Json,
    Overrides,
    Plugins,
    Policies,
    Scenario,
    Seed,
    Workers,
    measures_to_show,
    parse_pairs,
    scenario_options,
)


def sweep(
    scenario: Scenario,
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the results.")],
    reps: Annotated[int | None, Option(metavar="N", help="Replications at each point.")] = None,
    vary: Annotated[
        list[str] | None, Option(metavar="KEY=V1,V2", help="An axis of the grid; 0:0.9:0.1 is a range. Repeatable.")
    ] = None,
    points: Annotated[
        Path | None,
        Option(metavar="FILE.csv", help="A point in each row and a key over each column; or a sweep's folder."),
    ] = None,
    sample: Annotated[int | None, Option(metavar="N", help="The size of a Latin-hypercube sample.")] = None,
    ranges: Annotated[
        list[str] | None, Option("--range", metavar="KEY=LOW:HIGH", help="A key of the sample. Repeatable.")
    ] = None,
    workers: Workers = None,
    address: Annotated[str | None, Option(metavar="HOST:PORT", help="Join this Ray cluster.")] = None,
    listen: Annotated[
        str | None, Option(metavar="HOST:PORT", help="Start a cluster here, which `cellcache worker` joins.")
    ] = None,
    slurm: Annotated[bool, Option("--slurm", help="Under srun, make a cluster of the job's nodes.")] = False,
    shard: Annotated[
        str | None, Option(metavar="I/N", help="Run only share I of N of the replications, for merge to join.")
    ] = None,
    until_ci: Annotated[
        list[str] | None,
        Option(
            metavar="[MEASURE=]WIDTH",
            help="Stop a point once its intervals are beyond doubt and within ± WIDTH; of hit_ratio unless named.",
        ),
    ] = None,
    baseline: Annotated[
        str | None, Option(metavar="POLICY", help="Also show paired differences from this policy.")
    ] = None,
    show: Annotated[list[str] | None, Option(metavar="MEASURE", help="Print these measures. Repeatable.")] = None,
    medians: Annotated[bool, Option("--medians", help="Also show medians, whose intervals hold under skew.")] = False,
    csv: Annotated[Path | None, Option(metavar="FILE", help="Also export every row as CSV.")] = None,
    periods: Annotated[bool, Option("--periods", help="Under [time], also keep each period's row.")] = False,
    curves: Annotated[bool, Option("--curves", help="Also keep each run's measures round by round.")] = False,
    with_report: Annotated[bool, Option("--report", help="Also write the report and its figures.")] = False,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Only estimate the time, disk and memory, from a short pilot.")
    ] = False,
    policy: Policies = None,
    overrides: Overrides = None,
    seed: Seed = None,
    engine: Engine = None,
    plugin: Plugins = None,
    as_json: Json = False,
) -> None:
    """Run many replications over a grid, a list or a sample. The same command again does only what is missing."""
    from .terminal import printing_beside, progress_bar, stdout_to_stderr

    widths = parse_pairs("--until-ci", [text if "=" in text else f"hit_ratio={text}" for text in until_ci or ()])
    options = {"reps": reps, "workers": workers, "address": address, "until_ci": widths or None, "baseline": baseline}
    options["vary"] = parse_pairs("--vary", vary, once=True)
    options |= {
        "curves": curves or None,
        "listen": listen,
        "slurm": slurm,
        "shard": shard,
        "points": points,
        "sample": sample,
        "ranges": parse_pairs("--range", ranges, once=True) or None,
    }
    with resumable(out):
        from ..experiments.sweeps.summary import NUMERIC
        from ..experiments.sweeps.sweep import sweep
        from .sweep_tables import print_sweep, print_sweep_json

        with stdout_to_stderr():
            measures = measures_to_show(show, NUMERIC, plugin)
            options |= scenario_options(policy, overrides, seed, engine, plugin)
            options["set"] |= {"time.keep_periods": True} if periods else {}
            _check_outputs(scenario, out, options, csv, with_report)
        if dry_run:
            return _dry_run(scenario, out, options, as_json)
        with stdout_to_stderr(), progress_bar() as progress:
            done = sweep(scenario, out=out, progress=progress, **options)
        if csv:
            done.to_csv(csv)
        page = None
        if with_report:
            from ..viewer.report_page import report

            page = report(out, measures=measures)
        with printing_beside(csv):
            if as_json:
                print_sweep_json(done, medians)
            else:
                print_sweep(done, measures, medians, page)
    if done.total("failed"):
        raise Exit(FAILED)


def merge(
    out: Annotated[Path, Argument(metavar="OUT", help="The folder for all the results.", show_default=False)],
    sources: Annotated[
        list[Path], Argument(metavar="SOURCE...", help="Folders of one sweep, such as its shards.", show_default=False)
    ],
    as_json: Json = False,
) -> None:
    """Join the shards of a sweep, or any folders of it, and name what is missing. The sources stay as they are."""
    from .terminal import printable, progress_bar

    with resumable(out):
        from ..experiments.sweeps.merging.merge import merge
        from .sweep_tables import print_sweep, print_sweep_json

        with warnings.catch_warnings(record=True) as caught, progress_bar("parts") as progress:
            done = merge(out, sources, progress=progress)
        if as_json:
            print_sweep_json(done)
        elif done.summary().size:
            print_sweep(done, None)
    for warning in caught:  # what is missing comes last, where a long table does not hide it
        print(f"warning: {printable(str(warning.message))}", file=sys.stderr)
    if done.total("failed"):
        raise Exit(FAILED)


def worker(
    head: Annotated[str, Argument(metavar="HOST:PORT", help="Where the sweep listens.", show_default=False)],
    workers: Annotated[int | None, Option(metavar="N", min=1, help="The cores to give. Unless given: all.")] = None,
    wait: Annotated[float, Option(metavar="SECONDS", min=0, help="How long to wait for the sweep to start.")] = 60,
) -> None:
    """Give this host's cores to a sweep that was started with --listen, until it ends."""
    from ..experiments.sweeps.hosts.worker import work_for
    from ..experiments.sweeps.workers.addresses import Endpoint

    work_for(Endpoint.parse(head), workers, wait)


def _dry_run(scenario: str, out: Path, options: dict[str, Any], as_json: bool) -> None:
    from ..experiments.sweeps.costs.dry_run import dry_run
    from .cost_tables import print_cost, print_cost_json
    from .terminal import stdout_to_stderr

    with stdout_to_stderr():
        cost = dry_run(scenario, out=out, **options)
    if as_json:
        print_cost_json(cost)
    else:
        print_cost(cost, options["shard"])


def _check_outputs(scenario: str, out: Path, options: dict[str, Any], csv: Path | None, with_report: bool) -> None:
    """Refuse an export or a report that could not be written, before the sweep runs."""
    from ..experiments.csv_export import check_csv
    from ..experiments.sweeps.designs.point_lists import read_points
    from ..simulator.scenarios.layers import load_draft

    if csv:
        draft = load_draft(scenario).updated(options["set"]).updated({"sweep": options["vary"]})
        listed = read_points(options["points"]).input_files() if options["points"] else ()
        check_csv(csv, out.expanduser(), [*draft.input_files(), *options["plugins"], *listed])
    if with_report:
        from ..viewer.report_page import check_report_outputs

        check_report_outputs(out.expanduser(), of_studies=False)
