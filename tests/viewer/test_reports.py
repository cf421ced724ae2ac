import re

import pytest
from building import SMALL, assert_figure, command

import cellcache

HOSTILE = "</script><b>$\\x$[/]"


def test_a_sweeps_report(tmp_path, visit):
    def hostile(world):
        if world.streams.replication == 1:
            raise ValueError("<img src=x onerror=alert(1)>")
        return {}

    cellcache.policy(HOSTILE)(hostile)
    grid = {"faults.loss": [0, 0.2, 0.6], "stations.cache_files": [1, 2]}
    done = cellcache.sweep(
        SMALL,
        out=tmp_path,
        reps=3,
        vary=grid,
        workers=1,
        policies=[HOSTILE, "social-matching", "random"],
        set={"protocol.max_rounds": 30},
    )
    command("report", tmp_path, "--csv", tmp_path / "all.csv")
    page = visit(tmp_path / "report.html")
    first = done.results().query("point == 0 and policy == 'random'")["expected_hit_ratio"]
    assert page.locator("#means tr").nth(3).locator("td").all_text_contents()[5].startswith(f"{first.mean():.4f} ± ")
    assert page.text_content("#paired h2") == "Differences from random"
    assert re.search(r"6 failed and [1-9]\d* did not converge", page.text_content("body > p"))
    assert f"{HOSTILE}, replication 1: ValueError: <img" in page.text_content("#trouble")
    assert "--vary faults.loss=0,0.2,0.6" in page.text_content("#rerun pre")
    assert page.locator("b, img:not([alt])").count() == 0
    assert_contents_lead(page)
    for name in ("hit-ratio", "hit-ratio-map", "rounds"):
        assert_figure(tmp_path / "figures" / name)
    assert len((tmp_path / "all.csv").read_text().splitlines()) == 1 + 6 * 3 * 3


def assert_contents_lead(page):
    assert page.locator("#contents .sections a").all_text_contents() == page.locator("section h2").all_text_contents()
    targets = page.locator("#contents a").evaluate_all("links => links.map(link => link.hash)")
    assert len(targets) == page.locator("section, figure").count()
    assert all(page.locator(target).count() == 1 for target in targets)
    for width in (1300, 360):
        page.set_viewport_size({"width": width, "height": 900})
        assert page.locator("#means td").first.bounding_box()["y"] < 900
        assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_a_page_has_one_unit_of_data(tmp_path):
    """Two policies that fetch the same differ by 0, for which a table on its own would choose kB."""
    cellcache.policy("nothing")(lambda world: {})
    cellcache.sweep(SMALL, out=tmp_path, reps=2, workers=1, policies="nothing,none")
    page = cellcache.report(tmp_path, measures="backhaul_mbit", title=False).read_text()
    assert re.findall(r"<th>[^<]*\((.B)\)", page) == ["MB", "MB"]
    assert "<p>Backhaul (MB)." in page


@pytest.mark.parametrize("grid", [{}, {"protocol.transport": ["plain", "reliable"]}, {"policies": ["none", "ufc"]}])
def test_a_report_of_one_replication_without_a_numeric_axis(tmp_path, grid):
    cellcache.sweep(SMALL, out=tmp_path, reps=1, vary=grid, workers=1, set={"policies": "none"})
    assert "nan" not in re.sub('src="[^"]*"', "", cellcache.report(tmp_path).read_text())
    assert_figure(tmp_path / "figures" / "hit-ratio")


def test_an_unfinished_sweep_says_so(tmp_path):
    def stop(done, planned):
        if done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        cellcache.sweep(SMALL, out=tmp_path, reps=5, workers=1, progress=stop, policies="none")
    assert "at least 4 replications are missing" in cellcache.report(tmp_path).read_text()


def test_a_report_for_a_paper(tmp_path):
    cellcache.sweep(SMALL, out=tmp_path, reps=2, vary={"stations.count": [4, 2]}, workers=1, policies="random")
    command("report", tmp_path, "--measure", "miss_ratio", "--label", "miss_ratio=Misses", "--width", "column")
    assert {path.stem for path in (tmp_path / "figures").iterdir()} == {"miss-ratio"}
    assert 'alt="Misses"' in (tmp_path / "report.html").read_text()
    assert re.findall(r'<tr><td class="text">(\d)', (tmp_path / "report.html").read_text()) == ["2", "4"]
    titled = (tmp_path / "figures" / "miss-ratio.pdf").read_bytes()
    command("report", tmp_path, "--measure", "miss_ratio", "--width", "3.5", "--no-title")
    bare = (tmp_path / "figures" / "miss-ratio.pdf").read_bytes()
    for pdf in (titled, bare):
        assert b"/MediaBox [ 0 0 252 " in pdf
        assert b"/FontFile2" in pdf
        assert b"/Type3" not in pdf
    assert (b"Bold" in titled, b"Bold" in bare) == (True, False)
