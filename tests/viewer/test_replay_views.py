"""The map, and the three pictures of a market."""

from building import SMALL
from replaying import AMBER, COMPARED, REACH, ask, canvas, go_to, holdings, inspect, pixels, table_row, view

import cellcache

STUDENTS = {"Ana": ["North", "South"], "Ben": ["North", "South"], "Cy": ["South"]}
SCHOOLS = {"North": ["Ben", "Ana"], "South": ["Ana", "Cy", "Ben"]}
NOTE_TEXTS = """{
  const write = CanvasRenderingContext2D.prototype.fillText;
  window.written = new Map();
  CanvasRenderingContext2D.prototype.fillText = function (text, x, y) {
    written.set(text, { x, y, size: parseFloat(this.font.replace("bold", "")) });
    write.call(this, text, x, y);
  };
}"""


def written(page, title):
    """The texts that a view draws, with their places and sizes."""
    page.evaluate(f"() => {NOTE_TEXTS}")
    view(page, title)
    return page.evaluate("Object.fromEntries(written)")


def test_the_map_shows_reach_names_and_who_is_served(replay, visit):
    result = cellcache.run("helpers").results[0]
    page = visit(replay("helpers"))
    assert result.placement.keys() <= written(page, "Map").keys()
    assert pixels(page, REACH) > 50_000
    assert f"for {result.hit_ratio:.1%} of the users' {result.requests:,} requests" in page.text_content("#caption")
    served = pixels(page, (0, 114, 178))
    go_to(page, 0)
    assert "for 0.0% of" in page.text_content("#caption")
    assert pixels(page, (0, 114, 178)) == 0 < served


def test_a_chosen_file_shows_who_can_reach_it(replay, visit):
    recording = cellcache.record("helpers")
    station, files = next(iter(recording.about["result"]["placement"].items()))
    users = (recording.links["station"] == f"station:{station}").sum()  # a file has one copy in this preset
    page = visit(replay("helpers"))
    view(page, "Map")
    inspect(page, f"file {files[0]}")
    assert f"Only {files[0]} is shown: {users} of 40 users can reach a copy." in page.text_content("#caption")


def test_helpers_names_every_cached_file_legibly(replay, visit):
    placement = cellcache.run("helpers").results[0].placement
    page = visit(replay("helpers"))
    texts = written(page, "Market")
    assert min(texts[file]["size"] for files in placement.values() for file in files) >= 12
    file = placement["s3"][0]
    canvas(page).click(position={axis: texts[file][axis] for axis in "xy"})
    assert page.text_content("#answer").startswith(f"{file} is cached at s3")


def test_blocking_pairs_are_drawn_while_there_are_any(replay, visit):
    page = visit(replay(SMALL, **COMPARED))
    for title in ("Map", "Market"):
        view(page, title)
        page.select_option("#which-run", "Reliable")
        assert not pixels(page, AMBER)
        page.select_option("#which-run", "Plain")
        assert pixels(page, AMBER)
    page.uncheck("#option-blocking input")
    assert not pixels(page, AMBER)
    named = 0
    for station in range(1, 6):
        inspect(page, f"station s{station}")
        named += page.locator("#blocks button").count()
    assert str(named) == table_row(page, 1)["blocking_pairs"]


def test_a_large_market_is_a_grid_and_a_crowded_map_says_that_it_samples(replay, visit):
    keys = {"stations.count": 30, "users.count": 120, "library.count": 30, "social-matching.quota": 8}
    placement = cellcache.run(SMALL, set=keys).results[0].placement
    page = visit(replay(SMALL, set=keys))
    box = canvas(page).bounding_box()
    canvas(page).click(position={"x": box["width"] - 3, "y": box["height"] - 3})
    assert page.text_content("#selected") == "Station s30"
    assert (" is cached at s30" in page.text_content("#answer")) == (page.input_value("#other") in placement["s30"])
    view(page, "Map")
    go_to(page, 1)
    assert "messages under way; a sample of" in page.text_content("#caption")


def test_a_bare_market_goes_by_its_own_names(tmp_path, visit):
    recording = cellcache.match(STUDENTS, SCHOOLS, record=True, faults=cellcache.Faults(loss=0.2)).recording
    cellcache.watch(recording, out=tmp_path / "page.html")
    page = visit(tmp_path / "page.html")
    assert page.text_content("#headline").endswith("so the matching is stable. It matches 2 of 3 proposers.")
    assert page.locator("#views button").all_text_contents() == ["Market"]
    texts = written(page, "Market")
    assert {*STUDENTS, *SCHOOLS} <= texts.keys()
    assert [holdings(page, school) for school in SCHOOLS] == [["Ben"], ["Ana"]]
    assert "North rejected Ana in round" in ask(page, "Ana", "North")
    assert "North is not on the list of Cy" in ask(page, "receiver North", "Cy")
    said = " ".join([page.inner_text("body"), page.text_content("#chart-panel"), *texts]).lower()
    assert not [word for word in ("file", "station", "cache", "user", "hit") if word in said]
    go_to(page, 0)
    assert page.locator("#prefers button").all_text_contents() == SCHOOLS["North"]
