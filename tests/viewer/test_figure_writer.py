"""After a report, `figures/` has no figure of other data, and every file of the user's."""

import base64
import shutil

import pytest
from building import ROOT, SMALL
from matplotlib.figure import Figure
from old_studies import contents

import cellcache
from cellcache.experiments.studies.folder import publish, read_findings


def sweep(folder, reps):
    cellcache.sweep(SMALL, out=folder, reps=reps, workers=1, policies="random")
    (folder / "figures").mkdir(exist_ok=True)
    return folder / "figures"


def names(figures):
    return " ".join(sorted(path.name for path in figures.iterdir()))


def save_as_release_0_2(figures, name):
    Figure((2, 1)).savefig(figures / f"{name}.png", dpi=130)
    Figure((2, 1)).savefig(figures / f"{name}.pdf", metadata={"CreationDate": None})


def test_figures_stay_until_the_data_change(tmp_path):
    figures = sweep(tmp_path, 2)
    cellcache.report(tmp_path, measures="miss_ratio")
    cellcache.report(tmp_path, measures="hit_ratio", width="column")
    assert names(figures) == "hit-ratio.pdf hit-ratio.png miss-ratio.pdf miss-ratio.png"
    shutil.copy(figures / "miss-ratio.pdf", figures / "hits.pdf")
    sweep(tmp_path, 3)
    before = contents(figures)
    with pytest.raises(cellcache.InputError, match="unknown measure"):
        cellcache.report(tmp_path, measures="nothing")
    assert contents(figures) == before
    cellcache.report(tmp_path, measures="hit_ratio")
    assert names(figures) == "hit-ratio.pdf hit-ratio.png hits.pdf"


def test_a_users_file_with_a_figures_name_stays(tmp_path):
    figures = sweep(tmp_path, 2)
    Figure().savefig(figures / "hit-ratio.pdf")
    mine = contents(figures)
    for _ in range(2):
        with pytest.warns(UserWarning, match="saved as hit-ratio_2"):
            page = cellcache.report(tmp_path, measures="hit_ratio")
    assert names(figures) == "hit-ratio.pdf hit-ratio_2.pdf hit-ratio_2.png"
    assert contents(figures).items() > mine.items()
    assert 'href="figures/hit-ratio_2.pdf"' in page.read_text()


def test_figures_without_a_mark(tmp_path):
    figures = sweep(tmp_path, 2)
    for name in ("hit-ratio", "miss-ratio-map", "rounds", "hits", "messages", "for-the-paper"):
        save_as_release_0_2(figures, name)
    picture = base64.b64encode((figures / "rounds.png").read_bytes()).decode()
    (tmp_path / "report.html").write_text(
        f'<title>Old · cellcache</title><img alt="" src="data:image/png;base64,{picture}">\n'
        '  <figcaption class="muted"><a href="figures/rounds.pdf">',
        "utf-8",
    )
    Figure((2, 1)).savefig(figures / "rounds.png", dpi=300)  # not the page's picture
    Figure((2, 1)).savefig(figures / "hits.pdf")  # with a date
    Figure((2, 1)).savefig(figures / "messages.png", dpi=100)
    cellcache.report(tmp_path, measures="hit_ratio")
    assert names(figures) == (
        "for-the-paper.pdf for-the-paper.png hit-ratio.pdf hit-ratio.png hits.pdf hits.png "
        "messages.pdf messages.png rounds.png"
    )


def test_the_figures_of_studies(tmp_path):
    folder = shutil.copytree(ROOT / "tests" / "stored" / "v2" / "studies", tmp_path / "studies")
    findings, figures = read_findings(folder, "d2d"), folder / "figures"
    del findings.figures[1:]
    publish(folder, "d2d", "d2d", True, findings)
    publish(folder, "gone", "gone", True, findings)
    figures.mkdir()
    save_as_release_0_2(figures, "d2d-figure-2")
    (figures / "d2d-figure-2.svg").write_text("mine")
    index = (folder / "studies.json").read_text()
    cellcache.report(folder)
    (folder / "studies.json").write_text(index.replace(',\n    "gone": true', ""))
    cellcache.report(folder)
    assert names(figures) == "d2d-figure-2.pdf d2d-figure-2.png d2d-figure-2.svg"
    publish(folder, "d2d", "d2d-2", True, findings)
    assert names(figures) == "d2d-figure-2.svg"
    assert names(folder / "earlier" / "quick-d2d" / "figures") == "d2d-figure-2.pdf d2d-figure-2.png"
