"""The inspector's answers, compared with the recording."""

import re

import pytest
from building import NEGOTIATED, ROOT, SMALL
from replaying import TIMED, answer, ask, assert_table_row, go_to, holdings, inspect, view

import cellcache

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
    assert f"The proposal of round {lost['round']} was lost" in ask(page, f"file {file}", station)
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
