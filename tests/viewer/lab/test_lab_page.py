"""Each act, made in a browser on the real server, and held against `run` on the scenario that the page saves."""

import tomllib
from dataclasses import dataclass
from urllib.parse import urlsplit

import pandas as pd
import pytest
from building import SMALL
from labs import answered, serving
from replaying import TIMED, go_to, table_row

import cellcache

POLICY = "social-matching"
LOSSY = {"faults.loss": 0.2, "policies": POLICY}


@dataclass(frozen=True)
class Word(cellcache.Message):
    word: int


class Talker(cellcache.Machine):
    """Says two words to each neighbour, and raises if it hears the second without the first."""

    def __init__(self, survey, neighbours):
        self.neighbours, self.heard = neighbours, set()

    def start(self):
        return [cellcache.to_station(one, Word(word)) for one in self.neighbours for word in (1, 2)]

    def receive(self, sender, message):
        if message.word == 2 and sender not in self.heard:
            raise ValueError("out of order")
        self.heard.add(sender)
        return []


@pytest.fixture(scope="module")
def server():
    with serving(SMALL, LOSSY) as running:
        yield running


@pytest.fixture
def open_lab(browser):
    """Opens a lab in a new tab. An error in its script fails the test."""
    errors, page = [], browser.new_page(viewport={"width": 1440, "height": 900}, reduced_motion="reduce")
    page.on("pageerror", errors.append)

    def opened(server, wait=True):
        page.goto(server.address)
        return answered(page) if wait else page

    yield opened
    page.close()
    assert not errors


@pytest.fixture
def page(server, open_lab):
    return open_lab(server)


def act(page, name, **fields):
    for field, value in fields.items():
        page.fill(f"#lab-{field}", str(value))
    page.click(f"#lab [value={name}]")
    return answered(page)


def save(page, what, folder):
    with page.expect_download() as download:
        page.click(f"#save-{what}")
    download.value.save_as(path := folder / download.value.suggested_filename)
    return path


def acts(page):
    return [text.removesuffix("×") for text in page.locator("#lab-acts li").all_text_contents()]


def saved_and_same_as_run(page, folder):
    """The saved scenario, once the page's end is found to be that of `run` on it."""
    (result,) = cellcache.run(path := save(page, "scenario", folder))
    page.locator("#play").press("End")
    assert page.text_content("#now").startswith(f"Round {result.rounds:,} of")
    shown = table_row(page, 0)
    assert shown["expected_hit_ratio"] == f"{result.expected_hit_ratio:.1%}"
    assert shown["messages"] == f"{result.messages:,}"
    assert shown["lost_messages"] == f"{result.lost_messages:,}"
    return path


@pytest.mark.parametrize(
    ("name", "fields", "table", "fault", "words"),
    [
        ("loss", {"loss": 57}, "phases", {"start_round": 7, "loss": 0.57}, "57% loss"),
        ("crash", {"agents": "S3"}, "crashes", {"agents": ["station:s3"], "kind": "crash", "round": 7}, "crash s3"),
        ("restart", {"agents": "s2", "rounds": 9}, "crashes", {"kind": "restart", "down_rounds": 9}, "restart s2"),
        (
            "partition",
            {"agents": "s1, s2", "rounds": 30},
            "partitions",
            {"side": ["station:s1", "station:s2"], "end_round": 37},
            "cut off",
        ),
    ],
)
def test_an_act_forks_the_run_and_can_be_undone(name, fields, table, fault, words, page, tmp_path):
    finding = page.text_content("#headline")
    go_to(page, 6)
    act(page, name, **fields)
    assert page.text_content("#now").startswith("Round 6 of")
    assert acts(page)[0].startswith(f"Round 7: {words}")
    assert page.locator(f"#chart .band[data-kind={name}]").count() == page.locator("#bands span").count() == 1
    page.click("#measures >> text=Messages")
    assert page.locator("#chart .earlier polyline").count() == 1
    path = saved_and_same_as_run(page, tmp_path)
    assert tomllib.loads(path.read_text())["faults"][table][0].items() >= fault.items()
    before, after = cellcache.record(SMALL, set=LOSSY).rounds, cellcache.record(path).rounds
    pd.testing.assert_frame_equal(before[:7], after[:7])
    assert not before.equals(after)
    page.click("#lab-acts button")
    assert (answered(page).text_content("#headline"), acts(page)) == (finding, [])


def test_exactly_the_chosen_message_is_dropped(open_lab, tmp_path):
    sent = cellcache.record(SMALL, policy=POLICY).messages.query("kind == 'reject'")
    now = sent["round"].iloc[0]
    with serving(SMALL, policies=POLICY) as server:
        page = open_lab(server)
        go_to(page, now)
        rejections = [text for text in page.locator("#lab-message option").all_text_contents() if "reject" in text]
        assert len(rejections) == sum(sent["round"] == now)
        page.select_option("#lab-message", label=rejections[-1])
        lost = cellcache.record(saved_and_same_as_run(act(page, "drop"), tmp_path)).messages.query("fate == 'lost'")
    columns = ["round", "sender", "receiver", "kind", "file"]
    assert lost[columns].to_numpy().tolist() == [sent[sent["round"] == now][columns].iloc[-1].tolist()]


def test_of_two_like_messages_only_the_chosen_is_dropped_and_a_machine_that_raises_is_shown(open_lab, tmp_path):
    cellcache.policy("talk")(lambda world: cellcache.OwnProtocol(machine=Talker))
    with serving(SMALL, policies="talk") as server:
        go_to(page := open_lab(server), 2)
        for place in 2, 1:
            chosen = page.locator("#lab-message option", has_text=f"no. {place}").first
            page.select_option("#lab-message", label=chosen.text_content())
            path = save(act(page, "drop"), "scenario", tmp_path)
            if place == 2:
                assert cellcache.record(path).messages.query("fate == 'lost'")["content"].tolist() == ["word=2"]
                page.click("#lab-acts button")
                answered(page)
    assert "out of order" in page.text_content("#headline")
    with pytest.raises(ValueError, match="out of order"):
        cellcache.run(path)


def test_the_transport_and_the_seeds_are_acts_too(page, tmp_path):
    page.select_option("#lab-transport", "plain")
    for field, value in ("#lab-seed", "5"), ("#lab-loss-seed", "3"):
        answered(page).fill(field, value)
        page.press(field, "Enter")
    assert acts(answered(page)) == ["Transport: plain", "World seed: 5", "Loss seed: 3"]
    saved = tomllib.loads(saved_and_same_as_run(page, tmp_path).read_text())
    assert (saved["protocol"]["transport"], saved["seed"], saved["faults"]["seed"]) == ("plain", 5, 3)
    page.locator("#lab-acts button").first.click()
    assert answered(page).input_value("#lab-transport") == "reliable"


def test_a_loss_holds_until_the_one_of_a_later_round_whichever_was_set_first(page, tmp_path):
    for step, loss in (9, 0), (2, 60):
        go_to(page, step)
        act(page, "loss", loss=loss)
    lost = cellcache.record(saved_and_same_as_run(page, tmp_path)).messages.query("fate == 'lost'")
    assert lost["round"].max() == 9


def test_clicks_choose_the_agents(page):
    page.click("#views >> text=Market")
    box, picked = page.locator("#picture canvas").bounding_box(), []
    for step in range(1, 12):
        page.click(
            "#picture canvas", position={"x": box["width"] * 0.62, "y": box["height"] * step / 12}, modifiers=["Shift"]
        )
        picked.append(page.input_value("#lab-agents"))
    names = picked[-1].split(", ")
    assert len(names) > 1
    act(page, "partition")
    assert page.is_hidden("#inspector")
    assert names[0] in acts(page)[0]
    page.keyboard.press("Space")
    assert (page.text_content("#play"), len(acts(page))) == ("Pause", 1)


def test_the_saved_page_opens_offline_with_the_same_finding(page, visit, tmp_path):
    go_to(page, 6)
    offline = visit(save(act(page, "crash", agents="s3"), "page", tmp_path))
    assert offline.text_content("#headline") == page.text_content("#headline")
    assert offline.locator("#lab").count() == 0


def test_a_refused_act_is_explained_and_the_others_stay(page):
    go_to(page, 6)
    finding = act(page, "loss", loss=40).text_content("#headline")
    assert "users do not fail" in act(page, "crash", agents="u1").text_content("#lab-status")
    assert (acts(page), page.text_content("#headline")) == (["Round 7: 40% loss"], finding)


def test_a_refused_act_that_a_newer_one_has_overtaken_is_the_one_that_is_taken_back(page):
    go_to(page, 6)
    page.fill("#lab-agents", "s99")
    page.evaluate("for (const act of ['crash', 'loss']) document.querySelector(`[value=${act}]`).click()")
    assert "unknown agent 's99'" in answered(page).text_content("#lab-status")
    assert acts(page) == ["Round 7: 30% loss"]
    assert not page.locator("#lab-acts .waiting").count()


def test_an_agent_without_a_part_is_refused(page):
    for name, advice in ("f3", "Its provider is p"), ("scheduler", ""):
        assert f"{name} has no part in this protocol. {advice}".strip() in act(page, "crash", agents=name).text_content(
            "#lab-status"
        )
    assert acts(page) == []


def test_restart_brings_a_crashed_station_back(page, tmp_path):
    go_to(page, 4)
    go_to(act(page, "crash", agents="s2, s3"), 11)
    assert acts(act(page, "restart", agents="s2"))[1] == "Round 12: bring s2 back"
    changes = cellcache.record(saved_and_same_as_run(page, tmp_path)).changes
    failures = changes[changes["change"].isin(["crashes", "restarts", "returns"])]
    assert sorted(failures[["round", "agent", "change"]].to_numpy().tolist()) == [
        [5, "station:s2", "restarts"],
        [5, "station:s3", "crashes"],
        [12, "station:s2", "returns"],
    ]
    page.locator("#lab-acts button").first.click()
    assert acts(answered(page)) == []


def test_the_acts_outlast_their_server(open_lab, tmp_path):
    with serving(SMALL, LOSSY) as server:
        go_to(page := open_lab(server), 6)
        act(page, "loss", loss=40)
    assert "server has gone" in act(page, "crash", agents="s3").text_content("#lab-status")
    assert page.locator("#lab-acts .waiting").all_text_contents() == ["Round 7: crash s3×"]
    assert "crashes" not in tomllib.loads(save(page, "scenario", tmp_path).read_text())["faults"]
    with serving(SMALL, LOSSY, port=urlsplit(server.address).port) as again:
        assert acts(open_lab(again)) == ["Round 7: 40% loss", "Round 7: crash s3"]
        assert not page.locator("#lab-acts .waiting").count()


def test_a_slow_act_shows_progress_and_a_newer_one_cancels_it(open_lab):
    with serving(SMALL, {"policies": "gossip"}) as server:
        page = open_lab(server)
        first = server.lab.latest
        page.fill("#lab-agents", "s1")
        page.fill("#lab-rounds", "19000")
        page.click("[value=partition]")
        page.locator("#lab-status", has_text="Running gossip, round").wait_for()
        page.click("#lab-acts button")
        assert answered(page).text_content("#now") == "Round 30 of 30"
        assert server.lab.latest is first  # the slow run never ended


def test_on_a_clock_a_station_is_taken_down_and_the_first_periods_rounds_take_faults(open_lab, tmp_path):
    with serving(SMALL, TIMED, "gossip") as server:
        go_to(page := open_lab(server), 41)
        assert page.is_hidden("[value=crash]")
        act(page, "outage", agents="s1", hours=0.25)
        page.click("#replay-link")
        go_to(page, 5)
        act(page, "crash", agents="s2")
        assert page.text_content("#now").startswith("Round 5 of")
        page.click("#replay-link")
        path = save(page, "scenario", tmp_path)
        assert tomllib.loads(path.read_text())["faults"]["outages"] == [
            {"agents": ["station:s1"], "start_s": pytest.approx(900), "end_s": pytest.approx(1800)}
        ]
        page.locator("#play").press("End")
        percents = [float(table_row(page, place)["hit_ratio"][:-1]) for place in (0, 1)]
        assert percents == pytest.approx([100 * one.hit_ratio for one in cellcache.run(path)], abs=0.051)
        page.click("#replay-link")
        assert page.is_hidden("[value=crash]")
        assert page.is_visible("text=Make it in the rounds of the first")
