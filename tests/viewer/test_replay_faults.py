"""What the replay of rounds says of faults: its bands, statuses and finding, compared with the recordings."""

import pytest
from building import ROOT, SMALL

import cellcache
from cellcache.viewer.bundling import bundle_modules

READ = """async (script) => {
  const bytes = Uint8Array.from(atob(document.getElementById("data").textContent), (one) => one.charCodeAt(0));
  const data = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
  const replay = (await script()).roundsReplay(data);
  const statuses = Array.from({ length: replay.last + 1 }, (_, round) => {
    replay.seek(round);
    return replay.runs[0].status().text;
  });
  return { ...replay, statuses, runs: null, initialRun: null, measures: null };
}"""


@pytest.fixture
def watched(tmp_path, visit):
    """Gives a page's recordings, and its replay with the first run's status in every round."""
    script = bundle_modules(ROOT / "viewer" / "replay" / "rounds" / "replay.js")
    entry = script.rpartition("\nconst module")[2].partition(" ")[0]

    def watch(faults, scenario=SMALL, keys=None, **options):
        keys = {f"faults.{key}": value for key, value in faults.items()} | (keys or {})
        recordings = cellcache.watch(scenario, out=tmp_path / "page.html", set=keys, **options)
        return recordings, visit(tmp_path / "page.html").evaluate(
            f"({READ})(async () => {{ {script}\nreturn module{entry}; }})"
        )

    return watch


def bands(replay):
    return [(one["first"], one["end"], one["kind"], one["label"]) for one in replay["bands"]]


def test_each_fault_is_one_band_however_many_runs_and_agents_share_it(watched):
    faults = {
        "crashes": [
            {"agents": ["s3"], "kind": "restart", "round": 9, "down_rounds": 12},
            {"agents": ["s1", "s2", "s4"], "kind": "pause", "round": 11, "down_rounds": 3},
            {"agents": ["s5"], "round": 40},
        ],
        "partitions": [{"side": ["s1", "s2"], "start_round": 15, "end_round": 35}],
        "phases": [{"start_round": 3, "loss": 0.3}, {"start_round": 6, "loss": 0}],
    }
    _, replay = watched(faults, compare=True)
    assert bands(replay) == [
        (3, 6, "loss", "30% loss"),
        (9, 21, "restart", "s3 restarts"),
        (11, 14, "pause", "3 stations pause"),
        (15, 35, "partition", "s1 and s2 cut off"),
        (40, replay["last"] + 1, "crash", "s5 crashes"),
    ]


def test_the_rounds_of_a_partition_or_a_restart_are_not_quiet(watched):
    faults = {
        "partitions": [{"side": ["s1"], "start_round": 60, "end_round": 80}],
        "crashes": [{"agents": ["s3"], "kind": "restart", "round": 120, "down_rounds": 40}],
    }
    _, replay = watched(faults)
    skipped = {now for one in replay["quiet"] for now in range(one["first"], one["end"])}
    assert {50, 110} <= skipped
    assert skipped.isdisjoint([*range(60, 80), *range(120, 160)])
