import io
import pickle
import subprocess
import sys

import matplotlib
import pytest
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from cellcache import InputError
from cellcache.drawing.canvas import Size, axes_to_draw_on


@pytest.fixture
def figure():
    with axes_to_draw_on(Figure().subplots(), Size(), (3, 2)) as axes:
        axes.set_xlabel("words")
    return axes.figure


def test_a_users_figure_gets_truetype_fonts_and_no_setting_changes(figure):
    for one in (figure, pickle.loads(pickle.dumps(figure))):
        one.savefig(file := io.BytesIO(), format="pdf")
        assert b"/FontFile2" in file.getvalue()
        assert b"/Type3" not in file.getvalue()
    assert matplotlib.rcParams["pdf.fonttype"] == 3


def test_the_text_of_pdf_pages_suits_their_fonts(figure):
    with matplotlib.rc_context({"pdf.compression": 0}), PdfPages(file := io.BytesIO()) as pages:
        pages.savefig(figure)
    assert b"/Type3" in file.getvalue()
    assert b"\0w" not in file.getvalue()  # two bytes a letter are for Type 42


@pytest.mark.parametrize("width", ["wide", 88.9, 0, float("nan"), [3]])
def test_a_width_that_is_none(width):
    with pytest.raises(InputError, match="column, page, or from 2 to 30 inches"):
        Size.of(width)


def test_matplotlib_waits_for_a_figure():
    program = "import sys, cellcache; cellcache.World, cellcache.run, cellcache.sweep, cellcache.load_results\n"
    subprocess.run([sys.executable, "-c", program + "assert 'matplotlib' not in sys.modules"], check=True)
