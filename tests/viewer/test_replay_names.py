"""Names on the replay page: written whole where there is room, distinct where there is not, and found when typed."""

import pytest
from building import SMALL
from replaying import PHONE, answer, ask, holdings, inspect

import cellcache

WRITTEN = """() => {
  const [written, { fillText }] = [[], CanvasRenderingContext2D.prototype];
  CanvasRenderingContext2D.prototype.fillText = function (text, ...where) {
    written.push(text);
    fillText.call(this, text, ...where);
  };
  document.querySelector("#views button:last-child").click();
  CanvasRenderingContext2D.prototype.fillText = fillText;
  return [...new Set(written)];
}"""
SIZES = {"pairs": (6, 3), "tiles": (20, 4), "grid": (20, 13)}  # pupils and schools


def market_page(folder, size, school):
    pupils, schools = [f"Élève {i}" for i in range(size[0])], [school.format(i) for i in range(size[1])]
    lists = dict.fromkeys(pupils, schools), dict.fromkeys(schools, pupils)
    cellcache.watch(cellcache.match(*lists, record=True).recording, out=folder / "page.html")
    return folder / "page.html", schools


@pytest.mark.parametrize("view", SIZES)
def test_names_are_whole_where_there_is_room(view, tmp_path, visit):
    path, _ = market_page(tmp_path, SIZES[view], "École {}")
    written = visit(path).evaluate(WRITTEN)
    assert {"École 0", "École 2", "Élève 0"} <= set(written)
    assert not [text for text in written if "…" in text and text != "…"]  # alone, it ends a list


@pytest.mark.parametrize("view", ["pairs", "tiles"])
@pytest.mark.parametrize(
    "school", ["École élémentaire publique du quartier {}", "École élémentaire numéro {} du quartier de la gare"]
)
def test_names_that_must_be_cut_stay_distinct(view, school, tmp_path, visit):
    path, schools = market_page(tmp_path, SIZES[view], school)
    cut = [text for text in visit(path, PHONE).evaluate(WRITTEN) if "…" in text and "lève" not in text]
    meant = [[one for one in schools if all(part in one for part in text.split("…"))] for text in cut]
    assert sorted(meant) == [[one] for one in schools]


def test_the_name_boxes_take_any_case_and_either_form(replay, visit):
    page = visit(replay(SMALL))
    held, said = holdings(page, "station s3"), ask(page, "station s3", "f2")
    for name in ("S3", "station:s3", " Station  S3 "):
        assert holdings(page, name) == held
        assert page.text_content("#selected") == "Station s3"
    assert {answer(page, other) for other in ("F2", "file:f2", "File f2")} == {said}
    assert "none" in answer(page, "station:s1")
    inspect(page, "s33")
    assert page.text_content("#selected") == "Nobody here is called “s33”"


def test_names_that_differ_only_in_case_are_both_found(tmp_path, visit):
    matched = cellcache.match({"a": ["x"], "A": ["y"]}, {"x": ["a"], "y": ["A"]}, record=True)
    cellcache.watch(matched.recording, out=tmp_path / "page.html")
    page = visit(tmp_path / "page.html")
    assert [holdings(page, name) for name in ("a", "A", "proposer:A")] == [["x"], ["y"], ["y"]]
