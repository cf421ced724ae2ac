"""The replay page as a whole: one screen, its opening, and its controls."""

import re

import pytest
from building import SMALL
from replaying import COMPARED, PHONE, TIMED, canvas, go_to, table_row, view

import cellcache

FAULTS = {"loss": 0.2, "crashes": [{"agents": ["s2"], "round": 9}]}
PAGES = {"compare": COMPARED, "crash": {"set": {"faults": FAULTS}}, "days": {"set": TIMED, "periods": [2]}}
PARTS = "#headline, #chart, .run, [data-measure], #picture, #legend, #caption, #controls > *"
BOXES = "all => all.map((one) => [one.offsetLeft, one.offsetTop, one.offsetWidth, one.offsetHeight].join())"
HOLD_THE_FIRST_FRAME = """if (name === "held") {
  name = "";
  window.realFrame = requestAnimationFrame;
  requestAnimationFrame = (next) => (window.next = next);
}"""


@pytest.mark.parametrize("name", PAGES)
def test_everything_is_on_one_screen(name, replay, visit):
    page = visit(replay(SMALL, **PAGES[name]))
    assert page.evaluate("[document.documentElement.scrollWidth, document.documentElement.scrollHeight]") == [1440, 900]
    assert page.locator("#run-table").evaluate("table => table.scrollHeight <= table.clientHeight")
    headline, chart, picture = (page.locator(part).bounding_box() for part in ("#headline", "#chart", "#picture"))
    assert headline["y"] < chart["y"]
    assert chart["height"] > 300
    assert min(picture["width"], picture["height"]) > 500
    assert page.locator("#chart .curves polyline").count() == page.locator(".run").count()
    assert page.is_hidden("#inspector")


@pytest.mark.parametrize("size", [(1440, 900), PHONE])
@pytest.mark.parametrize("name", PAGES)
def test_nothing_shifts_while_stepping(name, size, replay, visit):
    page = visit(replay(SMALL, **PAGES[name]), size)
    assert page.evaluate("document.documentElement.scrollWidth") == size[0]
    layouts = set()
    for key in ("End", "Home", "Shift+ArrowRight", "Shift+ArrowRight"):
        page.keyboard.press(key)
        layouts.add(tuple(page.locator(PARTS).evaluate_all(BOXES)))
    assert len(layouts) == 1


def test_it_plays_by_itself_unless_the_reader_prefers_reduced_motion(replay, visit):
    last = cellcache.run(SMALL).results[0].rounds
    page = visit(replay(SMALL))
    assert (page.text_content("#play"), page.text_content("#now")) == ("Play", f"Round {last} of {last}")
    page.add_init_script(HOLD_THE_FIRST_FRAME)
    page.evaluate("name = 'held'")
    page = visit(replay(SMALL), motion=True)
    assert page.text_content("#play") == "Pause"
    assert table_row(page)["expected_hit_ratio"] != "0.0%"
    assert page.text_content("#now") != f"Round {last} of {last}"
    page.select_option("#speed", "100")
    page.evaluate("requestAnimationFrame = realFrame; next()")
    page.locator("#play", has_text="Play").wait_for()
    assert page.text_content("#now") == f"Round {last} of {last}"


def test_keys_and_mouse(replay, visit):
    last = cellcache.run(SMALL, set={"faults.loss": 0.3}).results[0].rounds
    page = visit(replay(SMALL, set={"faults.loss": 0.3}))
    go_to(page, 0)
    steps = {
        "ArrowRight": 1,
        "Shift+ArrowRight": 11,
        "ArrowLeft": 10,
        "End": last,
        "Shift+ArrowLeft": last - 10,
        "Home": 0,
    }
    for key, expected in steps.items():
        page.keyboard.press(key)
        assert (
            page.text_content("#now")
            == page.get_attribute("#slider", "aria-valuetext")
            == f"Round {expected} of {last}"
        )
    page.select_option("#speed", "1")
    page.focus("#slider")
    page.keyboard.press("+")
    assert page.input_value("#speed") == "2"
    page.keyboard.press("Space")
    page.locator("#now", has_text=re.compile("Round [1-9]")).wait_for()
    page.keyboard.press("Space")
    paused = int(page.input_value("#slider"))
    page.click("#forward")
    assert page.text_content("#now") == f"Round {paused + 1} of {last}"
    page.click("#chart", position={"x": page.locator("#chart").bounding_box()["width"] - 2, "y": 60})
    assert page.text_content("#now") == f"Round {last} of {last}"
    page.locator("#measures button", has_text="Messages").click()
    assert page.get_attribute("#chart svg", "aria-label").startswith("Messages by round")


def test_quiet_stretches_are_skipped(replay, visit):
    keys = {"library.count": 300, "stations.cache_files": 4}
    result = cellcache.run("restaurant", set=keys).results[0]
    page = visit(replay("restaurant", set=keys))
    assert result.rounds > 10 * result.settled_round
    assert int(page.get_attribute("#slider", "max")) <= result.settled_round + 5
    assert page.locator("#chart .quiet").bounding_box()["width"] < page.locator("#chart").bounding_box()["width"] / 2
    for _ in range(2):
        page.click("#back")
    assert int(page.text_content("#now").split()[1]) <= result.settled_round + 3
    go_to(page, 200)
    assert page.text_content("#now") == f"Round 200 of {result.rounds}"


def test_terms_explain_themselves_to_the_mouse_and_the_keyboard(replay, visit):
    page = visit(replay(SMALL, **COMPARED))
    assert "share of the users' demand" in page.text_content("#meaning")
    page.locator("#headline .term", has_text="Plain").hover()
    assert "sends each message once" in page.inner_text("#tip")
    page.locator("#run-table .term", has_text="Blocking pairs").focus()
    assert "both would rather be together" in page.inner_text("#tip")
    page.keyboard.press("Escape")
    assert page.is_hidden("#tip")


def test_the_inspector_moves_nothing_and_closes(replay, visit):
    page = visit(replay(SMALL, **COMPARED))
    before = canvas(page).bounding_box()
    canvas(page).click(position={"x": before["width"] - 150, "y": 80})
    inspector = page.locator("#inspector").bounding_box()
    assert page.text_content("#selected") == "Station s1"
    assert canvas(page).bounding_box() == before
    assert inspector["x"] + inspector["width"] < before["x"]
    page.keyboard.press("Escape")
    assert page.is_hidden("#inspector")


@pytest.mark.parametrize("tap_y", [200, 600])
def test_on_a_phone_the_inspector_opens_where_one_tapped(tap_y, replay, visit):
    page = visit(replay(SMALL, **COMPARED), PHONE)
    view(page, "Map")
    canvas(page).evaluate("(canvas, y) => scrollBy(0, canvas.getBoundingClientRect().top + 100 - y)", tap_y)
    scrolled = page.evaluate("scrollY")
    page.mouse.click(200, tap_y)
    box = page.locator("#inspector").bounding_box()
    top, bottom = box["y"], box["y"] + box["height"]
    assert 0 <= top < bottom <= PHONE[1]
    assert 0 < max(top - tap_y, tap_y - bottom) < 30
    assert page.evaluate("scrollY") == scrolled


def test_going_into_a_periods_rounds_and_back_keeps_chart_speed_and_run_and_space_pauses(replay, visit):
    page = visit(replay(SMALL, policies="gossip,popular", set=TIMED, periods=[2]), motion=True)
    page.keyboard.press("Home")
    page.click("#measures >> text=Backhaul")
    page.select_option("#speed", "0.5")
    page.select_option("#which-run", "popular")
    page.click("#replay-link")
    assert page.text_content("#play") == "Pause"
    page.keyboard.press("Space")
    assert (page.text_content("#play"), page.text_content("#now")[:5]) == ("Play", "Round")
    page.click("#replay-link")
    assert page.text_content("#measures [aria-pressed=true]").startswith("Backhaul")
    assert (page.input_value("#speed"), page.input_value("#which-run")) == ("0.5", "popular")
