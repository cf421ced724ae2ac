"""The inspector's answers under faults. `answer_claims` checks what they say against the recording."""

import json
import re
from collections import Counter

import numpy as np
import pytest
from answer_claims import Moment, Question, Tables
from building import ROOT, SMALL
from replaying import TIMED, ask, go_to

import cellcache
from cellcache.viewer.bundling import bundle_modules
from cellcache.viewer.watching.rounds import run_data

UNEQUAL = {"stations.cache_files": None, "stations.cache_mb": 55, "library.size_spread_mb": 17}
ALL = "reliable", "repeat", "plain"
TRANSPORTS = {"social-matching": ALL, "ufc": ALL, "propcaching": ALL, "gossip": ["plain"]}
TRANSPORTS |= dict.fromkeys(["restaurant-game", "cooperative"], ("reliable", "plain"))
CASES = [(policy, transport) for policy, transports in TRANSPORTS.items() for transport in transports]
OTHERS = {"social-matching": "provider:p1", "ufc": "file:f1", "restaurant-game": "file:f2", "propcaching": "scheduler"}

ASK_ALL = """([data, rounds, stations, files]) => {
  const run = new script.Run(JSON.parse(data));
  const ask = (id, other) => script.details(run, { subject: { role: "station", id }, other }, {}).answer;
  return rounds.map((round) => (run.seek(round), stations.map((station) => files.map((file) => ask(station, file)))));
}"""


def load_script(page, root=ROOT):
    """Gives a blank page the replay's modules that answer. Without the drawing, answers come much faster."""
    modules = [bundle_modules(root / "viewer/replay/rounds" / name) for name in ("run.js", "details.js")]
    exports = [
        f"await (async () => {{ {one}; return {re.findall('const (module[0-9]+) =', one)[-1]}; }})()" for one in modules
    ]
    page.evaluate(f"async () => {{ window.script = Object.assign({{}}, {', '.join(exports)}); }}")
    return page


@pytest.fixture(scope="module")
def answering(browser):
    with browser.new_page() as page:
        yield load_script(page)


def random_keys(policy, transport, seed):
    """Loss, delays, doubles, a partition and two node faults, on files of equal or unequal sizes."""
    rng = np.random.default_rng([seed, CASES.index((policy, transport))])
    one, two, three = (f"station:s{number}" for number in rng.permutation(5)[:3] + 1)
    start = int(rng.integers(1, 12))
    cut = {"side": [one], "start_round": start, "end_round": start + int(rng.integers(3, 25))}
    cut |= {"one_way": bool(rng.integers(2)), "other_side": [two, "user:u1", "user:u2"] if rng.random() < 0.3 else None}
    failing = {two: "restart", OTHERS.get(policy, three): str(rng.choice(["restart", "pause", "crash"]))}
    early = bool(rng.integers(2))
    crashes = [
        {"agents": [agent], "kind": kind, "round": int(rng.integers(1, 20)), "heartbeats_before": early}
        | ({} if kind == "crash" else {"down_rounds": int(rng.integers(2, 20))})
        for agent, kind in failing.items()
    ]
    faults = {"seed": seed, "loss": float(rng.choice([0.05, 0.15, 0.3])), "duplicate": 0.1}
    faults |= {"max_delay_rounds": int(rng.integers(3)), "partitions": [cut], "crashes": crashes}
    protocol = {"transport": transport, "suspect_after_rounds": 12, "max_rounds": 120}
    return {"faults": faults, "protocol": protocol} | (UNEQUAL if rng.integers(2) else {})


def questions(page, recording, rounds):
    """Asks about every station and file in each of the rounds, and yields each question with its answer."""
    tables = Tables(recording)
    ids = [[tables.agents[one].id for one in side] for side in (tables.stations, tables.files)]
    data = json.dumps(run_data("run", recording, 10**6))
    for now, by_station in zip(rounds, page.evaluate(ASK_ALL, [data, rounds, *ids]), strict=True):
        moment = Moment(tables, now)
        for station, by_file in zip(tables.stations, by_station, strict=True):
            for file, said in zip(tables.files, by_file, strict=True):
                yield Question(moment, station, file), said


def some_rounds(recording, count=6):
    """The last round, and some in which something changes."""
    eventful = recording.changes["round"].unique()
    chosen = np.random.default_rng(0).choice(eventful, min(count, len(eventful)), replace=False)
    return sorted({*chosen.tolist(), len(recording.rounds) - 1})


def claims_of(page, recording, rounds):
    """Checks all answers, and counts the kinds of claims in them."""
    made = Counter()
    for question, said in questions(page, recording, rounds):
        try:
            claims = question.check(said)
            made.update(claims)
            if "held" not in claims and "too_large" not in claims:
                lost = question.moment.lost_on_the_way(question.station, question.file)
                assert question.lost or not lost, f"it names no lost message, of {lost}"
        except Exception as error:
            error.add_note(f"The answer: {said}")
            raise
    return made


@pytest.mark.parametrize(("policy", "transport"), CASES)
def test_every_claim_is_true_under_random_faults(policy, transport, answering):
    recording = cellcache.record(SMALL, policy=policy, set=random_keys(policy, transport, seed=1))
    assert claims_of(answering, recording, some_rounds(recording))["lost"]


def restart(agent, when):
    return {"faults.crashes": [{"agents": [agent], "kind": "restart", "round": when, "down_rounds": 3}]}


PLAIN = {"protocol.transport": "plain"}
TIGHT = UNEQUAL | {"stations.cache_mb": 25}
RARE = {
    "cutoff": ("social-matching", UNEQUAL | {"social-matching.quota": None}),
    "too_large": ("social-matching", TIGHT),
    "rejected_earlier": ("social-matching", PLAIN | restart("s1", 12) | {"social-matching.quota": None}),
    "forgotten": ("social-matching", PLAIN | restart("s1", 12)),
    "no_demand": ("cooperative", PLAIN | restart("s1", 12)),
    "unlisted_receiver": ("social-matching", PLAIN | restart("provider:p1", 12) | {"faults.loss_by_kind.propose": 0.5}),
    "stays": ("restaurant-game", {"stations.cache_files": 1}),
    "suspects": (
        "propcaching",
        {"faults.crashes": [{"agents": ["s1"], "kind": "pause", "round": 1, "down_rounds": 30}]},
    ),
}


@pytest.mark.parametrize("claim", RARE)
def test_a_cause_that_random_faults_seldom_bring(claim, answering):
    policy, keys = RARE[claim]
    recording = cellcache.record(SMALL, policy=policy, set=keys)
    assert claims_of(answering, recording, [0, *some_rounds(recording, 4)])[claim]


def test_a_page_that_lacks_messages_does_not_answer_from_the_rest(answering):
    recording = cellcache.record(SMALL)
    data, last = json.dumps(run_data("run", recording, 20)), len(recording.rounds) - 1
    (said,) = answering.evaluate(ASK_ALL, [data, [last], ["s1"], [f"f{file}" for file in range(1, 9)]])[0]
    assert all("is cached at" in one or "it lacks messages from round 1 on" in one for one in said)


def open_period(page, period):
    go_to(page, page.evaluate("Number(document.getElementById('slider').max)") * (2 * period + 1) // 8)
    page.click("#replay-link")


def test_a_station_in_an_outage_is_down_in_the_rounds_of_that_period(tmp_path, visit):
    keys = TIMED | {"faults.outages": [{"agents": ["s2"], "start_s": 1000, "end_s": 2000}]}
    cellcache.watch(SMALL, out=tmp_path / "page.html", policies="gossip", set=keys, periods=[2])
    page = visit(tmp_path / "page.html")
    open_period(page, 2)
    for now in (0, 3):
        go_to(page, now)
        assert ask(page, "station s2", "f1").startswith("Station s2 is down throughout this negotiation.")
        assert page.text_content("#details .alarm") == "It has been down since round 0."
        assert f"Holds ({50 * page.locator('#holds button').count()}% full)" in page.text_content("#details")
        assert "down" not in ask(page, "station s1", "f1")


def test_a_file_that_was_not_yet_known_says_so(tmp_path, visit):
    keys = TIMED | {"demand.drift": "shot-noise", "library.count": None, "demand.requests": 60}
    (recording,) = cellcache.watch(SMALL, out=tmp_path / "page.html", policies="social-matching", set=keys)
    world = cellcache.build_world(SMALL, set=keys)
    unknown = next(one for one in world.library.ids if one not in set(recording.agents["id"]))
    page = visit(tmp_path / "page.html")
    open_period(page, 0)
    assert ask(page, "station s1", unknown).startswith(f"{unknown} is not yet known to the agents")
    assert ask(page, "station s1", "nothing") == "There is none with that id."
    cellcache.watch(recording, out=tmp_path / "page.html")
    assert ask(visit(tmp_path / "page.html"), "station s1", unknown) == "The agents know no file with that id."
