"""What the replay of rounds says of faults: its bands, statuses and finding, compared with the recordings."""

import random
import re
from collections import Counter

import pytest
from building import ROOT, SMALL
from replaying import go_to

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


def test_many_faults_are_counted(watched):
    crash = {"agents": ["stations"], "kind": "restart", "rate": 0.1, "until_round": 50, "down_rounds": 4}
    (recording,), replay = watched({"crashes": [crash]})
    count = (recording.changes["change"] == "restarts").sum()
    assert f"With {count} restarts of 5 stations in rounds" in replay["headline"]
    assert sum(int(re.match(r"\d*", label)[0] or 1) for *_, label in bands(replay)) == count > len(bands(replay))


def test_the_finding_names_each_fault_and_says_which_runs_recover(watched):
    faults = {
        "crashes": [{"agents": ["s2"], "kind": "restart", "round": 9}],
        "partitions": [{"side": ["s1"], "other_side": ["p1"], "start_round": 4, "end_round": 7}],
        "phases": [{"start_round": 5, "loss": 0.2}],
    }
    (_, plain, reliable, _), replay = watched(faults, compare=True)
    assert replay["headline"].startswith(
        "With station s1 cut off from provider p1 in rounds 4–6, 20% loss from round 5 and station s2 restarting in "
        "rounds 9–18, Reliable ends with the same caches"
    )
    assert plain.about["result"]["blocking_pairs"]
    assert re.search(r"\. Plain( does| and Repeat do) not recover", replay["headline"])
    assert f"Reliable recovers by round {reliable.about['result']['settled_round']}" in replay["headline"]


@pytest.mark.parametrize(
    ("faults", "what"),
    [
        ({"crashes": [{"agents": ["scheduler"], "round": 3}]}, "The node faults"),
        ({"partitions": [{"side": ["s1"], "start_round": 500, "end_round": 510}]}, "1 partition"),
        ({"partitions": [{"side": ["scheduler"], "end_round": 5}]}, "1 partition"),
        ({"partitions": [{"side": ["s1"], "other_side": ["scheduler"], "end_round": 5}]}, "1 partition"),
        (
            {"phases": [{"start_round": 500, "loss": 0.5}], "drops": [{"round": 500}]},
            "1 faulty phase and 1 named drop",
        ),
    ],
)
def test_a_fault_that_never_began_is_not_survived(faults, what, watched):
    _, replay = watched(faults)
    assert not replay["bands"]
    assert replay["headline"].startswith("Without faults, social-matching ends after")
    assert replay["headline"].endswith(f"of the demand. {what} never took place.")
    assert re.fullmatch(r"Ended in round \d+", replay["statuses"][-1])


@pytest.mark.parametrize("compare", [False, True])
def test_a_failed_run_that_scores_higher_is_explained(compare, watched):
    recordings, replay = watched({"loss": 0.3}, "d2d", {"protocol.transport": "plain"}, seed=0, compare=compare)
    about = recordings[compare].about
    copies = Counter(file for files in about["result"]["placement"].values() for file in files)
    excess = sum(max(count - about["copies"], 0) for count in copies.values())
    assert about["result"]["lost_hit_ratio"] < 0 < excess - 1
    assert f"by breaking a rule: {excess} copies are beyond a file's quota of 2." in replay["headline"]


def random_faults(rng):
    def span():
        first = rng.randint(1, 45)
        return {"start_round": first, "end_round": first + rng.randint(1, 20)}

    crashes = [
        {"agents": [one], "kind": rng.choice(["crash", "restart", "pause"]), "round": rng.randint(1, 60)}
        for one in rng.sample(["s1", "s2", "s3", "s4"], rng.randint(1, 2))
    ]
    return {
        "crashes": crashes,
        "partitions": [{"side": ["s5"], **span()}] * (len(crashes) == 1),
        "phases": [{"loss": 0.3, **span()}] * rng.randint(0, 1),
    }


def listeners_by_round(recording):
    """The agents whose last word on it is that they listen, and that have not lost their state since."""
    listeners, changes = set(), recording.changes
    for now in recording.rounds["round"]:
        for agent, change in changes.loc[changes["round"] == now, ["agent", "change"]].itertuples(index=False):
            if change == "listens":
                listeners.add(agent)
            elif change in ("discovers", "crashes", "restarts"):
                listeners.discard(agent)
        yield set(listeners)


@pytest.mark.parametrize("seed", range(8))
def test_what_is_said_under_random_faults_is_in_the_recording(seed, watched):
    faults = random_faults(random.Random(seed))
    policy = ["social-matching", "cooperative", "social-matching", "gossip"][seed % 4]
    transport = "plain" if seed % 4 == 2 else "reliable"
    (recording,), replay = watched(faults, keys={"protocol.transport": transport}, policies=policy, seed=seed)
    result, changes, headline = recording.about["result"], recording.changes, replay["headline"]
    last = result["rounds"]

    planned = [
        (one["round"], last + 1 if one["kind"] == "crash" else one["round"] + 10, one["kind"], one["agents"][0])
        for one in faults["crashes"]
    ]
    for key, kind, name in (("partitions", "partition", "s5"), ("phases", "loss", "30% loss")):
        planned += [(one["start_round"], one["end_round"], kind, name) for one in faults[key]]
    began = sorted((first, min(end, last + 1), kind, name) for first, end, kind, name in planned if first <= last)
    for (*band, label), (*wanted, name) in zip(sorted(bands(replay)), began, strict=True):
        assert band == wanted
        assert label.startswith(name)
        assert re.search(rf"{name} [a-z ]*rounds? {band[0]}\b", headline)

    moves = changes.loc[changes["change"].isin(["takes", "drops"]), "round"]
    left = result["blocking_pairs"] or result["nash_deviations"]
    if left and result["distance_from_fault_free"] and policy != "gossip":
        assert "does not recover" in headline
    if transport == "reliable" and policy != "gossip":
        early = any(kind in ("restart", "pause", "partition") and moves.max() < end - 1 for _, end, kind, _ in began)
        verb = "last changes a cache in" if early else "recovers by"
        assert f"{verb} round {moves.max()} " in headline or moves.max() < began[0][0]
    assert not left or not result["distance_from_fault_free"] or "recovers" not in headline

    for now, listeners in list(enumerate(listeners_by_round(recording)))[1:-1]:
        text = replay["statuses"][now]
        assert (text == "The caches change no more") == (now >= moves.max())
        if now < moves.max():
            assert bool(re.search("Discovery|listen", text)) == bool(listeners), now
        if lull := re.fullmatch(r"(Settled|No change) until round (\d+)", text):
            assert not moves.between(now, int(lull[2]), inclusive="neither").any()
            unstable = recording.rounds.filter(["blocking_pairs", "nash_deviations"]).loc[now].sum()
            assert (lull[1] == "Settled") == (not unstable)


def test_the_rounds_between_two_epochs_are_settled(watched):
    (free,), _ = watched({})
    _, replay = watched({"crashes": [{"agents": ["s2"], "round": 40}]})
    assert set(replay["statuses"][free.about["result"]["rounds"] + 1 : 40]) == {"Settled until round 40"}
    assert "Discovery again: agents have started afresh" in replay["statuses"][41:]


def test_the_caption_names_a_station_that_is_down_throughout(replay, visit):
    keys = {"time.period_s": 1800, "faults.outages": [{"agents": ["s1"], "start_s": 900, "end_s": 2700}]}
    page = visit(replay(SMALL, policies="social-matching", set=keys))
    go_to(page, 100)
    page.click("#replay-link")
    assert "Down: station s1." in page.text_content("#caption")
    assert "down" in page.locator("#legend span").all_text_contents()
