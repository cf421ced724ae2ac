"""The replay of a run under `[time]`, compared with `run`."""

import re

import pytest
from building import SMALL
from replaying import PHONE, TIMED, go_to, holdings, picture, table_row, view, written

import cellcache
from cellcache.cli.run_tables import print_run

POLICIES = "gossip,popular"


@pytest.fixture(scope="module")
def run():
    return cellcache.run(SMALL, policies=f"{POLICIES},lru", set=TIMED)


@pytest.fixture
def page(replay, visit):
    return visit(replay(SMALL, policies=POLICIES, set=TIMED, periods=[2]))


def test_hit_ratio_and_backhaul_stand_beside_those_of_lru(page, run):
    *others, lru = run.results
    best = max(others, key=lambda one: one.hit_ratio)
    change = best.backhaul_ratio / lru.backhaul_ratio - 1
    assert (
        f"{best.policy} serves {best.hit_ratio:.1%} of the requests from caches, against {lru.hit_ratio:.1%} for lru, "
        f"and needs {abs(change):.0%} {'more' if change > 0 else 'less'} backhaul."
    ) in page.text_content("#headline")
    for place, result in enumerate(run.results):
        shown = table_row(page, place)
        assert shown["hit_ratio"] == f"{result.hit_ratio:.1%}"
        expected_mbit = result.backhaul_mbit + result.refill_mbit
        assert megabits(shown["backhaul"]) == pytest.approx(expected_mbit, rel=0.006)


def megabits(text):
    amount, unit = text.split()
    return float(amount.replace(",", "")) * {"MB": 8, "GB": 8000}[unit]


def test_each_period_reads_as_in_run_and_in_its_table(page, run, capsys):
    print_run(run, periods=True)
    printed = capsys.readouterr().out
    heading = re.search(r"^period .*?\((.B)\)", printed, re.M)  # up to the first amount of data
    unit, backhaul_ends = heading[1], len(heading[0])
    for period, rows in run.periods.groupby("period"):
        go_to(page, 42 * period + 20)
        for place, row in enumerate(rows.itertuples()):
            shown, expected_mbit = table_row(page, place), row.backhaul_mbit + row.refill_mbit
            assert shown["period_hits"] == f"{row.hits:,}"
            assert megabits(shown["period_backhaul"]) == pytest.approx(expected_mbit, rel=0.006)
            status = page.locator(".status").nth(place).text_content()
            assert status.startswith(f"Period {period}: hit ratio {row.hit_ratio:.1%}")
            line = re.search(rf"^{period} .* {row.policy} .*", printed, re.M)[0]
            assert re.search(rf" {row.hits:,} +{row.hit_ratio:.4f} ", line)
            backhaul = line[:backhaul_ends].split()[-1]
            assert megabits(f"{backhaul} {unit}") == pytest.approx(expected_mbit, rel=0.006)
    assert run.periods["refill_mbit"].any()


def test_users_move_and_caches_change(page, run):
    for result in run.results:
        page.select_option("#which-run", result.policy)
        assert sorted(holdings(page, "station s1")) == sorted(result.placement["s1"])
    page.keyboard.press("Escape")
    for title in ("Map", "Caches"):
        view(page, title)
        pictures = set()
        for frame in (0, 60, 120):
            go_to(page, frame)
            pictures.add(picture(page))
        assert len(pictures) == 3
    assert "as at the end of period 2" in page.text_content("#caption")


def test_a_recorded_period_opens_into_its_rounds_and_another_says_how(page, run):
    go_to(page, 50)
    assert page.text_content("#replay-link") == "--period 1 records the rounds of period 1"
    go_to(page, 100)
    now = page.text_content("#now")
    page.click("#replay-link")
    row = run.periods.query("period == 2 and policy == 'gossip'").iloc[0]
    assert page.text_content("#headline").startswith("Period 2 begins with a negotiation.")
    assert page.text_content("#now") == f"Round {row['rounds']:.0f} of {row['rounds']:.0f}"
    assert page.text_content("#subtitle").endswith("left out, without rounds: popular, lru")
    assert table_row(page)["messages"] == f"{row['messages']:,.0f}"
    page.click("#replay-link")
    assert page.text_content("#now") == now
    assert page.locator(".run").count() == 3


def test_a_run_whose_rounds_are_not_recorded_is_named(visit, tmp_path, monkeypatch):
    run = cellcache.run(SMALL, policies="gossip,social-matching", set=TIMED)
    fewer, more = run.periods.query("period == 0").sort_values("messages").itertuples()
    monkeypatch.setattr("cellcache.viewer.watching.watched_run.MOST_MESSAGES", fewer.messages + more.messages)
    cellcache.watch(SMALL, policies="gossip,social-matching", set=TIMED, out=tmp_path / "page.html")
    page = visit(tmp_path / "page.html")
    go_to(page, 50)
    page.click("#replay-link")
    assert f"left out, recorded only with --period 1: {more.policy} ·" in page.text_content("#subtitle")


def test_file_names_are_whole_where_there_is_room_and_else_distinct(visit, tmp_path):
    names = [f"vidéos/épisode-{i}/haute.mp4" for i in range(4)]
    rows = [f"{10 * i},u{i % 7},{names[i % 4]}" for i in range(200)]
    (tmp_path / "log.csv").write_text("\n".join(["time,user,file", *rows]), encoding="utf-8")
    scenario = {"stations": {"count": 3}, "demand": {"file": str(tmp_path / "log.csv")}, "time": {"period_s": 600}}
    cellcache.watch(scenario, policies="lru", out=tmp_path / "page.html")
    page = visit(tmp_path / "page.html")
    for title in ("Caches", "Map"):
        assert set(names) <= set(written(page, title))
    cut = [text for text in written(visit(tmp_path / "page.html", PHONE), "Caches") if "…" in text]
    meant = [[one for one in names if all(part in one for part in text.split("…"))] for text in cut]
    assert sorted(meant) == [[one] for one in names]


def test_days_are_called_days_and_need_no_negotiation(replay, visit):
    page = visit(
        replay(
            SMALL, policies="lru", set={"time.period_s": 86400, "demand.window_s": 3 * 86400, "demand.requests": 900}
        )
    )
    assert page.text_content("#headline").startswith("Over 3 days, lru serves")
    assert page.text_content("#now").startswith("Day 2, 23:")
    assert page.is_hidden("#replay-link")


def test_a_recorded_period_is_offered_although_it_is_shorter_than_a_step(replay, visit):
    keys = {"time.period_s": 18, "demand.window_s": 3600, "demand.requests": 400}  # 200 periods, two to a step
    page = visit(replay("d2d", set=keys, periods=[7]))
    go_to(page, 3)
    assert page.text_content("#replay-link").startswith("Open the rounds of period 7")
    rows = cellcache.run("d2d", policies="lru", set=keys).periods.query("period in (6, 7)")
    assert table_row(page, 1)["period_hits"] == str(rows["hits"].sum())
    assert page.locator(".status").nth(1).text_content().startswith("Periods 6 to 7: ")


def test_under_a_crash_lru_is_held_against_a_run_that_meets_it_too(replay, visit):
    keys = {"time.period_s": 1800, "faults.crashes": [{"agents": ["s1"], "round": 8}]}
    page = visit(replay(SMALL, set=keys, compare=True, policies="social-matching"))
    headline = page.text_content("#headline")
    assert "Fault-free" not in headline.partition("for lru")[0]
    assert "All but Fault-free face node faults" in headline
    page.keyboard.press("End")
    page.get_by_text("Open the rounds of").click()
    page.keyboard.press("End")
    assert "no transport ends with the same caches" in page.text_content("#headline")
    assert "as without faults" not in page.text_content("main")


def test_a_period_without_a_negotiation_offers_no_rounds(replay, visit):
    page = visit(replay(SMALL, policies="adaptive-gossip", set=TIMED))
    assert page.text_content("#replay-link") == "No negotiation in period 3"
    assert "round" not in page.locator(".status").first.text_content()
