"""The page of a failing case, as Chromium draws it."""

import re

import pandas as pd
import pytest
from building import SMALL
from cases import TINY, found_case, made_case

from cellcache.viewer.checking.explanation import explain
from cellcache.viewer.checking.page import write_case_page

OFFER = {"sender": "station:s1", "receiver": "station:s3", "kind": "offer"}

# What a reader takes from a panel, by geometry alone: the round beside each label, and the agents at a line's ends.
READ_PANEL = """svg => {
  const all = (selector) => [...svg.querySelectorAll(selector)];
  const box = (one) => one.getBoundingClientRect();
  const middle = (one) => (box(one).left + box(one).right) / 2;
  const roundAt = (y) => all(".band").find((one) => box(one).top <= y && y <= box(one).bottom).nextElementSibling;
  const agentAt = (x) => all(".id").toSorted((a, b) => Math.abs(middle(a) - x) - Math.abs(middle(b) - x))[0];
  const across = (length) => box(svg).left + length.baseVal.value;
  const drawings = all("g:is(.struck, .only, .moved, .same):not(.ending)");
  return all(".mark").map((text, place) => {
    const last = drawings[place].lastElementChild;
    const ends = last.cx ? [last.cx] : [last.x1, last.x2];
    const tip = last.getAttribute("marker-end")?.match(/#([a-z]+)/)[1] ?? "";
    const label = text.querySelector(".label").textContent;
    const agents = ends.map((end) => agentAt(across(end)).textContent).join(">");
    return [+roundAt(box(last).bottom).textContent.replace(",", ""), agents, label, tip, text.classList[1]];
  });
}"""
MISPLACED = """() => [...document.querySelectorAll(".lines")].flatMap((svg) => {
  const frame = svg.getBoundingClientRect();
  const texts = [...svg.querySelectorAll("text")].map((one) => [one.textContent, one.getBoundingClientRect()]);
  const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top + 3 < b.bottom && b.top + 3 < a.bottom;
  const outside = (a) => a.left < frame.left - 1 || a.right > frame.right + 1;
  return texts.filter(([, a]) => a.width && (outside(a) || texts.some(([, b]) => a !== b && overlap(a, b))));
}).map(([text]) => text)"""


@pytest.fixture
def show(visit, tmp_path):
    def page_of(case):
        write_case_page(tmp_path / "replay.html", case)
        return visit(tmp_path / "replay.html")

    return page_of


def panels(page):
    return [{tuple(mark) for mark in svg.evaluate(READ_PANEL)} for svg in page.locator(".lines").all()]


def test_a_lost_message_and_what_follows_beside_the_fault_free_run(show):
    """s1 offers s3 f7 in round 2 and f4 in round 5. Here the first offer passes in round 6, and undoes the second."""
    case = made_case("TakesStaleOffers", "reliable", {"drops": [OFFER | {"round": 2}, OFFER | {"round": 4}]})
    page = show(case)
    same = {(5, "s1>s3", "offer", "arrow", "same"), (6, "s3", "takes f4", "", "same")}
    same |= {(6, "s3>s1", "thanks", "arrow", "same")}
    assert panels(page) == [
        same
        | {(2, "s1>s3", "lost: offer", "cross", "struck"), (4, "s1>s3", "resent, lost: offer", "cross", "struck")}
        | {(6, "s1>s3", "resent: offer", "arrow", "only"), (7, "s3", "drops f4", "", "only")}
        | {(7, "s3", "takes f7", "", "moved"), (7, "s3>s1", "thanks", "arrow", "moved")},
        same
        | {(2, "s1>s3", "offer", "arrow", "same"), (6, "s3", "drops f7", "", "only")}
        | {(3, "s3", "takes f7", "", "moved"), (3, "s3>s1", "thanks", "arrow", "moved")},
    ]
    assert page.inner_text("#sentence") == explain(case)
    assert page.locator(".ending text").all_text_contents() == ["Broken in round 9: mine", "Ends in round 8"]
    assert f"2 of 11 agents, and 6 of {len(case.failing.messages)} messages" in page.inner_text("figcaption")
    assert page.locator("#which-run option").all_text_contents() == ["With the faults", "Without faults"]
    weight = "one => +getComputedStyle(one).fontWeight"
    assert page.locator(".mark.only").first.evaluate(weight) > page.locator(".mark.same").first.evaluate(weight)


def test_late_and_doubled_messages_and_a_pause(show):
    faults = {"delays": [OFFER | {"round": 2, "rounds": 6}], "doubles": [OFFER | {"round": 5, "rounds": 1}]}
    faults["crashes"] = [{"agents": ["s2"], "kind": "pause", "round": 3, "down_rounds": 2}]
    page = show(made_case("Sound", "plain", faults))
    assert {mark[:4] for mark in panels(page)[0]} >= {
        (2, "s1>s3", "late: offer", ""),
        (9, "s3>s3", "offer arrives 6 rounds late", "arrow"),
        (5, "s1>s3", "doubled: offer", "arrow"),
        (7, "s3>s3", "offer arrives again", "arrow"),
        (2, "s1>s2", "unheard: offer", "cross"),
        (3, "s2", "pauses", ""),
        (5, "s2", "returns", ""),
    }
    assert page.locator(".down line").count() == 1


def test_messages_that_differ_only_in_their_file_share_an_arrow(show):
    case = made_case("social-matching", "plain", {"drops": [{"sender": "s3", "receiver": "p3", "kind": "advert"}]})
    sent = case.fault_free.messages.query("sender == 'provider:p3' and receiver == 'station:s3' and round == 3")
    files = sorted(file.removeprefix("file:") for file in sent["file"][sent["kind"] == "propose"])
    labels = [mark[2] for mark in panels(show(case))[1] if mark[:2] == (3, "p3>s3")]
    assert (len(files) > 1, [sorted(re.findall(r"f\d", label)) for label in labels]) == (True, [files])


def test_without_faults_there_is_one_run(show):
    page = show(made_case("Sound", "plain", {}, rounds=3))
    assert [(3, "s3", "takes f7", "", "same") in marks for marks in panels(page)] == [True]


@pytest.mark.parametrize(
    "make",
    [
        lambda: found_case("WaitsForEver", "plain"),
        lambda: found_case("KeepsWhatComesOutOfOrder", "reliable"),
        lambda: made_case("social-matching", "plain", {"drops": [{"kind": "reject"}], "doubles": [{}]}, SMALL),
    ],
    ids=["endless", "overfull", "many faults"],
)
def test_no_label_is_cut_off_or_covered_at_any_width(show, make):
    page = show(make())
    assert 0 < len(panels(page)[0]) <= 50
    for width in (1440, 950, 600, 375):
        page.set_viewport_size({"width": width, "height": 800})
        assert (width, page.evaluate(MISPLACED)) == (width, [])
        assert page.evaluate("document.querySelector('#case').scrollWidth") <= width


def test_names_are_escaped(show):
    name = "</svg><img src=x onerror=alert(1)>"
    stations = pd.DataFrame({"id": [name, "{{ 1 }}", "s3"], "x_m": [140, 150, 160], "y_m": 100})
    scenario = TINY | {"stations": {"file": stations, "cache_files": 1}}
    case = made_case("Sound", "plain", {"drops": [{"kind": "offer", "nth": 1}]}, scenario)
    page = show(case._replace(violation=name, damage=name))
    assert page.inner_text("#sentence").count(name) >= 2
    assert f"station:{name}" in page.locator(".agent title").all_text_contents()
    assert page.locator("#case img").count() == 0
