"""Outages and crashes in the replay of a run under `[time]`, compared with `run`."""

import numpy as np
import pytest
from building import SMALL
from replaying import REACH, RED, ask, go_to, inspect, pixels, view

import cellcache
from cellcache.viewer.watching.downtimes import recovered_s

HOUR, DAY = 3600, 86400
INK = (28, 37, 48)
# 168 days make a step a day, so the first outage lies between two steps. The last is due after the end.
DAYS = {"time.period_s": DAY, "demand.window_s": 168 * DAY, "demand.requests": 20_000}
START_S, END_S = 10 * DAY + 6 * HOUR, 10 * DAY + 9 * HOUR
SHORT = {"agents": ["stations"], "start_s": START_S, "end_s": END_S}
LATE = {"agents": ["s2"], "start_s": 200 * DAY}
WHEN = "down from day 10, 06:00 to day 10, 09:00."


@pytest.fixture
def page(replay, visit):
    return visit(replay(SMALL, policies="lru", set=DAYS | {"faults.outages": [LATE, SHORT]}))


def test_an_outage_between_two_steps_shows_in_the_step_that_it_overlaps(page):
    for title in ("Map", "Caches"):
        view(page, title)
        for step, down in {9: False, 10: True, 11: False}.items():
            go_to(page, step)
            assert (WHEN in page.text_content("#caption")) == down
            assert bool(pixels(page, RED)) == down
    inspect(page, "station s1")
    assert not page.locator("#details .alarm").count()
    go_to(page, 10)
    assert page.text_content("#details .alarm") == f"s1 is {WHEN}"
    assert all(f"s1 is {WHEN}" in ask(page, "station s1", file) for file in ("f1", "f8"))


def test_an_outage_is_a_band_at_its_true_time_and_one_that_never_began_is_none(page):
    assert page.locator("#chart .band").count() == 1
    assert page.locator("#bands span").evaluate("band => parseFloat(band.style.left)") == pytest.approx(
        100 * 10.25 / 167, abs=0.01
    )


def test_a_station_that_is_down_has_no_reach_and_no_dark_copies(page):
    for title, colour in {"Map": REACH, "Caches": INK}.items():
        view(page, title)
        go_to(page, 9)
        up = pixels(page, colour)
        go_to(page, 10)
        assert pixels(page, colour) < up / 10


def test_the_finding_has_the_cost_of_an_outage_and_leaves_out_one_that_never_began(page):
    outcomes = cellcache.run(SMALL, policies="lru", set=DAYS).outcomes("lru")
    if_up = outcomes.query("@START_S <= time_s < @END_S")["hit"].mean()
    headline = page.text_content("#headline")
    assert headline.startswith("Over 168 days with 1 outage, lru serves")
    assert f"{WHEN} Meanwhile lru serves 0.0%, against {if_up:.1%} with all up; the hit ratio recovers" in headline
    assert headline.endswith("1 outage of the scenario never began.")


def test_a_station_that_crashes_for_good_is_down_to_the_end(replay, visit):
    keys = {"time.period_s": 1800, "faults.crashes": [{"agents": ["s1", "s2", "s3"], "round": 2}]}
    page = visit(replay(SMALL, policies="gossip", set=keys))
    headline = page.text_content("#headline")
    if_up = cellcache.run(SMALL, policies="gossip", set={"time.period_s": 1800})["gossip"].hit_ratio
    assert "s1, s2 and s3 crashed for good" in headline
    assert f"against {if_up:.1%} with all up; the hit ratio has not recovered by the end." in headline
    assert "crashed for good" in page.text_content("#caption")


def test_a_negotiation_is_said_to_meet_only_the_outage_under_way_as_it_begins(replay, visit):
    keys = {"time.period_s": 1800, "faults.outages": [{"agents": ["s1"], "start_s": 900, "end_s": 2700}]}
    page = visit(replay(SMALL, policies="social-matching", set=keys))
    for step, met in {0: "Without faults,", 100: "With s1 down,"}.items():
        go_to(page, step)
        page.click("#replay-link")
        assert f"begins with a negotiation. {met}" in page.text_content("#headline")
        page.click("#replay-link")


@pytest.mark.parametrize(
    ("lost", "downtimes_s", "expected_s"),
    [
        (range(100, 200), [], 199.5),
        (range(100, 400), [], 400),
        ([*range(100, 200), 350, 900], [], 199.5),
        ([*range(100, 200), *range(600, 700)], [], 700),
        ([*range(100, 200), *range(600, 700)], [599.5], 199.5),
        (range(100, 700), [599.5], 700),
        (range(100, 2000, 50), [], None),
        (range(100, 1900), [], None),
    ],
    ids=[
        "at once",
        "later",
        "stray misses",
        "relapse",
        "next outage",
        "after the next",
        "2% lower",
        "too late to tell",
    ],
)
def test_the_hit_ratio_has_recovered_once_it_stays_within_a_point(lost, downtimes_s, expected_s):
    time_s = np.arange(2000.0)
    assert recovered_s(time_s, np.isin(time_s, lost).astype(int), 199.5, [99.5, *downtimes_s]) == expected_s
