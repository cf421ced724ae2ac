import json
import re
import shutil

import pytest
from building import ROOT, assert_figure, command
from old_studies import unpack

import cellcache
from cellcache.experiments.studies import STUDIES
from cellcache.experiments.studies.folder import read_findings
from cellcache.policies.registry import POLICIES

PAPERS_FIGURES = {
    "social": ["figure-2", "figure-3"],
    "helpers": [*(f"figure-4-{number}" for number in range(1, 9)), "table-4-3", "table-4-4"],
    "restaurant": ["figure-4", "figure-5", "figure-6", "figure-7"],
    "proactive": ["figure-3", "figure-4"],
    "d2d": ["figure-2", "figure-3", "figure-4"],
    "compare": ["share-of-bound"],
    "robustness": ["loss", "bursts"],
    "time": ["period", "loss", "speed"],
}


def test_reproduce(tmp_path, visit):
    printed = command("reproduce", "--quick", "--out", tmp_path, "--workers", 1).stdout
    claims = json.loads((tmp_path / "claims.json").read_text())
    assert {claim["study"] for claim in claims} == set(STUDIES) == set(PAPERS_FIGURES)
    keys = ["study", "claim", "published", "measured", "interval", "verdict", "reason", "independent", "robust"]
    assert all(list(claim) == [*keys, "caveat"] for claim in claims)
    assert {type(claim[key]) for claim in claims for key in ("independent", "robust")} == {bool}
    assert len({(claim["study"], claim["claim"]) for claim in claims}) == len(claims)
    for study, figures in PAPERS_FIGURES.items():
        for name in figures:
            assert_figure(tmp_path / "figures" / f"{study}-{name}")

    def verdicts(text, key="verdict"):
        return {claim[key] for claim in claims if re.search(text, claim["claim"])}

    assert verdicts("B1 at skew 0.4, .*total ratio of helper-matching") == verdicts("Theorem 2") == {"impossible"}
    assert (
        verdicts("Theorem 1") == verdicts("fault-free placement") == verdicts("exceeds the upper bound") == {"agrees"}
    )
    assert verdicts("satisfaction by Eq. 5.*literally") == {"differs"}
    flattering = "Table 4.3|Table 4.4.* of random|three times|cross at 120"
    assert verdicts(flattering, "independent") == verdicts("β = 1 both policies serve", "robust") == {False}
    assert verdicts("Theorem 2", "independent") == verdicts("Theorem 2|Table 4.3", "robust") == {True}
    assert re.search(r"restaurant +\d+ of \d+ +\d+ of \d+ +1 of 1 ", printed)
    assert set(cellcache.load_results(tmp_path / "quick-sweeps" / "compare" / "city")["policy"]) == set(POLICIES)
    page = visit(tmp_path / "report.html")
    assert page.locator(".claims td.text").count() == len(claims)
    for key in ("independent", "robust"):
        assert page.locator(f"td.{key}").all_text_contents() == ["yes" if claim[key] else "no" for claim in claims]
    assert "Too few replications" in page.text_content(".alarm")
    assert_verdicts_lead(page, claims)
    assert_noise_is_not_red_and_caveats_have_values(page)
    assert_curves_are_told_apart(tmp_path)


def assert_verdicts_lead(page, claims):
    page.set_viewport_size({"width": 1440, "height": 900})
    box = page.locator("#verdicts").bounding_box()
    assert box["y"] + box["height"] <= 900
    assert page.evaluate("document.documentElement.scrollHeight") < 2700
    for card, study in zip(page.locator("#verdicts section").all(), STUDIES, strict=True):
        for verdict in ("agrees", "differs", "impossible"):
            firm = [
                one["independent"] and one["robust"]
                for one in claims
                if (one["study"], one["verdict"]) == (study, verdict) and "do not decide" not in one["caveat"]
            ]
            assert card.locator(f".marks .{verdict}").count() == len(firm)
            assert card.locator(f".marks .{verdict}.firm").count() == sum(firm)
            assert (f"{verdict}: {len(firm)} ({sum(firm)} firm)" in card.inner_text()) == bool(firm)
            assert bool(card.locator(f"li .{verdict}").count()) == bool(firm)
        noisy = [one for one in claims if one["study"] == study and "do not decide" in one["caveat"]]
        assert card.locator(".marks .undecided").count() == len(noisy)
    assert "Theorem 2: the equilibrium is unique" in page.inner_text("#verdicts")


def assert_noise_is_not_red_and_caveats_have_values(page):
    def colours(reason):
        cells = page.locator(".claims tr", has_text=reason).locator("td.text")
        return set(cells.evaluate_all("cells => cells.map((cell) => getComputedStyle(cell).color)"))

    (noisy,), (wrong,) = colours("too wide to tell"), colours("more than 10% off")
    assert noisy != wrong
    assert "every assumed value" not in page.text_content("body")
    values = 'stations.range_m = 100, demand.zipf = 0.6, social.friends = 4, demand.ranking = "user", seed = 2'
    assert f"with {values}" in page.text_content("#d2d .claims")


def assert_curves_are_told_apart(folder):
    """A curve that stands in two panels has one name, and no interval leaves its measure's range."""
    (figure,) = (one for one in read_findings(folder, "d2d").figures if one.name == "figure-3")
    curves = {(one.label, tuple(one.mean)) for panel in figure.panels for one in panel.series}
    assert len(curves) == len(dict(curves)) == len({means for _, means in curves}) == 3
    ratios = [one for chart in read_findings(folder, "time").figures for one in chart.panels[0].series]
    assert any((one.mean + one.half_width > 1).any() for one in ratios)
    assert all(0 <= one.ends[0].min() <= one.ends[1].max() <= 1 for one in ratios)


@pytest.fixture(scope="module", params=["social", "d2d"], ids=["version 1", "version 2"])
def stored(request, tmp_path_factory):
    """A study's name, and its page."""
    into = tmp_path_factory.mktemp("stored")
    if request.param == "social":
        return "social", cellcache.report(unpack(into, finished=["social"])[0])
    return "d2d", cellcache.report(shutil.copytree(ROOT / "tests" / "stored" / "v2" / "studies", into / "studies"))


def test_links_open_their_folds_without_a_script(stored, visit):
    study, path = stored
    page = visit(path)
    assert page.locator("script, img:visible, table:visible").count() == 0
    quoted = page.locator("#verdicts li a").last
    quoted.click()
    assert quoted.get_attribute("title") in page.inner_text("tr:target:visible")
    assert page.locator("img:visible").count() == 0
    page.goto("about:blank")
    page.goto(f"{path.as_uri()}#{study}-figures")
    page.locator("img").first.wait_for()
    assert not page.locator(".claims").is_visible()


def test_printing_shows_everything(stored, visit):
    page = visit(stored[1])
    hidden = "parts => parts.filter(part => !part.checkVisibility()).length"
    parts = page.locator("img, td, #rules")
    assert parts.evaluate_all(hidden) == parts.count()
    page.emulate_media(media="print")
    assert parts.evaluate_all(hidden) == 0


@pytest.mark.parametrize("width", [360, 1160])
def test_nothing_is_wider_than_a_small_screen(stored, visit, width):
    page = visit(stored[1])
    page.set_viewport_size({"width": width, "height": 740})
    for summary in page.locator("summary").all():
        summary.click()
    assert page.locator(".claims").is_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= width
