import json
import os
import subprocess
import sys

import pandas as pd
import pytest
from building import CELLCACHE, command

import cellcache
from cellcache.experiments.studies import STUDIES
from cellcache.policies.registry import POLICIES
from cellcache.simulator.scenarios.presets import PRESETS

PROMISED = (
    "policy engine converged rounds messages blocking_pairs expected_hit_ratio hit_ratio cluster_hit_ratio "
    "satisfaction download_time_s backhaul_mbit placement"
)


def test_help_imports_nothing_heavy():
    script = "import sys, cellcache.cli.commands; print(*{name.partition('.')[0] for name in sys.modules})"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numpy", "numba", "pandas", "pydantic", "ray", "mesa", "matplotlib"} & set(loaded)
    assert command("--version", anew=True).stdout == f"cellcache {cellcache.__version__}\n"


def test_json_is_all_that_goes_to_standard_output():
    done = command(
        "run", "d2d", "--policy", "ufc", "--policy", "none", "--set", "faults.loss=0.2", "--seed", 3, "--json", "--live"
    )
    printed = json.loads(done.stdout)
    assert (
        printed
        == cellcache.run("d2d", policies=["ufc", "none"], set={"faults.loss": 0.2}, seed=3, engine="agents").to_dict()
    )
    assert set(PROMISED.split()) < set(printed["results"][0])
    assert printed["results"][1]["blocking_pairs"] is None
    last = done.stderr.split()[-5:]
    assert [int(last[0]), int(last[1]), int(last[4])] == [
        printed["results"][0][name] for name in ("rounds", "messages", "blocking_pairs")
    ]


def test_init_prints_a_scenario_that_runs_as_its_preset(tmp_path):
    (tmp_path / "mine.toml").write_text(command("init", "social").stdout)
    output = command("run", "mine.toml", cwd=tmp_path, anew=True).stdout
    assert "150 stations, 400 users" in output
    assert "0.7356" in output
    assert "exists already" in command("init", "--out", "mine.toml", cwd=tmp_path, code=2).stderr


def test_list_names_everything():
    words = command("list").stdout.split()
    assert {*PRESETS, *POLICIES, *STUDIES} <= set(words)


def test_a_sweep_prints_intervals_and_differences(tmp_path):
    arguments = [
        "--vary",
        "faults.loss=0,1",
        "--reps",
        3,
        "--workers",
        1,
        "--baseline",
        "none",
        "--csv",
        tmp_path / "rows.csv",
    ]
    done = command("sweep", "d2d", "--out", tmp_path, *arguments)
    rows = pd.read_csv(tmp_path / "rows.csv").query("policy == 'ufc' and point == 0")
    assert f"{rows['hit_ratio'].mean():.4f} ± {4.302653 * rows['hit_ratio'].sem():.4f}" in done.stdout
    assert all(text in done.stdout for text in ("Differences from none", "unconverged"))
    assert "replications: 6 of 6" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run socail", "Did you mean 'social'"),
        ("run city --set faults.loss", "--set takes KEY=VALUE"),
        ("run city --set faults.loss=1.5", "faults.loss = 1.5"),
        ("run city --set stations.file=missing.csv", "missing.csv"),
        ("run city --engine quick", "unknown value 'quick'"),
        ("watch d2d --out page.html --engine fast", "only the agents engine"),
        ("report nowhere", "nowhere is not a sweep"),
        ("reproduce helper --out out", "Did you mean 'helpers'"),
        ("inspect missing.csv --as station", "Did you mean 'stations'"),
    ],
)
def test_bad_input_exits_2_and_leaves_nothing(tmp_path, arguments, message):
    done = command(*arguments.split(), cwd=tmp_path, code=2)
    assert (message in done.stderr, done.stdout, list(tmp_path.iterdir())) == (True, "", [])


def test_inspect_and_run_say_which_columns_they_took_and_keep_ids_as_text(tmp_path):
    (tmp_path / "sites.csv").write_text("who;p;q\n[bold]a[/];1,5;2\n=1+1;3;4\n\x1b[31A;5;6\n")
    columns = ["x=p", "y=q", "id=who"]
    arguments = ["inspect", "sites.csv", "--as", "stations", *(word for one in columns for word in ("--column", one))]
    found = json.loads(command(*arguments, "--json", cwd=tmp_path).stdout)
    assert (found["count"], found["columns"], found["bounding_box"]) == (
        3,
        {"id": "who", "x": "p", "y": "q"},
        [1.5, 2, 5, 6],
    )
    assert "\\x1b[31A, =1+1, [bold]a[/]" in command(*arguments, cwd=tmp_path).stdout
    settings = [word for one in columns for word in ("--set", f"stations.columns.{one}")]
    assert (
        "x = p"
        in command(
            "run", "city", "--policy", "none", "--set", "stations.file=sites.csv", *settings, cwd=tmp_path
        ).stdout
    )


@pytest.mark.parametrize(
    ("file", "kind", "figures"),
    [
        ("movietweetings/10K/ratings.dat", "requests", {"requests": 10_000, "users": 3794, "files": 3096}),
        ("movietweetings/10K/movies.dat", "library", {"count": 3096}),
        ("lastfm-2k/user_friends.dat", "social", {"nodes": 1892, "edges": 12_717}),
    ],
)
def test_inspect_counts_public_data(shared_data, file, kind, figures):
    assert figures.items() <= json.loads(command("inspect", shared_data / file, "--as", kind, "--json").stdout).items()


def test_inspect_shows_the_first_and_last_time_and_run_the_span(tmp_path):
    (tmp_path / "log.csv").write_text("user,file,time\n" + "".join(f"u,f,{day}|3|24\n" for day in (4, 1, 2, 3, 3)))
    shown = command("inspect", "log.csv", "--as", "requests", "--time-format", "%d|%m|%y", cwd=tmp_path).stdout
    assert "first time: '1|3|24', read as 2024-03-01 00:00:00 UTC" in shown
    assert "last time: '4|3|24', read as 2024-03-04 00:00:00 UTC" in shown
    keys = ["--set", "demand.file=log.csv", "--set", "demand.time_format=%d|%m|%y"]
    assert "spans 3 days" in command("run", "helpers", "--policy", "none", *keys, cwd=tmp_path).stdout


def test_what_a_plugin_prints_stays_out_of_the_json(tmp_path):
    (tmp_path / "chatty.py").write_text(
        "import cellcache\ncellcache.policy('chatty')(lambda world: print('hello') or {})\n"
    )
    options = ["d2d", "--plugin", "chatty.py", "--policy", "chatty,none", "--json"]
    run = command("run", *options, cwd=tmp_path)
    sweep = command("sweep", *options, "--reps", 2, "--workers", 1, "--out", "out", "--baseline", "none", cwd=tmp_path)
    assert json.loads(run.stdout)["results"][0]["hits"] == json.loads(sweep.stdout)["paired"][0]["hits"] == 0
    assert all("hello" in done.stderr for done in (run, sweep))


def test_a_stream_that_lacks_a_letter_gets_its_code():
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run([CELLCACHE, "list"], capture_output=True, env=environment)
    assert (done.returncode, done.stderr) == (0, b"")
    assert b"gossip" in done.stdout
