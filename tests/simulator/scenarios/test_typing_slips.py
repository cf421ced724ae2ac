import pytest

from cellcache import InputError
from cellcache.experiments.sweeps.designs.grid import read_axes
from cellcache.simulator.scenarios.layers import Draft, load_draft
from cellcache.simulator.scenarios.values import parse_value


def test_a_range_with_its_step_in_the_middle():
    with pytest.raises(InputError, match=r"as in 0:0\.6:0\.2"):
        read_axes({"faults.loss": "0:0.2:0.6"})
    assert read_axes({"faults.loss": "0:0.6:0.2"}) == {"faults.loss": [0, 0.2, 0.4, 0.6]}


@pytest.mark.parametrize(
    ("key", "typed", "advice"),
    [
        ("loss", "0.3", "Did you mean 'faults.loss' or"),
        ("faults.loss", "25%", "faults.loss=0.25"),
        ("stations.cache_mb", "3GB", "stations.cache_mb=3000"),
        ("stations.cache_files", "10%", "stations.cache_ratio=0.1"),
        ("stations.range_m", "1.5 km", "stations.range_m=1500"),
        ("users.count", "many", "a plain number"),
    ],
)
def test_the_right_form_is_shown(key, typed, advice):
    with pytest.raises(InputError, match=advice):
        Draft().updated({key: parse_value(typed)}).check()


@pytest.mark.parametrize(
    "text",
    ["a = " + "[" * 3000 + "]" * 3000, "a." * 3000 + "a = 1", "seed = " + "9" * 5000, "seed = 0x" + "f" * 5000],
    ids=["arrays", "keys", "decimal", "hexadecimal"],
)
def test_outsize_toml_is_refused(tmp_path, text):
    (path := tmp_path / "a.toml").write_text(text)
    with pytest.raises(InputError, match=r"levels deep|digits"):
        load_draft(path)
