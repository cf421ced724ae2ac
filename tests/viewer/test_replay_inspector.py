"""The inspector's answers, compared with the recording."""

import re
from dataclasses import dataclass, replace

import pytest
from building import NEGOTIATED, ROOT, SMALL
from replaying import TIMED, answer, ask, assert_table_row, go_to, holdings, inspect, table_row, view

import cellcache
from cellcache.protocols.best_response import NO_GAIN, NOISY_MOVE
from cellcache.simulator.recordings.earlier_formats import CHOSE_OTHERS

NEW_IN_FORMAT_3 = "failure", "explained_by", "soft_state", "measures"
HOSTILE = ["</script><b>x", "=1+1", "<img src=x onerror=alert(1)>", "[bold]y[/]"]


def test_why_names_the_round_of_the_rejection_or_the_loss(tmp_path, visit):
    keys = {"faults.loss_by_kind.propose": 0.3, "protocol.transport": "plain", "social-matching.quota": None}
    messages = cellcache.watch(SMALL, out=tmp_path / "page.html", set=keys)[0].messages
    page = visit(tmp_path / "page.html")
    rejected, lost = messages.query("kind == 'reject'").iloc[0], messages.query("fate == 'lost'").iloc[0]
    station, file = (name.partition(":")[2] for name in (rejected["sender"], rejected["file"]))
    expected = rf"{station} rejected {file} in round {rejected['round']}: it ranks {file} \d\w\w of 8"
    assert re.search(expected, ask(page, f"station {station}", file))
    station, file = (name.partition(":")[2] for name in (lost["receiver"], lost["file"]))
    assert f"about {file} from {lost['sender'][9:]} to {station} in round {lost['round']} was lost" in ask(
        page, f"file {file}", station
    )
    assert "It is wrong about" in page.text_content("#believes")
    assert ask(page, f"file {file}", "nowhere") == "There is none with that id."


def test_an_agent_has_preferences_beliefs_and_messages(replay, visit):
    page = visit(replay(SMALL))
    inspect(page, "s1")
    assert page.locator("#prefers button").count() == 8
    without_acks = page.locator("#messages li", has_text="ack").count()
    page.check("#option-routine input")
    assert page.locator("#messages li", has_text="ack").count() > without_acks == 0
    page.locator("#holds button").first.click()
    assert " is cached at s1, since round" in page.text_content("#answer")
    inspect(page, "provider p1")
    assert "It is right" in page.text_content("#believes")


class Silent(cellcache.Machine):
    """Starts in round 2. It gives reasons from round 5, and s3 raises in round 8."""

    def __init__(self, known):
        self.number, self.woken = known.number, False

    def start(self):
        return [cellcache.Timer(3), cellcache.Timer(6, "end"), cellcache.to_station(0, Wish(1, (2, 3)))]

    def wake(self, name):
        assert (name, self.number) != ("end", 2), "<b>too late</b>"
        self.woken = True

    def describe(self):
        return {"woken": self.woken, "file": 4}

    def reasons(self):
        return {(self.number, None): "It is lazy", (self.number, 2): "<b>Too dear.</b>!"} if self.woken else {}


@dataclass(frozen=True)
class Wish(cellcache.Message):
    file: int
    other_files: tuple[int, ...]


def test_a_users_protocol_shows_its_measures_state_reasons_and_failure(tmp_path, visit):
    protocol = cellcache.OwnProtocol(station=Silent, measures={"net_gain": lambda model: 2.5 - model.round})
    cellcache.policy("mine")(lambda world: protocol)
    keys = {"protocol.transport": "plain", "faults.drops": [{"sender": "s2", "kind": "wish"}]}
    with pytest.raises(AssertionError):
        cellcache.watch(SMALL, out=tmp_path / "page.html", policies="mine", set=keys)
    page = visit(tmp_path / "page.html")
    assert re.search(
        "(?s)With 1 named drop, mine fails: AssertionError: <b>too late.* in round 8, at station:s3",
        page.text_content("#headline"),
    )
    go_to(page, 4)
    assert table_row(page)["net_gain"] == "-1.5"
    said = ask(page, "station s2", "f2")
    assert "The reason is unknown" in said
    assert "The “wish” message about f2 from s2 to s1 in round 2 was lost" in said
    assert page.locator("#state li").all_text_contents() == ["Woken: False", "File: f5"]
    assert "wish file=f2, other_files=[f3, f4], s2 → s1, lost" in page.text_content("#messages")
    assert "wish f2" not in page.text_content("#messages")
    go_to(page, 5)
    assert "Station s2 gives this reason: It is lazy." in answer(page, "f2")
    assert "Station s2 gives this reason: <b>Too dear.</b>! The" in answer(page, "f3")
    assert "Woken: True" in page.text_content("#state")
    page.click("#close")
    page.locator("#measures button", has_text="Net gain").click()
    heights = [float(point.split(",")[1]) for point in page.get_attribute(".curves polyline", "points").split()]
    assert 0 < heights[0] < heights[-1] < page.locator("#chart").bounding_box()["height"]


def test_the_example_of_table_one_is_explained_as_the_built_in_is(tmp_path, visit):
    keys, answers = {"faults.loss": 0.2, "protocol.transport": "plain", "table-one.quota": 2}, []
    for policy in ("table-one", "social-matching"):
        plugins = ROOT / "examples" / "table_one.py"
        cellcache.watch(SMALL, out=tmp_path / "page.html", policies=f"{policy},popular", plugins=plugins, set=keys)
        page = visit(tmp_path / "page.html")
        answers.append([ask(page, "station s1", f"f{file}") for file in range(1, 9)])
    assert answers[0] == answers[1]
    assert any("rejected" in one for one in answers[0])


@pytest.mark.parametrize("policy", ["gossip", "propcaching", "ufc"])
def test_a_recording_of_format_2_is_explained_as_one_of_today(policy, tmp_path, visit):
    recording = cellcache.record(SMALL, policy=policy, set={"faults.loss": 0.2})
    about = {key: value for key, value in recording.about.items() if key not in NEW_IN_FORMAT_3}
    replace(recording, about=about | {"format_version": 2}, states=None, reasons=None).save(tmp_path / "old.zip")
    texts = []
    for shown in (recording, tmp_path / "old.zip"):
        cellcache.watch(shown, out=tmp_path / "page.html")
        page = visit(tmp_path / "page.html")
        texts.append([page.text_content("#headline"), *(ask(page, "s1", f"f{file}") for file in range(1, 5))])
    assert [re.sub(f"{NO_GAIN}|{NOISY_MOVE}", CHOSE_OTHERS, one) for one in texts[0]] == texts[1]
    assert "unknown" not in str(texts)


@pytest.mark.parametrize("policy", [*NEGOTIATED, "take-turns"])
def test_every_protocol_under_every_fault(tmp_path, visit, policy):
    faults = {
        "loss": 0.2,
        "max_delay_rounds": 1,
        "crashes": [{"agents": ["s2"], "round": 9}],
        "partitions": [{"side": ["s3"], "start_round": 6, "end_round": 14}],
    }
    options = {
        "policies": policy,
        "plugins": [ROOT / "examples" / "own_protocol.py"],
        "set": {"faults": faults, "protocol.termination": "detected"},
    }
    result = cellcache.watch(SMALL, out=tmp_path / "page.html", **options)[0].about["result"]
    page = visit(tmp_path / "page.html")
    for now, place in ((10, 0), (result["rounds"], 1)):
        page.locator("#views button").nth(place).click()
        go_to(page, now)
        assert ("Crashed: station s2. Cut off until round 14: s3." in page.text_content("#caption")) == (now == 10)
        inspect(page, "station s1")
        answers = {file: answer(page, file) for file in ("f1", "f2", "f3", "f4")}
        assert all(re.search(r"round \d", one) and not re.search("undefined|null|NaN", one) for one in answers.values())
    cached = {file for file, one in answers.items() if "since round" in one}
    assert cached == set(result["placement"]["s1"]) & answers.keys()
    assert "s2 failed in round 9" in ask(page, "station s2", "f1")
    assert_table_row(page, result)
    assert f"agents know in round {result['detected_round']:,}" in page.text_content("#subtitle")


@pytest.mark.parametrize("keys", [{}, TIMED | {"time.knowledge": "true"}], ids=["rounds", "days"])
def test_ids_stay_text(keys, tmp_path, visit):
    (tmp_path / "sites.csv").write_text("id,x,y\n" + "".join(f"{name},{at},0\n" for at, name in enumerate(HOSTILE)))
    (tmp_path / "files.csv").write_text("id,size_mb\n" + "".join(f"{name},1\n" for name in HOSTILE))
    scenario = tmp_path / "<i>{{7*7}}.toml"
    scenario.write_text("[stations]\nfile = 'sites.csv'\n[library]\nfile = 'files.csv'\n[users]\ncount = 5\n")
    cellcache.watch(scenario, out=tmp_path / "page.html", policies="social-matching", set=keys)
    page = visit(tmp_path / "page.html")
    view(page, "Map")
    assert all(sorted(holdings(page, f"station {name}")) == sorted(HOSTILE) for name in HOSTILE)
    assert ask(page, f"station {HOSTILE[0]}", HOSTILE[2]).startswith(f"{HOSTILE[2]} is cached at {HOSTILE[0]}")
    assert page.text_content("h1").endswith(" on <i>{{7*7}}")
    assert page.locator("img, i, b").count() == 0
